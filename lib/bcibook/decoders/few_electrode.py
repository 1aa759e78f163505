"""The book's recommended motor-imagery decoder, which reads only a few electrodes.

It joins ideas that are known to survive small training sets: an anatomical prior on where to look, a filter bank,
and covariances in the tangent space. On these it trains a shrunk discriminant, or starts from what physiology says
of left and right. Either way it can follow a signal that drifts. docs/decoder.md gives the method and its reasons.
"""

import warnings
from collections.abc import Mapping, Sequence
from copy import copy
from numbers import Integral, Real
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from bcibook.decoders._adaptation import Adaptation, Summaries, summarise
from bcibook.decoders._epochs import EpochsLayout, LoadedEpochs, load
from bcibook.decoders._labels import class_indices, encode, hands_among, stated_hands
from bcibook.decoders._state import finite_array, reading_state
from bcibook.electrodes import motor_montage
from bcibook.methods.classification.crop_discriminant import discriminant, score_calibration
from bcibook.methods.conditioning import require_finite, varies
from bcibook.methods.features.band_covariances import (
    BANDS,
    band_covariances,
    crops,
    inverse_root,
    tangent_vectors,
)
from bcibook.methods.features.covariances import matrix_function
from bcibook.methods.live.hand_rule import BAND_WEIGHTS, HANDS, hand_sites, lateral_contrasts
from bcibook.methods.live.recentring import UNLABELLED, Day
from bcibook.methods.selection.motor_prior import choose_electrodes

_LOWEST_RATE = 80
_FLOOR = 1e-4  # of an electrode's usual power; keeps the covariance of flat or copied channels invertible
_FROM_THE_CUE = (0.0, np.inf)
_UNDESCRIBED = "An array does not say its rate or its channels. Give sfreq and ch_names, or pass mne.Epochs."
_DISCRIMINANT = ("power", "whiteners", "coef", "intercept")


