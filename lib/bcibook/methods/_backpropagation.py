"""Backpropagation, for the tanh networks of chapter 4 and the autoencoder of chapter 7; and compiled Rprop on it.

Rprop goes by the signs of gradients, so a difference in the last bit can flip one and give another network. It
therefore computes the same bits on every processor: it uses neither BLAS nor ``fastmath``, which order sums and fuse
products as suits the machine. All that it compiles must stay in this file, since numba's cache notices a change to
no other.
"""

from collections.abc import Callable

import numpy as np
from numba import njit

_compiled = njit(cache=True, error_model="numpy", nogil=True)


def backpropagate(
    layers: list[np.ndarray],
    inputs: list[np.ndarray],
    slopes: list[np.ndarray],
    error: np.ndarray,
    gradients: list[np.ndarray],
    gradient_of: Callable[[np.ndarray, np.ndarray, np.ndarray], None],
    error_before: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> None:
    """Fill ``gradients`` with a loss's gradient for each of ``layers``, given ``error``, that for the last output.

    ``inputs`` has what each layer was given, and ``slopes`` the derivative of each hidden layer's activation. The
    caller supplies the two matrix products, and with them the arrays' layout and the order of the sums:
    ``gradient_of(error, input, out)`` multiplies an error by a layer's input, and ``error_before(layer, error)``
    multiplies it by the layer's weights.
    """
    for depth in range(len(layers) - 1, -1, -1):
        gradient_of(error, inputs[depth], gradients[depth])
        if depth:
            error = error_before(layers[depth], error)
            error *= slopes[depth - 1]


# Inlined, since numba cannot cache a call that passes functions.
_compiled_backpropagate = njit(inline="always")(backpropagate)


@_compiled
def layer_views(flat: np.ndarray, sizes: np.ndarray) -> list[np.ndarray]:
    """Views of ``flat``: a matrix a layer, with a row a unit and the bias in the last column."""
    layers, first = [], 0
    for depth in range(1, len(sizes)):
        last = first + sizes[depth] * (sizes[depth - 1] + 1)
        layers.append(flat[first:last].reshape(sizes[depth], -1))
        first = last
    return layers


@_compiled
def train_by_rprop(
    flat: np.ndarray,
    sizes: np.ndarray,
    inputs: np.ndarray,
    targets: np.ndarray,
    alpha: np.float32,
    steps: int,
) -> None:
    """Train the tanh network ``flat`` in place, down (sum of squared errors + alpha * sum of squared weights) / 2.

    Activities are (units, rows), so that the inner loops are long. Each has a last row of ones, for the bias.
    """
    f, rows = np.float32, inputs.shape[1]
    gradient, last_sign, step = np.zeros_like(flat), np.zeros_like(flat), np.full_like(flat, 0.01)
    layers, gradients = layer_views(flat, sizes), layer_views(gradient, sizes)
    activity = [np.ones((size + 1, rows), f) for size in sizes]
    activity[0][:-1] = inputs
    by_row = [one.T.copy() for one in activity[:-1]]
    slopes = [np.zeros((size, rows), f) for size in sizes[1:-1]]
    for _ in range(steps):
        for depth, layer in enumerate(layers):
            _multiply(layer, activity[depth], activity[depth + 1][:-1])
            if depth + 1 < len(layers):
                hidden = activity[depth + 1][:-1]
                _tanh_in_place(hidden.reshape(-1))
                slopes[depth], by_row[depth + 1] = f(1) - hidden * hidden, activity[depth + 1].T.copy()
        _compiled_backpropagate(
            layers, by_row, slopes, activity[-1][:-1] - targets, gradients, _multiply, _error_before
        )
        for depth, layer in enumerate(layers):
            penalised = gradients[depth]
            for i in range(len(layer)):
                for j in range(layer.shape[1] - 1):
                    penalised[i, j] += alpha * layer[i, j]
        for k in range(len(flat)):
            sign = f(gradient[k] > 0) - f(gradient[k] < 0)
            trend = sign * last_sign[k]
            # Steps grow by 1.2 while the sign holds and halve when it flips.
            step[k] = min(step[k] * (f(1) + trend * (f(0.35) - f(0.15) * trend)), f(1))
            last_sign[k] = sign * f(trend >= 0)
            flat[k] -= step[k] * last_sign[k]


@_compiled
def _error_before(layer: np.ndarray, error: np.ndarray) -> np.ndarray:
    """``weights.T @ error``, for a layer whose last column is the bias."""
    before = np.empty((layer.shape[1] - 1, error.shape[1]), np.float32)
    _multiply(layer.T.copy(), error, before)
    return before


@_compiled
def _multiply(a: np.ndarray, b: np.ndarray, out: np.ndarray) -> None:
    """Fill ``out`` with the first rows of ``a @ b``. Four terms at a time save most of the stores."""
    whole = len(b) - len(b) % 4
    for i in range(len(out)):
        for t in range(out.shape[1]):
            out[i, t] = 0
        for k in range(0, whole, 4):
            p, q, r, s = a[i, k], a[i, k + 1], a[i, k + 2], a[i, k + 3]
            for t in range(out.shape[1]):
                out[i, t] += p * b[k, t] + q * b[k + 1, t] + r * b[k + 2, t] + s * b[k + 3, t]
        for k in range(whole, len(b)):
            p = a[i, k]
            for t in range(out.shape[1]):
                out[i, t] += p * b[k, t]


@_compiled
def _tanh_in_place(values: np.ndarray) -> None:
    """Lambert's continued fraction, as in our FastICA. Numba's cache would miss an edit to one shared between files."""
    f = np.float32
    for t in range(len(values)):
        x = min(max(f(values[t]), f(-6.3)), f(6.3))
        s = x * x
        above = (((f(55) * s + f(25740)) * s + f(2837835)) * s + f(91891800)) * s + f(654729075)
        below = ((((s + f(1485)) * s + f(315315)) * s + f(18918900)) * s + f(310134825)) * s
        values[t] = x * above / (below + f(654729075))
