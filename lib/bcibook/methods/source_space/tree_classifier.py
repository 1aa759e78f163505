"""Jagodzińska-Szymańska's (2019) left-or-right classifier, from frame spectra to a decision."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from bcibook.errors import NotApplicableError
from bcibook.methods.conditioning import require_features, require_finite
from bcibook.methods.source_space.head_model import REGION_SOURCES
from bcibook.methods.source_space.inverse import source_strength
from bcibook.methods.source_space.spanning_tree import forest_balance, four_forests, t_matrix

FRAME = 0.5
"""Seconds in a frame."""

Interval = tuple[int, int]
"""The first and last frame, counted from 1: (2, 4) is 0.5 to 2 s."""


def frame_spectra(x: np.ndarray, sfreq: float, frequencies: ArrayLike = (12, 20, 22)) -> np.ndarray:
    """Fourier coefficients of consecutive untapered half seconds: (trials, frequencies, frames, channels).

    ``x`` is (trials, channels, samples). The thesis classifies the squared magnitudes.
    """
    hertz, width = np.atleast_1d(np.asarray(frequencies, float)), round(FRAME * sfreq)
    if hertz.max() >= sfreq / 2:
        raise NotApplicableError(f"a rate of {sfreq:g} Hz cannot carry {hertz.max():g} Hz")
    if x.ndim != 3 or x.shape[-1] < width:
        raise ValueError(f"x must be (trials, channels, samples) and last {FRAME} s or more, not {x.shape}.")
    require_finite(x)
    frames = x[..., : x.shape[-1] // width * width].reshape(*x.shape[:2], -1, width)
    # At rates such as 125 Hz a frame holds no whole number of cycles, and an offset would leak into every bin.
    frames = frames - frames.mean(axis=-1, keepdims=True)
    waves = np.exp(-2j * np.pi * np.outer(np.arange(width) / sfreq, hertz))
    return (frames @ waves).transpose(0, 3, 2, 1)


def thesis_intervals(n_frames: int) -> list[Interval]:
    """Those of the thesis's five intervals that a trial of ``n_frames`` frames holds."""
    if n_frames < 4:
        raise NotApplicableError(f"the first interval ends at 2 s, and trials last {n_frames * FRAME:g} s")
    return [(last - 2, last) for last in range(4, min(n_frames, 12) + 1, 2)]


def region_activity(values: np.ndarray, inverse: np.ndarray) -> np.ndarray:
    """The mean source strength in each of the 36 regions, (..., 36), from ``values``, (..., channels)."""
    if inverse.ndim != 2 or len(inverse) != 1944:
        raise ValueError(f"The inverse must be (1944, channels), made on source_grid(), not {inverse.shape}.")
    upper = inverse.reshape(648, 3, -1)[REGION_SOURCES].reshape(-1, inverse.shape[1])
    return source_strength(values, upper).reshape(*values.shape[:-1], *REGION_SOURCES.shape).mean(axis=-1)


class Calibration(NamedTuple):
    """What calibration chooses: indices of a frequency and an interval, and +1 for the thesis's sign rule."""

    frequency: int
    interval: int
    sign: int = 1

    def apply(self, balances: np.ndarray) -> np.ndarray:
        """Each trial's evidence for the left hand, out of (trials, frequencies, intervals)."""
        return self.sign * balances[:, self.frequency, self.interval]


def is_correct(balances: np.ndarray, is_left: np.ndarray) -> np.ndarray:
    """Mark the right decisions among (trials, ...) balances. No decision (NaN) is never right."""
    return np.where(is_left, balances.T > 0, balances.T <= 0).T


def calibrate(balances: np.ndarray, is_left: np.ndarray, *, learn_sign: bool = False) -> Calibration:
    """The frequency and interval, one for both hands, that get most of these trials right. The first wins a tie."""
    signs = (1, -1) if learn_sign else (1,)
    hits = np.array([is_correct(sign * balances, is_left).sum(axis=0) for sign in signs])
    which, frequency, interval = np.unravel_index(hits.argmax(), hits.shape)
    return Calibration(int(frequency), int(interval), signs[which])


