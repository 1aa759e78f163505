"""What a cue at the side of the screen does to the signal: when, where, and how much each pipeline relies on it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from bcibook.electrodes import KOLODZIEJ_EIGHT, motor_montage, nearest_channels
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import leak_free_folds, predict
from bcibook.experiments.eyes.cleaning import CONTROLS, EYES, VISUAL, cleaned_trials, mirror_site, start_of
from bcibook.experiments.live.hands import (
    NO_LABELS,
    PRIOR_TRAINED,
    TRAINED,
    hand_trials,
    score_decoder,
    scored,
    suits_the_prior,
)
from bcibook.experiments.registry import experiment
from bcibook.methods.classification.reference_pipelines import tangent_space
from bcibook.methods.features.epoch_features import fft_magnitudes
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.methods.selection.personal_tuning import area_and_length
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import has_position
from bcibook.recordings.trials import Trials

Score = dict[str, float]

_BEFORE, _WAVE = 0.3, (0.25, 1.0)
_NEEDS_THE_EYES = "it needs F7 and F8, beside the eyes"
_HANDS = ("C3", "C4")
_PAIRS = (EYES, _HANDS, VISUAL)


def _above_baseline(trials: Trials) -> Trials:
    return trials.with_data(trials.data - trials.crop(-_BEFORE, 0).data.mean(axis=-1, keepdims=True))


def slow_wave(trials: Trials, start: float = 0.0) -> np.ndarray:
    """(trials, channels): the mean from 0.25 to 1 s after ``start``, less that of the 0.3 s before the cue."""
    return _above_baseline(trials).crop(start + _WAVE[0], start + _WAVE[1]).data.mean(axis=-1)


def _left_less_right(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return values[labels == "left"].mean(axis=0) - values[labels == "right"].mean(axis=0)


def _pairs_in(trials: Trials) -> Iterator[Trials]:
    if not set(EYES) <= set(trials.ch_names):
        raise NotApplicableError(_NEEDS_THE_EYES)
    return (trials.pick(pair) for pair in _PAIRS if set(pair) <= set(trials.ch_names))


@experiment("cohort")
def gaze_waves(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """A ``pair``'s left site less its right, in µV: the mean of left trials less that of right ones, by ``time``."""
    rows, step = [], 0.05
    for pair in _pairs_in(hand_trials(recording, -_BEFORE, 2.0)):
        wave = _left_less_right(pair.data[:, 0] - pair.data[:, 1], pair.labels)
        means = (
            pd.Series(wave - wave[pair.times < 0].mean()).groupby(np.floor(pair.times / step + 1e-6)).mean()
        )
        rows += [(" ".join(pair.ch_names), (k + 0.5) * step, round(mean, 1)) for k, mean in means.items()]
    return pd.DataFrame(rows, columns=["pair", "time", "microvolts"])


