"""Scores that rank features one at a time (Kołodziej 2011, chapter 7).

Each takes ``X`` of shape (rows, features) and returns one finite score a feature, higher for better, so it
serves as the ``score_func`` of scikit-learn's ``SelectKBest``. A constant feature gets the lowest score.
With more than two classes, the scores of all pairs of classes are summed.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_array, check_X_y

from bcibook.methods.conditioning import require_finite, varies


def welch_scores(X: ArrayLike, y: ArrayLike) -> np.ndarray:
    """Welch's t statistic without its sign: ``|m1 - m2| / sqrt(s1² / n1 + s2² / n2)``."""
    return _sum_over_pairs(X, y, lambda variances, counts: np.sqrt((variances / counts).sum(axis=0)))


def fisher_scores(X: ArrayLike, y: ArrayLike) -> np.ndarray:
    """Fisher's ratio of distance to spread: ``|m1 - m2| / (s1 + s2)``."""
    return _sum_over_pairs(X, y, lambda variances, _: np.sqrt(variances).sum(axis=0))


def correlation_scores(X: ArrayLike, y: ArrayLike | None = None) -> np.ndarray:
    """Minus the sum of a feature's absolute correlations with all features. The labels are ignored."""
    data = check_array(X, dtype=np.float64, ensure_min_samples=2)
    require_finite(data)
    live = varies(data, axis=0)
    unit = data[:, live] - data[:, live].mean(axis=0)
    unit /= np.linalg.norm(unit, axis=0)
    scores = np.full(data.shape[1], -data.shape[1] - 1.0)
    # In blocks, since the whole matrix of 20,000 features would take 3 GB.
    blocks = np.array_split(unit, 1 + unit.shape[1] // 512, axis=1)
    scores[live] = -np.concatenate([np.abs(block.T @ unit).sum(axis=1) for block in blocks])
    return scores


def _sum_over_pairs(
    X: ArrayLike, y: ArrayLike, spread: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> np.ndarray:
    """Sum the distance between class means, in units of ``spread(variances, counts)``, over class pairs."""
    data, labels = check_X_y(X, y, dtype=np.float64)
    require_finite(data)
    classes, counts = np.unique(labels, return_counts=True)
    if len(classes) < 2 or counts.min() < 2:
        found = ", ".join(f"{count} of class {name}" for name, count in zip(classes, counts, strict=True))
        raise ValueError(f"A ranking needs two or more classes of two or more rows each, but y has {found}.")
    data = data - data[0]  # makes a constant feature exactly zero, so that rounding cannot give it a score
    means = np.array([data[labels == name].mean(axis=0) for name in classes])
    variances = np.array([data[labels == name].var(axis=0, ddof=1) for name in classes])
    # A feature that varies only between classes scores very high, but finitely.
    floor = np.maximum(np.finfo(float).eps * np.ptp(data, axis=0), np.finfo(float).tiny)
    scores = np.zeros(data.shape[1])
    for a, b in combinations(range(len(classes)), 2):
        unit = spread(variances[[a, b]], counts[[a, b], None])
        scores += np.abs(means[a] - means[b]) / np.maximum(unit, floor)
    return scores
