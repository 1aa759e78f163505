"""The perceptron of Kołodziej (2011, ch. 8) and Sonkin (2016): tanh layers, linear outputs, squared error.

Sonkin trains each network many times and keeps the best. Here the restarts are one stack of weight
matrices and learn together, which is what makes it affordable to repeat his protocol on shuffled labels.
"""

from itertools import pairwise
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from bcibook.methods.conditioning import require_finite

_Layers = list[tuple[np.ndarray, np.ndarray]]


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
        inputs = np.ascontiguousarray(X.T, np.float32)
        targets = np.ascontiguousarray(np.eye(len(self.classes_))[:, codes], np.float32)
        layers = self._train(inputs, targets)
        if validation is None:
            merit = -np.square(_forward(layers, inputs)[-1] - targets).sum(axis=(1, 2))
        else:
            outputs = _forward(layers, validate_data(self, validation[0], reset=False).T)[-1]
            merit = np.mean(self.classes_[outputs.argmax(axis=1)] == np.asarray(validation[1]), axis=1)
        best = int(np.argmax(merit))
        self.layers_ = [(weights[best].astype(float), bias[best].astype(float)) for weights, bias in layers]
        self.n_iter_ = self.max_iter
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """The outputs, which estimate class probabilities, with negative ones raised to zero."""
        check_is_fitted(self)
        outputs = _forward(self.layers_, validate_data(self, X, reset=False).T)[-1].T.clip(min=1e-9)
        return outputs / outputs.sum(axis=1, keepdims=True)

    def predict(self, X: np.ndarray) -> np.ndarray:
        """The most likely class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _train(self, inputs: np.ndarray, targets: np.ndarray) -> _Layers:
        shapes = list(pairwise([len(inputs), *self.hidden, len(targets)]))
        # One flat row of parameters a restart, so that a step is a handful of array operations.
        flat = np.zeros((self.n_restarts, sum((n_in + 1) * n_out for n_in, n_out in shapes)), np.float32)
        gradient, last_sign, step = np.zeros_like(flat), np.zeros_like(flat), np.full_like(flat, 0.01)
        layers, slopes = _views(flat, shapes), _views(gradient, shapes)
        rng = check_random_state(self.random_state)
        for (weights, _), shape in zip(layers, shapes, strict=True):
            weights[:] = rng.uniform(-1, 1, weights.shape) * np.sqrt(6 / sum(shape))
        for _ in range(self.max_iter):
            _backpropagate(layers, slopes, inputs, targets, self.alpha)
            sign = np.sign(gradient)
            trend = sign * last_sign
            # Steps grow by 1.2 while the sign holds and halve when it flips.
            step *= 1 + trend * (0.35 - 0.15 * trend)
            np.minimum(step, 1, out=step)
            last_sign = sign * (trend >= 0)
            flat -= step * last_sign
        return layers


def _views(flat: np.ndarray, shapes: list[tuple[int, int]]) -> _Layers:
    """Each layer's weights (restarts, in, out) and biases (restarts, 1, out), as views of ``flat``."""
    layers, first = [], 0
    for n_in, n_out in shapes:
        block = flat[:, first : first + (n_in + 1) * n_out].reshape(len(flat), n_in + 1, n_out)
        layers.append((block[:, :-1], block[:, -1:]))
        first += (n_in + 1) * n_out
    return layers


def _forward(layers: _Layers, inputs: np.ndarray) -> list[np.ndarray]:
    """The input and the activity of every layer after it, each as (..., units, rows).

    Rows come last because NumPy is slow on a short last axis, and a layer has only a few units.
    """
    activity = [inputs]
    for depth, (weights, bias) in enumerate(layers, 1):
        drive = weights.mT @ activity[-1]
        drive += bias.mT
        activity.append(drive if depth == len(layers) else np.tanh(drive, out=drive))
    return activity


def _backpropagate(
    layers: _Layers, slopes: _Layers, inputs: np.ndarray, targets: np.ndarray, alpha: float
) -> None:
    """Write into ``slopes`` the gradient of (sum of squared errors + alpha * sum of squared weights) / 2."""
    activity = _forward(layers, inputs)
    error = activity.pop() - targets
    ones = np.ones((1, inputs.shape[1]), inputs.dtype)
    for (weights, _), (weight_slope, bias_slope) in zip(layers[::-1], slopes[::-1], strict=True):
        below = activity.pop()
        weight_slope[:] = below @ error.mT + alpha * weights
        bias_slope[:] = ones @ error.mT
        if activity:
            error = weights @ error
            error *= 1 - below * below
