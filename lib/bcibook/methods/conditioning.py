"""Checks on the methods' input, and scaling that keeps the arithmetic within range."""

from typing import Any, Self

import numpy as np
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from bcibook.errors import NotApplicableError

# Shrinkage and correlation take fourth powers, which double precision holds between these sizes.
_FAINTEST, _LARGEST = 1e-70, 1e70
# Beside a channel this much stronger, shrinkage and rank tolerances take the others for empty.
_LOUDEST = 10_000
# Directions with less than this share of the largest variance hold rounding error, not signal.
_RANK_TOLERANCE = 1e-10
_FLAT = "Every channel is flat. Check the electrodes and the unit of the recording."


def require_finite(x: np.ndarray, largest: float = _LARGEST) -> None:
    """Refuse NaN, infinity, and values beyond ``largest`` in size."""
    peak = max(float(x.max(initial=0)), -float(x.min(initial=0)))
    if not np.isfinite(peak):
        raise ValueError("The data hold NaN or infinity. Leave those trials out, or fill the gaps.")
    if peak > largest:
        raise ValueError(f"Values up to {peak:.0e} are too large. Use a larger unit, or standardise them.")


def varies(x: np.ndarray, axis: int = -1) -> np.ndarray:
    """Mark the series along ``axis`` that are not flat. One too faint to compute with counts as flat."""
    return np.ptp(x, axis=axis) > np.float64(_FAINTEST)


def require_comparable_amplitudes(spread: np.ndarray) -> None:
    """Refuse amplitudes, (trials, channels), that are all zero, or in which one channel dwarfs most others."""
    if float(spread.max()) <= _FAINTEST:
        raise NotApplicableError(_FLAT)
    usual = np.median(spread, axis=0)
    live = np.sort(usual[usual > 0])
    if len(live) and live[-1] > _LOUDEST * live[len(live) // 2]:
        raise NotApplicableError(
            f"Channel {usual.argmax()}, counting from 0, varies over {_LOUDEST:,} times as much as most others. "
            "Give all channels one unit, and leave out flat or broken ones."
        )


def require_signal(x: np.ndarray) -> None:
    """Refuse (trials, channels, samples) that are not finite, all flat, or not in one unit."""
    high, low = x.max(axis=-1).astype(float), x.min(axis=-1).astype(float)
    require_finite(np.array([high, low]))
    require_comparable_amplitudes(high - low)


def require_features(X: np.ndarray) -> None:
    """Refuse (rows, features) that are not finite, or in which no feature varies."""
    require_finite(X)
    if not varies(X, axis=0).any():
        raise NotApplicableError("Every feature is flat. Check the electrodes and the unit of the recording.")


def require_within_class_variance(X: np.ndarray, y: Any) -> None:
    """Refuse a class whose rows are all the same, since discriminants divide by the spread within a class."""
    for label in np.unique(y) if np.shape(y) == (len(X),) else ():
        rows = np.flatnonzero(np.asarray(y) == label)
        if len(rows) > 1 and all(np.array_equal(X[rows[0]], X[row]) for row in rows[1:]):
            raise NotApplicableError(
                f"The trials of class {label} are all alike. Check for flat or copied ones."
            )


def whitening_axes(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The directions with signal, (channels, rank), and the standard deviation along each, largest first.

    Leaving out the empty directions of ``covariance``, (channels, channels), lets whitening, ICA and CSP
    survive a reference or a flat channel. One under 1e-5 of the strongest in amplitude counts as empty.
    """
    require_finite(covariance, np.inf)
    variances, axes = np.linalg.eigh(covariance)
    if not variances[-1] > 0:
        raise NotApplicableError(_FLAT)
    keep = np.flatnonzero(variances > _RANK_TOLERANCE * variances[-1])[::-1]
    return axes[:, keep], np.sqrt(variances[keep])


def centred(x: np.ndarray) -> np.ndarray:
    """Subtract the mean over the last axis. A flat series becomes exactly zero, not rounding noise."""
    x = x - x[..., :1]
    return x - x.mean(axis=-1, keepdims=True)


def standardised(X: np.ndarray, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
    """Give (..., rows, features) zero mean and unit variance over ``rows``. A flat feature becomes zero."""
    seen = X[..., rows, :]
    mean, spread = seen.mean(axis=-2, keepdims=True), seen.std(axis=-2, keepdims=True)
    return (X - mean) / np.where(spread > 1e-13 * np.abs(mean), spread, np.inf)


def unit_length(x: np.ndarray) -> np.ndarray:
    """Scale each of (epochs, ...) to unit length. An epoch of zeros stays as it is."""
    length = np.linalg.norm(x, axis=tuple(range(1, x.ndim)), keepdims=True)
    return x / np.where(length > 0, length, 1)


class SignalStep(FunctionTransformer):
    """A pipeline's first step: a ``FunctionTransformer`` that is fitted only on usable signals."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """Apply :func:`require_signal` and :func:`require_within_class_variance` to (trials, channels, samples)."""
        require_signal(x := np.asarray(X))
        require_within_class_variance(x, y)
        return super().fit(X, y)


class FeatureScaler(StandardScaler):
    """A pipeline's first step: a ``StandardScaler`` that is fitted only on usable features."""

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Apply :func:`require_features` and :func:`require_within_class_variance`, then fit the scaler."""
        require_features(x := np.asarray(X, float))
        require_within_class_variance(x, y)
        return super().fit(X, y, sample_weight)
