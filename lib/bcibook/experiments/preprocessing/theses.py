"""The preprocessing comparisons of Kołodziej (2011, ch. 9) and Sonkin (2016, ch. 3 and 4), with their features.

Neither thesis says that a spatial filter or a ranking was refitted for each split. "As published" therefore fits
them once, on everything; "leak-free" fits them on the training part of each fold.
"""

import warnings
from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, PositiveInt
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import StratifiedShuffleSplit

from bcibook.electrodes import MOTOR_SITES, placed_channels
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import (
    EvaluationScheme,
    Folds,
    class_weights,
    evaluation_schemes,
    hits,
    leak_free_schemes,
    published_folds,
)
from bcibook.experiments.classification.whole_trials import sonkin_trials, trial_sizes
from bcibook.experiments.preprocessing.channels_and_trials import balance_rest, live_channels, montages
from bcibook.experiments.registry import experiment
from bcibook.methods.classification.classifier_families import make_classifier
from bcibook.methods.classification.committee import Committee
from bcibook.methods.features.epoch_features import fft_magnitudes, wavelet_statistics
from bcibook.methods.preprocessing import spatial_filters as spatial
from bcibook.methods.preprocessing.csp import PairwiseCSP
from bcibook.methods.selection.personal_tuning import (
    accuracy_map,
    area_and_length,
    montage_accuracies,
    montage_hits,
)
from bcibook.methods.selection.ranking import welch_scores
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import TEN_TWENTY, has_position, positions
from bcibook.recordings.trials import Trials

_Judge = Literal["committee", "lda"]
_QUICK = {"classifier": "lda", "n_splits": 3}
# Sonkin's 600 ms trials are locked to a beat. To keep ours locked to the cue, each start has its own classifier.
_EPOCH_STARTS = (0.2, 0.8, 1.4)
_BANDS = ((0.5, 30), (0.5, 15), (10, 15))


@experiment("imagery", quick={"hops": (0.5,), "n_folds": 3})
def variance_transforms(
    recording: ImageryRecording,
    seed: int,
    *,
    hops: Annotated[tuple[PositiveFloat, ...], Field(min_length=1)] = (0.5, 0.0625),
    n_folds: Annotated[int, Field(ge=2)] = 10,
) -> pd.DataFrame:
    """Kołodziej's Tables 9.6, 9.7 and 9.9: root variance of eight channels after each transform."""
    rows = []
    for task, hop in product(recording.tasks, hops):
        windows = _three_classes(recording, task, (8, 30), hop)
        transforms = _Transforms(windows.data, seed)
        covariances = np.array([np.cov(window, bias=True) for window in windows.data])
        where = {
            "task": task,
            "hop": hop,
            "n_classes": len(windows.classes),
            "n_trials": len(set(windows.trial)),
        }
        stride = max(round(0.5 / hop), 1)  # closer windows would only show a filter the same samples again
        for scheme, name in product(
            evaluation_schemes(windows, seed, n_folds), ("none", "whitening", "ICA", "CSP6", "CSP24")
        ):
            for fit, folds in _fits(scheme):
                weights, converged = transforms.fit(name, fit[::stride], scheme.y)
                features = np.sqrt(np.abs(np.sum(weights @ covariances * weights, axis=-1)))
                for classifier in ("knn", "lda"):
                    row = where | {"transform": name, "classifier": classifier} | scheme.columns
                    rows.append(
                        row | _score(make_classifier(classifier), features, scheme.y, folds) | converged
                    )
    return _pooled(rows)


