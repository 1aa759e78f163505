"""Adding up evidence over time, causally: no decision uses a later sample than its own."""

from typing import Self

import numpy as np
from scipy import special, stats
from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bcibook.methods.conditioning import require_features
from bcibook.methods.preprocessing.filters import bandpass


def running_power(
    x: np.ndarray, sfreq: float, bands: list[tuple[float, float]], ends: np.ndarray, window: float
) -> np.ndarray:
    """Log power of each band in the ``window`` seconds before each of ``ends``, by forward filters only.

    ``x`` is (trials, channels, samples) and ``ends`` counts seconds from its first sample. The result is
    (trials, ends, bands * channels).
    """
    last, width = np.round(np.asarray(ends) * sfreq).astype(int), round(window * sfreq)
    if width < 1 or last.min() < width or last.max() > x.shape[-1]:
        raise ValueError(f"Every window of {window:g} s must lie within the {x.shape[-1] / sfreq:g} s given.")
    power = np.hstack([bandpass(x, sfreq, *band, order=2, causal=True) ** 2 for band in bands])
    return np.log(np.stack([power[..., end - width : end].mean(axis=-1) for end in last], axis=1) + 1e-30)


class RunningLDA(BaseEstimator):
    """One discriminant for each moment of a cued trial, on features of shape (trials, moments, features).

    Their log probabilities are summed as the trial goes on. A moment that tells the classes apart poorly
    gives small log odds, so it counts for little without being told.
    """

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Learn from (trials, moments, features) and one label a trial."""
        for moment in X.swapaxes(0, 1):
            require_features(moment)
        self.classes_ = np.unique(y)
        self.models_ = [LinearDiscriminantAnalysis().fit(moment, y) for moment in X.swapaxes(0, 1)]
        return self

    def evidence(self, X: np.ndarray) -> np.ndarray:
        """Each moment's own log probabilities: (trials, moments, classes)."""
        moments = zip(self.models_, X.swapaxes(0, 1), strict=True)
        return np.stack([model.predict_log_proba(moment) for model, moment in moments], axis=1)

    def predict(self, X: np.ndarray) -> np.ndarray:
        """The decision at each moment, from the evidence so far: (trials, moments)."""
        return self.classes_[self.evidence(X).cumsum(axis=1).argmax(axis=-1)]


def recentre(log_evidence: np.ndarray, usual: np.ndarray, patience: float) -> np.ndarray:
    """Remove a new session's bias from (steps, classes), with no labels, assuming the classes take turns.

    The bias is the running mean of the excess over ``usual``, the mean evidence in training. It is shrunk towards zero,
    as if ``patience`` unbiased steps had come first.
    """
    steps = np.arange(1, len(log_evidence) + 1)[:, None]
    return log_evidence - np.cumsum(log_evidence - usual, axis=0) / (patience + steps)


def track(log_evidence: np.ndarray, hazard: float | np.ndarray, *, weight: float = 1.0) -> np.ndarray:
    """The probability of each class at each step, given that step's evidence and all before it.

    ``log_evidence`` is (steps, classes): log likelihoods, up to a constant a step. ``hazard`` is the chance
    that the class changes at a step, to any other alike. One number gives the forward filter of a hidden
    Markov model. An array gives the chance after 1, 2, ... steps of one class, its last entry holding from
    then on. A ``weight`` below 1 discounts evidence from overlapping windows, which repeat each other.
    """
    hazard = np.atleast_1d(np.asarray(hazard, float))
    if np.ndim(log_evidence) != 2 or np.shape(log_evidence)[1] < 2:
        raise ValueError(f"The evidence must be (steps, classes), not of shape {np.shape(log_evidence)}.")
    if np.any((hazard <= 0) | (hazard >= 1)):
        raise ValueError("A hazard is the chance of a change, so it must lie strictly between 0 and 1.")
    likelihood = special.softmax(weight * np.asarray(log_evidence), axis=1) + 1e-300
    n_classes = likelihood.shape[1]
    belief = np.zeros((len(hazard), n_classes))  # by the age of the present class, and class
    belief[0] = 1
    probabilities = np.empty_like(likelihood)
    for step, now in enumerate(likelihood):
        belief *= now
        belief /= belief.sum()
        probabilities[step] = belief.sum(axis=0)
        leaving, staying = hazard @ belief, belief * (1 - hazard[:, None])
        belief[0] = (leaving.sum() - leaving) / (n_classes - 1)
        belief[1:] = staying[:-1]
        belief[-1] += staying[-1]
    return probabilities


def duration_hazard(durations: np.ndarray) -> np.ndarray:
    """A hazard for :func:`track`, from how many steps each task lasted in training.

    Durations are taken as normal. The hazard stays between 0.1 and 50 %, so that evidence can still
    overrule the clock.
    """
    mean, spread = np.mean(durations), max(np.std(durations), 1.0)
    survival = stats.norm.logsf(np.arange(np.ceil(mean + 3 * spread) + 1) + 0.5, mean, spread)
    return np.clip(-np.expm1(np.diff(survival)), 0.001, 0.5)
