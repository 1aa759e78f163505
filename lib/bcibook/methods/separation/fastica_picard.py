"""Two compiled searches for the log-cosh optimum of ICA: symmetric FastICA and Picard-O.

MAICA unmixes every trial afresh and from several starts, so an iteration has to cost microseconds. The pass
over the samples uses a rational tanh, and matrix products replace the eigendecomposition that keeps the rows
orthogonal.

Among nearly Gaussian components FastICA is chaotic: a difference in the last bit grows until the components are
others. So both searches compute the same bits on every processor. The large products go to BLAS, but with factors
rounded to so few bits that every sum is exact, in whatever order it is taken. All else is plain loops, compiled
without ``fastmath``, which would let the compiler reorder sums and fuse products.

Both searches take whitened rows, (rows, samples), and a square starting matrix. They return the rotation, the
iterations taken and whether they converged.
"""

import numpy as np
from numba import njit

# Mean of log cosh(v) for a standard normal v.
_GAUSSIAN_LOG_COSH = 0.3745672075
# The most samples handled at once: a block and its components then stay in the processor's nearest caches.
_BLOCK = 320
# Picard's remembered steps, least curvature, and largest turn in radians.
_MEMORY, _FLATTEST, _WIDEST = 7, 0.01, 0.5

# The steps to which the inputs are rounded. They lie far below the sampling error of rows with unit variance, and far
# above the 1e-12 or so by which two machines' whitening differs, so that both nearly always round to the same numbers.
_SAMPLE_STEP, _START_STEP = 2.0**-12, 2.0**-16
# The step of a rotation's weights and of tanh. A block's sums of products then fit the 53 bits of a double.
_FACTOR_STEP = 2.0**-22

_compiled = njit(cache=True, error_model="numpy", nogil=True)


def negentropy(sources: np.ndarray) -> float:
    """How far from Gaussian the unit-variance rows of ``sources`` are: the sum that FastICA maximises."""
    # Starts that reach one optimum differ in the seventh digit, where single precision would rank them by chance.
    size = np.abs(sources, dtype=float)
    log_cosh = (size + np.log1p(np.exp(-2 * size))).mean(axis=-1) - np.log(2)
    return float(np.sum((log_cosh - _GAUSSIAN_LOG_COSH) ** 2))


def symmetric_fastica(
    white: np.ndarray, start: np.ndarray, *, max_iter: int = 200, tol: float = 1e-4
) -> tuple[np.ndarray, int, bool]:
    """FastICA (Hyvärinen 1999), step for step as in scikit-learn. It stops once 1 - cos(turn) < ``tol``."""
    return _fastica(_blocks(white), white.shape[1], _rounded(start, _START_STEP), int(max_iter), float(tol))


def picard_o(
    white: np.ndarray, start: np.ndarray, *, max_iter: int = 200, tol: float = 1e-4
) -> tuple[np.ndarray, int, bool]:
    """Picard-O (Ablin, Cardoso and Gramfort 2018). It stops once the gradient is below ``tol``.

    It has FastICA's contrast, but learns the curvature as it goes and checks each step, so it also
    settles where nearly Gaussian components keep FastICA wandering.
    """
    return _picard(_blocks(white), white.shape[1], _rounded(start, _START_STEP), int(max_iter), float(tol))


def _rounded(x: np.ndarray, step: float) -> np.ndarray:
    return np.rint(np.ascontiguousarray(x, float) / step) * step


