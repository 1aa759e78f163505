"""Ours: the pipeline that stands in where a thesis's own decodes nothing. It decides once a trial, by shrunk LDA."""

from functools import partial

import numpy as np

from bcibook.methods.features.epoch_features import curve_length, sliding_area
from bcibook.methods.preprocessing.filters import gentle_bandpass
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.trials import Trials

MOTOR_EIGHT = ["C3", "C4", "Cz", "CPz", "CP3", "CP4", "FC3", "FC4"]


def sonkin_trials(
    recording: ImageryRecording, task: str | None, names: list[str], band: tuple[float, float] = (0.5, 30)
) -> Trials:
    """The imagery from 0.5 s on, so as to miss the response to the cue, through Sonkin's filters and his notch."""
    filters = partial(
        gentle_bandpass, sfreq=recording.sfreq, low=band[0], high=band[1], mains=recording.mains
    )
    return recording.trials(task, 0.5, channels=names, prepare=filters)


def trial_sizes(x: np.ndarray, sfreq: float) -> np.ndarray:
    """The logarithms of each channel's typical area and curve length over a whole trial: (trials, channels, 2).

    Sonkin keeps every window's value, which suits imagery that follows a beat. Cued imagery has no beat, and shows
    in how large the values are.
    """
    area = np.sqrt(np.mean(sliding_area(x, sfreq) ** 2, axis=-1))
    length = curve_length(x, sfreq, vertical_only=True).mean(axis=-1)
    return np.log(np.stack([area, length], axis=-1) + 1e-12)
