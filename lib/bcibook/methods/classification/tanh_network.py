"""The perceptron of Kołodziej (2011, ch. 8) and Sonkin (2016): tanh layers, linear outputs, squared error.

Sonkin trains each network many times and keeps the best. Training is compiled, which is what makes it affordable to
repeat his protocol on shuffled labels.
"""

from itertools import pairwise
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from bcibook.methods._backpropagation import layer_views, train_by_rprop
from bcibook.methods.conditioning import require_finite

_Layers = list[tuple[np.ndarray, np.ndarray]]
_STEP = 2.0**-12


def round_features(X: np.ndarray) -> np.ndarray:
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
        networks = self._train(round_features(X), targets)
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
            train_by_rprop(flat, sizes, inputs, wanted, np.float32(self.alpha), int(self.max_iter))
            networks.append(
                [(one[:, :-1].T.astype(float), one[:, -1].astype(float)) for one in layer_views(flat, sizes)]
            )
        return networks


def _outputs(layers: _Layers, X: np.ndarray) -> np.ndarray:
    for weights, bias in layers[:-1]:
        X = np.tanh(X @ weights + bias)
    return X @ layers[-1][0] + layers[-1][1]
