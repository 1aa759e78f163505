"""Kernel ICA with the kernel generalised variance (Bach and Jordan 2002), one pair of rows at a time.

Two signals are independent when no function of one correlates with any function of the other. Here the functions are
sums of Gaussian bumps on a fixed grid, in place of the paper's incomplete Cholesky factor.
"""

from itertools import combinations

import numpy as np
from scipy.optimize import minimize_scalar

N_BUMPS = 13
"""The Gaussian bumps that describe one row."""
COARSE_ANGLES = 8
"""The angles tried for a pair of rows before the best is refined."""

_WIDTH, _RIDGE = 0.5, 1e-3
_CENTRES = np.linspace(-4, 4, N_BUMPS)
_ANGLES = np.linspace(-np.pi / 4, np.pi / 4, COARSE_ANGLES, endpoint=False)
_GRAM = np.exp(-0.5 * (np.subtract.outer(_CENTRES, _CENTRES) / _WIDTH) ** 2)


def kernel_ica(white: np.ndarray, *, max_iter: int = 200, tol: float = 1e-4) -> tuple[np.ndarray, int, bool]:
    """Rotate whitened rows, (rows, samples), until no pair can be made less dependent.

    Returns the rotation, the sweeps over all pairs, and whether it converged.
    """
    rotation = np.eye(len(white))
    step = _ANGLES[1] - _ANGLES[0]
    for sweep in range(max_iter):
        largest = 0.0
        for pair in map(list, combinations(range(len(white)), 2)):
            rows = rotation[pair] @ white
            coarse = _ANGLES[np.argmin([_dependence(angle, rows) for angle in _ANGLES])]
            span = (coarse - step, coarse + step)
            angle = minimize_scalar(_dependence, bounds=span, args=(rows,), options={"xatol": 1e-3}).x
            rotation[pair] = _turn(angle) @ rotation[pair]
            largest = max(largest, 1 - np.cos(angle))
        if largest < tol:
            return rotation, sweep + 1, True
    return rotation, max_iter, False


def _turn(angle: float) -> np.ndarray:
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def _dependence(angle: float, rows: np.ndarray) -> float:
    """Mutual information, as if Gaussian, between the bump features of two rows turned by ``angle``."""
    bumps = np.exp(-0.5 * (((_turn(angle) @ rows)[:, None] - _CENTRES[:, None]) / _WIDTH) ** 2)
    joint = np.cov(bumps.reshape(-1, rows.shape[1])) + _RIDGE * np.kron(np.eye(2), _GRAM)
    k = len(_CENTRES)
    first, second, both = (np.linalg.slogdet(part)[1] for part in (joint[:k, :k], joint[k:, k:], joint))
    return float(first + second - both) / 2
