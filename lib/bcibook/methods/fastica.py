"""Symmetric FastICA with the log-cosh contrast (Hyvärinen 1999), compiled for small, repeated problems.

MAICA unmixes every trial afresh and from several starts, so an iteration has to cost microseconds. The
iteration is scikit-learn's, step for step. It is quicker because the pass over the samples runs in single
precision with a rational tanh, and because matrix products replace the eigendecomposition that keeps the rows
orthogonal. The rotation itself stays in double precision.
"""

import numpy as np
from numba import njit

# Mean of log cosh(v) for a standard normal v.
_GAUSSIAN_LOG_COSH = 0.3745672075
# Samples handled at once: a block and its components then stay in the processor's nearest cache.
_BLOCK = 256


def negentropy(sources: np.ndarray) -> float:
    """How far from Gaussian the unit-variance rows of ``sources`` are: the sum that FastICA maximises."""
    size = np.abs(sources, dtype=np.float32)
    log_cosh = (size + np.log1p(np.exp(-2 * size))).mean(axis=-1, dtype=float) - np.log(2)
    return float(np.sum((log_cosh - _GAUSSIAN_LOG_COSH) ** 2))


def symmetric_fastica(
    white: np.ndarray, start: np.ndarray, *, max_iter: int = 200, tol: float = 1e-4
) -> tuple[np.ndarray, int, bool]:
    """Rotate whitened rows, (rows, samples), towards independence from the square matrix ``start``.

    Returns the rotation, the iterations taken, and whether every row had settled to within ``tol``.
    """
    rows, samples = white.shape
    # Padding with zeros adds nothing to any sum, since tanh(0) = 0.
    padded = np.zeros((rows, -(-samples // _BLOCK) * _BLOCK), np.float32)
    padded[:, :samples] = white
    blocks = np.ascontiguousarray(padded.reshape(rows, -1, _BLOCK).swapaxes(0, 1))
    return _iterate(blocks, samples, np.array(start, dtype=float, order="C"), int(max_iter), float(tol))


@njit(cache=True, fastmath=True, error_model="numpy", nogil=True)
def _iterate(
    blocks: np.ndarray, samples: int, rotation: np.ndarray, max_iter: int, tol: float
) -> tuple[np.ndarray, int, bool]:
    n = len(rotation)
    single, moment = np.empty((n, n), np.float32), np.empty((n, n), np.float32)
    outputs = np.empty((n, _BLOCK), np.float32)
    _orthogonalise(rotation)
    for iteration in range(max_iter):
        update, squares = np.zeros((n, n)), np.zeros(n)
        for i in range(n):
            for j in range(n):
                single[i, j] = rotation[i, j]
        for b in range(len(blocks)):
            np.dot(single, blocks[b], outputs)
            _tanh_in_place(outputs, squares)
            np.dot(outputs, blocks[b].T, moment)
            for i in range(n):
                for j in range(n):
                    update[i, j] += moment[i, j]
        for i in range(n):
            for j in range(n):
                update[i, j] -= (samples - squares[i]) * rotation[i, j]
        _orthogonalise(update)
        change = 0.0
        for i in range(n):
            cosine = 0.0
            for j in range(n):
                cosine += update[i, j] * rotation[i, j]
            change = max(change, abs(abs(cosine) - 1))
        rotation = update
        if change < tol:
            return rotation, iteration + 1, True
    return rotation, max_iter, False


@njit(cache=True, fastmath=True, error_model="numpy")
def _tanh_in_place(block: np.ndarray, squares: np.ndarray) -> None:
    """Apply tanh, and add each row's sum of squares to ``squares``.

    Lambert's continued fraction, cut after ten terms, needs no exponential and so runs on whole vectors.
    """
    f = np.float32
    for i in range(len(block)):
        total = f(0)
        for t in range(_BLOCK):
            x = min(max(block[i, t], f(-6.3)), f(6.3))
            s = x * x
            above = (((f(55) * s + f(25740)) * s + f(2837835)) * s + f(91891800)) * s + f(654729075)
            below = ((((s + f(1485)) * s + f(315315)) * s + f(18918900)) * s + f(310134825)) * s
            value = x * above / (below + f(654729075))
            block[i, t] = value
            total += value * value
        squares[i] += total


@njit(cache=True, fastmath=True, error_model="numpy")
def _orthogonalise(matrix: np.ndarray) -> None:
    """Replace M by (M Mᵀ)^(-1/2) M with the Newton-Schulz iteration, which drives singular values to one.

    ``low`` guesses the least of them and sets how boldly a step stretches. A poor guess only costs steps.
    """
    n = len(matrix)
    gram, product = np.empty((n, n)), np.empty((n, n))
    np.dot(matrix, matrix.T, gram)
    largest, least = 0.0, gram[0, 0]
    for i in range(n):
        row = 0.0
        for j in range(n):
            row += abs(gram[i, j])
        largest, least = max(largest, row), min(least, gram[i, i])
    scale = 1 / np.sqrt(largest)
    low = max(0.7 * np.sqrt(least) * scale, 1e-3)
    for _ in range(200):
        stretch = np.sqrt(3 / (1 + low + low * low))
        low = 0.5 * stretch * low * (3 - (stretch * low) ** 2)
        stretch *= scale
        error = 0.0
        for i in range(n):
            error += 1 - gram[i, i] * scale * scale
            for j in range(n):
                gram[i, j] *= -0.5 * stretch**3
            gram[i, i] += 1.5 * stretch
        np.dot(gram, matrix, product)
        for i in range(n):
            for j in range(n):
                matrix[i, j] = product[i, j]
        # Each step squares the error, so the one just taken has left about 1e-12.
        if error < 1e-6:
            return
        scale = 1.0
        np.dot(matrix, matrix.T, gram)
