"""Our fallback pipeline, for where a thesis's own decodes nothing. It decides once a trial, by shrinkage LDA."""

from functools import partial

import numpy as np

from bcibook.methods.features.epoch_features import curve_length, sliding_area
from bcibook.methods.preprocessing.filters import gentle_bandpass
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.trials import Trials


def sonkin_trials(
    recording: ImageryRecording,
    task: str | None,
    names: list[str],
    band: tuple[float, float] = (0.5, 30),
    span: tuple[float, float | None] = (0.5, None),
) -> Trials:
    """Trials through Sonkin's filters and his notch. The default ``span`` (s) misses the response to the cue."""
    filters = partial(
        gentle_bandpass, sfreq=recording.sfreq, low=band[0], high=band[1], mains=recording.mains
    )
    return recording.trials(task, *span, channels=names, prepare=filters)


def trial_sizes(x: np.ndarray, sfreq: float) -> np.ndarray:
    """The logarithms of each channel's typical area and curve length over a whole trial: (trials, channels, 2).

    Sonkin keeps every window's value, which suits imagery that follows a beat. Cued imagery has no beat, and shows
    in how large the values are.
    """
    area = np.sqrt(np.mean(sliding_area(x, sfreq) ** 2, axis=-1))
    length = curve_length(x, sfreq, vertical_only=True).mean(axis=-1)
    return np.log(np.stack([area, length], axis=-1) + 1e-12)
