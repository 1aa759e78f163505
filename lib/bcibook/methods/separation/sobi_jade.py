"""Unmixing by joint diagonalisation: SOBI (second order) and JADE (fourth-order cumulants).

Both take whitened rows, (rows, samples), need no random start, and return a rotation, the sweeps taken and
whether they converged.
"""

import numpy as np
from numba import njit

_LAGS = (1, 2, 3, 5, 8, 13, 21)


def lagged_covariance(white: np.ndarray, lag: int) -> np.ndarray:
    """The symmetric part of the covariance between the rows and themselves ``lag`` samples later."""
    product = white[:, lag:] @ white[:, :-lag].T / (white.shape[1] - lag)
    return (product + product.T) / 2


def sobi(white: np.ndarray, *, max_iter: int = 200, tol: float = 1e-4) -> tuple[np.ndarray, int, bool]:
    """Separate sources whose spectra differ, by decorrelating several lags (Belouchrani et al. 1997)."""
    lags = [lag for lag in _LAGS if lag == 1 or 4 * lag < white.shape[1]]
    return _jacobi(np.array([lagged_covariance(white, lag) for lag in lags]), int(max_iter), float(tol))


def jade(white: np.ndarray, *, max_iter: int = 200, tol: float = 1e-4) -> tuple[np.ndarray, int, bool]:
    """Separate non-Gaussian sources by cancelling their cross-cumulants (Cardoso and Souloumiac 1993)."""
    rows, samples = white.shape
    identity, cumulants = np.eye(rows), []
    for i, j in zip(*np.triu_indices(rows), strict=True):
        moment = (white * (white[i] * white[j])) @ white.T / samples
        pair = np.outer(identity[i], identity[j])
        # An off-diagonal slice stands for its mirror image too.
        cumulants.append((moment - identity[i, j] * identity - pair - pair.T) * (1 if i == j else np.sqrt(2)))
    return _jacobi(np.array(cumulants), int(max_iter), float(tol))


@njit(cache=True, error_model="numpy")
def _jacobi(stack: np.ndarray, max_iter: int, tol: float) -> tuple[np.ndarray, int, bool]:
    """Turn one plane at a time, by the angle that brings the symmetric matrices nearest to diagonal."""
    count, n, _ = stack.shape
    rotation = np.eye(n)
    for sweep in range(max_iter):
        largest = 0.0
        for p in range(n):
            for q in range(p + 1, n):
                on = off = 0.0
                for k in range(count):
                    gap, cross = stack[k, p, p] - stack[k, q, q], 2 * stack[k, p, q]
                    on += gap * gap - cross * cross
                    off += 2 * gap * cross
                angle = np.arctan2(off, on) / 4
                largest = max(largest, abs(angle))
                c, s = np.cos(angle), np.sin(angle)
                for k in range(count):
                    for i in range(n):
                        a, b = stack[k, p, i], stack[k, q, i]
                        stack[k, p, i], stack[k, q, i] = c * a + s * b, c * b - s * a
                    for i in range(n):
                        a, b = stack[k, i, p], stack[k, i, q]
                        stack[k, i, p], stack[k, i, q] = c * a + s * b, c * b - s * a
                for i in range(n):
                    a, b = rotation[p, i], rotation[q, i]
                    rotation[p, i], rotation[q, i] = c * a + s * b, c * b - s * a
        if largest < tol:
            return rotation, sweep + 1, True
    return rotation, max_iter, False