def _blocks(white: np.ndarray) -> np.ndarray:
    """Cut into equal blocks of whole vectors. The zeros that fill the last add nothing, since tanh(0) = 0."""
    rows, samples = white.shape
    count = -(-samples // _BLOCK)
    padded = np.zeros((rows, count * 64 * -(-samples // (64 * count))))
    padded[:, :samples] = _rounded(white, _SAMPLE_STEP)
    return np.ascontiguousarray(padded.reshape(rows, count, -1).swapaxes(0, 1))


@_compiled
def _fastica(
    blocks: np.ndarray, samples: int, rotation: np.ndarray, max_iter: int, tol: float
) -> tuple[np.ndarray, int, bool]:
    _orthogonalise(rotation)
    for iteration in range(max_iter):
        update = _fixed_point_step(blocks, samples, rotation)
        _orthogonalise(update)
        change = 0.0
        for i in range(len(rotation)):
            change = max(change, abs(abs(_inner(update[i], rotation[i])) - 1))
        rotation = update
        if change < tol:
            return rotation, iteration + 1, True
    return rotation, max_iter, False


@_compiled
def _picard(
    blocks: np.ndarray, samples: int, rotation: np.ndarray, max_iter: int, tol: float
) -> tuple[np.ndarray, int, bool]:
    n = len(rotation)
    steps, changes, known = np.empty((_MEMORY, n * n)), np.empty((_MEMORY, n * n)), 0
    signs, curvature = np.zeros(n), np.empty(n * n)
    _orthogonalise(rotation)
    pull = _product(_fixed_point_step(blocks, samples, rotation), rotation.T.copy())
    for iteration in range(max_iter):
        for i in range(n):
            # Peaked components are pushed one way and flat ones the other; a switch changes the loss itself.
            sign = 1.0 if pull[i, i] < 0 else -1.0
            if sign != signs[i]:
                signs[i], known = sign, 0
            for j in range(n):
                curvature[i * n + j] = max((abs(pull[i, i]) + abs(pull[j, j])) / 2, _FLATTEST)
        gradient = _gradient(pull, signs)
        if _largest(gradient) < tol:
            return rotation, iteration + 1, True
        step = _direction(gradient, curvature, steps, changes, known)
        _scale(step, min(1.0, _WIDEST / _largest(step)))
        for _ in range(10):
            turned = rotation + _product(step.reshape(n, n), rotation)
            _orthogonalise(turned)
            pull = _product(_fixed_point_step(blocks, samples, turned), turned.T.copy())
            after = _gradient(pull, signs)
            # The slopes at both ends tell whether the loss fell, with no logarithm and no cancellation.
            before_slope, after_slope = _inner(gradient, step), _inner(after, step)
            if before_slope + after_slope < 0:
                break
            _scale(step, 0.5)
        rotation = turned
        if after_slope > before_slope:
            for k in range(n * n):
                steps[known % _MEMORY, k], changes[known % _MEMORY, k] = step[k], after[k] - gradient[k]
            known += 1
    return rotation, max_iter, False


@_compiled
def _direction(
    gradient: np.ndarray, curvature: np.ndarray, steps: np.ndarray, changes: np.ndarray, known: int
) -> np.ndarray:
    """The L-BFGS direction: Newton's step for a diagonal ``curvature``, corrected by the latest steps."""
    direction, weights = -gradient, np.empty(_MEMORY)
    oldest = max(known - _MEMORY, 0)
    for number in range(known - 1, oldest - 1, -1):
        m = number % _MEMORY
        weights[m] = _inner(steps[m], direction) / _inner(steps[m], changes[m])
        for k in range(len(direction)):
            direction[k] -= weights[m] * changes[m, k]
    for k in range(len(direction)):
        direction[k] /= curvature[k]
    for number in range(oldest, known):
        m = number % _MEMORY
        weight = weights[m] - _inner(changes[m], direction) / _inner(steps[m], changes[m])
        for k in range(len(direction)):
            direction[k] += weight * steps[m, k]
    return direction


@_compiled
def _gradient(pull: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """The loss's slope for a turn in each plane, as a flattened antisymmetric matrix."""
    n = len(pull)
    gradient = np.empty(n * n)
    for i in range(n):
        for j in range(n):
            gradient[i * n + j] = (signs[i] * pull[i, j] - signs[j] * pull[j, i]) / 2
    return gradient


@_compiled
def _largest(vector: np.ndarray) -> float:
    largest = 0.0
    for value in vector:
        largest = max(largest, abs(value))
    return largest


@_compiled
def _scale(vector: np.ndarray, factor: float) -> None:
    for k in range(len(vector)):
        vector[k] *= factor


@_compiled
def _inner(a: np.ndarray, b: np.ndarray) -> float:
    """``a @ b`` for vectors, summed in a fixed order."""
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@_compiled
def _product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """``a @ b`` for square matrices, summed in a fixed order. Four terms at a time save most of the stores."""
    n = len(a)
    product, whole = np.zeros((n, n)), n - n % 4
    for i in range(n):
        for k in range(0, whole, 4):
            p, q, r, s = a[i, k], a[i, k + 1], a[i, k + 2], a[i, k + 3]
            for j in range(n):
                product[i, j] += p * b[k, j] + q * b[k + 1, j] + r * b[k + 2, j] + s * b[k + 3, j]
        for k in range(whole, n):
            p = a[i, k]
            for j in range(n):
                product[i, j] += p * b[k, j]
    return product


@_compiled
def _fixed_point_step(blocks: np.ndarray, samples: int, rotation: np.ndarray) -> np.ndarray:
    """One pass over the samples: E[tanh(y) zᵀ] - diag(E[tanh′(y)]) W, for components y = W z."""
    count, n, width = blocks.shape
    weights, moment = np.empty((n, n)), np.empty((n, n))
    outputs, pull, squares = np.empty((n, width)), np.zeros((n, n)), np.zeros(n)
    for i in range(n):
        for j in range(n):
            weights[i, j] = np.rint(rotation[i, j] / _FACTOR_STEP) * _FACTOR_STEP
    for b in range(count):
        np.dot(weights, blocks[b], outputs)
        _tanh_in_place(outputs.reshape(-1))
        np.dot(outputs, blocks[b].T, moment)
        for i in range(n):
            squares[i] += np.dot(outputs[i], outputs[i])
            for j in range(n):
                pull[i, j] += moment[i, j]
    for i in range(n):
        for j in range(n):
            pull[i, j] = (pull[i, j] - (samples - squares[i]) * rotation[i, j]) / samples
    return pull


@_compiled
def _tanh_in_place(values: np.ndarray) -> None:
    """Apply tanh in single precision, rounded to ``_FACTOR_STEP``.

    Lambert's continued fraction, cut after ten terms, needs no exponential and so runs on whole vectors.
    """
    f = np.float32
    for t in range(len(values)):
        x = min(max(f(values[t]), f(-6.3)), f(6.3))
        s = x * x
        above = (((f(55) * s + f(25740)) * s + f(2837835)) * s + f(91891800)) * s + f(654729075)
        below = ((((s + f(1485)) * s + f(315315)) * s + f(18918900)) * s + f(310134825)) * s
        value = x * above / (below + f(654729075))
        values[t] = np.rint(value / f(_FACTOR_STEP)) * f(_FACTOR_STEP)


@_compiled
def _orthogonalise(matrix: np.ndarray) -> None:
    """Replace M by (M Mᵀ)^(-1/2) M with the Newton-Schulz iteration, which drives singular values to one.

    ``low`` guesses the least of them and sets how boldly a step stretches. A poor guess only costs steps.
    """
    n = len(matrix)
    gram = _product(matrix, matrix.T.copy())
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
                gram[i, j] *= -0.5 * (stretch * stretch * stretch)
            gram[i, i] += 1.5 * stretch
        product = _product(gram, matrix)
        for i in range(n):
            for j in range(n):
                matrix[i, j] = product[i, j]
        # Each step squares the error, so the one just taken has left about 1e-12.
        if error < 1e-6:
            return
        scale = 1.0
        gram = _product(matrix, matrix.T.copy())