@experiment("cohort")
def gaze_sites(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Each ``electrode``'s slow wave in left minus right trials, and the accuracy of it minus its mirror site."""
    trials = hand_trials(recording, -_BEFORE, _WAVE[1])
    trials, rows = trials.pick(filter(has_position, trials.ch_names)), []
    for name, size in zip(trials.ch_names, _left_less_right(slow_wave(trials), trials.labels), strict=True):
        rows.append({"electrode": name, "microvolts": size})
        if name[-1] in "13579" and mirror_site(name) in trials.ch_names:
            rows[-1] |= _site_difference_rule(trials, (name, mirror_site(name)))
    return pd.DataFrame(rows)


@experiment("cohort")
def cue_course(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Chapter 0's untrained rule on each ``pair``'s 8-30 Hz power, in the half second around each ``time``.

    It says "left" for the half of the trials in which the left site is loudest beside the right one. Both are taken
    against the mean of all channels, which keeps one part of the head apart from another.
    """
    trials, rows = hand_trials(recording, -0.5, recording.duration, band=(8, 30)), []
    if len(trials.ch_names) < 8:
        raise NotApplicableError("an average reference needs eight channels or more")
    for pair in _pairs_in(trials.with_data(trials.data - trials.data.mean(axis=1, keepdims=True))):
        for start in np.arange(-0.5, recording.duration - 0.49, 0.5):
            left, right = np.log(pair.crop(start, start + 0.5).data.var(axis=-1)).T
            right_answers = (left - right > np.median(left - right)) == (pair.labels == "left")
            rows.append({"pair": " ".join(pair.ch_names), "time": start + 0.25} | scored(pair, right_answers))
    return pd.DataFrame(rows)


@experiment("cohort")
def eye_controls(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Each ``pipeline``'s leak-free balanced accuracy under each ``control`` of ``cleaning.cleaned_trials``."""
    if not set(EYES) <= set(recording.ch_names):
        raise NotApplicableError(_NEEDS_THE_EYES)
    pipelines, rows = _pipelines(hand_trials(recording).ch_names), []
    for control in CONTROLS:
        # A control may drop the very sites that a pipeline reads, or need some that the cap lacks.
        with suppress(NotApplicableError):
            trials = cleaned_trials(recording, control, -_BEFORE)
            for name, score in pipelines.items():
                with suppress(NotApplicableError):
                    rows.append(
                        {"pipeline": name, "control": control} | score(trials, start=start_of(control))
                    )
    return pd.DataFrame(rows)


@experiment("imagery")
def eye_controls_imagery(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """The rules that use one difference of two sites, on the people whom the rest of the book studies."""
    trials = hand_trials(recording, -_BEFORE, _WAVE[1])
    return pd.DataFrame(
        {"pair": " ".join(one.ch_names)} | _site_difference_rule(one, one.ch_names)
        for one in _pairs_in(trials)
    )


def _pipelines(names: list[str]) -> dict[str, Callable[..., Score]]:
    found: dict[str, Callable[..., Score]] = {
        "F7 less F8, one number": partial(_site_difference_rule, pair=EYES),
        "C3 less C4, one number": partial(_site_difference_rule, pair=_HANDS),
        "area and length, all sites": _area_and_length,
        "area and length, C3 and C4": lambda trials, start: _area_and_length(trials.pick(_HANDS), start),
        "spectra, eight sites": _spectra,
        "tangent space, all sites": _tangent_space,
        "the decoder, O1 and O2": partial(_decoder, sites=VISUAL, decoder=TRAINED),
    }
    for size, name, decoder in (
        (2, "two sites, no labels", NO_LABELS),
        (6, "six sites, trained", PRIOR_TRAINED),
    ):
        if suits_the_prior(names) and size <= len(names):
            found[f"the decoder, {name}"] = partial(
                _decoder, sites=motor_montage(names, size), decoder=decoder
            )
    return found


def _from(trials: Trials, start: float) -> Trials:
    return trials.crop(start, trials.start[0] + trials.duration)


def _cross_validated(trials: Trials, model: Any, X: np.ndarray) -> Score:
    return scored(trials, predict(model, X, trials.labels, leak_free_folds(trials)) == trials.labels)


def _site_difference_rule(trials: Trials, pair: Sequence[str], start: float = 0.0) -> Score:
    """Classify by the slow wave at a pair's left site minus its right.

    The front of the eye is positive, so a look to the left raises that difference.
    """
    left, right = slow_wave(trials.pick(pair), start).T
    return scored(trials, (left > right) == (trials.labels == "left"))


def _area_and_length(trials: Trials, start: float) -> Score:
    """Sonkin's features of the first second, with a linear SVM."""
    features = area_and_length(_above_baseline(trials).crop(start, start + 1).data, trials.sfreq, 0.2)
    model = make_pipeline(StandardScaler(), SVC(kernel="linear", C=0.1))
    return _cross_validated(trials, model, features.reshape(len(trials), -1))


def _spectra(trials: Trials, start: float) -> Score:
    """Kołodziej's amplitudes at 8-30 Hz, averaged over a trial's one-second windows, with shrinkage LDA."""
    windows = _from(trials.pick(nearest_channels(KOLODZIEJ_EIGHT, trials.ch_names)), start).windows(1.0, 0.5)
    spectra = np.log(fft_magnitudes(windows.data, windows.sfreq) + 1e-9)
    means = spectra.reshape(len(trials), len(windows) // len(trials), -1).mean(axis=1)
    return _cross_validated(trials, LinearDiscriminantAnalysis("lsqr", shrinkage=0.5), means)


def _tangent_space(trials: Trials, start: float) -> Score:
    filtered = trials.with_data(bandpass(trials.data, trials.sfreq, 8, 30))
    return _cross_validated(trials, tangent_space(), _from(filtered, start).data)


def _decoder(trials: Trials, start: float, sites: Sequence[str], decoder: str) -> Score:
    return score_decoder(_from(trials.pick(sites), start), decoder)