class FewElectrodeDecoder(ClassifierMixin, BaseEstimator):
    """Classify motor imagery from at most ``n_electrodes`` channels.

    Epochs are (trials, channels, samples): unfiltered, starting at the cue, at least a second long, in any
    one unit. Filtering is causal, no reference is taken over other channels, and each epoch is classified
    on its own, so a live window gets the answer that it would get offline.

    ``mne.Epochs`` may start before the cue, which is their time zero. It trains on their good EEG channels, and
    in later Epochs finds the same channels by name and the same span by time, at whatever rate.

    Flat channels are passed over in training. If an electrode's amplitude later differs from training by a factor of
    over 100, prediction warns; a decoder that adapts, or has the prior, becomes unsure instead.

    Parameters
    ----------
    sfreq
        The sampling rate in hertz. With ``mne.Epochs`` it may be left out, and so may ``ch_names``.
    ch_names
        One name a channel. Names of the 10-05 system, in any letter case, bring the anatomical prior into
        play; among other names the data alone decide.
    n_electrodes
        How many channels to keep. A recording with fewer live channels keeps all of those.
    prior
        With ``"left_right"`` the classes are the two hands, and the decoder starts from the rule that a hand
        weakens the rhythms on the opposite side. It needs an electrode at or beside each of C3 and C4.
    hands
        For the prior, which label is which, as in ``{"left": 0, "right": 1}``. Labels such as "left" and
        "left_hand" need none, nor do codes that follow events with such names in ``mne.Epochs``.

    Attributes
    ----------
    electrodes_
        The names of the channels that prediction reads, in the order of ``ch_names``.
    classes_
        The labels, sorted. Classes are taken to be equally likely, whatever their counts in training.
    """

    # These defaults also fill in the attributes that an earlier release's pickle lacks.
    prior: Literal["left_right"] | None = None
    hands: Mapping[str, Any] | None = None
    _adaptation: Adaptation | None = None
    _layout: EpochsLayout | None = None  # of the Epochs that it was fitted on
    _span: tuple[float, float] = _FROM_THE_CUE  # the seconds that it learnt from

    def __init__(
        self,
        sfreq: float | None = None,
        ch_names: Sequence[str] | None = None,
        n_electrodes: int = 8,
        prior: Literal["left_right"] | None = None,
        hands: Mapping[str, Any] | None = None,
    ) -> None:
        self.sfreq = sfreq
        self.ch_names = ch_names
        self.n_electrodes = n_electrodes
        self.prior = prior
        self.hands = hands

    @classmethod
    def pretrained(
        cls,
        sfreq: float | None = None,
        ch_names: Sequence[str] | None = None,
        n_electrodes: int = 8,
        hands: Mapping[str, Any] | None = None,
    ) -> Self:
        """The left/right prior alone, ready to predict. It is at its best once ``adapt`` has seen ten epochs or so.

        Without ``sfreq`` and ``ch_names`` it takes ``mne.Epochs``, and reads both from the first that it adapts to.
        """
        decoder = cls(sfreq, ch_names, n_electrodes, "left_right", hands)
        decoder.classes_ = np.sort(HANDS if hands is None else stated_hands(hands))
        return decoder if sfreq is None or ch_names is None else decoder._placed(None)

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Choose the electrodes and train afresh. ``groups`` names each trial's run or day, to discount drift."""
        # Fit a copy, so that an error leaves a fitted decoder as it was.
        self.__dict__.update(vars(copy(self)._fit(X, y, groups)))
        return self

    def _fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None) -> Self:
        epochs = self._loaded(X)
        self._layout, self._span = epochs.layout if epochs else None, _FROM_THE_CUE
        names, start = self._checked_names(), 0.0
        if epochs:
            epochs.layout.require_rate(self.sfreq)
            names, start = epochs.usable_among(names), max(epochs.layout.tmin, 0.0)
            self._span = start, np.inf
            X, y, groups = self._cut(epochs, names), epochs.without_dropped(y), epochs.without_dropped(groups)
        x = self._checked_epochs(X)
        if x.shape[1] != len(names):
            raise ValueError(f"X has {x.shape[1]} channels, but ch_names lists {len(names)}. Name each one.")
        _require_finite(x, names)
        self._span = start, start + x.shape[-1] / self._rate
        classes, labels, left = self._training_labels(y, len(x), epochs.events if epochs else ())
        runs = np.zeros(len(x), int) if groups is None else encode(groups, len(x), "groups")[1]

        live = np.flatnonzero(np.mean(varies(x), axis=0) > 0.5)
        if not live.size:
            raise ValueError("Every channel is flat. Check the unit, and that the amplifier was recording.")
        if len(live) < len(names):
            x, names = x[:, live], [names[index] for index in live]
        first = hand_sites(names) if self.prior else []
        whole = band_covariances(x, self._rate, crops(x.shape[-1], self._rate, np.inf))[:, 0]
        kept = choose_electrodes(whole, labels, runs, names, self.n_electrodes, first)

        self.classes_, self.electrodes_ = classes, [names[index] for index in kept]
        self._adaptation = _from_physiology(self.electrodes_, left) if self.prior else None
        if self._adaptation:
            self._adaptation.train(summarise(x[:, kept], self._rate, with_prior=True), labels, runs)
        else:
            self._train_discriminant(x[:, kept], whole[..., kept, :][..., kept], labels)
        return self

    def adapt(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Follow today's signal through these epochs, given in order of time, and learn from ``y`` if there is one.

        The first call after ``fit`` begins a new day.
        """
        adaptation, epochs, labels = self._to_adapt(X, y)
        adaptation.observe(epochs, labels)
        return self

    def predict_then_adapt(self, X: ArrayLike, y: ArrayLike | None = None) -> np.ndarray:
        """Probabilities as in live use: each epoch is predicted first, and only then shown to ``adapt``."""
        adaptation, epochs, labels = self._to_adapt(X, y)
        scores = []
        for index in range(len(labels)):
            one = Summaries(*(part[[index]] for part in epochs))
            scores.append(adaptation.scores(one)[0])
            adaptation.observe(one, labels[[index]])
        return softmax(scores, axis=1)

    def new_day(self) -> Self:
        """Start a new session. What was learnt from labels is kept, and ``adapt`` finds the new centre sooner."""
        check_is_fitted(self)
        if self._adaptation:
            self._adaptation.new_day()
        return self

    def frozen(self) -> Self:
        """A copy as it is now, whose scores grow with the effect even where an epoch is unlike the rest of the day.

        An adapting decoder doubts such an epoch, and after long rest a strong intention is one.
        """
        check_is_fitted(self)
        still = copy(self)
        still._adaptation = self._adaptation and self._adaptation.frozen()
        return still

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The most likely class of each epoch. ``X`` holds either all of ``ch_names`` or just ``electrodes_``."""
        scores = self._scores(X)
        return self.classes_[scores.argmax(axis=1)]

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Probabilities, (trials, classes). They stay near chance where there is nothing to decode."""
        return softmax(self._scores(X), axis=1)

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """The log odds of the second class if there are two, else one score a class."""
        scores = self._scores(X)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def to_state(self) -> dict[str, Any]:
        """Everything that ``predict`` and ``adapt`` need, as numbers, strings and lists that JSON can hold."""
        check_is_fitted(self)
        state: dict[str, Any] = {
            "format": 2 if self._adaptation else 1,
            "sfreq": float(self._rate),
            "ch_names": self._checked_names(),
            "n_electrodes": int(self.n_electrodes),
            "electrodes": list(self.electrodes_),
            "classes": np.array(self.classes_.tolist()).tolist(),  # an object array may hold NumPy scalars
        }
        if self._span != _FROM_THE_CUE:
            state["span"] = list(self._span)
        if self._layout:
            state["epochs"] = self._layout._asdict()
        if self.hands is not None:
            state["hands"] = dict(zip(HANDS, np.array(stated_hands(self.hands)).tolist(), strict=True))
        if self._adaptation:
            return state | {"prior": self.prior, "adaptation": self._adaptation.to_state()}
        return state | {name: getattr(self, f"{name}_").tolist() for name in _DISCRIMINANT}

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        """Rebuild a fitted decoder from the result of ``to_state``."""
        with reading_state():
            if state["format"] not in (1, 2):
                raise ValueError(f"it has format {state['format']}, and this version reads 1 and 2")
            adapts = state["format"] == 2
            prior = state["prior"] if adapts else None
            decoder = cls(state["sfreq"], list(state["ch_names"]), state["n_electrodes"], prior)
            decoder.hands = state.get("hands")
            if "span" in state:
                decoder._span = tuple(finite_array(state, "span", (2,)).tolist())
            if "epochs" in state:
                decoder._layout = EpochsLayout.from_state(state["epochs"])
            decoder.electrodes_, decoder.classes_ = list(state["electrodes"]), np.array(state["classes"])
            if not set(decoder.electrodes_) <= set(decoder._checked_names()):
                raise ValueError("its electrodes are not among its channels")
            bands, n, classes = len(BANDS), len(decoder.electrodes_), len(decoder.classes_)
            if adapts:
                decoder._adaptation = Adaptation.from_state(state["adaptation"], classes, (bands, n, n))
                return decoder
            shapes = (bands, n), (bands, n, n), (classes, bands * n * (n + 1) // 2), (classes,)
            for name, shape in zip(_DISCRIMINANT, shapes, strict=True):
                setattr(decoder, f"{name}_", finite_array(state, name, shape))
        return decoder

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    @property
    def _rate(self) -> float:
        if self.sfreq is not None:
            return self.sfreq
        if self._layout is None:
            raise ValueError(_UNDESCRIBED)
        return self._layout.sfreq

    def _placed(self, epochs: LoadedEpochs | None) -> Self:
        """Put the untrained prior on the best electrodes of these Epochs, or else of ``ch_names``."""
        self._layout = epochs.layout if epochs else None
        names = epochs.usable_among(self._checked_names()) if epochs else self._checked_names()
        hand_sites(names)  # refuses a cap without them, and names all its channels
        self.electrodes_ = sorted(motor_montage(names, self.n_electrodes), key=names.index)
        left = HANDS[0] if self.hands is None else stated_hands(self.hands)[0]
        self._adaptation = _from_physiology(self.electrodes_, self.classes_.tolist().index(left))
        return self

    def _scores(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        epochs = self._loaded(X)
        if not hasattr(self, "electrodes_"):
            return copy(self)._placed(epochs)._scores(X)
        x = self._chosen_channels(X, epochs)
        if self._adaptation:
            return self._adaptation.scores(summarise(x, self._rate, with_prior=bool(self.prior)))
        covariances = band_covariances(x, self._rate, crops(x.shape[-1], self._rate))
        self._warn_if_unlike_training(covariances)
        features = tangent_vectors(self._floored(covariances), self.whiteners_)
        return features.mean(axis=1) @ self.coef_.T + self.intercept_

    def _to_adapt(self, X: ArrayLike, y: ArrayLike | None) -> tuple[Adaptation, Summaries, np.ndarray]:
        check_is_fitted(self)
        epochs = self._loaded(X)
        if not hasattr(self, "electrodes_"):
            self._placed(epochs)
        x, y = self._chosen_channels(X, epochs), epochs.without_dropped(y) if epochs else y
        labels = np.full(len(x), UNLABELLED) if y is None else class_indices(y, len(x), self.classes_)
        self._adaptation = self._adaptation or self._from_discriminant()
        return self._adaptation, summarise(x, self._rate, with_prior=bool(self.prior)), labels

    def _train_discriminant(self, x: np.ndarray, whole: np.ndarray, labels: np.ndarray) -> None:
        self.power_ = np.median(np.einsum("tbcc->tbc", whole), axis=0)
        self.whiteners_ = inverse_root(matrix_function(self._floored(whole), np.log).mean(axis=0))
        covariances = band_covariances(x, self._rate, crops(x.shape[-1], self._rate))
        features = tangent_vectors(self._floored(covariances), self.whiteners_)
        coef, intercept = discriminant(features, labels)
        factor = score_calibration(features, labels)
        self.coef_, self.intercept_ = factor * coef, factor * intercept

    def _from_discriminant(self) -> Adaptation:
        """Start adaptation from the trained discriminant's weights, with its centre as that of an earlier day."""
        weights, n_classes = np.column_stack([self.coef_, self.intercept_]), len(self.classes_)
        rule = (weights - weights.mean(axis=0)) * n_classes / (n_classes - 1)
        return Adaptation.starting(rule, rule[:0], Day.after(-2 * matrix_function(self.whiteners_, np.log)))

    def _floored(self, covariances: np.ndarray) -> np.ndarray:
        return covariances + _FLOOR * self.power_[..., None] * np.eye(len(self.electrodes_))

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
        """Check the parameters, and give the channel names as plain strings."""
        _require_rate(self._rate)
        if not isinstance(self.n_electrodes, Integral) or self.n_electrodes < 1:
            raise ValueError(f"n_electrodes must be a whole number from 1, not {self.n_electrodes!r}.")
        if self.prior not in (None, "left_right"):
            raise ValueError(f'prior must be "left_right" or None, not {self.prior!r}.')
        if self.prior and self.n_electrodes < 2:
            raise ValueError("The left/right prior compares two sides, so n_electrodes must be 2 or more.")
        if self.hands is not None and not self.prior:
            raise ValueError('hands serves only the prior. Add prior="left_right", or leave hands out.')
        if self.ch_names is None:
            if self._layout is None:
                raise ValueError(_UNDESCRIBED)
            return list(self._layout.usable)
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
        if x.shape[-1] < int(self._rate):
            raise ValueError(
                f"Epochs must last a second or more; these have {x.shape[-1]} samples at {self._rate:g} Hz. "
                "Cut longer ones, and check that time is the last axis."
            )
        return x

    def _loaded(self, X: ArrayLike) -> LoadedEpochs | None:
        epochs = load(X)
        if epochs and self.ch_names is not None and np.ndim(self.ch_names) == 1:
            return epochs.named([str(name) for name in self.ch_names])
        return epochs

    def _cut(self, epochs: LoadedEpochs, names: Sequence[str]) -> np.ndarray:
        _require_rate(epochs.layout.sfreq)
        return epochs.cut(names, self._rate, *epochs.layout.overlap(self._span, self._rate))

    def _chosen_channels(self, X: ArrayLike, epochs: LoadedEpochs | None) -> np.ndarray:
        if epochs:
            _require_finite(x := self._cut(epochs, self.electrodes_), self.electrodes_)
            return np.asarray(x, float)
        x, names = self._checked_epochs(X), self._checked_names()
        if self._layout:
            x = self._layout.trimmed(x, names, self._span, len(self.electrodes_))
        if x.shape[1] == len(names):
            x = x[:, [names.index(name) for name in self.electrodes_]]
        elif x.shape[1] != len(self.electrodes_):
            raise ValueError(
                f"X has {x.shape[1]} channels. Give all {len(names)} of ch_names, or only the "
                f"{len(self.electrodes_)} chosen ones in this order: {', '.join(self.electrodes_)}."
            )
        _require_finite(x, self.electrodes_)
        return x

    def _training_labels(
        self, y: ArrayLike, n_trials: int, events: Sequence[str]
    ) -> tuple[np.ndarray, np.ndarray, int]:
        """The classes, each trial's index among them, and for the prior that of the left hand."""
        classes, labels = encode(y, n_trials, "y")
        if self.prior:
            given = classes[labels].tolist()
            hands = hands_among(given, events) if self.hands is None else stated_hands(self.hands)
            classes = np.sort(hands)
            return classes, class_indices(y, n_trials, classes), classes.tolist().index(hands[0])
        counts = np.bincount(labels)
        if len(classes) < 2 or counts.min() < 2:
            found = ", ".join(f"{count} of {name}" for name, count in zip(classes[:8], counts, strict=False))
            raise ValueError(
                f"Training needs two or more classes with two or more trials each; y has {found}."
            )
        return classes, labels, 0


def _from_physiology(electrodes: Sequence[str], left: int) -> Adaptation:
    """The prior's weights for two classes, of which the left hand has the index ``left``."""
    contrasts = np.pad(lateral_contrasts(electrodes), [(0, 0), (0, 1)])
    rule = np.outer([1, -1] if left else [-1, 1], BAND_WEIGHTS @ contrasts)
    return Adaptation.starting(rule, contrasts, Day.blank(len(BANDS), len(electrodes)))


def _require_rate(sfreq: Any) -> None:
    if not isinstance(sfreq, Real) or not _LOWEST_RATE <= float(sfreq) < np.inf:
        raise ValueError(f"sfreq must be {_LOWEST_RATE} Hz or more to carry beta, not {sfreq!r}.")


def _require_finite(x: np.ndarray, names: Sequence[str]) -> None:
    if bad := [names[index] for index in np.flatnonzero(~np.isfinite(x).all(axis=(0, 2))).tolist()]:
        raise ValueError(f"X holds NaN or infinity in {', '.join(bad)}. Drop those trials or channels.")
    require_finite(x)
