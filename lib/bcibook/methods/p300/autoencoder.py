"""The speller thesis's stacked autoencoder: layer-wise pretraining, then backpropagation through the stack."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from bcibook.methods._backpropagation import backpropagate

# A layer is one (inputs + 1, outputs) matrix whose last row is the bias.
_Layers = list[np.ndarray]
_Loss = Callable[[np.ndarray, np.ndarray], tuple[float, np.ndarray]]


class StackedAutoencoder(ClassifierMixin, BaseEstimator):
    """A network of ReLU layers and a softmax; the defaults are the thesis's 48-24-12-2 on 48 features.

    Each hidden layer first learns, for ``n_pretrain`` steps and without labels, to rebuild its own input
    through a linear decoder, which is then thrown away. ``n_pretrain=0`` gives a plain perceptron network
    with the same first weights. The whole stack is then trained for ``n_iter`` steps on the cross-entropy.

    A step is one full-batch update with Nesterov momentum, from Xavier's initial weights. The step size
    suits rows of about unit length. With ``warm_start``, raising ``n_iter`` and fitting again on the same
    data carries on from the last step. The batch, the squared-error reconstruction and the length of
    pretraining are our reading; the thesis leaves them open.

    After fitting, ``pretrain_loss_`` is (hidden layers, n_pretrain) and ``loss_curve_`` has a value a step.
    """

    def __init__(
        self,
        *,
        hidden: tuple[int, ...] = (24, 12),
        n_iter: int = 1500,
        n_pretrain: int = 500,
        learning_rate: float = 0.005,
        momentum: float = 0.9,
        warm_start: bool = False,
        random_state: int | None = None,
    ) -> None:
        self.hidden = hidden
        self.n_iter = n_iter
        self.n_pretrain = n_pretrain
        self.learning_rate = learning_rate
        self.momentum = momentum
        self.warm_start = warm_start
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Pretrain and train on (rows, features) of about unit length, with one label a row."""
        if min(self.n_iter, self.n_pretrain) < 0 or min(self.hidden, default=1) < 1:
            raise ValueError("n_iter and n_pretrain cannot be negative, and every layer needs a unit.")
        resume = self.warm_start and hasattr(self, "layers_")
        X, y = validate_data(self, X, y, dtype=np.float32, reset=not resume)
        check_classification_targets(y)
        self.classes_, index = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("The labels hold one class; give examples of at least two.")
        if not resume:
            self._pretrain(X)
        wanted = np.eye(len(self.classes_), dtype=np.float32)[index]
        steps = self.n_iter - len(self.loss_curve_)
        if steps < 0:
            raise ValueError(
                f"A warm start cannot go back from {len(self.loss_curve_)} steps to {self.n_iter}."
            )
        self.loss_curve_ += self._descend(self.layers_, self._velocity, X, wanted, _cross_entropy, steps)
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Class probabilities, (rows, classes)."""
        check_is_fitted(self)
        *_, output = _forward(self.layers_, validate_data(self, X, dtype=float, reset=False))
        return softmax(output, axis=1)

    def predict(self, X: np.ndarray) -> np.ndarray:
        """The most likely class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _pretrain(self, X: np.ndarray) -> None:
        rng = check_random_state(self.random_state)
        sizes = [X.shape[1], *self.hidden, len(self.classes_)]
        self.layers_ = [_xavier(inputs, outputs, rng) for inputs, outputs in pairwise(sizes)]
        losses = []
        for encoder in self.layers_[:-1]:
            pair = [encoder, _xavier(encoder.shape[1], X.shape[1], rng)]
            still = [np.zeros_like(layer) for layer in pair]
            losses.append(self._descend(pair, still, X, X, _squared_error, self.n_pretrain))
            _, X, _ = _forward(pair, X)
        self.pretrain_loss_ = np.array(losses)
        self.loss_curve_: list[float] = []
        self._velocity = [np.zeros_like(layer) for layer in self.layers_]

    def _descend(
        self, layers: _Layers, velocity: _Layers, X: np.ndarray, wanted: np.ndarray, loss: _Loss, steps: int
    ) -> list[float]:
        """Update ``layers`` and ``velocity`` in place, and give the loss before each step."""
        curve = []
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(steps):
                value, gradients = _loss_and_gradients(layers, X, wanted, loss)
                if not np.isfinite(value):
                    raise ValueError(
                        "Training diverged. Scale the rows to unit length or lower learning_rate."
                    )
                curve.append(value)
                for layer, speed, gradient in zip(layers, velocity, gradients, strict=True):
                    gradient *= self.learning_rate
                    speed *= self.momentum
                    speed -= gradient
                    layer += self.momentum * speed - gradient
        return curve


def _xavier(inputs: int, outputs: int, rng: np.random.RandomState) -> np.ndarray:
    weights = rng.normal(0, np.sqrt(2 / (inputs + outputs)), (inputs, outputs))
    return np.vstack([weights, np.zeros(outputs)]).astype(np.float32)


def _forward(layers: _Layers, X: np.ndarray) -> Iterator[np.ndarray]:
    """The input, each hidden layer's activity, and the last layer's linear output."""
    yield X
    for layer in layers:
        X = X @ layer[:-1]
        X += layer[-1]
        yield X if layer is layers[-1] else np.maximum(X, 0, out=X)


def _loss_and_gradients(
    layers: _Layers, X: np.ndarray, wanted: np.ndarray, loss: _Loss
) -> tuple[float, _Layers]:
    *inputs, output = _forward(layers, X)
    value, error = loss(output, wanted)
    ones = np.ones(len(X), error.dtype)  # a product sums tall, thin columns faster than sum() does

    def gradient_of(error: np.ndarray, given: np.ndarray, out: np.ndarray) -> None:
        out[:-1], out[-1] = given.T @ error, ones @ error

    slopes, gradients = [hidden > 0 for hidden in inputs[1:]], [np.empty_like(layer) for layer in layers]
    backpropagate(
        layers, inputs, slopes, error, gradients, gradient_of, lambda layer, error: error @ layer[:-1].T
    )
    return value, gradients


def _squared_error(output: np.ndarray, wanted: np.ndarray) -> tuple[float, np.ndarray]:
    error = output - wanted
    return float(np.vdot(error, error)) / len(error), error * (2 / len(error))


def _cross_entropy(output: np.ndarray, wanted: np.ndarray) -> tuple[float, np.ndarray]:
    logits = np.ascontiguousarray(output.T)  # classes first, for the same reason
    logits -= logits.max(axis=0)
    logits -= np.log(np.exp(logits).sum(axis=0))
    return -float(np.vdot(logits.T, wanted)) / len(wanted), (np.exp(logits).T - wanted) / len(wanted)
