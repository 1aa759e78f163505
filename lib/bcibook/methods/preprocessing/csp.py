"""Common spatial patterns for every pair of classes, after Kołodziej (2011, chapters 5 and 9)."""

from itertools import combinations
from typing import Self

import numpy as np

from bcibook.methods.conditioning import whitening_axes
from bcibook.methods.preprocessing.spatial_filters import SpatialFilter


class PairwiseCSP(SpatialFilter):
    """For each pair of classes, the mixtures of channels whose variance differs most between the two.

    Takes band-passed (trials, channels, samples) and gives signals, not features, pair after pair as in
    ``pairs_``. ``n_per_pair`` outputs are kept, alternately from the two ends of the eigenvalues; None keeps
    all ``rank_``. With eight channels and three classes, 2 gives the thesis's CSP6 and None its CSP24.

    ``patterns_``, (outputs, channels), holds the scalp maps, and ``shares_`` the part of each output's
    variance that belongs to the first class of its pair: 0.5 is useless, 0 and 1 are perfect.
    """

    def __init__(self, n_per_pair: int | None = None) -> None:
        self.n_per_pair = n_per_pair

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Learn the filters from (trials, channels, samples) and one label a trial."""
        X, y = self._training(X), np.asarray(y)
        if y.shape != (len(X),):
            raise ValueError(f"{len(X)} trials need {len(X)} labels, not an array of shape {y.shape}.")
        if len(classes := np.unique(y).tolist()) < 2:
            raise ValueError(f"CSP contrasts classes, but every trial is {classes[0]!r}. Add another class.")
        if self.n_per_pair is not None and self.n_per_pair < 1:
            raise ValueError(f"n_per_pair must be at least 1, or None for all; got {self.n_per_pair}.")
        covariances = X @ X.transpose(0, 2, 1)
        # Dividing by the trace gives every trial one vote, however loud it is.
        traces = np.trace(covariances, axis1=1, axis2=2)
        covariances /= np.where(traces > 0, traces, 1)[:, None, None]
        means = {name: covariances[y == name].mean(axis=0) for name in classes}
        self.pairs_ = list(combinations(classes, 2))
        fits = [self._contrast(means[first], means[second]) for first, second in self.pairs_]
        self.filters_, self.patterns_, self.shares_ = (
            np.concatenate(part) for part in zip(*fits, strict=True)
        )
        self.rank_ = len(whitening_axes(covariances.mean(axis=0))[1])
        return self

    def _contrast(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        axes, spread = whitening_axes(first + second)
        whitening = (axes / spread).T
        shares, rotation = np.linalg.eigh(whitening @ first @ whitening.T)
        rising = np.arange(len(shares))
        keep = np.column_stack([rising[::-1], rising]).ravel()[: len(shares)][: self.n_per_pair]
        return rotation.T[keep] @ whitening, rotation.T[keep] @ (axes * spread).T, shares[keep]
