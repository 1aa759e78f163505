"""Moving-average ICA (Górski, chapter 5): more components than channels, from their smoothed copies.

The functions take time on the last axis. The estimator takes (samples, channels), as scikit-learn's FastICA
does.
"""

import warnings
from collections.abc import Callable, Sequence
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from bcibook.methods.conditioning import require_finite, varies
from bcibook.methods.separation.unmixing import rank, separate, similarity

# Windows are tried one by one up to here and 1 % apart beyond, or a long, drifting signal would take hours.
_EXHAUSTIVE = 512


def moving_average(x: np.ndarray, window: int, *, causal: bool = False) -> np.ndarray:
    """Average over ``window`` samples, forward and then backward, so that nothing is delayed.

    This equals ``filtfilt`` with ``window`` equal taps, in time that does not grow with the window. With
    ``causal`` both passes run forward: the same gain at every frequency, but ``window - 1`` samples late.
    """
    x = np.asarray(x, float)
    if not 1 <= window <= x.shape[-1]:
        raise ValueError(f"A window must span 1 to {x.shape[-1]} samples, the signal's length, not {window}.")
    # Running sums lose precision on a large offset.
    mean = x.mean(axis=-1, keepdims=True)
    ends = (2 * window - 2, 0) if causal else (window - 1, window - 1)
    smooth = np.pad(x - mean, [(0, 0)] * (x.ndim - 1) + [ends], "reflect", reflect_type="odd")
    for _ in range(2):
        total = np.cumsum(smooth, axis=-1)
        smooth = total[..., window - 1 :].copy()
        smooth[..., 1:] -= total[..., :-window]
    return smooth / window**2 + mean


def extend(x: np.ndarray, windows: Sequence[int], *, causal: bool = False) -> np.ndarray:
    """Stack (channels, samples) on its smoothed copies: the channels, then all of them for each window."""
    x = np.atleast_2d(x)
    return np.concatenate([x, *(moving_average(x, window, causal=causal) for window in windows)], axis=-2)


def select_windows(
    signal: np.ndarray, *, max_similarity: float = 0.97, min_similarity: float = 0.4
) -> list[int]:
    """Choose window lengths whose copies of a signal differ from each other yet still resemble it.

    A window is kept if its copy correlates no more than ``max_similarity`` (the thesis's P1) with the signal
    and with the last copy kept. The search ends when a copy correlates less than ``min_similarity`` (P2) with
    the signal, or the window passes a third of its length.

    Given (channels, samples), those rules read the first channel, and the thesis's third rule applies to them all.
    It ends the search, without the newest window, when two components correlate (P3). FastICA's components do so
    just when the rows have lost rank and whitening has magnified rounding errors, so we test the rank instead.
    """
    return search_windows(signal, max_similarity=max_similarity, min_similarity=min_similarity)[0]


def search_windows(
    signal: np.ndarray, *, max_similarity: float = 0.97, min_similarity: float
) -> tuple[list[int], int]:
    """The windows of :func:`select_windows`, and how many it tries to find them."""
    channels = np.asarray(signal, float)
    signal = channels[0] if channels.ndim == 2 and len(channels) else channels
    if signal.ndim != 1 or not np.isfinite(channels).all() or not varies(signal):
        raise ValueError(
            "Windows are chosen on one finite signal that varies. Pass a single working channel, or put one first."
        )
    windows: list[int] = []
    known, window, tried = np.array([signal, signal]), 2, 0
    while 3 * (window - 1) < len(signal):
        copy, tried = moving_average(signal, window), tried + 1
        with_signal, with_last = similarity(copy, known)[0]
        if with_signal < min_similarity:
            break
        if max(with_signal, with_last) <= max_similarity:
            if channels.ndim == 2 and not _adds_rank(channels, windows, window):
                break
            windows.append(window)
            known[1] = copy
        window += 1 if window < _EXHAUSTIVE else window // 100
    return windows, tried


def _adds_rank(channels: np.ndarray, windows: list[int], window: int) -> bool:
    """Whether every independent channel gains a new direction from one more window."""
    return rank(extend(channels, [*windows, window])) >= rank(channels) * (len(windows) + 2)


