"""Our control: the tests of Sonkin's formulas and features, on synthetic pink noise."""

from collections.abc import Callable
from functools import partial

import mne
import numpy as np
import pandas as pd
from pydantic import PositiveInt

from bcibook.experiments.features.families import area_and_length
from bcibook.experiments.features.regression import epoch_formulas, sine_sums
from bcibook.experiments.registry import experiment
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import make_info

_SFREQ, _TRIALS, _SECONDS = 160.0, 40, 4.0
_MICROVOLTS = 20.0


def pink_noise(seed: int) -> ImageryRecording:
    """A "recording" of C3 and Cz whose power falls as 1/f, with cues that change nothing."""
    n = round((_TRIALS + 1) * _SECONDS * _SFREQ)
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=(2, n)))
    x = np.fft.irfft(spectrum / np.sqrt(np.maximum(np.arange(spectrum.shape[1]), 1)), n)
    raw = mne.io.RawArray(1e-6 * _MICROVOLTS * x / x.std(), make_info(["C3", "Cz"], _SFREQ), verbose="error")
    cues = mne.Annotations(2 + _SECONDS * np.arange(_TRIALS), 0.0, ["left", "right"] * (_TRIALS // 2))
    return ImageryRecording(
        {"left_right": ("left", "right")}, lambda task: [raw.set_annotations(cues)], _SECONDS
    )


def _repeated(test: Callable[[ImageryRecording, int], pd.DataFrame], seed: int, draws: int) -> pd.DataFrame:
    return pd.concat(
        test(pink_noise(seed + k), seed + k).assign(subject=f"noise {k + 1}") for k in range(draws)
    )


@experiment(None, quick={"draws": 2, "n_epochs": 1})
def epoch_formulas_noise(seed: int, *, draws: PositiveInt = 7, n_epochs: PositiveInt = 6) -> pd.DataFrame:
    """``epoch_formulas``, with each draw of noise in the place of a subject."""
    return _repeated(partial(epoch_formulas, n_epochs=n_epochs), seed, draws)


@experiment(None, quick={"draws": 2, "n_epochs": 6})
def sine_sums_noise(seed: int, *, draws: PositiveInt = 7, n_epochs: PositiveInt = 40) -> pd.DataFrame:
    """``sine_sums``, with each draw of noise in the place of a subject."""
    return _repeated(partial(sine_sums, n_epochs=n_epochs), seed, draws)


@experiment(None)
def area_and_length_noise(seed: int, *, draws: PositiveInt = 7) -> pd.DataFrame:
    """``area_and_length``, with each draw of noise in the place of a subject."""
    return _repeated(area_and_length, seed, draws)
