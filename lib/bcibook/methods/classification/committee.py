"""The stacked committees of Sonkin (2016): learners on separate feature spaces, and a network on top."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import StratifiedGroupKFold
from sklearn.svm import SVC
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from bcibook.errors import suggest
from bcibook.methods.classification.tanh_network import TanhNetwork, round_features
from bcibook.methods.conditioning import FeatureScaler

_MEMBERS = {"homogeneous": ("network",), "heterogeneous": ("network", "svm")}
_Pair = tuple[np.ndarray, np.ndarray]


class Committee(ClassifierMixin, BaseEstimator):
    """Two levels of learners, for (rows, features) made of ``n_spaces`` equally wide blocks of columns.

    The thesis has two blocks: sliding areas, then curve lengths. Each block is standardised and given to a
    network with ``hidden`` layers and, if ``kind`` is ``"heterogeneous"``, also to an RBF support vector
    machine. A top network learns from their class scores.

    With ``cv`` folds those scores are out of fold: each comes from members that never saw its row, nor any
    row of its group. With ``cv=None`` they are the members' scores on their own training rows, which is our
    reading of the thesis. Every network is the best of ``n_restarts``, by training error or by accuracy on
    the ``validation`` pair given to ``fit``. The thesis passes its test set there.
    """

    def __init__(
        self,
        kind: str = "heterogeneous",
        *,
        n_spaces: int = 2,
        hidden: tuple[int, ...] = (10, 5),
        cv: int | None = 3,
        n_restarts: int = 1,
        random_state: int | None = None,
    ) -> None:
        self.kind = kind
        self.n_spaces = n_spaces
        self.hidden = hidden
        self.cv = cv
        self.n_restarts = n_restarts
        self.random_state = random_state

    def fit(
        self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None, validation: _Pair | None = None
    ) -> Self:
        """Learn from (rows, features) and labels. ``groups`` names each row's trial; ``validation`` is (X, y)."""
        X, y = validate_data(self, X, y)
        check_classification_targets(y)
        if self.kind not in _MEMBERS:
            raise ValueError(f"There is no {self.kind!r} committee. {suggest(self.kind, _MEMBERS)}")
        if X.shape[1] % self.n_spaces:
            raise ValueError(
                f"{X.shape[1]} feature(s) do not divide into {self.n_spaces} equal spaces. "
                "Put the spaces side by side, or set n_spaces."
            )
        self.classes_ = np.unique(y)
        self.scaler_ = FeatureScaler().fit(X)
        X = round_features(self.scaler_.transform(X))
        if validation is not None:
            validation = self.scaler_.transform(validation[0]), validation[1]
        self.members_ = self._fit_members(X, y, validation)
        scores = _scores(self.members_, X) if self.cv is None else self._out_of_fold(X, y, groups, validation)
        if validation is not None:
            validation = _scores(self.members_, validation[0]), validation[1]
        self.top_ = self._network().fit(scores, y, validation)
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Class probabilities, (rows, classes)."""
        check_is_fitted(self)
        X = self.scaler_.transform(validate_data(self, X, reset=False))
        return self.top_.predict_proba(_scores(self.members_, X))

    def predict(self, X: np.ndarray) -> np.ndarray:
        """The most likely class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _network(self) -> TanhNetwork:
        return TanhNetwork(self.hidden, n_restarts=self.n_restarts, random_state=self.random_state)

    def _fit_members(self, X: np.ndarray, y: np.ndarray, validation: _Pair | None) -> list[tuple[Any, Any]]:
        """Pairs of (columns, fitted learner)."""
        members = []
        for columns in np.split(np.arange(X.shape[1]), self.n_spaces):
            held = None if validation is None else (validation[0][:, columns], validation[1])
            members.append((columns, self._network().fit(X[:, columns], y, held)))
            if "svm" in _MEMBERS[self.kind]:
                members.append((columns, SVC(kernel="rbf").fit(X[:, columns], y)))
        return members

    def _out_of_fold(
        self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None, validation: _Pair | None
    ) -> np.ndarray:
        groups = np.arange(len(y)) if groups is None else np.asarray(groups)
        fewest = min(len(np.unique(groups[y == name])) for name in self.classes_)
        if fewest < 2:
            raise ValueError(
                "Out-of-fold stacking needs two trials or groups of every class. Record more, or set cv=None."
            )
        scores = _scores(self.members_, X)
        for train, test in StratifiedGroupKFold(min(self.cv or 2, fewest)).split(X, y, groups):
            scores[test] = _scores(self._fit_members(X[train], y[train], validation), X[test])
        return scores


def _scores(members: list[tuple[Any, Any]], X: np.ndarray) -> np.ndarray:
    """Every member's score for every class, side by side and centred on zero."""
    scores = []
    for columns, member in members:
        if isinstance(member, TanhNetwork):
            score = member.predict_proba(X[:, columns])
        else:
            margin = member.decision_function(X[:, columns])
            score = np.column_stack([-margin, margin]) / 2 if margin.ndim == 1 else margin / margin.shape[1]
        scores.append(score - score.mean(axis=1, keepdims=True))
    return np.hstack(scores)
