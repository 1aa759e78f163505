"""The P300 detector that the book recommends, and the two modern baselines it is measured against.

All three take unfiltered epochs (epochs, channels, samples), best from 0.1 s before the flash to 0.8 s after.
"""

import warnings
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from scipy import linalg, ndimage
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.covariance import ledoit_wolf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.validation import check_is_fitted

from bcibook.decoders._epochs import EpochsLayout, LoadedEpochs, load
from bcibook.decoders._state import reading_state
from bcibook.methods.conditioning import (
    SignalStep,
    require_finite,
    require_signal,
    require_within_class_variance,
    unit_length,
    whitening_axes,
)
from bcibook.methods.features.covariances import matrix_function, oas_covariances
from bcibook.methods.p300.waveforms import smooth_epochs

_STATE_VERSION = 2
_SPREAD = 2.0  # samples; some 50 ms at the usual rate, the width of the briefest evoked wave
_START, _END = -0.1, 0.8  # seconds from the flash
_PEAK = 0.3
_ARRAYS = ("waveform_weights", "filters", "prototypes", "whitener", "tangent_weights")


def shrinkage_lda(sfreq: float) -> Pipeline:
    """Linear discriminant analysis of the smoothed waveform, with Ledoit and Wolf's shrinkage."""
    return make_pipeline(
        SignalStep(smooth_epochs, kw_args={"sfreq": sfreq}),
        FunctionTransformer(_rows),
        LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
    )


def xdawn_tangent(sfreq: float) -> Pipeline:
    """pyRiemann's xDAWN covariances (Rivet et al. 2009), tangent space and logistic regression.

    The labels must be true for targets.
    """
    return make_pipeline(SignalStep(smooth_epochs, kw_args={"sfreq": sfreq}), *_tangent_steps(4, True))


