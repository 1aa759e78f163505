"""Labelled stretches of EEG, each with the number of its trial and its run."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Self

import mne
import numpy as np

from bcibook.errors import NotApplicableError
from bcibook.recordings.montage import make_info

TRIAL, PLACE = "trial", "place"
"""Keys in the extras of a cue's annotation, where trials share signal. ``Trials`` says what they mean."""

_CHANNELS_AT_ONCE = 8


def require_channels(wanted: Iterable[str], present: Collection[str]) -> list[str]:
    """``wanted`` as a list, or ``NotApplicableError`` naming those that are not ``present``."""
    wanted = list(wanted)
    if missing := [name for name in wanted if name not in present]:
        raise NotApplicableError(f"the recording has no {', '.join(missing)}")
    return wanted


def channel_blocks(count: int) -> list[slice]:
    """A few channels at a time, so that cutting a run never needs a copy of all of it."""
    return [slice(first, first + _CHANNELS_AT_ONCE) for first in range(0, count, _CHANNELS_AT_ONCE)]


def cut_windows(
    runs: Sequence[mne.io.BaseRaw],
    channels: Sequence[str],
    run: np.ndarray,
    firsts: np.ndarray,
    width: int,
    *,
    process: Callable[[np.ndarray], np.ndarray] = np.asarray,
    mixes_channels: bool = False,
    dtype: type | None = None,
) -> np.ndarray:
    """(rows, channels, ``width``) in microvolts. Row i starts at sample ``firsts[i]`` of ``runs[run[i]]``.

    Each whole run is first passed through ``process``, a few channels at a time. One that ``mixes_channels`` gets all
    of them at once, and may return another number of them.
    """
    data = None
    for number in np.unique(run):
        for block in [slice(None)] if mixes_channels else channel_blocks(len(channels)):
            x = runs[number].get_data(picks=list(channels[block]))
            x *= 1e6
            x = process(x)
            if data is None:
                data = np.empty((len(run), len(x if mixes_channels else channels), width), dtype or x.dtype)
            for row in np.flatnonzero(run == number):
                data[row, block] = x[:, firsts[row] : firsts[row] + width]
    return np.empty((len(run), len(channels), width), dtype) if data is None else data


@dataclass(frozen=True, repr=False)
class Trials:
    """Trials, or windows cut from them.

    ``data`` is (rows, channels, samples) in **microvolts**. ``labels`` (class names), ``run``, ``trial`` and
    ``start`` (seconds from the cue to the first sample) have one entry a row. Windows of one trial share its
    ``trial`` number, which is what a leak-free split groups by. ``session`` numbers the days of recording in
    order, from 0; left out, all rows are of one. Rows that were saved already cut, and overlap, have a ``place``:
    where each began in the signal that it was cut from, in trial lengths. Those less than 1 apart share samples.
    """

    data: np.ndarray
    labels: np.ndarray
    run: np.ndarray
    trial: np.ndarray
    start: np.ndarray
    sfreq: float
    ch_names: list[str]
    session: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    place: np.ndarray | None = None

    def __post_init__(self) -> None:
        if len(self.session) != len(self.labels) and not self.session.any():
            object.__setattr__(self, "session", np.zeros(len(self.labels), int))

    def __len__(self) -> int:
        return len(self.data)

    def __repr__(self) -> str:
        counts = ", ".join(f"{np.sum(self.labels == name)} {name}" for name in self.classes)
        return f"<Trials: {counts}; {len(self.ch_names)} channels, {self.duration:g} s at {self.sfreq:g} Hz>"

    def __getitem__(self, rows: Any) -> Self:
        """Keep the rows that a mask, slice or list of indices names."""
        rows = np.atleast_1d(np.arange(len(self))[rows])
        per_row = ("data", "labels", "run", "trial", "start", "session")
        place = None if self.place is None else self.place[rows]
        return replace(self, place=place, **{name: getattr(self, name)[rows] for name in per_row})

    def regrouped(self, extras: Sequence[Mapping[str, Any]]) -> Self:
        """A copy with each row's ``place`` and trial number taken from its annotation, where that has them."""
        if not all(PLACE in more for more in extras):
            return self
        _, first, of_row = np.unique([more[TRIAL] for more in extras], return_index=True, return_inverse=True)
        place = np.array([more[PLACE] for more in extras], float)
        return replace(self, trial=self.trial[first][of_row], place=place)

    @property
    def classes(self) -> list[str]:
        """The labels that occur, in alphabetical order."""
        return sorted(set(self.labels.tolist()))

    @property
    def duration(self) -> float:
        """The seconds in one row."""
        return self.data.shape[-1] / self.sfreq

    @property
    def times(self) -> np.ndarray:
        """Seconds from the cue of each sample of the first row."""
        return self.start[0] + np.arange(self.data.shape[-1]) / self.sfreq

    @property
    def info(self) -> mne.Info:
        """Channel names and standard positions, for MNE's functions."""
        return make_info(self.ch_names, self.sfreq)

    def with_data(self, data: np.ndarray, ch_names: Iterable[str] | None = None) -> Self:
        """The same rows with processed signals."""
        return replace(self, data=data, ch_names=list(self.ch_names if ch_names is None else ch_names))

    def pick(self, names: Iterable[str]) -> Self:
        """Keep these channels, in this order."""
        names = require_channels(names, self.ch_names)
        return self.with_data(self.data[:, [self.ch_names.index(name) for name in names]], names)

    def without_flat(self) -> Self:
        """Drop the channels that never vary."""
        return self.pick(compress(self.ch_names, np.ptp(self.data, axis=(0, 2)) > 0))

    def crop(self, tmin: float, tmax: float) -> Self:
        """Keep the samples from ``tmin`` up to, not including, ``tmax`` seconds after the cue."""
        if np.ptp(self.start) > 0:
            raise ValueError("These windows start at different times. Crop the trials, then cut the windows.")
        first = round((tmin - self.start[0]) * self.sfreq)
        last = first + round((tmax - tmin) * self.sfreq)
        if not 0 <= first < last <= self.data.shape[-1]:
            have = f"{self.start[0]:g} to {self.start[0] + self.duration:g} s"
            raise NotApplicableError(f"the trials span {have}, which does not hold {tmin:g} to {tmax:g} s")
        return replace(self, data=self.data[..., first:last], start=self.start + first / self.sfreq)

    def windows(self, length: float, hop: float) -> Self:
        """Cut every trial into windows of ``length`` seconds that start ``hop`` seconds apart."""
        if length <= 0 or hop <= 0:
            raise ValueError(f"The window length and hop must be positive, not {length:g} and {hop:g} s.")
        width, step = round(length * self.sfreq), max(hop * self.sfreq, 1)
        spare = self.data.shape[-1] - width
        if spare < 0:
            raise NotApplicableError(f"trials of {self.duration:g} s hold no window of {length:g} s")
        firsts = np.round(np.arange(0, spare + 0.49, step)).astype(int)
        cut = np.stack([self.data[..., first : first + width] for first in firsts], axis=1)
        return replace(
            self,
            data=cut.reshape(-1, len(self.ch_names), width),
            labels=np.repeat(self.labels, len(firsts)),
            run=np.repeat(self.run, len(firsts)),
            trial=np.repeat(self.trial, len(firsts)),
            session=np.repeat(self.session, len(firsts)),
            place=None if self.place is None else np.repeat(self.place, len(firsts)),
            start=(self.start[:, None] + firsts / self.sfreq).ravel(),
        )
