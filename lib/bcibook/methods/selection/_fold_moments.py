"""All that LDA and QDA need to know about the folds of a cross-validation, worked out once.

Both classifiers depend on their training rows only through class means and covariances, and those of a
subset of columns are a slice of those of all columns. So a search need never fit a classifier.
"""

from collections.abc import Sequence

import numpy as np

Splits = Sequence[tuple[np.ndarray, np.ndarray]]


class FoldMoments:
    """Maximum-likelihood moments of each class in each training fold, and the test rows beside them.

    Classes are numbered from zero, in sorted order. ``pooled`` gives every class the same covariance, as LDA does.
    ``means``, ``variances`` and ``floor`` are (classes, folds, columns). ``test`` and ``truth`` are
    (folds, rows), padded with rows of class -1, which no prediction matches.
    """

    def __init__(self, X: np.ndarray, y: np.ndarray, splits: Splits, *, pooled: bool) -> None:
        y = np.unique(y, return_inverse=True)[1]
        # Scaling by a power of two is exact, and keeps squares from overflowing or vanishing in any unit.
        X = np.ldexp(X, -np.frexp(np.abs(X).max(axis=0))[1])
        self.X = X - np.median(X, axis=0)  # sums of squares then lose no digits to an offset
        self.pooled = pooled
        self._members = y == np.arange(y.max() + 1)[:, None]
        weights = self._members[:, None] * np.array(
            [np.bincount(rows, minlength=len(y)) for rows, _ in splits]
        )
        counts = weights.sum(axis=-1)
        self._weights = weights / np.maximum(counts, 1)[..., None]
        self._priors = counts / counts.sum(axis=0)
        self.absent = counts == 0
        with np.errstate(divide="ignore"):
            self.prior_cost = -2 * np.log(self._priors)

        self.means = self._weights @ self.X
        squares = self._weights @ self.X**2
        self.variances = self._pool(squares - self.means**2)
        # A column adds nothing once its unexplained variance falls to this floor. The first term is
        # scikit-learn's rank tolerance for LDA, squared; the second is the rounding error of the line above.
        self.floor = 1e-8 * self.variances + 1e-12 * self._pool(squares)
        self.floor[self.absent] = -1.0
        self.variances[self.absent] = 1.0

        self._sizes = np.array([len(rows) for _, rows in splits])
        self.test = np.zeros((len(splits), self._sizes.max()), int)
        self.truth = np.full(self.test.shape, -1)
        for fold, (_, rows) in enumerate(splits):
            self.test[fold, : len(rows)] = rows
            self.truth[fold, : len(rows)] = y[rows]

    def covariances_with(self, column: int) -> np.ndarray:
        """Covariance of one column with every column: (classes, folds, columns)."""
        centred = self._weights * (self.X[:, column] - self.means[..., column, None])
        return self._pool((centred.reshape(-1, len(self.X)) @ self.X).reshape(self.means.shape))

    def covariances(self, columns: np.ndarray) -> np.ndarray:
        """The covariance matrices of some columns, as lower triangles row after row: (classes, folds, pairs)."""
        data, means = self.X[:, columns], self.means[..., columns]
        lower = np.flatnonzero(np.tri(len(columns), dtype=bool))
        result = np.empty((*self.absent.shape, len(lower)))
        for label, rows in enumerate(self._members):
            weighted = np.multiply(data[rows].T, self._weights[label][:, None, rows], order="C")
            squares = (weighted.reshape(-1, rows.sum()) @ data[rows]).reshape(len(weighted), len(columns), -1)
            for fold, mean in enumerate(means[label]):
                result[label, fold] = (squares[fold] - mean[:, None] * mean).take(lower)
        result = self._pool(result)
        result[self.absent] = np.eye(len(columns)).take(lower)
        return result

    def accuracy(self, hits: np.ndarray) -> np.ndarray:
        """Mean accuracy from counts of right answers, (candidates, folds).

        The sum runs in the order of ``cross_val_score(...).mean()``, so that ties break as they do there.
        """
        return np.ascontiguousarray(hits / self._sizes).mean(axis=1)

    def _pool(self, moments: np.ndarray) -> np.ndarray:
        if self.pooled:
            moments[:] = np.einsum("cf,cf...->f...", self._priors, moments)
        return moments
