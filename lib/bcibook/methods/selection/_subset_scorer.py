"""Cross-validated accuracy of LDA or QDA on many subsets of columns, in compiled loops."""

import numpy as np
from numba import njit

from bcibook.methods.selection._fold_moments import FoldMoments

# Covariances of all columns are tabulated up to this size. Wider data has them worked out for each subset.
_TABLE_BYTES = 64e6
# Rows are padded to a multiple of this, so that the vectorised loops have no slow remainder.
_LANES = 16


class SubsetScorer:
    """Call with subsets, (candidates, size), to get their accuracies and their numbers of redundant columns.

    A column is redundant in a fold if it is constant there, or a linear mixture of the columns before it.
    The fold is then scored without it.
    """

    def __init__(self, folds: FoldMoments) -> None:
        self._folds = folds
        n_classes, n_folds, n_columns = folds.means.shape
        padding = (0, 0), (0, -folds.test.shape[1] % _LANES)
        self._fixed = (
            np.ascontiguousarray(folds.X[np.pad(folds.test, padding)].transpose(0, 2, 1)),
            np.pad(folds.truth, padding, constant_values=-1),
            np.ascontiguousarray(folds.means),
            np.ascontiguousarray(folds.floor),
            np.ascontiguousarray(folds.prior_cost),
        )
        fits = 8 * n_classes * n_folds * n_columns**2 <= _TABLE_BYTES
        self._table = self._tabulate(np.arange(n_columns)) if fits else None

    def __call__(self, subsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        subsets = np.sort(subsets, axis=1).astype(np.int64)
        hits = np.zeros((len(subsets), len(self._folds.test)), np.int64)
        redundant = np.zeros_like(hits)
        in_order = np.arange(subsets.shape[1], dtype=np.int64)
        for index, subset in enumerate(subsets):
            table, places = (
                (self._tabulate(subset), in_order) if self._table is None else (self._table, subset)
            )
            _score(table, places, subset, *self._fixed, hits[index], redundant[index])
        return self._folds.accuracy(hits), redundant.max(axis=1)

    def _tabulate(self, columns: np.ndarray) -> np.ndarray:
        """Covariances as (columns, columns, classes * folds): all matrices are then factorised in step."""
        matrices = self._folds.covariances(columns).reshape(-1, len(columns), len(columns))
        table = np.zeros((len(columns), len(columns), len(matrices) + -len(matrices) % _LANES))
        table[..., : len(matrices)] = matrices.transpose(1, 2, 0)
        return table


# Fused multiply-adds only: full "fastmath" would mistreat the infinite cost of a class that a fold lacks.
@njit(cache=True, fastmath={"contract"}, error_model="numpy")
def _score(
    table: np.ndarray,
    places: np.ndarray,
    subset: np.ndarray,
    test: np.ndarray,
    truth: np.ndarray,
    means: np.ndarray,
    floor: np.ndarray,
    prior_cost: np.ndarray,
    hits: np.ndarray,
    redundant: np.ndarray,
) -> None:
    """Count, for each fold, the right answers into ``hits`` and the dropped columns into ``redundant``."""
    n_classes, n_folds = prior_cost.shape
    size, n_lanes, n_rows = len(subset), table.shape[2], truth.shape[1]

    # Cholesky factors, with 1 / diagonal kept apart. A zero there drops the column.
    factor = np.empty((size, size, n_lanes))
    scale = np.zeros((size, n_lanes))
    total = np.empty(n_lanes)
    for i in range(size):
        for j in range(i + 1):
            place_i, place_j = places[i], places[j]
            for g in range(n_lanes):
                total[g] = table[place_i, place_j, g]
            for m in range(0, j - 3, 4):
                for g in range(n_lanes):
                    total[g] = (
                        total[g]
                        - factor[i, m, g] * factor[j, m, g]
                        - factor[i, m + 1, g] * factor[j, m + 1, g]
                        - factor[i, m + 2, g] * factor[j, m + 2, g]
                        - factor[i, m + 3, g] * factor[j, m + 3, g]
                    )
            for m in range(j - j % 4, j):
                for g in range(n_lanes):
                    total[g] -= factor[i, m, g] * factor[j, m, g]
            for g in range(n_lanes):
                factor[i, j, g] = total[g] * scale[j, g]
        for fold in range(n_folds):
            usable = True
            for label in range(n_classes):
                usable &= total[label * n_folds + fold] > floor[label, fold, subset[i]]
            redundant[fold] += not usable
            for g in range(fold, n_classes * n_folds * usable, n_folds):
                scale[i, g] = 1 / np.sqrt(total[g])

    # Whiten the test rows by forward substitution; a class costs their squared length plus log det.
    white = np.empty((size, n_rows))
    row, cost, lowest = np.empty(n_rows), np.empty(n_rows), np.empty(n_rows)
    best = np.empty(n_rows, np.int64)
    for fold in range(n_folds):
        for label in range(n_classes):
            g = label * n_folds + fold
            offset = prior_cost[label, fold]
            for t in range(n_rows):
                cost[t] = 0.0
            for i in range(size):
                column, s = subset[i], scale[i, g]
                mean = means[label, fold, column]
                for t in range(n_rows):
                    row[t] = test[fold, column, t] - mean
                for j in range(0, i - 3, 4):
                    a, b, c, d = (
                        factor[i, j, g],
                        factor[i, j + 1, g],
                        factor[i, j + 2, g],
                        factor[i, j + 3, g],
                    )
                    for t in range(n_rows):
                        row[t] = (
                            row[t]
                            - a * white[j, t]
                            - b * white[j + 1, t]
                            - c * white[j + 2, t]
                            - d * white[j + 3, t]
                        )
                for j in range(i - i % 4, i):
                    a = factor[i, j, g]
                    for t in range(n_rows):
                        row[t] -= a * white[j, t]
                for t in range(n_rows):
                    white[i, t] = row[t] * s
                    cost[t] += (row[t] * s) ** 2
                if s > 0:
                    offset -= 2 * np.log(s)
            for t in range(n_rows):
                if label == 0 or cost[t] + offset < lowest[t]:
                    lowest[t], best[t] = cost[t] + offset, label
        for t in range(n_rows):
            hits[fold] += best[t] == truth[fold, t]
