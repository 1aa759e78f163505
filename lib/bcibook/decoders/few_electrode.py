"""The book's answer: a motor-imagery decoder that reads only a few electrodes.

It joins four ideas that are known to survive small training sets: an anatomical prior on where to look, a
filter bank, covariances in the tangent space (Barachant et al. 2012), and a shrunk linear discriminant
trained on one-second crops. docs/decoder.md gives the reasons and the variants that were tried.
"""

import warnings
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from bcibook.decoders._state import reading_state
from bcibook.methods.conditioning import require_finite, varies
from bcibook.methods.features.covariances import matrix_function
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.methods.selection.motor_prior import choose_electrodes

_BANDS = ((8, 12), (10, 14), (13, 20), (18, 26), (24, 32))
_LOWEST_RATE = 80
_REACTION, _CROP, _HOP = 0.5, 1.0, 0.5  # seconds
_SHRINKAGE = 0.5
_FLOOR = 1e-4  # of an electrode's usual power; keeps the covariance of flat or copied channels invertible
_STATE_FORMAT = 1
_STATE_ARRAYS = ("power", "whiteners", "coef", "intercept")


class FewElectrodeDecoder(ClassifierMixin, BaseEstimator):
    """Classify motor imagery from at most ``n_electrodes`` channels.

    Epochs are (trials, channels, samples): unfiltered, starting at the cue, at least a second long, in any
    one unit. Filtering is causal, no reference is taken over other channels, and each epoch is classified
    on its own, so a live window gets the answer that it would get offline.

    Parameters
    ----------
    sfreq
        The sampling rate in hertz.
    ch_names
        One name a channel. Names of the 10-05 system, in any letter case, bring the anatomical prior into
        play; among other names the data alone decide.
    n_electrodes
        How many channels to keep. A recording with fewer live channels keeps all of those.

    Attributes
    ----------
    electrodes_
        The names of the channels that prediction reads, in the order of ``ch_names``.
    classes_
        The labels, sorted. Classes are taken to be equally likely, whatever their counts in training.
    """

    def __init__(self, sfreq: float, ch_names: Sequence[str], n_electrodes: int = 8) -> None:
        self.sfreq = sfreq
        self.ch_names = ch_names
        self.n_electrodes = n_electrodes

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Choose the electrodes and train. ``groups`` names each trial's run, so that drift is discounted."""
        names = self._checked_names()
        x = self._checked_epochs(X)
        if x.shape[1] != len(names):
            raise ValueError(f"X has {x.shape[1]} channels, but ch_names lists {len(names)}. Name each one.")
        _require_finite(x, names)
        classes, labels = _encode(y, len(x), "y")
        runs = np.zeros(len(x), int) if groups is None else _encode(groups, len(x), "groups")[1]
        counts = np.bincount(labels)
        if len(classes) < 2 or counts.min() < 2:
            found = ", ".join(f"{count} of {name}" for name, count in zip(classes[:8], counts, strict=False))
            raise ValueError(
                f"Training needs two or more classes with two or more trials each; y has {found}."
            )

        live = np.flatnonzero(np.mean(varies(x), axis=0) > 0.5)
        if not live.size:
            raise ValueError("Every channel is flat. Check the unit, and that the amplifier was recording.")
        whole = _covariances(x[:, live], self.sfreq, crop=np.inf)[:, 0]
        kept = choose_electrodes(whole, labels, runs, [names[index] for index in live], self.n_electrodes)

        self.classes_ = classes
        self.electrodes_ = [names[index] for index in live[kept]]
        whole = whole[..., kept, :][..., kept]
        self.power_ = np.median(np.einsum("tbcc->tbc", whole), axis=0)
        centre = matrix_function(self._floored(whole), np.log).mean(axis=0)
        self.whiteners_ = matrix_function(centre, lambda values: np.exp(-values / 2))
        features = self._tangent_vectors(_covariances(x[:, live[kept]], self.sfreq))
        coef, intercept = _discriminant(features, labels)
        confidence = _confidence(features, labels)
        self.coef_, self.intercept_ = confidence * coef, confidence * intercept
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The most likely class of each epoch. ``X`` holds either all of ``ch_names`` or just ``electrodes_``."""
        scores = self._scores(X)
        return self.classes_[scores.argmax(axis=1)]

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Probabilities, (trials, classes), scaled to how well held-out training trials were classified."""
        return softmax(self._scores(X), axis=1)

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """The log odds of the second class if there are two, else one score a class."""
        scores = self._scores(X)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def to_state(self) -> dict[str, Any]:
        """Everything that prediction needs, as numbers, strings and lists that JSON can hold."""
        check_is_fitted(self)
        return {
            "format": _STATE_FORMAT,
            "sfreq": float(self.sfreq),
            "ch_names": self._checked_names(),
            "n_electrodes": int(self.n_electrodes),
            "electrodes": list(self.electrodes_),
            "classes": np.array(self.classes_.tolist()).tolist(),  # an object array may hold NumPy scalars
            **{name: getattr(self, f"{name}_").tolist() for name in _STATE_ARRAYS},
        }

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        """Rebuild a fitted decoder from the result of ``to_state``."""
        with reading_state():
            if state["format"] != _STATE_FORMAT:
                raise ValueError(f"it has format {state['format']}, and this version reads {_STATE_FORMAT}")
            decoder = cls(state["sfreq"], list(state["ch_names"]), state["n_electrodes"])
            decoder.electrodes_, decoder.classes_ = list(state["electrodes"]), np.array(state["classes"])
            if not set(decoder.electrodes_) <= set(decoder._checked_names()):
                raise ValueError("its electrodes are not among its channels")
            bands, n, classes = len(_BANDS), len(decoder.electrodes_), len(decoder.classes_)
            shapes = (bands, n), (bands, n, n), (classes, bands * n * (n + 1) // 2), (classes,)
            for name, shape in zip(_STATE_ARRAYS, shapes, strict=True):
                values = np.array(state[name], float)
                if values.shape != shape or not np.isfinite(values).all():
                    raise ValueError(f"{name!r} should be finite numbers of shape {shape}")
                setattr(decoder, f"{name}_", values)
        return decoder

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def _scores(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        x, names = self._checked_epochs(X), self._checked_names()
        if x.shape[1] == len(names):
            x = x[:, [names.index(name) for name in self.electrodes_]]
        elif x.shape[1] != len(self.electrodes_):
            raise ValueError(
                f"X has {x.shape[1]} channels. Give all {len(names)} of ch_names, or only the "
                f"{len(self.electrodes_)} chosen ones in this order: {', '.join(self.electrodes_)}."
            )
        _require_finite(x, self.electrodes_)
        covariances = _covariances(x, self.sfreq)
        self._warn_if_unlike_training(covariances)
        return self._tangent_vectors(covariances).mean(axis=1) @ self.coef_.T + self.intercept_

    def _floored(self, covariances: np.ndarray) -> np.ndarray:
        return covariances + _FLOOR * self.power_[..., None] * np.eye(len(self.electrodes_))

    def _tangent_vectors(self, covariances: np.ndarray) -> np.ndarray:
        """(trials, crops, features), whose length is the Riemannian distance from the training centre."""
        whitened = self.whiteners_ @ self._floored(covariances) @ self.whiteners_
        logs = matrix_function(whitened, lambda values: np.log(np.maximum(values, 1e-12)))
        rows, columns = np.triu_indices(len(self.electrodes_))
        return (logs[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))).reshape(
            *logs.shape[:2], -1
        )

    def _warn_if_unlike_training(self, covariances: np.ndarray) -> None:
        ratio = np.median(np.einsum("tkbcc->tkbc", covariances) / self.power_, axis=(0, 1, 2))
        if odd := [name for name, r in zip(self.electrodes_, ratio, strict=True) if not 1e-4 < r < 1e4]:
            warnings.warn(
                f"The amplitude of {', '.join(odd)} differs from training by a factor of over 100, so these "
                "predictions mean little. Check the electrodes' contact, and use the unit of the training data.",
                RuntimeWarning,
                stacklevel=4,
            )

    def _checked_names(self) -> list[str]:
        """Check the settings, and give the channel names as plain strings."""
        if not isinstance(self.sfreq, Real) or not _LOWEST_RATE <= float(self.sfreq) < np.inf:
            raise ValueError(f"sfreq must be {_LOWEST_RATE} Hz or more to carry beta, not {self.sfreq!r}.")
        if not isinstance(self.n_electrodes, Integral) or self.n_electrodes < 1:
            raise ValueError(f"n_electrodes must be a whole number from 1, not {self.n_electrodes!r}.")
        if isinstance(self.ch_names, str) or not np.iterable(self.ch_names):
            raise ValueError(f"ch_names must be a list with one name a channel, not {self.ch_names!r}.")
        names = [str(name) for name in self.ch_names]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"ch_names lists {', '.join(twice)} more than once. Give each its own name.")
        return names

    def _checked_epochs(self, X: ArrayLike) -> np.ndarray:
        x = np.asarray(X, float)
        if x.ndim != 3 or not len(x):
            raise ValueError(
                f"X must be (trials, channels, samples) with at least one trial, not of shape {x.shape}. "
                "For a single epoch, pass epoch[None]."
            )
        if x.shape[-1] < int(self.sfreq):
            raise ValueError(
                f"Epochs must last a second or more; these have {x.shape[-1]} samples at {self.sfreq:g} Hz. "
                "Cut longer ones, and check that time is the last axis."
            )
        return x