class SpanningTreeClassifier(ClassifierMixin, BaseEstimator):
    """Decide between the left and the right hand by spanning forests over reconstructed sources.

    ``X`` is (trials, frequencies, frames, channels): power, as in the thesis, or the complex output of
    ``frame_spectra``, which unlike power does obey the lead field. Fitting learns no weights. It picks one frequency
    and one interval, ``calibration_``, for all trials, so a trial's label never bears on its decision.

    Parameters
    ----------
    inverse
        (1944, channels), from ``bcibook.methods.source_space.inverse``.
    intervals
        The candidates; by default those of the thesis that the trials hold.
    alpha, prune, priority
        See ``t_matrix`` and ``four_forests``.
    learn_sign
        Our extension: let calibration also reverse the rule that positive t means the left hand.
    left
        The label of the left hand; by default the first in sorted order.
    undecided
        What ``predict`` gives when all forests are empty; by default "no decision", or -1 among numbers.
    """

    def __init__(
        self,
        inverse: np.ndarray,
        *,
        intervals: Sequence[Interval] | None = None,
        alpha: float | None = None,
        prune: float = 0.0,
        priority: str = "ignore",
        learn_sign: bool = False,
        left: Any = None,
        undecided: Any = None,
    ) -> None:
        self.inverse = inverse
        self.intervals = intervals
        self.alpha = alpha
        self.prune = prune
        self.priority = priority
        self.learn_sign = learn_sign
        self.left = left
        self.undecided = undecided

    def t_matrices(self, X: ArrayLike) -> np.ndarray:
        """(trials, frequencies, intervals, 36, 36). Needs no fitting."""
        spectra = _checked(X)
        return self._t_matrices(spectra, self._intervals(spectra))

    def balances(self, X: ArrayLike) -> np.ndarray:
        """Evidence for the left hand, (trials, frequencies, intervals). Needs no fitting."""
        spectra = _checked(X)
        # A few trials at a time: the graphs take a hundred times the memory of the spectra.
        parts = np.array_split(spectra, -(-len(spectra) // 32))
        return np.concatenate([self._balance(self.t_matrices(part)) for part in parts])

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Keep the frequency and interval with the fewest errors on these trials."""
        spectra, labels = _checked(X), np.asarray(y)
        classes = np.unique(labels)
        if labels.shape != (len(spectra),) or len(classes) != 2:
            raise ValueError(
                f"y must give one of two labels to each of {len(spectra)} trials; it has shape "
                f"{labels.shape} and {len(classes)} labels. Keep only left-hand and right-hand trials."
            )
        if self.left is not None and self.left not in classes.tolist():
            raise ValueError(f"left is {self.left!r}, but the labels are {classes.tolist()}.")
        textual = isinstance(classes[0], str)
        undecided = ("no decision" if textual else -1) if self.undecided is None else self.undecided
        if undecided in classes.tolist() or isinstance(undecided, str) != textual:
            raise ValueError(
                f"Set undecided to a value like the labels {classes.tolist()}, but not one of them."
            )
        require_features(np.abs(spectra).reshape(-1, spectra.shape[-1]))
        self.classes_, self.undecided_ = classes, undecided
        self.left_ = classes[0] if self.left is None else self.left
        self.calibration_ = calibrate(
            self.balances(spectra), labels == self.left_, learn_sign=self.learn_sign
        )
        self.interval_ = self._intervals(spectra)[self.calibration_.interval]
        self.n_frequencies_ = spectra.shape[1]
        return self

    @property
    def setting_(self) -> Calibration:
        """The name under which released notebooks read ``calibration_``."""
        return self.calibration_

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Evidence for ``classes_[1]``; zero where there is no decision."""
        return np.nan_to_num(self._for_left(X)) * (1 if self.left_ == self.classes_[1] else -1)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """A label for each trial, or ``undecided_``."""
        balance = self._for_left(X)
        (right,) = self.classes_[self.classes_ != self.left_]
        return np.select([balance > 0, balance <= 0], [self.left_, right], self.undecided_)

    def _for_left(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        spectra = _checked(X)
        if spectra.shape[1] != self.n_frequencies_:
            raise ValueError(
                f"X has {spectra.shape[1]} frequencies, but calibration had {self.n_frequencies_}."
            )
        t = self._t_matrices(spectra[:, self.calibration_.frequency], [self.interval_])
        return self.calibration_.sign * self._balance(t)[:, 0]

    def _intervals(self, spectra: np.ndarray) -> Sequence[Interval]:
        return thesis_intervals(spectra.shape[2]) if self.intervals is None else self.intervals

    def _t_matrices(self, spectra: np.ndarray, intervals: Sequence[Interval]) -> np.ndarray:
        n_frames = spectra.shape[-2]
        if not intervals or not all(1 <= first < last <= n_frames for first, last in intervals):
            raise ValueError(f"Each interval needs 1 <= first < last <= {n_frames} frames, not {intervals}.")
        activity = region_activity(spectra, self.inverse)
        matrices = [
            t_matrix(activity[..., first - 1 : last, :], alpha=self.alpha) for first, last in intervals
        ]
        return np.stack(matrices, axis=-3)

    def _balance(self, t: np.ndarray) -> np.ndarray:
        return forest_balance(four_forests(t, prune=self.prune, priority=self.priority))


def _checked(X: ArrayLike) -> np.ndarray:
    spectra = np.asarray(X)
    if spectra.ndim != 4 or not spectra.size:
        raise ValueError(
            f"X must be (trials, frequencies, frames, channels), not {spectra.shape}. "
            "For signals, pass abs(frame_spectra(x, sfreq)) ** 2."
        )
    require_finite(np.abs(spectra))
    return spectra