class P300Detector(ClassifierMixin, BaseEstimator):
    """A weighted mean of three log odds that an epoch is a target, which err in different ways.

    All see the epoch freed of hum, smoothed to ``high`` hertz and scaled to unit length, so that no blink outvotes
    the other flashes. Half of the weight goes to a discriminant that takes the noise to depend only on the lag
    between samples (Sosulski and Tangermann 2022), and heeds only the times at which the classes differ. Shrinkage
    LDA and ``xdawn_tangent``, with ``n_filters`` spatial filters, share the rest.

    The labels may be any two values, and the rarer is taken for the target. As everywhere in scikit-learn, a
    positive decision stands for ``classes_[1]``. The classes count as equally likely, so ``predict`` aims at
    balanced accuracy; to choose a symbol, average ``decision_function`` over its flashes.

    ``mne.Epochs`` need no ``sfreq``. It trains on their good EEG channels, from 0.1 s before time zero to 0.8 s
    after it at most, and in later Epochs finds the same channels by name and the same span by time, at whatever rate.

    The fitted model is a few plain arrays, which ``to_state`` and ``from_state`` carry through JSON.
    """

    # These defaults fill in the attributes that an earlier release's pickle lacks.
    _version = 1
    _layout: EpochsLayout | None = None  # of the Epochs that it was fitted on

    def __init__(self, sfreq: float | None = None, *, high: float = 15.0, n_filters: int = 4) -> None:
        self.sfreq = sfreq
        self.high = high
        self.n_filters = n_filters

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Learn from (epochs, channels, samples), all channels in one unit, and one label an epoch."""
        layout = None
        if epochs := load(X):
            X, y, layout = self._training_part(epochs), epochs.without_dropped(y), epochs.layout
        sfreq, X = _rate(self.sfreq, layout), _epochs(X)
        classes, index, counts = np.unique(y, return_inverse=True, return_counts=True)
        if np.shape(y) != (len(X),):
            raise ValueError(f"Give one label an epoch: there are {len(X)} epochs, and y is {np.shape(y)}.")
        if len(classes) != 2 or counts.min() < 2:
            held = ", ".join(f"{count} of {name}" for name, count in zip(classes, counts, strict=True))
            raise ValueError(f"Give two classes with at least two epochs each; the labels hold {held}.")
        if self.n_filters < 1:
            raise ValueError(f"n_filters must be at least 1, not {self.n_filters}.")
        require_signal(X)
        require_within_class_variance(X, y)
        x = unit_length(smooth_epochs(X, sfreq, high=self.high))
        self._version, self._layout = _STATE_VERSION, layout
        means = np.array([x[index == label].mean(axis=0) for label in (0, 1)])
        noise = ledoit_wolf(_rows(x - means[index]), assume_centered=True)[0]
        difference = means[1] - means[0]
        plain = linalg.solve(noise, difference.ravel(), assume_a="pos").reshape(difference.shape)
        # ``decision_function`` halves the sum of its two terms, so these weights are twice their shares.
        self.waveform_weights_ = _toeplitz_discriminant(noise, difference, np.sum(1 / counts)) + plain / 2

        xdawn, tangent, regression = steps = _tangent_steps(self.n_filters, int(counts[1] <= counts[0]))
        make_pipeline(*steps).fit(x, index)
        self.filters_, self.prototypes_ = xdawn.Xd_.filters_, xdawn.P_
        self.whitener_ = matrix_function(tangent.reference_, lambda values: values**-0.5)
        # pyRiemann lists the upper triangle, with the entries off the diagonal times the root of two.
        upper = np.zeros_like(self.whitener_)
        upper[np.triu_indices_from(upper)] = regression.coef_[0] / 2
        self.tangent_weights_ = np.triu(upper, 1) * np.sqrt(2) + np.diag(np.diag(upper))
        self.offset_ = float(
            regression.intercept_[0] / 2 - np.sum(self.waveform_weights_ * means.mean(axis=0))
        )
        self.classes_, self.epoch_shape_ = classes, X.shape[1:]
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """One log odds an epoch, which depends on no other epoch."""
        check_is_fitted(self)
        epochs = load(X)
        X = _epochs(self._as_in_training(epochs) if epochs else X)
        if self._layout and not epochs:
            X = self._layout.trimmed(X, self._layout.usable, _span(self._layout))
        if X.shape[1:] != self.epoch_shape_:
            raise ValueError(
                f"The detector was fitted on (channels, samples) = {self.epoch_shape_}, not {X.shape[1:]}. "
                "Cut the epochs from the same channels, at the same rate and over the same span."
            )
        # A detector that was saved in version 1 learnt from epochs with their hum, and its xDAWN from unscaled ones.
        x = smooth_epochs(X, _rate(self.sfreq, self._layout), high=self.high, remove_hum=self._version > 1)
        covariances = _covariances(
            unit_length(x) if self._version > 1 else x, self.filters_, self.prototypes_
        )
        tangent = matrix_function(self.whitener_ @ covariances @ self.whitener_, np.log)
        waveform = np.tensordot(unit_length(x), self.waveform_weights_)
        return (waveform + np.tensordot(tangent, self.tangent_weights_) + self.offset_) / 2

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Probabilities, (epochs, 2), in the order of ``classes_``."""
        return expit(np.outer(self.decision_function(X), [-1, 1]))

    def predict(self, X: np.ndarray) -> np.ndarray:
        """The more likely class of each epoch."""
        positive = self.decision_function(X) > 0
        return self.classes_[positive.astype(int)]

    def to_state(self) -> dict[str, Any]:
        """The parameters and the fitted model, as numbers, strings and lists."""
        check_is_fitted(self)
        return {
            "version": self._version,
            "settings": {
                "sfreq": float(_rate(self.sfreq, self._layout)),
                "high": float(self.high),
                "n_filters": int(self.n_filters),
            },
            "classes": self.classes_.tolist(),
            "epoch_shape": list(self.epoch_shape_),
            "offset": self.offset_,
            **({"epochs": self._layout._asdict()} if self._layout else {}),
        } | {name: getattr(self, f"{name}_").tolist() for name in _ARRAYS}

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        """The fitted detector that ``to_state`` described."""
        with reading_state():
            if state["version"] not in range(1, _STATE_VERSION + 1):
                raise ValueError(f"its version is {state['version']}, and this release reads 1 and 2")
            detector = cls(**state["settings"])
            detector._version = state["version"]
            if "epochs" in state:
                detector._layout = EpochsLayout.from_state(state["epochs"])
            for name in _ARRAYS:
                setattr(detector, f"{name}_", np.array(state[name], float))
            detector.classes_, detector.offset_ = np.array(state["classes"]), float(state["offset"])
            detector.epoch_shape_ = tuple(state["epoch_shape"])
            trial = detector.decision_function(np.zeros((1, *detector.epoch_shape_)))
            if not np.isfinite(trial).all() or detector.classes_.shape != (2,):
                raise ValueError("its values do not make a two-class model")
        return detector

    def _training_part(self, epochs: LoadedEpochs) -> np.ndarray:
        layout = epochs.layout
        layout.require_rate(self.sfreq)
        if not layout.tmin < _PEAK < layout.tmax:
            raise ValueError(
                f"These Epochs run from {layout.tmin:.3g} to {layout.tmax:.3g} s, and so miss the P300. Cut them from "
                f"{_START} to {_END} s; if time zero is not the flash, move it with epochs.shift_time."
            )
        start, stop = _span(layout)
        names = epochs.usable_among(layout.ch_names)
        return epochs.cut(names, layout.sfreq, start, round((stop - start) * layout.sfreq))

    def _as_in_training(self, epochs: LoadedEpochs) -> np.ndarray:
        """The epochs at the channels, rate and span that the detector was fitted on."""
        given, (channels, samples) = epochs.layout, self.epoch_shape_
        sfreq = _rate(self.sfreq, self._layout)
        start = _span(self._layout)[0] if self._layout else _START
        stop, slack = start + samples / sfreq, 1.5 / min(sfreq, given.sfreq)
        if given.sfreq <= 2 * self.high:
            raise ValueError(
                f"These Epochs, at {given.sfreq:g} Hz, cannot carry the band up to {self.high:g} Hz that the "
                "detector reads. Cut them from the recording before it is resampled."
            )
        if given.tmin > start + slack or given.tmax < stop - slack:
            assumed = f" It was fitted on an array, which is taken to start at {_START} s."
            raise ValueError(
                f"These Epochs run from {given.tmin:.3g} to {given.tmax:.3g} s, and the detector reads {start:.3g} to "
                f"{stop:.3g} s.{'' if self._layout else assumed} Cut them over that span, or fit it on such Epochs."
            )
        if self._layout:
            return epochs.cut(self._layout.usable, sfreq, start, samples)
        warnings.warn(
            "The detector was fitted on an array, so it cannot check that these Epochs have the same channels in "
            "the same order. Fit it on Epochs, and it goes by their names.",
            RuntimeWarning,
            stacklevel=3,
        )
        return epochs.cut(
            given.ch_names if len(given.ch_names) == channels else given.usable, sfreq, start, samples
        )


