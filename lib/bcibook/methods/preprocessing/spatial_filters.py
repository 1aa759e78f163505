"""Spatial filters that need no labels: references, whitening and independent components.

Signals are (trials, channels, samples); the references also take one run as (channels, samples). Each filter
is a matrix that multiplies the channels, so applying a reference to ``np.eye(channels)`` shows its weights.
``positions`` is (channels, 3) in metres, on a sphere about the origin.
"""

import warnings
from typing import Self

import numpy as np
from scipy.spatial.distance import pdist, squareform
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from bcibook.errors import NotApplicableError, suggest
from bcibook.methods.conditioning import centred, require_finite, require_signal, whitening_axes
from bcibook.methods.separation.whitened_basis import standard_rotation

# Infomax has settled once no entry of its relative gradient is larger.
_INFOMAX_TOLERANCE = 1e-3


def common_average(x: np.ndarray) -> np.ndarray:
    """Subtract the mean of all channels from each. Like every reference here, this costs one rank."""
    x = _referable(x)
    return x - x.mean(axis=-2, keepdims=True)


def laplacian(x: np.ndarray, positions: np.ndarray, *, neighbours: int = 4) -> np.ndarray:
    """Subtract from each channel the mean of its nearest ``neighbours`` (of all others, if fewer)."""
    x = _referable(x)
    if neighbours < 1:
        raise ValueError(f"A Laplacian needs at least one neighbour, not {neighbours}.")
    nearest = np.argsort(_distances(positions, x), axis=1, kind="stable")[
        :, : min(neighbours, x.shape[-2] - 1)
    ]
    weights = np.zeros((len(nearest), len(nearest)))
    np.put_along_axis(weights, nearest, 1 / nearest.shape[1], axis=1)
    return x - weights @ x


