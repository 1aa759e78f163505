"""The two modern pipelines that every thesis method is measured against.

Both take band-passed trials of shape (trials, channels, samples).
"""

import numpy as np
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline

from bcibook.errors import NotApplicableError
from bcibook.methods.conditioning import SignalStep, require_finite, varies
from bcibook.methods.features.covariances import oas_covariances


def tangent_space() -> Pipeline:
    """Shrunk covariances, mapped to the tangent space at their mean, then logistic regression."""
    return make_pipeline(SignalStep(_covariances), TangentSpace(), LogisticRegression(max_iter=1000))


def csp_lda(n_filters: int = 6) -> Pipeline:
    """Log power after MNE's common spatial patterns, then linear discriminant analysis."""
    from mne.decoding import CSP  # slow to import, and most jobs want only the tangent space

    return make_pipeline(SignalStep(_with_power), CSP(n_filters, log=True), LinearDiscriminantAnalysis())


def _covariances(x: np.ndarray) -> np.ndarray:
    return oas_covariances(_with_power(x))


def _with_power(x: np.ndarray) -> np.ndarray:
    """Both pipelines take the logarithm of a trial's power."""
    require_finite(x := np.asarray(x, float))
    if not varies(x).any(axis=1).all():
        raise NotApplicableError("A trial is flat on every channel. Leave out the trials without signal.")
    return x
