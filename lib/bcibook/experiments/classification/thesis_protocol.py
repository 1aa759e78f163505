"""Kołodziej's protocol: his electrodes, his sessions, and a projection fitted before the split."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest, VarianceThreshold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bcibook.electrodes import nearest_channels
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import EvaluationScheme, Folds, evaluation_schemes, published_folds
from bcibook.methods.conditioning import FeatureScaler
from bcibook.methods.selection.ranking import welch_scores
from bcibook.recordings.trials import Trials

REDUCTIONS = ("none", "t-ranking", "PCA", "LDA projection", "shrunk LDA projection")
_SESSION_SECONDS = 120
_FEWEST_TRIALS = 4


def thesis_channels(present: Sequence[str], wanted: Sequence[str]) -> list[str]:
    """``nearest_channels``, with its arguments as a released notebook gives them."""
    return nearest_channels(wanted, present)


def require_enough_trials(trials: Trials) -> Trials:
    """The same trials, or ``NotApplicableError`` if they are too few for nested cross-validation."""
    if np.unique(trials.labels, return_counts=True)[1].min() < _FEWEST_TRIALS:
        raise NotApplicableError(f"it needs at least {_FEWEST_TRIALS} trials of every class")
    return trials


def sessions(windows: Trials) -> np.ndarray:
    """The session of each row. The thesis trains and tests within one session of about four minutes.

    A run is a session if every run has two minutes of imagery and two trials of each class. Shorter runs
    are pooled into one.
    """
    seconds = np.ptp(windows.start) + windows.duration
    for run in np.unique(windows.run):
        counts = [
            len(set(windows.trial[(windows.run == run) & (windows.labels == c)])) for c in windows.classes
        ]
        if min(counts) < 2 or sum(counts) * seconds < _SESSION_SECONDS:
            return np.zeros(len(windows), int)
    return windows.run


def session_schemes(windows: Trials, seed: int, n_folds: int) -> Iterator[EvaluationScheme]:
    """``evaluation_schemes``, with the thesis's shuffled folds drawn within each session."""
    session = sessions(windows)
    members = [np.flatnonzero(session == one) for one in np.unique(session)]
    for scheme in evaluation_schemes(windows, seed, n_folds):
        if scheme.protocol == "as_published":
            inner = (
                (rows, fold) for rows in members for fold in published_folds(scheme.y[rows], seed, n_folds)
            )
            scheme = scheme._replace(folds=[(rows[train], rows[test]) for rows, (train, test) in inner])
        yield scheme


def holdouts(session: np.ndarray) -> Folds:
    """The thesis's 80/20 split of a session, which we read as chronological. Each fifth takes a turn."""
    members = [np.flatnonzero(session == one) for one in np.unique(session)]
    return [(np.setdiff1d(rows, test), test) for rows in members for test in np.array_split(rows, 5)]


class _Distinct(VarianceThreshold):
    """Drops flat and copied features, in whose empty directions shrinkage would create a class difference."""

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        distinct = {column.tobytes(): index for index, column in enumerate(X.T)}
        super().fit(X)
        self.variances_ *= np.isin(np.arange(X.shape[1]), list(distinct.values()))
        return self


def make_reduction(name: str, n_features: int) -> Any:
    """A transformer to 40 ranked features, 10 principal components, or one discriminant fewer than classes."""
    steps = {
        "none": FunctionTransformer(),
        "t-ranking": SelectKBest(welch_scores, k=min(40, n_features)),
        "PCA": PCA(min(10, n_features), svd_solver="covariance_eigh"),
        "LDA projection": LinearDiscriminantAnalysis(),
        "shrunk LDA projection": make_pipeline(
            _Distinct(), LinearDiscriminantAnalysis(solver="eigen", shrinkage=0.5)
        ),
    }
    return make_pipeline(FeatureScaler(), steps[name])


def reduced(
    name: str, X: np.ndarray, y: np.ndarray, folds: Folds, *, on_everything: bool
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For each fold: every row after the reduction, then the training and test rows.

    The reduction learns from the training rows, or ``on_everything``, from the test rows and labels too.
    """
    fitted_on, Z = np.empty(0, int), X
    for train, test in folds:
        rows = np.union1d(train, test) if on_everything else train
        if not np.array_equal(rows, fitted_on):
            fitted_on, Z = rows, make_reduction(name, X.shape[1]).fit(X[rows], y[rows]).transform(X)
        yield Z, train, test
