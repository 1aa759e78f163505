"""The two modern pipelines that every thesis method is measured against.

Both take band-passed trials of shape (trials, channels, samples).
"""

from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline


def tangent_space() -> Pipeline:
    """Shrunk covariances, mapped to the tangent space at their mean, then logistic regression."""
    return make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000))


def csp_lda(n_filters: int = 6) -> Pipeline:
    """Log power after MNE's common spatial patterns, then linear discriminant analysis."""
    from mne.decoding import CSP  # slow to import, and most jobs want only the tangent space

    return make_pipeline(CSP(n_filters, log=True), LinearDiscriminantAnalysis())
