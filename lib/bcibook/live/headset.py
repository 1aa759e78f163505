"""What a headset's source has in common, whether LSL or BrainFlow brings its samples."""

import time
from collections.abc import Callable

import numpy as np

from bcibook.errors import RecordingError
from bcibook.live.source import Chunk, Marker, Remark, Report
from bcibook.recordings.intake.online import Options, StreamIntake
from bcibook.recordings.intake.streams import Description
from bcibook.recordings.intake.timebase import Timebase

STALLED_AFTER = 1.0


class Headset:
    """Passes raw samples through the intake, puts them on its ``clock``, and tells when they stall."""

    name: str
    sfreq: float

    def __init__(self, report: Report, options: Options, clock: Callable[[], float]) -> None:
        self._clock, self._report, self._options = clock, report, options
        self.ch_names: list[str] = []
        self._stalled = False

    def now(self) -> float:
        """The present, on the clock of the stamps."""
        return float(self._clock())

    def read(self) -> Chunk | None:
        """What has arrived, which is nothing while the headset is stalled; None once it has ended."""
        raise NotImplementedError

    def remainder(self) -> Chunk:
        """The samples that are still held back, for when reading stops."""
        return self._settled(*self._nothing(), [], last=True)

    def close(self) -> None:
        """Let go of the device."""

    def _begin(self, about: Description) -> None:
        """Channels are matched by name on every connection, since a restarted program may order them differently."""
        intake = StreamIntake(about, self._options, self._report)
        if self.ch_names and intake.sfreq != self.sfreq:
            raise RecordingError(f"It now runs at {intake.sfreq:g} Hz, not {self.sfreq:g}. Set it back.")
        if missing := [name for name in self.ch_names if name not in intake.names]:
            raise RecordingError(f"It now lacks {', '.join(missing)}. Turn those channels on again.")
        self.name, self.sfreq, self.ch_names = about.name, intake.sfreq, self.ch_names or intake.names
        self._about, self._intake = about, intake
        self._picks = [intake.names.index(name) for name in self.ch_names]
        self._heard, self._timebase = time.monotonic(), Timebase(self.sfreq, self._clock, self._report)

    def _nothing(self) -> tuple[np.ndarray, np.ndarray]:
        return np.empty((len(self._about.labels), 0)), np.empty(0)

    def _chunk(
        self, values: np.ndarray, stamps: np.ndarray, markers: list[Marker], *, connected: bool = True
    ) -> Chunk:
        """``values`` is (channels, samples) as they came, and ``markers`` are other programs', on their own clocks."""
        if len(stamps):
            if self._stalled:
                self._report(Remark(f"Samples from {self.name} are arriving again."))
            self._heard, self._stalled = time.monotonic(), False
        elif connected and not self._stalled and time.monotonic() - self._heard > STALLED_AFTER:
            self._stalled = True
            self._report(
                f"The stream {self.name} has stalled. Nothing moves meanwhile; check the headset's link."
            )
        # What is held back would be lost with the next connection.
        return self._settled(values, stamps, markers, last=not connected)

    def _settled(
        self, values: np.ndarray, stamps: np.ndarray, markers: list[Marker], *, last: bool = False
    ) -> Chunk:
        data, stamps, events = self._intake.feed(
            *self._timebase.samples(values, stamps, last=last), last=last
        )
        events += self._timebase.markers(markers)
        return Chunk(data[self._picks], stamps, [Marker(*event) for event in events])
