"""A left/right rule that is learnt from other people, where ``hand_rule`` takes one from physiology.

It is the book's best attempt to improve on its decoder. docs/decoder.md says what was tried, and what came of it.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from bcibook.methods.features.band_covariances import as_vectors, band_covariances, crops, inverse_root
from bcibook.methods.features.covariances import matrix_function

_PIECE = 0.5  # seconds
_FADING = 1.5  # seconds in which a piece's weight falls by a factor of e
_OTHERS_PENALTY, _OWN_PENALTY = 60.0, 5.0


def epoch_logs(x: np.ndarray, sfreq: float) -> np.ndarray:
    """(epochs, bands, n, n): the logarithm of each epoch's mean covariance, in which early and quiet pieces count most.

    ``x`` is unfiltered, (epochs, channels, samples), and starts at the cue. Its first half second is skipped.
    """
    pieces = band_covariances(x, sfreq, crops(x.shape[-1], sfreq, _PIECE, _PIECE)[::-1])
    power = np.einsum("tkbcc->tk", pieces) + 1e-150
    loudness = np.maximum(power / np.median(power, axis=1, keepdims=True), 1)
    weights = np.exp(-np.arange(power.shape[1]) * _PIECE / _FADING) / loudness
    mean = np.einsum("tk,tkbcd->tbcd", weights / weights.sum(axis=1, keepdims=True), pieces)
    floor = 1e-6 * np.einsum("tbcc->tb", mean) + 1e-150
    return matrix_function(mean + floor[..., None, None] * np.eye(x.shape[1]), np.log)


def recentred(logs: np.ndarray, known: int) -> np.ndarray:
    """Epochs in the tangent space: the first ``known`` at their mean, and each later one at the mean up to itself."""
    centres = np.cumsum(logs, axis=0) / np.arange(1, len(logs) + 1)[:, None, None, None]
    centres[:known] = centres[known - 1]
    whitener = inverse_root(centres)
    return matrix_function(whitener @ matrix_function(logs, np.exp) @ whitener, np.log)


def rule_from_others(tangents: np.ndarray, is_right: np.ndarray, mirror: Sequence[int]) -> np.ndarray:
    """Learn weights on ``as_vectors(tangents)``. ``mirror`` gives the index of each channel's mirror site.

    A mirrored head must give the opposite answer, which halves what has to be learnt.
    """
    lateral = as_vectors(tangents - tangents[..., mirror, :][..., mirror]) / 2
    return _logistic(lateral, is_right, np.zeros(lateral.shape[1]), _OTHERS_PENALTY)


def rule_from_labels(tangents: np.ndarray, is_right: np.ndarray, rule: np.ndarray) -> np.ndarray:
    """``rule``, moved towards one person's own labelled epochs."""
    return _logistic(as_vectors(tangents), is_right, rule, _OWN_PENALTY)


def _logistic(X: np.ndarray, y: np.ndarray, start: np.ndarray, penalty: float) -> np.ndarray:
    """Logistic regression that is shrunk towards ``start``. scikit-learn's can only be shrunk towards zero."""

    def cost(weights: np.ndarray) -> tuple[float, np.ndarray]:
        odds, step = X @ weights, weights - start
        loss = np.logaddexp(0, np.where(y, -odds, odds)).sum() + penalty * step @ step / 2
        return loss, X.T @ (expit(odds) - y) + penalty * step

    return minimize(cost, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-14, "gtol": 1e-8}).x
