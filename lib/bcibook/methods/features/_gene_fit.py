"""Least squares for a few genes, with the same bits on every processor.

One tie that falls the other way sends the rest of a search along another path. So columns are rounded until their
products add up exactly, in whatever order BLAS takes them, and the small system is solved by plain loops.
"""

import math

import numpy as np
from numba import njit

# A gene is dropped when the others explain all but this share of its variance: its weight would be noise.
_REDUNDANT = 1e-5
# Products of multiples of this are multiples of 2 ** -52, and a double holds any such number below 2.
_COLUMN_STEP = 2.0**-26

RMSE_STEP = 2.0**-20
"""Errors are rounded to this share of the target's spread, so that equivalent formulas tie and the smaller wins."""


@njit(cache=True)
def unit_column(centred: np.ndarray, length: float) -> np.ndarray:
    """The values divided by their ``length``, and rounded."""
    column = np.empty(len(centred))
    for t in range(len(centred)):
        column[t] = np.rint(centred[t] / length / _COLUMN_STEP) * _COLUMN_STEP
    return column


@njit(cache=True)
def unexplained(products: np.ndarray, kept: np.ndarray) -> tuple[float, int]:
    """The share of the target's variance that genes leave, and how many of them are needed; ``kept`` says which.

    ``products`` is the Gram matrix of the genes' columns and then the target's, and is overwritten. The genes are
    eliminated one by one, always the one that those before it explain least.
    """
    n, rank = len(products) - 1, 0
    kept[:n] = False
    while rank < n:
        best, most = -1, _REDUNDANT
        for i in range(n):
            if not kept[i] and products[i, i] > most:
                best, most = i, products[i, i]
        if best < 0:
            break
        kept[best], rank = True, rank + 1
        for i in range(n + 1):
            if i == n or not kept[i]:
                weight = products[i, best] / most
                for j in range(n + 1):
                    products[i, j] -= weight * products[best, j]
    rmse = np.rint(math.sqrt(max(products[n, n], 0)) / RMSE_STEP) * RMSE_STEP
    return rmse * rmse, rank
