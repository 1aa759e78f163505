"""Sequential forward selection (Kołodziej 2011, chapter 7), fast enough to run inside every fold."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from bcibook.methods.selection._fold_moments import FoldMoments, Splits
from bcibook.methods.selection._search import SubsetSearch, refit_accuracy


class ForwardSelector(SubsetSearch):
    """Add, one at a time, the column that raises cross-validated accuracy most.

    The picks are those of scikit-learn's ``SequentialFeatureSelector``, with one difference under "lda" and
    "qda": a column that is constant, or a linear mixture of earlier picks, is taken only when no other is
    left, and then changes no score. Columns beyond the rank of a training fold count as such mixtures, so
    with more columns than rows the scores differ from those of scikit-learn's LDA, which takes a pseudo-inverse.
    Under "qda" it is enough to be a mixture within one class. Of tied columns the first is taken, so sort them by a
    ranking if you have one.

    Parameters
    ----------
    classifier : "lda", "qda" or a scikit-learn classifier
        The two names stand for scikit-learn's discriminant analyses without regularisation, and are scored
        in closed form. Any other classifier is refitted for every candidate.
    n_features : int
        How many columns to keep.
    cv : int, splitter or list of (train, test)
        An integer gives stratified folds, unshuffled. If ``fit`` gets ``groups``, they keep groups whole.

    Attributes
    ----------
    order_ : ndarray of shape (n_features,)
        The columns in the order they were picked.
    scores_ : ndarray of shape (n_features,)
        Accuracy after each pick. The search maximised it, so it overstates accuracy on new data.
    """

    def __init__(self, classifier: Any = "lda", n_features: int = 10, *, cv: Any = 10) -> None:
        self.classifier = classifier
        self.n_features = n_features
        self.cv = cv

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Search ``X``, (rows, features). Give overlapping windows their trial numbers as ``groups``."""
        data, labels, splits = self._prepare(X, y, groups)
        if isinstance(self.classifier, str):
            folds = FoldMoments(data, labels, splits, pooled=self.classifier == "lda")
            steps = _closed_form_steps(folds, self.n_features)
        else:
            steps = islice(_refitting_steps(self.classifier, data, labels, splits), self.n_features)
        order, scores = zip(*steps, strict=True)
        self.order_, self.scores_ = np.array(order), np.array(scores)
        self._keep(order)
        return self


def _refitting_steps(
    classifier: Any, X: np.ndarray, y: np.ndarray, splits: Splits
) -> Iterator[tuple[int, float]]:
    picked: list[int] = []
    free = list(range(X.shape[1]))
    while free:
        scores = [refit_accuracy(classifier, X, y, splits, [*picked, column]) for column in free]
        picked.append(free.pop(int(np.argmax(scores))))
        yield picked[-1], max(scores)


def _closed_form_steps(folds: FoldMoments, n_steps: int) -> Iterator[tuple[int, float]]:
    """Yield each pick and its accuracy.

    A Gaussian density is a product of conditional ones. With the picks regressed out of the other columns,
    a candidate adds ``residual² / variance + log(variance)`` to the cost (-2 log posterior) of each class,
    so one pass over the test rows scores every candidate.
    """
    # One (classes, rows, columns) array a fold, small enough to stay in the processor's cache.
    residuals = [folds.X[rows] - folds.means[:, fold, None] for fold, rows in enumerate(folds.test)]
    scratch = np.empty_like(residuals[0])
    variance = folds.variances.copy()
    cost = np.repeat(folds.prior_cost[..., None], folds.test.shape[1], axis=2)
    cholesky = np.zeros((*variance.shape[:2], n_steps, variance.shape[2]))
    free = np.ones(folds.X.shape[1], bool)
    for step in range(n_steps):
        usable = (variance > folds.floor).all(axis=0)  # (folds, columns)
        safe = np.where(usable, variance, 1.0)
        precision, log_variance = usable / safe, np.log(safe)
        hits = np.empty(usable.shape)
        for fold, residual in enumerate(residuals):
            np.square(residual, out=scratch)
            scratch *= precision[:, fold, None]
            scratch += log_variance[:, fold, None]
            scratch += cost[:, fold, :, None]
            hits[fold] = (_argmin_over_classes(scratch) == folds.truth[fold, :, None]).sum(
                axis=0, dtype=np.int32
            )
        scores = folds.accuracy(hits.T)

        sound = free & usable.all(axis=0)
        pick = int(np.where(sound if sound.any() else free, scores, -1).argmax())
        yield pick, float(scores[pick])

        free[pick] = False
        explained = cholesky[:, :, None, :step, pick] @ cholesky[:, :, :step]
        shared = folds.covariances_with(pick) - explained[:, :, 0]
        shared[folds.absent] = 0.0
        weight = precision[..., pick, None]
        cholesky[:, :, step] = shared * np.sqrt(weight)
        variance -= cholesky[:, :, step] ** 2
        for fold, residual in enumerate(residuals):
            picked = residual[..., pick].copy()
            cost[:, fold] += picked**2 * weight[:, fold] + log_variance[:, fold, pick, None]
            residual -= np.einsum("cr,cj->crj", picked * weight[:, fold], shared[:, fold], out=scratch)


def _argmin_over_classes(costs: np.ndarray) -> np.ndarray:
    """``costs.argmin(axis=0)``, which NumPy does slowly when that axis is short."""
    best, lowest = np.zeros(costs.shape[1:], np.int32), costs[0]
    for label in range(1, len(costs)):
        np.maximum(best, (costs[label] < lowest) * np.int32(label), out=best)
        lowest = np.minimum(lowest, costs[label])
    return best
