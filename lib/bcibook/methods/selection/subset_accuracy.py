"""The accuracy of LDA or QDA on any number of subsets of columns, without fitting a classifier."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_X_y

from bcibook.errors import suggest
from bcibook.methods.selection._fold_moments import FoldMoments, Splits
from bcibook.methods.selection._subset_scorer import SubsetScorer


def subset_accuracies(
    classifier: str, X: ArrayLike, y: ArrayLike, subsets: Sequence[ArrayLike], folds: Splits
) -> np.ndarray:
    """For each subset, what ``cross_val_score(model, X[:, subset], y, cv=folds).mean()`` gives.

    ``classifier`` is "lda" or "qda". Constant and collinear columns are left out of a subset.
    """
    if classifier not in ("lda", "qda"):
        raise ValueError(f"Unknown classifier {classifier!r}. {suggest(classifier, ['lda', 'qda'])}")
    if not len(subsets) or not all(map(np.size, subsets)):
        raise ValueError("There is no subset to score, or an empty one. Give each at least one column.")
    data, labels = check_X_y(X, y, dtype=np.float64)
    columns = [np.arange(data.shape[1])[np.asarray(subset)] for subset in subsets]
    used = np.unique(np.concatenate(columns))
    score = SubsetScorer(FoldMoments(data[:, used], labels, folds, pooled=classifier == "lda"))
    return np.array([score(np.searchsorted(used, subset)[None])[0][0] for subset in columns])