class MAICA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Separate a few channels into many components by unmixing them together with their moving averages.

    Input is (samples, channels), with the samples in time order. Components have unit variance and come in
    order of their share of the channels' variance.

    Parameters
    ----------
    windows
        Lengths of the moving averages, in samples. None has :func:`select_windows` choose them; an empty list
        gives plain ICA. There are ``channels * (len(windows) + 1)`` components, fewer if those rows lack full
        rank.
    max_similarity, min_similarity
        The thresholds of :func:`select_windows`, used when ``windows`` is None.
    n_components
        Keep at most this many principal directions of the extended rows before unmixing.
    unmixing
        "fastica" is the thesis's symmetric FastICA. "picard" seeks the same solutions and is the default,
        because on short EEG trials FastICA often never settles. "sobi" is second order and needs no start.
        Also accepted: any other name that :func:`~bcibook.methods.separation.unmixing.separate` knows, or a function
        from whitened rows, (rows, samples), to a square unmixing matrix.
    n_starts, init
        The least Gaussian result of ``n_starts`` is kept. With "second_order" the first start decorrelates
        the rows at a lag of one sample; the others are random. One start often fails to recover the thesis's
        ten sinusoids. The thesis's procedure is ``MAICA(unmixing="fastica", n_starts=1, init="random")``.
    max_iter, tol, random_state
        As in scikit-learn's FastICA. A ConvergenceWarning says when the start kept had not settled.

    Attributes
    ----------
    windows_ : list of int
        The lengths used, in samples.
    components_ : ndarray
        (components, extended rows), applied to the centred output of :func:`extend`.
    mixing_, mean_ : ndarray
        (channels, components) and (channels,), so that ``X = S @ mixing_.T + mean_``.
    n_iter_, converged_
        Of the start that was kept.

    Examples
    --------
    >>> t = np.linspace(0, 1, 1000)
    >>> X = np.sin(2 * np.pi * np.outer(t, [5, 40, 110])).sum(axis=1, keepdims=True)
    >>> maica = MAICA(windows=[5, 15], random_state=0)
    >>> S = maica.fit_transform(X)
    >>> S.shape
    (1000, 3)
    >>> S[:, 0] = 0  # drop a component, then rebuild the channel
    >>> maica.inverse_transform(S).shape
    (1000, 1)
    """

    def __init__(
        self,
        windows: Sequence[int] | None = None,
        *,
        max_similarity: float = 0.97,
        min_similarity: float = 0.4,
        n_components: int | None = None,
        unmixing: str | Callable[[np.ndarray], np.ndarray] = "picard",
        n_starts: int = 10,
        init: str = "second_order",
        max_iter: int = 200,
        tol: float = 1e-4,
        random_state: Any = None,
    ) -> None:
        self.windows = windows
        self.max_similarity = max_similarity
        self.min_similarity = min_similarity
        self.n_components = n_components
        self.unmixing = unmixing
        self.n_starts = n_starts
        self.init = init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose the windows and learn the unmixing from ``X``, (samples, channels)."""
        self._check_parameters()
        x = self._channels(X, reset=True)
        channels = len(x)
        # The fewest rows that any choice of windows gives; the true count is checked once they are known.
        _check_length(x, [] if self.windows is None else list(self.windows))
        if flat := np.flatnonzero(~varies(x)).tolist():
            raise ValueError(
                f"X is constant in column {', '.join(map(str, flat))}, so it holds nothing to separate. "
                "Leave out flat channels, and check their electrodes."
            )
        if self.windows is not None:
            windows = [int(window) for window in self.windows]
        else:
            windows = select_windows(
                x, max_similarity=self.max_similarity, min_similarity=self.min_similarity
            )
            _check_length(x, windows)
        found = separate(
            extend(x, windows),
            self.unmixing,
            n_components=self.n_components,
            n_starts=self.n_starts,
            init=self.init,
            max_iter=self.max_iter,
            tol=self.tol,
            random_state=self.random_state,
        )
        # ICA leaves order and sign open. Fixing them lets two fits be compared.
        mixing = found.mixing[:channels]
        order = np.argsort(-np.sum(mixing**2, axis=0), kind="stable")
        signs = np.where(mixing[np.abs(mixing).argmax(axis=0), np.arange(len(order))] < 0, -1, 1)
        self.windows_ = windows
        self.mixing_ = (mixing * signs)[:, order]
        self.components_ = (found.unmixing * signs[:, None])[order]
        self.mean_ = found.mean[:channels, 0]
        self.n_iter_, self.converged_ = found.n_iter, found.converged
        self._row_means, self._n_features_out = found.mean, len(order)
        if not found.converged:
            warnings.warn(
                f"The unmixing had not settled after {self.max_iter} iterations, as is common when "
                "components are nearly Gaussian. They still add up to the channels, but another seed gives "
                "others. Use more samples, fewer windows, a larger max_iter, or unmixing='picard' or 'sobi'.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Smooth and unmix ``X``, (samples, channels), into (samples, components)."""
        check_is_fitted(self, "components_")
        x = self._channels(X, reset=False)
        if x.shape[1] < max(self.windows_, default=1):
            raise ValueError(
                f"X is too short: {x.shape[1]} samples do not fill the longest window, {max(self.windows_)}. "
                "Transform a longer stretch."
            )
        return (self.components_ @ (extend(x, self.windows_) - self._row_means)).T

    def inverse_transform(self, X: Any) -> np.ndarray:
        """Rebuild the channels from components, (samples, components). Set a column to zero to remove it."""
        check_is_fitted(self, "components_")
        sources = check_array(X, dtype=float)
        if sources.shape[1] != self._n_features_out:
            raise ValueError(
                f"X has {sources.shape[1]} columns, but there are {self._n_features_out} components. "
                "To remove a component, set its column to zero and keep it in place."
            )
        return sources @ self.mixing_.T + self.mean_

    def _channels(self, X: Any, *, reset: bool) -> np.ndarray:
        X = validate_data(self, X, reset=reset, dtype=float, ensure_all_finite=False)
        if not (finite := np.isfinite(X)).all():
            sample, channel = np.argwhere(~finite)[0]
            raise ValueError(
                f"X must be finite, but holds NaN or infinity, first at sample {sample} of column {channel}. "
                "Cut those samples out or interpolate them."
            )
        require_finite(X)
        return np.ascontiguousarray(X.T)

    def _check_parameters(self) -> None:
        if self.windows is not None:
            windows = list(self.windows) if np.ndim(self.windows) == 1 else [None]
            whole = all(isinstance(w, Real) and float(w).is_integer() and float(w) >= 2 for w in windows)
            if not whole or len(set(windows)) < len(windows):
                raise ValueError(
                    "windows must list different whole numbers of samples, each 2 or more, such as "
                    f"[3, 5, 8, 12]; got {self.windows!r}."
                )
        for name in ("n_starts", "max_iter", *(["n_components"] if self.n_components is not None else [])):
            if not isinstance(value := getattr(self, name), Integral) or int(value) < 1:
                raise ValueError(f"{name} must be a whole number, 1 or more; got {value!r}.")
        if not (isinstance(self.tol, Real) and self.tol >= 0):
            raise ValueError(f"tol must be a number, 0 or more; got {self.tol!r}.")
        low, high = self.min_similarity, self.max_similarity
        if not (isinstance(low, Real) and isinstance(high, Real) and 0 <= low < high < 1):
            raise ValueError(f"Keep 0 <= min_similarity < max_similarity < 1; got {low!r} and {high!r}.")


def _check_length(x: np.ndarray, windows: list[int]) -> None:
    """Require more samples than rows, and three windows' worth so that the padded ends do not dominate."""
    channels, samples = x.shape
    needed = max(channels * (len(windows) + 1), 3 * (max(windows, default=3) - 1)) + 1
    if samples < needed:
        remedy = (
            "transpose it if it is (channels, samples)"
            if channels > samples
            else "use fewer or shorter windows"
        )
        raise ValueError(
            f"X is too short: it has {samples} sample(s) of {channels} channel(s), and needs {needed}. "
            f"Pass a longer signal, or {remedy}."
        )
