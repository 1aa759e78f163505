"""The intake for samples that are still arriving: the rules for files, applied to the last few seconds."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.intake.counters import count_samples, counter_among
from bcibook.recordings.intake.interpret import gains_to_volts, lay_out
from bcibook.recordings.intake.labels import parse_label
from bcibook.recordings.intake.signals import ELECTRODES, Channels, Signals
from bcibook.recordings.intake.streams import IDLE, Description, code_column, event_rows
from bcibook.recordings.intake.triggers import code_name, trigger_events
from bcibook.recordings.intake.units import check_unit

_PATIENCE, _LONGEST_WAIT = 0.75, 5.0
"""Seconds for which late samples are held back, and at most if they are catching up, before some count as lost."""
_TRIGGER_MEMORY, _MARKER_MEMORY = 30, 4096  # seconds, samples


class Options(NamedTuple):
    """What the user says of a stream, as for a file. A hole of up to ``max_gap`` seconds is only jitter."""

    sfreq: float | None = None
    unit: str | None = None
    channels: Channels | None = None
    max_gap: float = 0.05


class StreamIntake:
    """Turns a stream's raw samples into electrodes in microvolts, even stamps and events.

    The first second is held back, to settle the unit and the timing. ``report`` hears each note once.
    """

    def __init__(self, described: Description, options: Options, report: Callable[[str], None]) -> None:
        about, notes = described.completed()
        self.sfreq = options.sfreq or about.rate
        if not self.sfreq:
            raise RecordingError("It declares no sampling rate. Give it in hertz with --sfreq.")
        self._unit, self._report, self._said = options.unit and check_unit(options.unit), report, set[str]()
        signals = Signals(
            "", np.empty((len(about.labels), 0)), self.sfreq, about.labels, about.units, about.stated_kinds()
        )
        signals.former = described.numbered
        layout = lay_out(signals, options.channels, live=True)
        # An EOG or the like is kept if its name tells what it is, since a recording keeps only names.
        kept = [
            k
            for k, (name, kind) in enumerate(zip(layout.names, layout.kinds, strict=True))
            if kind == "eeg" or (kind in ELECTRODES and parse_label(name).kind == kind)
        ]
        self._rows, self.names = [layout.rows[k] for k in kept], [layout.names[k] for k in kept]
        self._kinds, self._units = [layout.kinds[k] for k in kept], [layout.units[k] for k in kept]
        self._triggers = layout.triggers
        self._counter, self._counted = counter_among(about.labels), np.empty(0)
        self._arrivals = _Arrivals(len(about.labels), self.sfreq, options.max_gap)
        self._gains: np.ndarray | None = None
        self._previous: np.ndarray | None = None
        self._first, self._max_gap = np.empty((len(self._rows), 0)), options.max_gap
        self._codes = np.empty((len(self._triggers), 0))
        self._say([*(notes if options.channels is None else []), *layout.notes])

    def feed(
        self, values: np.ndarray, stamps: np.ndarray, *, last: bool = False
    ) -> tuple[np.ndarray, np.ndarray, list[tuple[float, str]]]:
        """Take (channels, samples), perhaps of none, and give the data, stamps and events that are now settled.

        With ``last``, nothing is held back.
        """
        steps = np.ones(len(stamps), np.int64)
        if self._counter is not None and len(stamps):
            self._counted = np.r_[self._counted[-600:], values[self._counter]]
            steps = np.diff(count_samples(self._counted), prepend=-1)[-len(stamps) :]
            values, stamps, steps = self._bridged(values, stamps, steps)
        values, stamps = self._arrivals.feed(values, stamps, steps, last)
        data = values[self._rows]
        if not len(stamps):
            return data, stamps, []
        return self._in_microvolts(data), stamps, self._events(values[list(self._triggers.values())], stamps)

    def _bridged(
        self, values: np.ndarray, stamps: np.ndarray, steps: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Fill the holes that the counter shows and that are too short to be breaks, so that the rate stays true."""
        before, self._previous = values[:, :1] if self._previous is None else self._previous, values[:, -1:]
        copies = np.where(steps - 1 <= self._max_gap * self.sfreq, steps, 1)
        if copies.sum() == len(copies):
            return values, stamps, steps
        self._say(
            ["The stream's counter shows lost samples. Short holes are bridged; check the headset's link."]
        )
        ends, known = np.cumsum(copies), np.hstack([before, values])
        places = np.arange(1, ends[-1] + 1)
        filled = known[:, np.searchsorted(ends, places, "right")]  # a trigger keeps its value through a hole
        filled[self._rows] = [np.interp(places, np.r_[0, ends], known[row]) for row in self._rows]
        return filled, np.repeat(stamps, copies), np.repeat(steps // copies, copies)

    def _in_microvolts(self, data: np.ndarray) -> np.ndarray:
        if self._gains is not None:
            return data * self._gains
        try:
            gains, _, notes = gains_to_volts(
                self._seen(data), self._kinds, self._units, self._unit, self.sfreq
            )
        except RecordingError:
            # Electrodes that are not yet on the head give any amplitude, and must not stop the session.
            gains, _, notes = gains_to_volts(self._first, self._kinds, self._units, "µV", self.sfreq)
        # A stream may begin with a constant, which says nothing of its unit.
        if self._first.shape[1] >= 16:
            self._gains = 1e6 * gains[:, None]
            self._say([note.replace("The file", "The stream") for note in notes])
        return data * 1e6 * gains[:, None]

    def _seen(self, data: np.ndarray) -> np.ndarray:
        """The samples since the signal began to vary."""
        seen = np.hstack([self._first, data])
        varies = np.flatnonzero((np.abs(np.diff(seen)) > 0).any(axis=0))
        self._first = seen[:, varies[0] if len(varies) else -1 :]
        return self._first

    def _events(self, codes: np.ndarray, stamps: np.ndarray) -> list[tuple[float, str]]:
        known = self._codes[:, -round(_TRIGGER_MEMORY * self.sfreq) :]
        self._codes = np.hstack([known, codes])
        if not np.diff(self._codes[:, -len(stamps) - 1 :]).any():
            return []
        lines = self._codes.copy()
        for line in lines:  # what is remembered may begin in mid-pulse
            usual = np.quantile(line, 0.5, method="lower")
            line[: min(np.argmax(line == usual), known.shape[1] // 2)] = usual
        events, notes = trigger_events(list(lines), list(self._triggers), self.sfreq)
        self._say(notes)
        new = sorted(event for event in events if event.first >= known.shape[1])
        return [(float(stamps[int(event.first) - known.shape[1]]), event.name) for event in new]

    def _say(self, notes: list[str]) -> None:
        for note in notes:
            if note not in self._said:
                self._said.add(note)
                self._report(note)


class _Arrivals:
    """Puts stamps on an even grid. As in a file, lateness passes, whereas lost samples shift every later stamp."""

    def __init__(self, width: int, sfreq: float, max_gap: float) -> None:
        self._sfreq, self._max_gap, self._count = sfreq, max_gap, 0
        # Those held back: their values, their places on the grid in seconds, and how late each is for its place.
        self._values, self._places, self._late = np.empty((width, 0)), np.empty(0), np.empty(0)
        self._recent, self._since = np.empty(0), time.monotonic()

    def feed(
        self, values: np.ndarray, stamps: np.ndarray, steps: np.ndarray, last: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        if not len(self._late):
            self._since = time.monotonic()
        places = (self._count + np.cumsum(steps)) / self._sfreq
        self._count += int(steps.sum())
        self._values = np.hstack([self._values, values])
        self._places, self._late = np.r_[self._places, places], np.r_[self._late, stamps - places]
        late, waited = self._late, np.inf if last else time.monotonic() - self._since
        if not len(late) or (not len(self._recent) and len(late) < self._sfreq and waited < 2 * _PATIENCE):
            return self._values[:, :0], late[:0]

        floor = min(late.min(), self._recent.min(initial=np.inf))
        prompt = np.flatnonzero(late <= floor + self._max_gap)
        count = int(prompt.max(initial=-1)) + 1
        shifts, rest = np.full(count, floor), late[count:]
        self._recent = np.r_[self._recent, late[prompt]][-round(2 * self._sfreq) :]
        made_up = (np.maximum.accumulate(self._recent) - self._recent).max(initial=0)
        if count == len(prompt) and made_up < 0.25 / self._sfreq:
            shifts = late[
                :count
            ]  # stamps that never make up for lateness are exact, and show even a short loss
        if len(rest):
            spanned = max(np.ptp(self._places[count:] + rest), 0 if count else waited - 0.25)
            halves = np.array_split(rest, 2)
            gaining = len(rest) > 1 and halves[1].min() < halves[0].min() - self._max_gap
            if last or spanned > (_LONGEST_WAIT if gaining else _PATIENCE):
                shifts = np.r_[shifts, np.minimum.accumulate(rest[::-1])[::-1]]
                self._recent, count = shifts[-1:], len(late)
        if count:
            self._since = time.monotonic()
        ready = self._values[:, :count], self._places[:count] + shifts
        self._values, self._places, self._late = self._values[:, count:], self._places[count:], late[count:]
        return ready


class MarkerIntake:
    """Picks the events out of a marker stream. What may only mean idling waits half a second for its context."""

    def __init__(self, about: Description) -> None:
        self._about, self._began = about, np.inf
        self._names, self._stamps, self._due = np.empty(0, str), np.empty(0), np.empty(0)

    def feed(self, samples: list[list[object]], stamps: list[float]) -> list[tuple[float, str]]:
        """Take samples, perhaps none, and give the stamp and name of each event that is now certain."""
        now = time.monotonic()
        if samples:
            column, self._began = code_column(self._about.labels, samples[0]), min(self._began, now)
            names = np.array([marker_name(sample[column]) for sample in samples])
            doubtful = np.isin(names, IDLE) | (self._about.rate > 0 and now < self._began + 0.5)
            keep = min(int(np.argmax(np.r_[self._due, 0] < np.inf)), max(len(self._due) - _MARKER_MEMORY, 0))
            self._names, self._stamps = np.r_[self._names[keep:], names], np.r_[self._stamps[keep:], stamps]
            self._due = np.r_[self._due[keep:], now + 0.5 * doubtful]
        if not (ripe := self._due <= now).any():
            return []
        self._due[ripe] = np.inf
        rows = event_rows(self._names, self._stamps, self._about.rate)
        return [(float(self._stamps[row]), str(self._names[row])) for row in rows[ripe[rows]]]


def marker_name(value: object) -> str:
    """Text as it was sent, and a number as a code."""
    return value if isinstance(value, str) and code_name(value) not in IDLE else code_name(value)