def _require_finite(x: np.ndarray, names: Sequence[str]) -> None:
    if bad := [names[index] for index in np.flatnonzero(~np.isfinite(x).all(axis=(0, 2))).tolist()]:
        raise ValueError(f"X holds NaN or infinity in {', '.join(bad)}. Drop those trials or channels.")
    require_finite(x)


def _encode(values: ArrayLike, n_trials: int, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values, and each trial's index among them."""
    array = np.asarray(values)
    if array.shape != (n_trials,):
        raise ValueError(
            f"{name} must have one entry for each of {n_trials} trials, not shape {array.shape}."
        )
    if any(value is None or value != value for value in array.tolist()):
        raise ValueError(f"{name} has missing entries. Drop those trials.")
    return np.unique(array, return_inverse=True)


def _covariances(x: np.ndarray, sfreq: float, crop: float = _CROP) -> np.ndarray:
    """Band covariances of crops, (trials, crops, bands, channels, channels). The last crop ends the epoch."""
    n = x.shape[-1]
    usable = n - round(min(_REACTION * sfreq, n / 4))  # the skipped start also lets the filters settle
    width = round(min(crop * sfreq, usable))
    ends = n - np.round(np.arange(0, usable - width + 0.5, _HOP * sfreq)).astype(int)
    x = x - x[..., :1]  # an amplifier's offset would ring through the filters
    out = np.empty((len(x), len(ends), len(_BANDS), x.shape[1], x.shape[1]))
    for band, (low, high) in enumerate(_BANDS):
        filtered = bandpass(x, sfreq, low, high, order=3, causal=True)
        for index, end in enumerate(ends):
            piece = filtered[..., end - width : end]
            out[:, index, band] = piece @ piece.swapaxes(1, 2) / width
    return out


def _discriminant(features: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Shrinkage LDA over all crops, as weights (classes, features) and intercepts.

    With many electrodes the features outnumber the crops; Woodbury's identity then solves the smaller system.
    """
    means = np.array([features[labels == label].mean(axis=(0, 1)) for label in range(labels.max() + 1)])
    scatter = (features - means[labels, None]).reshape(-1, features.shape[-1])
    rows, columns = scatter.shape
    ridge = _SHRINKAGE * np.mean(scatter**2) + 1e-12
    scatter = scatter * np.sqrt((1 - _SHRINKAGE) / rows)
    if columns <= rows:
        coef = np.linalg.solve(scatter.T @ scatter + ridge * np.eye(columns), means.T).T
    else:
        dual = np.linalg.solve(scatter @ scatter.T + ridge * np.eye(rows), scatter @ means.T)
        coef = (means - dual.T @ scatter) / ridge
    return coef, -np.sum(coef * means, axis=1) / 2


def _confidence(features: np.ndarray, labels: np.ndarray) -> float:
    """The factor on the scores that best predicts held-out trials. It changes no decision.

    An overfitted discriminant is sure of itself even on noise, which would defeat any threshold on probability.
    """
    n_folds, n_classes = 4, labels.max() + 1
    fold = np.empty(len(labels), int)
    for label in range(n_classes):
        count = np.sum(labels == label)
        fold[labels == label] = np.arange(count) * n_folds // count
    scores = np.empty((len(labels), n_classes))
    for held in np.unique(fold):
        coef, intercept = _discriminant(features[fold != held], labels[fold != held])
        scores[fold == held] = features[fold == held].mean(axis=1) @ coef.T + intercept
    # Laplace's rule of succession: a perfect record on few trials does not prove certainty.
    targets = (len(labels) * np.eye(n_classes)[labels] + 1) / (len(labels) + n_classes)

    def loss(log_factor: float) -> float:
        return -np.sum(targets * log_softmax(np.exp(log_factor) * scores, axis=1))

    return float(np.exp(minimize_scalar(loss, bounds=(-7, 1), method="bounded").x))
