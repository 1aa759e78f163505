"""Who in a cohort can be analysed, their epochs, and how they are split."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeVar

import numpy as np
from scipy import signal

from bcibook.errors import NotApplicableError
from bcibook.experiments.registry import progress
from bcibook.methods.p300.matching_pursuit import pursuit_features
from bcibook.methods.p300.waveforms import p300_window, wavelet_features
from bcibook.recordings.oddball import NONTARGET, TARGET, UNKNOWN, OddballRecording
from bcibook.recordings.trials import Trials

MIDLINE = ["Fz", "Cz", "Pz"]
_FEWEST = 4

People = Mapping[str, OddballRecording]
Prepared = TypeVar("Prepared")


@dataclass
class DetectorInput:
    """What the detectors read: unfiltered epochs, whether each is a target, and the thesis's features."""

    x: np.ndarray
    y: np.ndarray
    sfreq: float
    features: dict[str, np.ndarray] = field(default_factory=dict)

    def __getitem__(self, rows: np.ndarray) -> "DetectorInput":
        return DetectorInput(
            self.x[rows], self.y[rows], self.sfreq, {k: X[rows] for k, X in self.features.items()}
        )


def thesis_window(trials: Trials) -> np.ndarray:
    """The thesis's 512 values of Fz, Cz and Pz, or of every channel if the recording lacks one of those."""
    held = trials.pick(MIDLINE) if set(MIDLINE) <= set(trials.ch_names) else trials
    return p300_window(held.data, held.sfreq, held.times[0])


def prepare(
    trials: Trials, *, sfreq: float | None = None, features: Sequence[str] = ("DWT", "MP")
) -> DetectorInput:
    """``sfreq`` resamples the epochs, so that people recorded at different rates can share a detector."""
    x, sfreq = trials.data, sfreq or trials.sfreq
    if sfreq != trials.sfreq:
        # Rounded as OddballRecording.trials rounds, so that the lengths agree.
        samples = round(round(trials.duration, 1) * sfreq)
        x = signal.resample_poly(x - x.mean(-1, keepdims=True), samples, x.shape[-1], axis=-1, padtype="line")
    extract: dict[str, Callable[[np.ndarray], np.ndarray]] = {"DWT": wavelet_features, "MP": pursuit_features}
    found = {name: extract[name](thesis_window(trials)) for name in features}
    return DetectorInput(x, trials.labels == TARGET, sfreq, found)


def pool(parts: Sequence[DetectorInput]) -> DetectorInput:
    features = {name: np.concatenate([part.features[name] for part in parts]) for name in parts[0].features}
    x, y = np.concatenate([part.x for part in parts]), np.concatenate([part.y for part in parts])
    return DetectorInput(x, y, parts[0].sfreq, features)


def labelled(
    recording: OddballRecording, channels: Sequence[str] | None = None, runs: Sequence[int] | None = None
) -> Trials:
    """The epochs that are known to be targets or non-targets."""
    trials = recording.trials(channels=channels, runs=runs)
    return trials[trials.labels != UNKNOWN] if UNKNOWN in trials.classes else trials


def why_unusable(recording: OddballRecording) -> str:
    """Why nothing can be learnt from this person; empty if something can."""
    if not (recording.flashes["label"] == TARGET).any():
        return "no target"
    try:
        labels = recording.trials(channels=recording.ch_names[:1]).labels
    except NotApplicableError:
        return "no whole epoch"
    if min(np.sum(labels == TARGET), np.sum(labels == NONTARGET)) < _FEWEST:
        return f"fewer than {_FEWEST} epochs of a class"
    return ""


def usable(people: People) -> tuple[list[str], list[str]]:
    """The people who can be analysed, and the channels they share. The table p300_people names the others."""
    channels, reasons = {}, []
    for name, recording in people.items():
        if why := why_unusable(recording):
            reasons.append(f"{name} has {why}")
        else:
            channels[name] = recording.ch_names
    if not channels:
        raise NotApplicableError(f"no recording can be analysed: {'; '.join(reasons)}")
    first, *others = channels.values()
    return list(channels), [channel for channel in first if all(channel in held for held in others)]


def leave_one_out(
    names: Sequence[str], load: Callable[[str], Prepared], max_train: int
) -> Iterator[tuple[str, list[Prepared], Prepared]]:
    """Each person in turn, with up to ``max_train`` who follow them, round the end of the list, to train on.

    The limit keeps time linear and memory flat in a large cohort.
    """
    n_train = min(max_train, len(names) - 1)
    kept = lru_cache(maxsize=n_train + 1)(load)
    for at in progress(range(len(names)), "people"):
        test, *train = (kept(names[(at + step) % len(names)]) for step in range(n_train + 1))
        yield names[at], train, test
