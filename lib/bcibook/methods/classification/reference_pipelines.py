"""The two modern pipelines that every thesis method is measured against.

Both take band-passed trials of shape (trials, channels, samples).
"""

from typing import Any, Self

import numpy as np
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline

from bcibook.errors import NotApplicableError
from bcibook.methods.conditioning import SignalStep, centred, require_finite, varies, whitening_axes
from bcibook.methods.features.covariances import oas_covariances


def tangent_space() -> Pipeline:
    """Shrunk covariances, mapped to the tangent space at their mean, then logistic regression."""
    return make_pipeline(SignalStep(_covariances), TangentSpace(), LogisticRegression(max_iter=1000))


def csp_lda(n_filters: int = 6) -> Pipeline:
    """Log power after MNE's common spatial patterns, then linear discriminant analysis."""
    from mne.decoding import CSP  # slow to import, and most jobs want only the tangent space

    return make_pipeline(_FullRank(_with_power), CSP(n_filters, log=True), LinearDiscriminantAnalysis())


class _FullRank(SignalStep):
    """Leaves out empty directions. MNE's own estimate of the rank can miss a copied channel."""

    def fit(self, X: Any, y: Any = None) -> Self:
        super().fit(X, y)
        x = centred(np.asarray(X, float))
        self.axes_, _ = whitening_axes((x @ x.mT).sum(axis=0))
        return self

    def transform(self, X: Any) -> np.ndarray:
        x = super().transform(X)
        return x if self.axes_.shape[1] == len(self.axes_) else self.axes_.T @ x


def _covariances(x: np.ndarray) -> np.ndarray:
    return oas_covariances(_with_power(x))


def _with_power(x: np.ndarray) -> np.ndarray:
    """Both pipelines take the logarithm of a trial's power."""
    require_finite(x := np.asarray(x, float))
    if not varies(x).any(axis=1).all():
        raise NotApplicableError("A trial is flat on every channel. Leave out the trials without signal.")
    return x
