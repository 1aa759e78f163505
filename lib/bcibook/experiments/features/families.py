"""The feature families of both theses and their variants, on one-second windows of eight electrodes."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, PositiveInt

from bcibook.electrodes import KOLODZIEJ_EIGHT, nearest_channels
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import EvaluationScheme, evaluation_schemes, leak_free_schemes
from bcibook.experiments.registry import experiment
from bcibook.experiments.repeats import first_trials, repeat_experiment
from bcibook.methods.classification.classifier_families import make_classifier
from bcibook.methods.features import epoch_features as features
from bcibook.methods.preprocessing.filters import bandpass, lowpass
from bcibook.methods.selection.forward import ForwardSelector
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.trials import Trials

_BANDS = [(8, 12), (18, 25), (8, 30)]


def _windows(recording: ImageryRecording, task: str, **filters: Any) -> Trials:
    channels = nearest_channels(KOLODZIEJ_EIGHT, recording.ch_names)
    return recording.trials(task, 0.5, channels=channels, **filters).windows(1.0, 0.5)


def _flat(x: np.ndarray) -> np.ndarray:
    return x.reshape(len(x), -1)


def _row(task: str, windows: Trials, scheme: EvaluationScheme) -> dict[str, object]:
    return {"task": task, **scheme.columns, "n_trials": len(np.unique(windows.trial))}


def _thesis_families(recording: ImageryRecording, task: str) -> tuple[Trials, dict[str, np.ndarray]]:
    raw, rhythms = _windows(recording, task), _windows(recording, task, band=(8, 30))
    return raw, {
        "variance": features.variance(rhythms.data),
        "FFT": features.fft_magnitudes(raw.data, raw.sfreq),
        "wavelets": features.wavelet_statistics(raw.data, raw.sfreq),
        "AR": features.ar_coefficients(raw.data),
    }


def _search(
    X: np.ndarray, y: np.ndarray, most: int, cv: object, groups: np.ndarray | None
) -> ForwardSelector:
    # QDA estimates a covariance for each class, which takes more rows than columns.
    room = max(np.unique(y, return_counts=True)[1].min() // 2, 1)
    return ForwardSelector("qda", int(min(most, X.shape[1], room)), cv=cv).fit(X, y, groups)


def _nested(X: np.ndarray, scheme: EvaluationScheme, most: int) -> dict[str, float]:
    right = []
    for train, test in scheme.folds:
        y, groups = scheme.y[train], scheme.trial[train]
        fewest = min(len(np.unique(groups[y == label])) for label in np.unique(y))
        if fewest < 2:
            raise NotApplicableError("a search inside each fold needs at least three trials of every class")
        search = _search(X[train], y, most, min(5, fewest), groups)
        columns = search.order_[: search.scores_.argmax() + 1]
        model = make_classifier("qda").fit(X[np.ix_(train, columns)], y)
        right.append(model.predict(X[np.ix_(test, columns)]) == scheme.y[test])
    return scheme.scores(np.concatenate(right))


@experiment("imagery")
def searched_families(
    recording: ImageryRecording, seed: int, *, n_features: PositiveInt = 40
) -> pd.DataFrame:
    """Kołodziej's Table 9.11: forward selection of up to ``n_features``, then QDA.

    As published, the accuracy is the best that the search saw. Leak-free, the search runs inside each fold.
    """
    rows = []
    for task in recording.tasks:
        windows, families = _thesis_families(recording, task)
        for scheme in evaluation_schemes(windows, seed):
            for family, values in families.items():
                if scheme.protocol == "as_published":
                    score = {
                        "accuracy": _search(
                            _flat(values), scheme.y, n_features, scheme.folds, None
                        ).scores_.max()
                    }
                else:
                    score = _nested(_flat(values), scheme, n_features)
                rows.append({**_row(task, windows, scheme), "family": family, **score})
    return pd.DataFrame(rows)


@repeat_experiment("sessions")
def searched_families_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 30
) -> pd.DataFrame:
    """``searched_families``, tested on another day."""
    return searched_families(first_trials(recording, trials), seed)


@experiment("imagery")
def plain_families(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Every family with no search: all its columns go to shrinkage LDA, leak-free."""
    rows, model = [], make_classifier("lda", shrinkage="auto")
    for task in recording.tasks:
        raw, families = _thesis_families(recording, task)
        sfreq, broad = raw.sfreq, _windows(recording, task, band=(0.5, 30)).data
        smooth = _windows(recording, task, prepare=partial(lowpass, sfreq=sfreq, high=40)).data
        families |= {
            "log band power": np.log(features.band_power(raw.data, sfreq, _BANDS) + 1e-12),
            "wavelets below 40 Hz": features.wavelet_statistics(smooth, sfreq),
            "AR of order 10": features.ar_coefficients(raw.data, 10),
            "area": features.sliding_area(broad, sfreq),
            "curve length": features.curve_length(broad, sfreq),
            "vertical length": features.curve_length(broad, sfreq, vertical_only=True),
        }
        for scheme in leak_free_schemes(raw, seed):
            for family, values in families.items():
                described = {"family": family, "per_channel": values.shape[-1]}
                rows.append(_row(task, raw, scheme) | described | scheme.test(model, _flat(values)))
    return pd.DataFrame(rows)


@experiment("imagery", quick={"n_folds": 2})
def tapers_and_scales(recording: ImageryRecording, seed: int, *, n_folds: PositiveInt = 10) -> pd.DataFrame:
    """Spectra under each taper and variance on each scale, for shrinkage LDA and for 10 nearest neighbours."""
    rows = []
    for task in recording.tasks:
        raw, rhythms = _windows(recording, task), _windows(recording, task, band=(8, 30))
        variants = {
            ("taper", taper or "none"): features.fft_magnitudes(raw.data, raw.sfreq, taper=taper)
            for taper in (None, *features.TAPERS)
        } | {("scale", scale): features.variance(rhythms.data, scale) for scale in ("root", "log", "plain")}
        for scheme in evaluation_schemes(raw, seed, n_folds):
            neighbours = min(10, *(len(train) for train, _ in scheme.folds))
            models = {
                "LDA": make_classifier("lda", shrinkage="auto"),
                "k-NN": make_classifier("knn", n_neighbors=neighbours),
            }
            for (choice, variant), values in variants.items():
                for name, model in models.items():
                    described = {"choice": choice, "variant": variant, "classifier": name}
                    rows.append(_row(task, raw, scheme) | described | scheme.test(model, _flat(values)))
    return pd.DataFrame(rows)


@experiment("imagery")
def area_and_length(recording: ImageryRecording, seed: int, *, split: float = 8.0) -> pd.DataFrame:
    """How each feature of 0.5-30 Hz EEG correlates with the same feature of its part below or above ``split``."""
    sfreq, channels = recording.sfreq, nearest_channels(["C3", "Cz"], recording.ch_names)
    whole, slow, fast = (
        recording.trials(channels=channels, prepare=partial(bandpass, sfreq=sfreq, low=low, high=high)).data
        for low, high in ((0.5, 30), (0.5, split), (split, 30))
    )
    rows = [
        (name, part, np.corrcoef(feature(whole, sfreq).ravel(), feature(x, sfreq).ravel())[0, 1])
        for name, feature in (("area", features.sliding_area), ("curve length", features.curve_length))
        for part, x in (("slow", slow), ("fast", fast))
    ]
    return pd.DataFrame(rows, columns=["feature", "part", "correlation"])
