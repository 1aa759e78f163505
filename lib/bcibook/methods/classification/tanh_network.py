"""The perceptron of Kołodziej (2011, ch. 8) and Sonkin (2016): tanh layers, linear outputs, squared error.

Sonkin trains each network many times and keeps the best. Training is compiled, which is what makes it affordable to
repeat his protocol on shuffled labels.

Rprop goes by the signs of gradients, so a difference in the last bit can flip one and give another network. Training
therefore computes the same bits on every processor: it uses neither BLAS nor ``fastmath``, which order sums and fuse
products as suits the machine.
"""

from itertools import pairwise
from typing import Self

import numpy as np
from numba import njit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from bcibook.methods.conditioning import require_finite

_Layers = list[tuple[np.ndarray, np.ndarray]]
_STEP = 2.0**-12
_compiled = njit(cache=True, error_model="numpy", nogil=True)


def coarsen(X: np.ndarray) -> np.ndarray:
    """Round standardised values to a step far below their noise, so that machines that round differently agree."""
    return np.rint(np.asarray(X, float) / _STEP) * _STEP


class TanhNetwork(ClassifierMixin, BaseEstimator):
    """A multilayer perceptron with one linear output a class, for standardised (rows, features).

    It minimises the loss of scikit-learn's ``MLPRegressor`` on one-hot targets, weight penalty ``alpha``
    included, by ``max_iter`` full-batch steps of resilient backpropagation (Rprop), which needs no learning
    rate. Of ``n_restarts`` random starts it keeps the one with the lowest training error, or the most
    accurate on the ``validation`` pair (X, y) given to ``fit``. Those rows are then no fair test of it.
    """

    def __init__(
        self,
        hidden: tuple[int, ...] = (10,),
        *,
        alpha: float = 0.1,
        max_iter: int = 80,
        n_restarts: int = 1,
        random_state: int | None = None,
    ) -> None:
        self.hidden = hidden
        self.alpha = alpha
        self.max_iter = max_iter
        self.n_restarts = n_restarts
        self.random_state = random_state

    def fit(
        self, X: np.ndarray, y: np.ndarray, validation: tuple[np.ndarray, np.ndarray] | None = None
    ) -> Self:
        """Learn from (rows, features) and one label a row."""
        if min(self.n_restarts, self.max_iter, *self.hidden) < 1:
            raise ValueError("n_restarts, max_iter and every hidden layer's size must be at least 1.")
        X, y = validate_data(self, X, y)
        require_finite(X, 1e6)  # far from standardised, every unit saturates
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        targets = np.eye(len(self.classes_))[codes]
        networks = self._train(coarsen(X), targets)
        if validation is None:
            merit = [-np.square(_outputs(layers, X) - targets).sum() for layers in networks]
        else:
            held, truth = validate_data(self, validation[0], reset=False), np.asarray(validation[1])
            merit = [
                np.sum(self.classes_[_outputs(layers, held).argmax(axis=1)] == truth) for layers in networks
            ]
        self.layers_ = networks[np.argmax(merit)]
        self.n_iter_ = self.max_iter
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """The outputs, which estimate class probabilities, with negative ones raised to zero."""
        check_is_fitted(self)
        outputs = _outputs(self.layers_, validate_data(self, X, reset=False)).clip(min=1e-9)
        return outputs / outputs.sum(axis=1, keepdims=True)

    def predict(self, X: np.ndarray) -> np.ndarray:
        """The most likely class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _train(self, X: np.ndarray, targets: np.ndarray) -> list[_Layers]:
        """A trained network for each restart."""
        sizes = np.array([X.shape[1], *self.hidden, targets.shape[1]])
        rng, starts = check_random_state(self.random_state), []
        for n_in, n_out in pairwise(sizes):
            weights = rng.uniform(-1, 1, (self.n_restarts, n_in, n_out)) * np.sqrt(6 / (n_in + n_out))
            starts.append(np.pad(weights.mT, [(0, 0), (0, 0), (0, 1)]).reshape(self.n_restarts, -1))
        inputs, wanted = (np.ascontiguousarray(one.T, np.float32) for one in (X, targets))
        networks = []
        for flat in np.hstack(starts).astype(np.float32):
            _descend(flat, sizes, inputs, wanted, np.float32(self.alpha), int(self.max_iter))
            networks.append(
                [(one[:, :-1].T.astype(float), one[:, -1].astype(float)) for one in _layers(flat, sizes)]
            )
        return networks


def _outputs(layers: _Layers, X: np.ndarray) -> np.ndarray:
    for weights, bias in layers[:-1]:
        X = np.tanh(X @ weights + bias)
    return X @ layers[-1][0] + layers[-1][1]


@_compiled
def _layers(flat: np.ndarray, sizes: np.ndarray) -> list[np.ndarray]:
    """Views of ``flat``: a matrix a layer, with a row a unit and the bias in the last column."""
    layers, first = [], 0
    for depth in range(1, len(sizes)):
        last = first + sizes[depth] * (sizes[depth - 1] + 1)
        layers.append(flat[first:last].reshape(sizes[depth], -1))
        first = last
    return layers


@_compiled
def _descend(
    flat: np.ndarray,
    sizes: np.ndarray,
    inputs: np.ndarray,
    targets: np.ndarray,
    alpha: np.float32,
    steps: int,
) -> None:
    """Train ``flat`` in place, down (sum of squared errors + alpha * sum of squared weights) / 2.

    Activities are (units, rows), so that the inner loops are long. Each has a last row of ones, for the bias.
    """
    f, rows = np.float32, inputs.shape[1]
    gradient, last_sign, step = np.zeros_like(flat), np.zeros_like(flat), np.full_like(flat, 0.01)
    layers, slopes = _layers(flat, sizes), _layers(gradient, sizes)
    activity = [np.ones((size + 1, rows), f) for size in sizes]
    errors = [np.zeros((size, rows), f) for size in sizes]
    activity[0][:-1] = inputs
    by_row = activity[0].T.copy()
    for _ in range(steps):
        for depth, layer in enumerate(layers):
            _multiply(layer, activity[depth], activity[depth + 1][:-1])
            if depth + 1 < len(layers):
                _tanh_in_place(activity[depth + 1][:-1].reshape(-1))
        np.subtract(activity[-1][:-1], targets, errors[-1])
        for depth in range(len(layers) - 1, -1, -1):
            layer, slope, below, error = layers[depth], slopes[depth], activity[depth], errors[depth]
            _multiply(errors[depth + 1], below.T.copy() if depth else by_row, slope)
            for i in range(len(layer)):
                for j in range(len(error)):
                    slope[i, j] += alpha * layer[i, j]
            if depth:
                _multiply(layer.T.copy(), errors[depth + 1], error)
                for j in range(len(error)):
                    for t in range(rows):
                        error[j, t] *= f(1) - below[j, t] * below[j, t]
        for k in range(len(flat)):
            sign = f(gradient[k] > 0) - f(gradient[k] < 0)
            trend = sign * last_sign[k]
            # Steps grow by 1.2 while the sign holds and halve when it flips.
            step[k] = min(step[k] * (f(1) + trend * (f(0.35) - f(0.15) * trend)), f(1))
            last_sign[k] = sign * f(trend >= 0)
            flat[k] -= step[k] * last_sign[k]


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