@experiment("imagery", quick={"hop": 1.25})
def ranked_transforms(
    recording: ImageryRecording, seed: int, *, hop: PositiveFloat = 0.5, n_features: PositiveInt = 40
) -> pd.DataFrame:
    """His Tables 9.22-9.27: the best spectral or wavelet features by Welch's t, tested on the last fifth."""
    rows = []
    for task in recording.tasks:
        narrow, wide = (_three_classes(recording, task, band, hop) for band in ((8, 30), (0.5, 40)))
        early, late = np.split(np.arange(len(wide)), [round(0.8 * len(wide))])
        transforms = _Transforms(narrow.data, seed)
        for scheme in evaluation_schemes(wide, seed):
            for name in ("none", "ICA", "CSP24"):
                for fit, folds in _fits(scheme, [(early, late)]):
                    weights, converged = transforms.fit(name, fit, scheme.y)
                    for family, extract in (("FFT", fft_magnitudes), ("wavelet", wavelet_statistics)):
                        features = extract(weights @ wide.data, wide.sfreq).reshape(len(wide), -1)
                        best = np.argsort(-welch_scores(features[fit], scheme.y[fit]))[:n_features]
                        for classifier in ("svm", "knn"):
                            row = {
                                "task": task,
                                "n_classes": len(wide.classes),
                                "n_trials": len(set(wide.trial)),
                                "transform": name,
                                "features": family,
                                "classifier": classifier,
                            }
                            score = _score(make_classifier(classifier), features[:, best], scheme.y, folds)
                            rows.append(row | scheme.columns | score | converged)
    return _pooled(rows)


@experiment("imagery", quick=_QUICK, thesis={"n_splits": 20})
def sonkin_bands(
    recording: ImageryRecording, seed: int, *, classifier: _Judge = "committee", n_splits: PositiveInt = 5
) -> pd.DataFrame:
    """Sonkin's three bands, with his filters, on area and curve length at C3 and Cz."""
    if not (pair := placed_channels(["C3", "Cz"], live_channels(recording))):
        raise NotApplicableError("it needs two electrodes with standard names")
    rows = []
    for task in recording.tasks:
        for low, high in _BANDS:
            trials = sonkin_trials(recording, task, pair, (low, high), _epoch_span(recording))
            row = {
                "task": task,
                "band": f"{low:g}-{high:g} Hz",
                "at": " and ".join(pair),
                "n_classes": len(trials.classes),
                "n_trials": len(trials),
            }
            for scheme in evaluation_schemes(trials, seed):
                for _, folds in _fits(scheme, _random_splits(scheme.y, n_splits, seed)):
                    for features in _epoch_features(trials):
                        rows.append(
                            row | scheme.columns | _judge(classifier, features, scheme.y, folds, seed)
                        )
    return _pooled(rows)


@experiment("imagery", quick=_QUICK, thesis={"n_splits": 20})
def sonkin_transforms(
    recording: ImageryRecording, seed: int, *, classifier: _Judge = "committee", n_splits: PositiveInt = 5
) -> pd.DataFrame:
    """His Figure 29: WAR, Infomax ICA and CSD of 19 channels, each judged by its two best outputs."""
    (names, references), rows = _references(recording), []
    for task in recording.tasks:
        trials = sonkin_trials(recording, task, names, span=_epoch_span(recording))
        transforms = _Transforms(trials.data, seed)
        for scheme in evaluation_schemes(trials, seed):
            for fit, folds in _fits(scheme, _random_splits(scheme.y, n_splits, seed)):
                ica, converged = transforms.fit("Infomax", fit, scheme.y)
                ica = ica * trials.data[fit].std()  # back to the size of a potential
                inner = folds  # as published, the outputs are chosen on the splits that score them
                if scheme.protocol == "leak_free":
                    inner = [(fit[a], fit[b]) for a, b in published_folds(scheme.y[fit], seed, 5)]
                for name, weights in (references | {"ICA": ica}).items():
                    for features in _epoch_features(trials.with_data(weights @ trials.data)):
                        alone = montage_accuracies(
                            features, scheme.y, inner, np.arange(len(weights))[:, None]
                        )
                        best = features[:, np.argsort(-alone, kind="stable")[:2]]
                        row = {"task": task, "transform": name, **_about(trials), **scheme.columns}
                        score = _judge(classifier, best, scheme.y, folds, seed)
                        rows.append(row | score | (converged if name == "ICA" else {}))
    return _pooled(rows)


