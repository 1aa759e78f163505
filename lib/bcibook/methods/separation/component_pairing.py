"""What to do with components, which ICA returns unnamed: pair them with channels, or reject the shared ones.

After Górski, sections 4.2.2, 4.3 and 6.3.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from bcibook.methods.conditioning import require_finite, varies
from bcibook.methods.separation.maica import extend, select_windows
from bcibook.methods.separation.unmixing import Separation, separate, similarity


def pair_by_correlation(channels: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Give each row of ``channels`` a source of its own, so that the correlations have the largest sum."""
    if len(sources) < len(channels):
        raise ValueError(f"{len(channels)} channels cannot each have one of {len(sources)} components.")
    return linear_sum_assignment(similarity(channels, sources), maximize=True)[1]


def pair_by_column(unmixing: np.ndarray, columns: Sequence[int]) -> np.ndarray:
    """For each channel in ``columns``, find the component that weights it most.

    ``unmixing`` is (components, channels), whitening included. The thesis does not say what happens when two
    channels want one component; here the larger weight wins, and the other channel takes its next best.
    """
    if len(unmixing) < len(columns):
        raise ValueError(f"{len(columns)} channels cannot each have one of {len(unmixing)} components.")
    weights, chosen = np.abs(unmixing[:, list(columns)]).astype(float), np.empty(len(columns), int)
    for _ in columns:
        component, column = np.unravel_index(weights.argmax(), weights.shape)
        chosen[column] = component
        weights[component], weights[:, column] = -1, -1
    return chosen


def find_common(
    left: np.ndarray, right: np.ndarray, *, min_correlation: float = 0.9, tolerance: float = 0.1
) -> tuple[np.ndarray, np.ndarray]:
    """Mark the parts of two channels that look like one source reaching both equally.

    ``left`` and ``right`` are (parts, samples): components times their mixing weights. A pair is common if it
    correlates above ``min_correlation``, in the same polarity, and its sizes differ by at most ``tolerance``
    of the larger. Returns one mask for each channel.
    """
    a, b = left.std(axis=1)[:, None], right.std(axis=1)[None]
    alike = (similarity(left, right) > min_correlation) & (left @ right.T > 0)
    common = alike & (np.abs(a - b) <= tolerance * np.maximum(a, b))
    return common.any(axis=1), common.any(axis=0)


class CommonRejector(TransformerMixin, BaseEstimator):
    """Clean two channels, such as C3 and C4, of what they share, since it cannot tell left from right.

    Works on (trials, 2, samples) and never sees a label. ``fit`` chooses each channel's windows on the first
    trial in which it is not flat. ``transform`` runs MAICA on each channel of each trial, and subtracts what
    :func:`find_common` marks. A trial's result does not depend on the trials passed with it. ``unmixing``,
    ``n_starts`` and ``init`` are as in :class:`~bcibook.methods.separation.maica.MAICA`, but default to the thesis's
    FastICA from one random start.
    """

    def __init__(
        self,
        *,
        min_correlation: float = 0.9,
        tolerance: float = 0.1,
        unmixing: str = "fastica",
        n_starts: int = 1,
        init: str = "random",
        random_state: Any = None,
    ) -> None:
        self.min_correlation = min_correlation
        self.tolerance = tolerance
        self.unmixing = unmixing
        self.n_starts = n_starts
        self.init = init
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        """Choose each channel's windows from (trials, 2, samples)."""
        channels = _two_channels(X).swapaxes(0, 1)
        self.windows_ = [next((select_windows(x) for x in trials if varies(x)), []) for trials in channels]
        self._seed = check_random_state(self.random_state).randint(2**31)
        return self

    def separations(self, trial: np.ndarray) -> list[Separation | None]:
        """MAICA of each channel of one trial, (2, samples); None for a flat channel."""
        check_is_fitted(self)
        rng = np.random.default_rng(self._seed)
        unmix = partial(
            separate, method=self.unmixing, n_starts=self.n_starts, init=self.init, random_state=rng
        )
        return [
            unmix(extend(channel, windows)) if varies(channel) else None
            for channel, windows in zip(trial, self.windows_, strict=True)
        ]

    def split(self, trial: np.ndarray) -> list[np.ndarray]:
        """Each channel of one trial as (parts, samples). The parts add up to the channel less its mean."""
        return [
            found.mixing[0, :, None] * found.sources if found else np.zeros((1, len(trial[0])))
            for found in self.separations(trial)
        ]

    def transform(self, X: np.ndarray) -> np.ndarray:
        """The trials less their common parts, in the shape and unit of ``X``."""
        cleaned = _two_channels(X).copy()
        for trial in cleaned:
            parts = self.split(trial)
            common = find_common(*parts, min_correlation=self.min_correlation, tolerance=self.tolerance)
            trial -= [part[mask].sum(axis=0) for part, mask in zip(parts, common, strict=True)]
        return cleaned


def _two_channels(X: np.ndarray) -> np.ndarray:
    X = np.asarray(X, float)
    if X.ndim != 3 or X.shape[1] != 2:
        raise ValueError(
            f"Expected (trials, 2, samples), not {X.shape}. Pick one channel over each hemisphere."
        )
    require_finite(X)
    return X