class _BatchedXdawnCovariances(XdawnCovariances):
    """pyRiemann shrinks one epoch at a time, which is most of the cost of a fit."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        # The mean response is shrunk more than the signal is, so xDAWN would rate empty directions highest.
        axes, _ = whitening_axes(np.tensordot(X, X, ([0, 2], [0, 2])))
        if axes.shape[1] == X.shape[1]:
            return super().fit(X, y)
        super().fit(axes.T @ X, y)
        self.Xd_.filters_ = self.Xd_.filters_ @ axes.T
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return _covariances(X, self.Xd_.filters_, self.P_)


def _tangent_steps(n_filters: int, target: int) -> list[Any]:
    return [
        _BatchedXdawnCovariances(n_filters, classes=[target], estimator="oas", xdawn_estimator="oas"),
        TangentSpace(),
        LogisticRegression(class_weight="balanced", max_iter=1000),
    ]


def _rate(sfreq: float | None, layout: EpochsLayout | None) -> float:
    if sfreq is not None:
        return sfreq
    if layout is None:
        raise ValueError("An array does not say its rate. Give sfreq, or pass mne.Epochs.")
    return layout.sfreq


def _span(layout: EpochsLayout) -> tuple[float, float]:
    """The span of these ``mne.Epochs`` that is used for training. As in MNE, the last time is included."""
    kept = layout.between(_START, _END + 1 / layout.sfreq)
    return layout.tmin + kept.start / layout.sfreq, layout.tmin + kept.stop / layout.sfreq


def _epochs(X: np.ndarray) -> np.ndarray:
    X = np.asarray(X)
    if X.ndim != 3 or not X.size:
        raise ValueError(f"X must be (epochs, channels, samples), not {X.shape}.")
    require_finite(X)
    return X


def _rows(x: np.ndarray) -> np.ndarray:
    return x.reshape(len(x), -1)


def _toeplitz_discriminant(noise: np.ndarray, difference: np.ndarray, error: float) -> np.ndarray:
    """Fisher's weights (channels, samples), for noise that depends only on the lag between samples.

    ``error`` is the variance of the whitened ``difference`` between the class means where there is no response.
    Each time counts by how far it rises above that, as in a Wiener filter.
    """
    channels, samples = difference.shape
    full = noise.reshape(2 * difference.shape)
    # Dividing by the length rather than by the count tapers long lags and keeps the matrix positive definite.
    by_lag = np.array([np.trace(full, -lag, 1, 3) for lag in range(1 - samples, samples)]) / samples
    lags = np.subtract.outer(np.arange(samples), np.arange(samples)) + samples - 1
    toeplitz = by_lag[lags].transpose(2, 0, 3, 1).reshape(channels * samples, -1)
    whitener = matrix_function(toeplitz, lambda values: values**-0.5)
    white = (whitener @ difference.ravel()).reshape(channels, samples)
    energy = ndimage.gaussian_filter1d(np.mean(white**2, axis=0), _SPREAD, mode="nearest")
    gain = np.maximum(1 - error / np.maximum(energy, error), 0.1)
    return (whitener @ (gain * white).ravel()).reshape(channels, samples)


def _covariances(x: np.ndarray, filters: np.ndarray, prototypes: np.ndarray) -> np.ndarray:
    """The covariance of each spatially filtered epoch stacked under the mean filtered target."""
    return oas_covariances(
        np.concatenate([np.broadcast_to(prototypes, (len(x), *prototypes.shape)), filters @ x], axis=1)
    )
