"""A run's annotations, and which windows are unusable because they touch one that starts with "BAD"."""

from typing import NamedTuple

import mne
import numpy as np
from numpy.typing import ArrayLike

MISSING = "BAD_missing"
"""Marks samples that were lost, and filled in so that filters can run."""
BOUNDARY = "BAD_boundary"
"""Marks the place where two stretches of signal were joined."""
REJECTED = "BAD_rejected"
"""Marks a trial that the file itself rejects."""
ALSO = "also"
"""The key, in an annotation's extras, of the other names that its event answers to, one a line."""

_BRIDGED = 0.025
"""A lost radio packet up to this many seconds long is bridged, and costs no trial."""


class Mark(NamedTuple):
    """One annotation. ``onset`` is in seconds from the run's first sample, and ``length`` in seconds."""

    onset: float
    length: float
    name: str


class Windows(NamedTuple):
    """Each window's first sample, their common ``width`` in samples, and which of them are ``usable``."""

    firsts: np.ndarray
    width: int
    usable: np.ndarray


def marks(raw: mne.io.BaseRaw) -> list[Mark]:
    """All of a run's annotations, in order of time."""
    held = raw.annotations
    columns = zip(held.onset - raw.first_time, held.duration, held.description, strict=True)
    return [Mark(float(onset), float(length), str(name)) for onset, length, name in columns]


def is_bad(name: str) -> bool:
    """Whether an annotation of this name marks a fault rather than an event, as in MNE."""
    return name.upper().startswith("BAD")


def bad_marks(raw: mne.io.BaseRaw) -> list[Mark]:
    """The stretches that no window may touch: every fault but a gap of 25 ms or less."""
    faults = (mark for mark in marks(raw) if is_bad(mark.name))
    return [mark for mark in faults if mark.name != MISSING or mark.length > _BRIDGED]


def bad_samples(raw: mne.io.BaseRaw) -> list[slice]:
    """The samples of each of ``bad_marks``. One of zero length covers the sample at its onset."""
    sfreq = raw.info["sfreq"]
    spans = ((round(onset * sfreq), max(round(length * sfreq), 1)) for onset, length, _ in bad_marks(raw))
    return [slice(max(first, 0), max(first + count, 0)) for first, count in spans]


def windows_at(raw: mne.io.BaseRaw, onsets: ArrayLike, tmin: float, tmax: float) -> Windows:
    """From ``tmin`` to ``tmax`` seconds after each onset. A usable one lies inside the run, clear of faults."""
    sfreq = raw.info["sfreq"]
    firsts = np.round(np.asarray(onsets, float) * sfreq).astype(int) + round(tmin * sfreq)
    width = round((tmax - tmin) * sfreq)
    usable = (firsts >= 0) & (firsts + width <= raw.n_times) & (width > 0)
    for bad, mark in zip(bad_samples(raw), bad_marks(raw), strict=True):
        # A join lies between two samples, so a trial may begin on it.
        stop = bad.start if mark.name == BOUNDARY and bad.stop - bad.start == 1 else bad.stop
        usable &= (firsts >= stop) | (firsts + width <= bad.start)
    return Windows(firsts, width, usable)
