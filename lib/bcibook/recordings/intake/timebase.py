"""Putting the stamps of a live stream, and of the markers beside it, in seconds on this computer's clock."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from bcibook.recordings.intake.stamp_units import SECONDS, second_by_pace

_PATIENCE = 1.5  # seconds to wait for a second's worth of samples
_NAMES = {1e3: "milliseconds", 1e6: "microseconds", 1e9: "nanoseconds"}


class Timebase:
    """Holds back a stream's first second, to settle the unit of its stamps and their shift from ``clock``.

    Programs stamp with that clock, with the calendar's, or with one of their own, of which only the moment of
    arrival is known.
    """

    def __init__(self, sfreq: float, clock: Callable[[], float], report: Callable[[str], None]) -> None:
        self._sfreq, self._clock, self._report = sfreq, clock, report
        self._second, self._shift, self._latest = 0.0, 0.0, -np.inf
        self._held: list[tuple[np.ndarray, np.ndarray]] = []
        self._markers: list[tuple[float, str, float, float]] = []
        self._began = self._arrived = np.inf

    def samples(
        self, values: np.ndarray, stamps: np.ndarray, *, last: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Take (channels, samples), perhaps of none, and give those whose stamps are settled; with ``last``, all."""
        if not self._second:
            if len(stamps):
                self._held.append((values, stamps))
                self._arrived = self._clock()
                self._began = min(self._began, self._arrived)
            if not self._held or not self._settle(np.concatenate([one for _, one in self._held]), last):
                return values[:, :0], stamps[:0]
            values, stamps = (np.hstack(parts) for parts in zip(*self._held, strict=True))
            self._held = []
        stamps = stamps / self._second + self._shift
        self._latest = stamps[-1] if len(stamps) else self._latest
        return values, stamps

    def markers(self, markers: Sequence[tuple[float, str]]) -> list[tuple[float, str]]:
        """Place other programs' markers. They may be on the samples' clock, and so wait while those are held back."""
        now = self._clock()
        self._markers += [(stamp, label, now, max(self._latest, now)) for stamp, label in markers]
        if self._held:
            return []
        waiting, self._markers = self._markers, []
        return [(self._place(stamp, arrived, present), label) for stamp, label, arrived, present in waiting]

    def _settle(self, stamps: np.ndarray, last: bool) -> bool:
        worth = len(stamps) / self._sfreq
        if not last and worth < 1 and self._clock() - self._began < _PATIENCE:
            return False
        taken = max(worth, self._arrived - self._began)
        possible = (unit for unit in SECONDS if np.ptp(stamps) / unit < taken + 600)
        on_a_clock = (
            unit for unit in possible if self._known_shift(stamps / unit, self._arrived) is not None
        )
        second = second_by_pace(stamps, self._sfreq) or next(on_a_clock, None)
        # It takes a few bursts to show a pace.
        if not second and not last and taken < 4:
            return False
        self._second = second or 1
        shift = self._known_shift(stamps / self._second, self._arrived)
        self._shift = self._arrived - float(stamps[-1]) / self._second if shift is None else shift
        if self._second != 1:
            self._report(f"The stream's timestamps are read as {_NAMES[self._second]}.")
        return True

    def _place(self, stamp: float, arrived: float, present: float) -> float:
        """One stamp has no pace, so it is read in whichever way puts it nearest to the signal's ``present``."""
        ahead = present - arrived + 600
        readings = [
            stamp / unit + shift
            for unit in SECONDS
            if (shift := self._known_shift(np.array([stamp / unit]), arrived, ahead)) is not None
        ]
        if self._second and _is_near(own := stamp / self._second + self._shift, arrived, ahead):
            readings.insert(0, own)
        return float(min(readings, key=lambda at: round(abs(at - present), 1), default=arrived))

    def _known_shift(self, stamps: np.ndarray, arrived: float, ahead: float = 0.0) -> float | None:
        """What to add to seconds on our clock or the calendar's; None for others. A fast replay may run ``ahead``."""
        if _is_near(stamps[-1], arrived, ahead):
            return 0.0
        calendar = self._clock() - time.time()
        return calendar if stamps[0] - 5 - ahead < arrived - calendar < stamps[-1] + 5 else None


def _is_near(stamp: float, now: float, ahead: float) -> bool:
    return bool(-35 < stamp - now < 600 + ahead)
