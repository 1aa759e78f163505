"""What the forward and the genetic search share: their arguments, their folds and their result."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, is_classifier
from sklearn.feature_selection import SelectorMixin
from sklearn.model_selection import StratifiedGroupKFold, check_cv, cross_val_score
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from bcibook.errors import NotApplicableError, suggest
from bcibook.methods.selection._fold_moments import Splits

_FAST = ("lda", "qda")


class SubsetSearch(SelectorMixin, BaseEstimator):
    """A selector that keeps the ``n_features`` columns on which ``classifier`` cross-validates best."""

    classifier: Any
    n_features: int
    cv: Any
    support_: np.ndarray

    def _prepare(
        self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None
    ) -> tuple[np.ndarray, np.ndarray, Splits]:
        """Check the arguments; return the data, the labels and the folds."""
        if isinstance(self.classifier, str):
            known = self.classifier in _FAST
        else:
            known = isinstance(self.classifier, BaseEstimator) and is_classifier(self.classifier)
        if not known:
            raise ValueError(
                f"Unknown classifier {self.classifier!r}. {suggest(self.classifier, _FAST)} "
                "A scikit-learn classifier works too, though far more slowly."
            )
        require_count("n_features", self.n_features, 1)
        data, labels = validate_data(self, X, y, dtype=np.float64, ensure_min_samples=2)
        check_classification_targets(labels)
        if len(np.unique(labels)) < 2:
            raise ValueError(f"y holds one class, {labels[0]}. A search needs two or more to tell apart.")
        if self.n_features > data.shape[1]:
            raise ValueError(
                f"Cannot keep {self.n_features} columns: X has {data.shape[1]} feature(s). Lower n_features."
            )
        if (data == data[0]).all():
            raise NotApplicableError(
                "Every column is flat, so none is better than another. Check the recording."
            )
        splits = self._split(data, labels, groups)
        if not splits or not all(len(train) and len(test) for train, test in splits):
            raise ValueError(
                "cv gave no folds, or an empty one. Use fewer folds, and pass a list, not a used generator."
            )
        return data, labels, splits

    def _split(self, X: np.ndarray, y: np.ndarray, groups: ArrayLike | None) -> Splits:
        splitter = check_cv(self.cv, y, classifier=True)
        if groups is not None and (self.cv is None or isinstance(self.cv, Integral)):
            n_groups = len(np.unique(groups))
            if n_groups < 2:
                raise ValueError("All rows are in one group, so no fold can be held out. Group by trial.")
            splitter = StratifiedGroupKFold(min(splitter.get_n_splits(), n_groups))
        rows = np.arange(len(y))
        return [(rows[train], rows[test]) for train, test in splitter.split(X, y, groups)]

    def _keep(self, columns: Iterable[int]) -> None:
        self.support_ = np.isin(np.arange(self.n_features_in_), list(columns))

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self, "support_")
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def refit_accuracy(classifier: Any, X: np.ndarray, y: np.ndarray, splits: Splits, subset: list[int]) -> float:
    """Score a subset the slow way, which suits any classifier."""
    return float(cross_val_score(classifier, X[:, sorted(subset)], y, cv=splits, error_score="raise").mean())


def require_count(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
