"""Feature selection by the LASSO (Tibshirani 1996), stopped at a given number of features."""

import warnings
from itertools import chain, zip_longest

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lars_path

from bcibook.methods.conditioning import require_features, standardised


def lasso_columns(X: np.ndarray, y: np.ndarray, n_features: int) -> list[int]:
    """The columns of ``X``, (rows, features), at the first point of the LASSO path that has that many.

    Columns are standardised first. With more than two classes, each is regressed against the rest, and they
    take turns to name a column. Fewer come back if the labels are fitted exactly with fewer.
    """
    require_features(X)
    standard = standardised(X)
    classes = np.unique(y)
    ranked = [
        _in_use(standard, y == label, n_features) for label in (classes[:1] if len(classes) == 2 else classes)
    ]
    in_turn = (column for column in chain(*zip_longest(*ranked)) if column is not None)
    return list(dict.fromkeys(in_turn))[:n_features]


def _in_use(X: np.ndarray, member: np.ndarray, count: int) -> list[int]:
    # LARS warns when it drops a copy of a column, or stops because nothing is left to explain. Both are right.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        # A step may drop a column as well as add one, so allow more steps than columns.
        path = lars_path(X, member - member.mean(), method="lasso", max_iter=2 * count + 2)[2]
    # Rounding may leave a dropped column a trace of weight, on one processor and not on another.
    path[np.abs(path) < 1e-12 * np.abs(path).max()] = 0
    weights = path[:, np.minimum(np.count_nonzero(path, axis=0), count).argmax()]
    return np.argsort(-np.abs(weights), kind="stable")[: np.count_nonzero(weights)].tolist()
