"""Sonkin's (2016, section 4.3) choice of spatial transform, channels and window for one person.

He judged every candidate with a committee of networks. We judge with a shrunk linear discriminant, which is
cheap enough to repeat the whole choice inside every fold.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bcibook.methods.conditioning import require_finite, standardised
from bcibook.methods.features.epoch_features import curve_length, sliding_area
from bcibook.methods.selection._fold_moments import Splits

# His 50, 30, 70 and 100 samples at 500 Hz, in seconds. The first is his default, and wins ties.
WINDOWS = (0.1, 0.06, 0.14, 0.2)
_SHRINKAGE = 0.5


class Choice(NamedTuple):
    """``accuracy`` is the score that the choice maximised, so it overstates accuracy on new data."""

    transform: str
    channels: np.ndarray
    window: float
    accuracy: float


def area_and_length(x: np.ndarray, sfreq: float, window: float = WINDOWS[0]) -> np.ndarray:
    """His two feature spaces side by side, from half-overlapping windows: (rows, channels, k)."""
    return np.concatenate([f(x, sfreq, window, window / 2) for f in (sliding_area, curve_length)], axis=-1)


def two_spaces(x: np.ndarray, sfreq: float, window_ms: int = 100, shift: float = 0.5) -> np.ndarray:
    """All sliding areas of (rows, channels, samples), then all curve lengths: what a ``Committee`` takes."""
    window = window_ms / 1000
    spaces = (feature(x, sfreq, window, shift * window) for feature in (sliding_area, curve_length))
    return np.hstack([space.reshape(len(x), -1) for space in spaces])


def montage_accuracies(features: np.ndarray, y: np.ndarray, folds: Splits, montages: ArrayLike) -> np.ndarray:
    """The share of test rows that LDA gets right from each of ``montages``; see ``montage_hits``."""
    return montage_hits(features, y, folds, montages).mean(axis=1)


def montage_hits(features: np.ndarray, y: np.ndarray, folds: Splits, montages: ArrayLike) -> np.ndarray:
    """Which test rows, fold after fold, LDA gets right from each of ``montages``, (candidates, channels).

    ``features`` is (rows, channels, k). The model is scikit-learn's ``StandardScaler`` followed by
    ``LinearDiscriminantAnalysis("lsqr", shrinkage=0.5)``, fitted for all candidates at once.
    """
    X = np.moveaxis(features[:, np.asarray(montages)], 0, 1)
    X = X.reshape(len(X), len(y), -1)
    require_finite(X)
    right = []
    for train, test in folds:
        classes, codes, counts = np.unique(y[train], return_inverse=True, return_counts=True)
        Z = standardised(X, train)
        means = (np.eye(len(classes))[codes] / counts).T @ Z[:, train]
        within = Z[:, train] - means[:, codes]
        ridge = _SHRINKAGE * np.mean(within**2, axis=(1, 2), keepdims=True) + 1e-12
        covariance = (1 - _SHRINKAGE) * (within.mT @ within) / len(train) + ridge * np.eye(X.shape[-1])
        weights = np.linalg.solve(covariance, means.mT)
        offsets = np.log(counts) - np.sum(means.mT * weights, axis=1, keepdims=True) / 2
        right.append(classes[(Z[:, test] @ weights + offsets).argmax(axis=-1)] == y[test])
    return np.concatenate(right, axis=1)


def accuracy_map(features: np.ndarray, y: np.ndarray, folds: Splits) -> np.ndarray:
    """The accuracy of every channel on its own."""
    return montage_accuracies(features, y, folds, np.arange(features.shape[1])[:, None])


def tune(signals: Mapping[str, np.ndarray], sfreq: float, y: np.ndarray, folds: Splits) -> Choice:
    """Map each transform, keep the one whose two best channels do best together, then choose the window.

    ``signals`` maps a transform's name to its (rows, channels, samples). Only rows in ``folds`` play a part.
    """

    def choice(name: str, channels: np.ndarray, window: float) -> Choice:
        features = area_and_length(signals[name][:, channels], sfreq, window)
        accuracy = montage_accuracies(features, y, folds, [np.arange(len(channels))])[0]
        return Choice(name, channels, window, float(accuracy))

    def best_pair(name: str) -> np.ndarray:
        return np.argsort(-accuracy_map(area_and_length(signals[name], sfreq), y, folds), kind="stable")[:2]

    best = max((choice(name, best_pair(name), WINDOWS[0]) for name in signals), key=lambda c: c.accuracy)
    return max(
        (choice(best.transform, best.channels, window) for window in WINDOWS), key=lambda c: c.accuracy
    )