def weighted_average_reference(x: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Subtract from each channel a mean of all the others, weighted by inverse distance.

    Sonkin (2016, section 2.2.2) prints the formula but not the weights; inverse distance is our reading.
    """
    x = _referable(x)
    weights = 1 / _distances(positions, x)
    return x - (weights / weights.sum(axis=1, keepdims=True)) @ x


def current_source_density(x: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """MNE's spherical-spline surface Laplacian (Perrin et al. 1989), in the unit of ``x`` per cm²."""
    import mne  # slow to import, and only this function needs it

    x = _referable(x)
    names = [f"E{index}" for index in range(len(_distances(positions, x)))]
    unit = mne.EvokedArray(np.eye(len(names)), mne.create_info(names, 1.0, "eeg"), verbose="error")
    for channel, position in zip(unit.info["chs"], positions, strict=True):
        channel["loc"][:3] = position
    head = (0, 0, 0, np.linalg.norm(positions, axis=1).mean())
    weights = mne.preprocessing.compute_current_source_density(unit, sphere=head, verbose="error").data
    return 1e-4 * weights @ x


class SpatialFilter(TransformerMixin, BaseEstimator):
    """A fitted filter: ``fit`` sets ``filters_``, (outputs, channels), and the input's ``rank_``."""

    filters_: np.ndarray
    rank_: int

    def transform(self, X: np.ndarray) -> np.ndarray:
        """Turn (trials, channels, samples) into (trials, outputs, samples)."""
        check_is_fitted(self)
        X = self._checked(X)
        if X.shape[1] != self.filters_.shape[1]:
            raise ValueError(
                f"The filter was fitted on {self.filters_.shape[1]} channels but got {X.shape[1]}. "
                "Pick the same channels, in the same order."
            )
        return self.filters_ @ X

    @staticmethod
    def _checked(X: np.ndarray) -> np.ndarray:
        X = np.asarray(X, float)
        if X.ndim != 3 or not X.size:
            raise ValueError(
                f"Expected (trials, channels, samples), not {X.shape}. For one run, pass x[None]."
            )
        require_finite(X)
        return X

    @classmethod
    def _training(cls, X: np.ndarray) -> np.ndarray:
        """The trials to fit on, each without its mean."""
        require_signal(X := cls._checked(X))
        return centred(X)


class Whitener(SpatialFilter):
    """Make the channels uncorrelated and of unit variance, each staying as near its electrode as it can.

    The filter is V Λ^(-1/2) Vᵀ for the covariance V Λ Vᵀ, our reading of Kołodziej (2011, eq. 5.14). There is
    always one output a channel; if ``rank_`` is lower, they are white within the directions that remain.
    """

    def fit(self, X: np.ndarray, y: np.ndarray | None = None) -> Self:
        """Learn the filter from (trials, channels, samples)."""
        samples = np.concatenate(self._training(X), axis=1)
        axes, spread = whitening_axes(samples @ samples.T / samples.shape[1])
        self.filters_, self.rank_ = axes / spread @ axes.T, len(spread)
        return self


class ICAUnmixer(SpatialFilter):
    """Replace channels by independent components of unit variance, the strongest on the scalp first.

    ``method`` is ``"fastica"`` (symmetric, log cosh; Kołodziej 2011) or ``"infomax"`` (the likelihood of
    Sonkin 2016, maximised by Picard). There are ``rank_`` components, or ``n_components`` if that is fewer.
    ICA ignores the order of samples, so at most ``max_samples`` of them, evenly spread, are used.

    ``patterns_``, (components, channels), holds the scalp maps. A search that has not settled after
    ``max_iter`` steps warns and sets ``converged_`` to False: its outputs still span the same signals, but
    they may be less well separated.
    """

    def __init__(
        self,
        method: str = "fastica",
        *,
        n_components: int | None = None,
        max_iter: int = 200,
        max_samples: int = 10_000,
        random_state: int | None = None,
    ) -> None:
        self.method = method
        self.n_components = n_components
        self.max_iter = max_iter
        self.max_samples = max_samples
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray | None = None) -> Self:
        """Learn the components of (trials, channels, samples)."""
        if self.method not in ("fastica", "infomax"):
            raise ValueError(
                f"No ICA is called {self.method!r}. {suggest(self.method, ['fastica', 'infomax'])}"
            )
        if self.n_components is not None and self.n_components < 1:
            raise ValueError(f"n_components must be at least 1, or None for all; got {self.n_components}.")
        samples = np.concatenate(self._training(X), axis=1)
        if samples.shape[1] > self.max_samples:
            samples = samples[:, np.linspace(0, samples.shape[1] - 1, self.max_samples).astype(int)]
        if samples.shape[1] <= len(samples):
            raise ValueError(
                f"ICA cannot unmix {len(samples)} channels from {samples.shape[1]} samples. Add trials."
            )
        covariance = samples @ samples.T / samples.shape[1]
        axes, spread = whitening_axes(covariance)
        kept = slice(self.n_components)
        whitening = standard_rotation(axes.T[kept]) @ (axes / spread).T[kept]
        rotation, self.converged_ = self._rotate(whitening @ samples)
        filters = rotation / np.linalg.norm(rotation, axis=1, keepdims=True) @ whitening
        patterns = np.linalg.solve(filters @ covariance @ filters.T, filters @ covariance)
        # ICA leaves order and sign open; fixing them makes results comparable between fits.
        order = np.argsort(-np.linalg.norm(patterns, axis=1))
        signs = np.sign(np.take_along_axis(patterns, np.abs(patterns).argmax(axis=1)[:, None], axis=1))
        self.filters_, self.patterns_, self.rank_ = (
            (signs * filters)[order],
            (signs * patterns)[order],
            len(spread),
        )
        if not self.converged_:
            message = f"ICA did not converge in {self.max_iter} steps. Raise max_iter or lower n_components."
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return self

    def _rotate(self, white: np.ndarray) -> tuple[np.ndarray, bool]:
        """Unmix whitened (components, samples), and say whether the search settled."""
        if len(white) == 1:
            return np.ones((1, 1)), True
        if self.method == "fastica":
            from bcibook.methods.separation.fastica_picard import symmetric_fastica  # Numba is slow to import

            start = check_random_state(self.random_state).normal(size=(len(white), len(white)))
            rotation, _, converged = symmetric_fastica(white, start, max_iter=self.max_iter)
            return rotation, converged

        from picard import picard

        options = {"max_iter": self.max_iter, "tol": _INFOMAX_TOLERANCE, "random_state": self.random_state}
        # Picard tells of a failure only by a plain warning, so we apply its stopping rule to what it returns.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            _, unmixing, sources = picard(white, ortho=False, extended=False, whiten=False, **options)
        gradient = np.tanh(sources) @ sources.T / sources.shape[1] - np.eye(len(sources))
        return unmixing, bool(np.abs(gradient).max() < _INFOMAX_TOLERANCE)


def _referable(x: np.ndarray) -> np.ndarray:
    x = np.asarray(x, float)
    if x.ndim < 2:
        raise ValueError(f"Expected (channels, samples) or (trials, channels, samples), not {x.shape}.")
    if x.shape[-2] < 2:
        raise NotApplicableError("a new reference needs at least two channels")
    return x


def _distances(positions: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Distances between the electrodes, infinite from each to itself so that none is its own neighbour."""
    positions = np.asarray(positions, float)
    if positions.shape != (x.shape[-2], 3):
        raise ValueError(
            f"{x.shape[-2]} channels need positions of shape ({x.shape[-2]}, 3), not {positions.shape}."
        )
    distances = pdist(positions)
    if not np.all(distances > 0):
        raise NotApplicableError("this reference needs a known and distinct position for every electrode")
    return squareform(distances) + np.diag(np.full(len(positions), np.inf))
