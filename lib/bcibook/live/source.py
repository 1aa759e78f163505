"""What a source of samples offers, and the source that needs no hardware: a recording played back."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import mne
import numpy as np

from bcibook.recordings.annotations import bad_samples, is_bad, marks
from bcibook.recordings.runs import channels_of

Report = Callable[[str], None]
"""Receives each message about a fault or a recovery."""

VOIDED = "trial voided"
"""The marker that stands where a trial began which was then cut short, in place of that trial's own."""


class Remark(str):
    """A message that tells of no fault, so that the page does not give it a fault's colour."""


class Marker(NamedTuple):
    """An event, stamped in seconds on its stream's clock."""

    stamp: float
    label: str


@dataclass(frozen=True)
class Chunk:
    """A piece of a stream: ``data`` is (channels, samples) in microvolts, with a stamp in seconds a sample.

    The page's markers come only once their trial is whole. ``trial_since`` is the stamp at which the trial that is
    under way began: the signal from there on is cued, and is needed when they come.
    """

    data: np.ndarray
    stamps: np.ndarray
    markers: Sequence[Marker] = field(default=())
    trial_since: float = np.inf


class Stream(Protocol):
    """Whatever supplies samples: an LSL inlet, a BrainFlow board, or a recording played back."""

    ch_names: list[str]
    sfreq: float

    def read(self) -> Chunk | None:
        """What has arrived, waiting a few milliseconds at most; None once the source has ended."""

    def now(self) -> float:
        """The present, on the clock of the stamps."""


class Playback:
    """A recording as a stream, ``speed`` times as fast as it was made; with None, as fast as it is read.

    Stamps count the recording's own seconds. Stretches marked bad come as NaN, like samples that were lost.
    """

    def __init__(self, raw: mne.io.BaseRaw, *, speed: float | None = 1.0, chunk: int = 32) -> None:
        self.ch_names, self.sfreq = channels_of(raw, "eeg"), float(raw.info["sfreq"])
        self._data = raw.get_data(self.ch_names) * 1e6
        for bad in bad_samples(raw):
            self._data[:, bad] = np.nan
        self._markers = [Marker(onset, name) for onset, _, name in reversed(marks(raw)) if not is_bad(name)]
        self.seconds = self._data.shape[1] / self.sfreq
        self.marker_counts = Counter(marker.label for marker in self._markers)
        self._speed, self._chunk, self._sent = speed, chunk, 0
        self._began: float | None = None

    def now(self) -> float:
        """The second of the recording that playing has reached."""
        if self._speed is None or self._began is None:
            return self._sent / self.sfreq
        return (time.monotonic() - self._began) * self._speed

    def read(self) -> Chunk | None:
        """The samples and markers that are due, or None at the end."""
        if self._sent == self._data.shape[1]:
            return None
        if self._speed is None:
            due = self._sent + self._chunk
        else:
            self._began = self._began or time.monotonic()
            time.sleep(0.01)
            due = int(self.now() * self.sfreq)
        first, self._sent = self._sent, min(due, self._data.shape[1])
        markers = []
        while self._markers and self._markers[-1].stamp < self._sent / self.sfreq:
            markers.append(self._markers.pop())
        return Chunk(self._data[:, first : self._sent], np.arange(first, self._sent) / self.sfreq, markers)