@experiment("imagery")
def sonkin_bands_by_trial(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Ours: his three bands with one decision a trial, from the motor eight under their own average reference."""
    if not (names := placed_channels(MOTOR_SITES[:8], live_channels(recording))):
        raise NotApplicableError("it needs eight electrodes with standard names")
    rows = []
    for task, band in product(recording.tasks, _BANDS):
        trials = sonkin_trials(recording, task, names, band)
        features = trial_sizes(spatial.common_average(trials.data), trials.sfreq)
        for scheme in leak_free_schemes(trials, seed):
            right = montage_hits(features, scheme.y, scheme.folds, [np.arange(len(names))])[0]
            row = {"task": task, "band": "{:g}-{:g} Hz".format(*band), "n_trials": len(trials)}
            rows.append(row | scheme.columns | scheme.scores(right))
    return pd.DataFrame(rows)


@experiment("imagery", quick={"ica_samples": 1000})
def sonkin_transforms_by_trial(
    recording: ImageryRecording, seed: int, *, ica_samples: Annotated[int, Field(ge=500)] = 10_000
) -> pd.DataFrame:
    """Ours: his three transforms with one decision a trial, each from the two outputs that training finds best."""
    (names, references), rows = _references(recording), []
    for task in recording.tasks:
        trials = sonkin_trials(recording, task, names)
        transforms = _Transforms(trials.data, seed, max_samples=ica_samples, max_iter=50)
        for scheme in leak_free_schemes(trials, seed):
            for train, test in scheme.folds:
                inner = [(train[a], train[b]) for a, b in published_folds(scheme.y[train], seed, 5)]
                for name, weights in (
                    references | {"ICA": transforms.fit("Infomax", train, scheme.y)[0]}
                ).items():
                    features = trial_sizes(weights @ trials.data, trials.sfreq)
                    best = np.argsort(-accuracy_map(features, scheme.y, inner), kind="stable")[:2]
                    row = {"task": task, "transform": name, **_about(trials), **scheme.columns}
                    rows.append(row | _judge("lda", features[:, best], scheme.y, [(train, test)], seed))
    return _pooled(rows)


def _references(recording: ImageryRecording) -> tuple[list[str], dict[str, np.ndarray]]:
    """Sonkin's 19 channels or the nearest ones, and the weights of the transforms that need no fitting."""
    placed = [name for name in live_channels(recording) if has_position(name)]
    if len(names := placed_channels(TEN_TWENTY, placed) or placed) < 4:
        raise NotApplicableError("it needs four electrodes with standard names")
    identity = np.eye(len(names))
    return names, {
        "WAR": spatial.weighted_average_reference(identity, positions(names)),
        # Curve length depends on the unit. 10 cm² brings a current density to about the size of a potential.
        "CSD": 10 * spatial.current_source_density(identity, positions(names)),
    }


def _about(trials: Trials) -> dict[str, int]:
    return {"n_classes": len(trials.classes), "n_trials": len(trials)}


def _three_classes(recording: ImageryRecording, task: str, band: tuple[float, float], hop: float) -> Trials:
    """One-second windows of eight channels. Rest is the third class of a task that has two."""
    if len(names := live_channels(recording)) != 8:
        names = montages(names).get("eight", [])
    if not names:
        raise NotApplicableError("it needs eight electrodes with standard names")
    trials = recording.trials(task, 0.5, band=band, channels=names, rest=len(recording.tasks[task]) < 3)
    return balance_rest(trials).windows(1.0, hop)


def _epoch_span(recording: ImageryRecording) -> tuple[float, float]:
    return 0, min(recording.duration, 2.1)


def _epoch_features(trials: Trials) -> Iterator[np.ndarray]:
    width = round(0.6 * trials.sfreq)
    for start in _EPOCH_STARTS:
        if (first := int(start * trials.sfreq)) + width <= trials.data.shape[-1]:
            yield area_and_length(trials.data[..., first : first + width], trials.sfreq)


def _random_splits(y: np.ndarray, n_splits: int, seed: int) -> Folds:
    if np.unique(y, return_counts=True)[1].min() < 5:
        raise NotApplicableError("a 70/30 split needs five trials of every class")
    return list(StratifiedShuffleSplit(n_splits, test_size=0.3, random_state=seed).split(y, y))


def _fits(scheme: EvaluationScheme, published: Folds | None = None) -> list[tuple[np.ndarray, Folds]]:
    """The rows on which to fit the preprocessing, and the folds that each such fit serves."""
    if scheme.protocol == "as_published":
        return [(np.arange(len(scheme.y)), published or scheme.folds)]
    return [(train, [(train, test)]) for train, test in scheme.folds]


class _Transforms:
    """Spatial filters fitted on rows of ``x``. Those that ignore the labels are fitted once for the same rows."""

    def __init__(self, x: np.ndarray, seed: int, **ica: Any) -> None:
        self._x, self._ica = x, ica | {"random_state": seed}
        self._known: dict[tuple[str, bytes], spatial.SpatialFilter] = {}

    def fit(self, name: str, rows: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, dict[str, float]]:
        """The weights, (outputs, channels), and for ICA whether it converged."""
        if name == "none":
            return np.eye(self._x.shape[1]), {}
        if name.startswith("CSP"):
            return PairwiseCSP(2 if name == "CSP6" else None).fit(self._x[rows], y[rows]).filters_, {}
        if (key := (name, rows.tobytes())) not in self._known:
            ica = spatial.ICAUnmixer("infomax" if name == "Infomax" else "fastica", **self._ica)
            with warnings.catch_warnings(
                action="ignore", category=ConvergenceWarning
            ):  # the table reports it
                self._known[key] = (spatial.Whitener() if name == "whitening" else ica).fit(self._x[rows])
        model = self._known[key]
        return model.filters_, {"converged": float(model.converged_)} if hasattr(model, "converged_") else {}


def _score(model: Any, features: np.ndarray, y: np.ndarray, folds: Folds) -> dict[str, float]:
    if min(len(train) for train, _ in folds) < 10:
        raise NotApplicableError("a fold has fewer than ten rows to train on")
    return _totals(hits(model, features, y, folds), y, folds)


def _totals(right: np.ndarray, y: np.ndarray, folds: Folds) -> dict[str, float]:
    """Sums over the test rows, which ``_pooled`` turns into accuracies."""
    weights = class_weights(y)[np.concatenate([test for _, test in folds])]
    return {
        "accuracy": right.sum(),
        "rows": len(right),
        "balanced": right @ weights,
        "weights": weights.sum(),
    }


def _judge(kind: _Judge, features: np.ndarray, y: np.ndarray, folds: Folds, seed: int) -> dict[str, float]:
    """Score the (trials, 2, areas then lengths) of a pair of channels."""
    if kind == "lda":
        return _totals(montage_hits(features, y, folds, [[0, 1]])[0], y, folds)
    spaces = np.hstack([space.reshape(len(y), -1) for space in np.split(features, 2, axis=-1)])
    return _score(Committee(cv=None, random_state=seed), spaces, y, folds)


def _pooled(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Merge the rows of folds and epochs."""
    table = pd.DataFrame(rows)
    totals = dict.fromkeys(["accuracy", "rows", "balanced", "weights"], "sum")
    totals |= {"converged": "mean"} if "converged" in table else {}
    table = table.groupby([key for key in table if key not in totals], sort=False).agg(totals).reset_index()
    table["accuracy"] /= table.pop("rows")
    table["balanced"] /= table.pop("weights")
    return table.assign(chance=1 / table["n_classes"])
