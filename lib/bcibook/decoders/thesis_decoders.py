"""The decoders that four of the theses ran live, behind the interface of ``FewElectrodeDecoder``.

Each is fitted on unfiltered epochs from the cue, (trials, channels, samples) in microvolts, and predicts from
its ``electrodes_`` alone. A window is filtered causally from its own first sample, in training as in use, so a
decision depends on nothing outside its window. All that is learnt lies in ``state_`` as plain arrays.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import StratifiedGroupKFold
from sklearn.svm import LinearSVC

from bcibook.decoders._state import reading_state
from bcibook.methods.classification.committee import Committee
from bcibook.methods.classification.tanh_network import TanhNetwork, round_features
from bcibook.methods.conditioning import require_features, require_signal
from bcibook.methods.features.epoch_features import band_power, fft_magnitudes
from bcibook.methods.preprocessing.filters import bandpass, gentle_bandpass
from bcibook.methods.selection.personal_tuning import accuracy_map, area_and_length, two_spaces
from bcibook.methods.separation.component_pairing import CommonRejector
from bcibook.methods.source_space.inverse import thesis_inverse
from bcibook.methods.source_space.tree_classifier import SpanningTreeClassifier, frame_spectra

_REACTION = 0.5


class OnlineDecoder(ClassifierMixin, BaseEstimator):
    """A decision needs ``span`` seconds and comes every ``hop``; None means a whole trial, once a cue."""

    span: ClassVar[float | None] = None
    hop: ClassVar[float | None] = None

    def __init__(self, sfreq: float, ch_names: Sequence[str]) -> None:
        self.sfreq = sfreq
        self.ch_names = ch_names

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Learn from (trials, channels, samples) and one label a trial."""
        require_signal(X := np.asarray(X, float))
        self.classes_, codes = np.unique(y, return_inverse=True)
        self.electrodes_ = list(self.ch_names)
        windows = self._windows(X)
        trial = np.repeat(np.arange(len(windows)), windows.shape[1])
        self.state_ = self._learn(windows.reshape(-1, *windows.shape[2:]), codes[trial], trial)
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Each class's share of the evidence, averaged over an epoch's windows. Equal shares mean no decision."""
        X = np.asarray(X, float)
        if X.ndim != 3 or X.shape[1] not in (len(self.electrodes_), len(self.ch_names)):
            raise ValueError(
                f"Give (epochs, channels, samples) of {', '.join(self.electrodes_)}, not {X.shape}."
            )
        if X.shape[1] != len(self.electrodes_):
            X = X[:, [list(self.ch_names).index(name) for name in self.electrodes_]]
        windows = self._windows(X)
        return (
            self._shares(windows.reshape(-1, *windows.shape[2:])).reshape(*windows.shape[:2], -1).mean(axis=1)
        )

    def predict(self, X: np.ndarray) -> np.ndarray:
        """The class with the largest share, for each epoch."""
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def to_state(self) -> dict[str, Any]:
        """Everything that prediction needs, as numbers, strings and lists that JSON can hold."""
        arrays = {name: np.asarray(value).tolist() for name, value in self.state_.items()}
        return {
            "sfreq": self.sfreq,
            "electrodes": self.electrodes_,
            "classes": self.classes_.tolist(),
            "arrays": arrays,
        }

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        """Rebuild a decoder, and check on a test signal that its arrays fit together."""
        with reading_state():
            decoder = cls(float(state["sfreq"]), list(state["electrodes"]))
            decoder.electrodes_, decoder.classes_ = list(state["electrodes"]), np.array(state["classes"])
            decoder.state_ = {name: np.array(value, float) for name, value in state["arrays"].items()}
            probe = np.random.default_rng(0).normal(
                size=(1, len(decoder.electrodes_), round(6 * decoder.sfreq))
            )
            shares = decoder.predict_proba(probe)
            if shares.shape != (1, len(decoder.classes_)) or not np.isfinite(shares).all():
                raise ValueError("it gives no share for each class")
        return decoder

    def _windows(self, X: np.ndarray) -> np.ndarray:
        """(epochs, windows, channels, samples). In a whole trial, the reaction time after the cue is skipped."""
        if self.span is None or self.hop is None:
            return X[:, None]
        width = round(self.span * self.sfreq)
        if (spare := X.shape[-1] - width) < 0:
            raise ValueError(f"This decoder needs {self.span:g} s of signal; give longer epochs.")
        firsts = np.round(np.arange(min(_REACTION * self.sfreq, spare), spare + 0.49, self.hop * self.sfreq))
        return np.stack([X[..., first : first + width] for first in firsts.astype(int)], axis=1)

    def _learn(self, x: np.ndarray, codes: np.ndarray, trial: np.ndarray) -> dict[str, Any]:
        raise NotImplementedError

    def _shares(self, x: np.ndarray) -> np.ndarray:
        raise NotImplementedError


class FourierNeighbour(OnlineDecoder):
    """Kołodziej (2011): the 8-30 Hz spectrum of the last second and its nearest neighbour, eight times a second."""

    span, hop = 1.0, 0.125

    def _features(self, x: np.ndarray) -> np.ndarray:
        return fft_magnitudes(bandpass(x, self.sfreq, 0.1, 40, order=2, causal=True), self.sfreq).reshape(
            len(x), -1
        )

    def _learn(self, x: np.ndarray, codes: np.ndarray, trial: np.ndarray) -> dict[str, Any]:
        features = self._features(x)
        # Five digits keep the saved file small.
        examples = features.round(4 - int(np.floor(np.log10(features.mean() or 1))))
        return {"examples": examples, "norms": np.square(examples).sum(axis=1), "codes": codes}

    def _shares(self, x: np.ndarray) -> np.ndarray:
        nearest = (self.state_["norms"] - 2 * self._features(x) @ self.state_["examples"].T).argmin(axis=1)
        return np.eye(len(self.classes_))[self.state_["codes"][nearest].astype(int)]


class _SavedRejector(CommonRejector):
    """A rejector with the windows of an earlier fit, and a fixed start so that equal trials give equal results."""

    def __init__(self, windows: list[list[int]]) -> None:
        # The thesis's FastICA often never settles on one trial, and its slowest cases would set the latency.
        super().__init__(unmixing="picard", init="second_order")
        self.windows = self.windows_ = windows
        self._seed = 0


class MaicaPair(OnlineDecoder):
    """Górski: two channels rid of what MAICA finds common to them, four band powers each, and a linear SVM."""

    def filtered(self, x: np.ndarray) -> np.ndarray:
        """The signals in 1-30 Hz, filtered causally."""
        return bandpass(x, self.sfreq, 1, 30, causal=True)

    def powers(self, x: np.ndarray) -> np.ndarray:
        """Four band powers of each channel in µV², (trials, 8)."""
        return band_power(x, self.sfreq, [(8, 13), (13, 18), (18, 24), (24, 30)]).reshape(len(x), -1)

    def _features(self, x: np.ndarray, windows: Sequence[Any]) -> np.ndarray:
        rejector = _SavedRejector([[int(c) for c in one if c <= x.shape[-1]] for one in windows])
        return self.powers(rejector.transform(self.filtered(x)))

    def _learn(self, x: np.ndarray, codes: np.ndarray, trial: np.ndarray) -> dict[str, Any]:
        windows = CommonRejector().fit(self.filtered(x)).windows_
        if np.array_equal(x[:, 0], x[:, 1]):
            raise ValueError("The two channels are copies, so all they hold is common. Pick two electrodes.")
        features = self._features(x, windows)
        require_features(features)
        # A fixed floor would leave small units unscaled, and liblinear never returns from tiny features.
        mean, scale = features.mean(axis=0), features.std(axis=0) + 1e-24 * features.mean()
        machine = LinearSVC(dual=False).fit((features - mean) / scale, codes)
        weights, bias = machine.coef_ / scale, machine.intercept_ - machine.coef_ @ (mean / scale)
        if len(bias) == 1:
            weights, bias = np.r_[-weights, weights], np.r_[-bias, bias]
        return {"first_windows": windows[0], "second_windows": windows[1], "weights": weights, "bias": bias}

    def _shares(self, x: np.ndarray) -> np.ndarray:
        features = self._features(x, [self.state_["first_windows"], self.state_["second_windows"]])
        return softmax(features @ self.state_["weights"].T + self.state_["bias"], axis=1)


class PacedCommittee(OnlineDecoder):
    """Sonkin (2016): the heterogeneous committee on 600 ms of the two best channels, once a 700 ms beat.

    His current source density is left out, because it needs the whole cap.
    """

    span, hop = 0.6, 0.7

    def features(self, x: np.ndarray) -> np.ndarray:
        """The sliding areas and then the curve lengths of the filtered epochs, (epochs, features)."""
        return two_spaces(gentle_bandpass(x, self.sfreq, 0.5, 30), self.sfreq)

    def _learn(self, x: np.ndarray, codes: np.ndarray, trial: np.ndarray) -> dict[str, Any]:
        folds = list(StratifiedGroupKFold(2).split(codes, codes, trial))
        mapped = accuracy_map(
            area_and_length(gentle_bandpass(x, self.sfreq, 0.5, 30), self.sfreq), codes, folds
        )
        best = np.sort(np.argsort(-mapped, kind="stable")[:2])
        self.electrodes_ = [self.ch_names[k] for k in best]
        features = self.features(x[:, best])
        require_features(
            np.hsplit(features, 2)[1]
        )  # in too small a unit, every curve is as long as its window
        self.committee_ = committee = Committee(random_state=0).fit(features, codes, trial)
        state = {"mean": committee.scaler_.mean_, "scale": committee.scaler_.scale_}
        features = round_features(committee.scaler_.transform(features))
        learners = [*committee.members_, (slice(None), committee.top_)]
        for name, (columns, learner) in zip(("net0", "svm0", "net1", "svm1", "top"), learners, strict=True):
            if isinstance(learner, TanhNetwork):
                state |= {f"{name}.{k}": np.vstack(layer) for k, layer in enumerate(learner.layers_)}
            else:
                state |= _machine_state(name, learner, features[:, columns])
        return state

    def _shares(self, x: np.ndarray) -> np.ndarray:
        scores = []
        for k, space in enumerate(
            np.hsplit((self.features(x) - self.state_["mean"]) / self.state_["scale"], 2)
        ):
            scores += [self._network(f"net{k}", space), self._machine(f"svm{k}", space)]
        return self._network(
            "top", np.hstack([score - score.mean(axis=1, keepdims=True) for score in scores])
        )

    def _network(self, name: str, x: np.ndarray) -> np.ndarray:
        for k in range(sum(key.startswith(f"{name}.") for key in self.state_)):
            layer = self.state_[f"{name}.{k}"]
            x = (np.tanh(x) if k else x) @ layer[:-1] + layer[-1]
        return x.clip(min=1e-9) / x.clip(min=1e-9).sum(axis=1, keepdims=True)

    def _machine(self, name: str, x: np.ndarray) -> np.ndarray:
        """The scores that ``Committee`` takes from scikit-learn's machine, from its support vectors."""
        vectors, weights, bias, gamma = (
            self.state_[f"{name}.{key}"] for key in ("vectors", "weights", "bias", "gamma")
        )
        margins = np.exp(-gamma * np.square(x[:, None] - vectors).sum(axis=-1)) @ weights + bias
        if (n := len(self.classes_)) == 2:
            return np.hstack([-margins, margins]) / 2
        first, second = (np.eye(n)[list(side)] for side in zip(*combinations(range(n), 2), strict=True))
        votes, lead = (margins >= 0) @ first + (margins < 0) @ second, margins @ (first - second)
        return (votes + lead / (3 * (np.abs(lead) + 1))) / n


def _machine_state(name: str, machine: Any, X: np.ndarray) -> dict[str, Any]:
    """An RBF machine fitted on ``X``, as a column of weights on its support vectors for each pair of classes."""
    owner = np.repeat(np.arange(len(machine.n_support_)), machine.n_support_)
    weights = [
        np.where(owner == i, machine.dual_coef_[j - 1], 0) + np.where(owner == j, machine.dual_coef_[i], 0)
        for i, j in combinations(range(len(machine.n_support_)), 2)
    ]
    parts = {"vectors": machine.support_vectors_, "weights": np.array(weights).T, "bias": machine.intercept_}
    parts["gamma"] = 1 / (X.shape[1] * X.var() or 1)  # what scikit-learn documents for gamma="scale"
    return {f"{name}.{key}": value for key, value in parts.items()}


class TreeDecoder(OnlineDecoder):
    """Jagodzińska-Szymańska (2019): spanning forests over the sources of one frequency and interval.

    ``places`` are the electrodes' positions, (channels, 3). Her sign rule is kept if the classes are named left
    and right; for any other pair it is learnt.
    """

    def __init__(self, sfreq: float, ch_names: Sequence[str], places: np.ndarray | None = None) -> None:
        super().__init__(sfreq, ch_names)
        self.places = places

    def _power(self, x: np.ndarray) -> np.ndarray:
        return np.abs(frame_spectra(x, self.sfreq)) ** 2

    def _learn(self, x: np.ndarray, codes: np.ndarray, trial: np.ndarray) -> dict[str, Any]:
        if len(self.classes_) != 2:
            raise ValueError("The spanning tree tells left from right, so it takes two classes. Keep two.")
        inverse = thesis_inverse(np.asarray(self.places))
        tree = SpanningTreeClassifier(inverse, learn_sign=list(self.classes_) != ["left", "right"])
        calibration = tree.fit(self._power(x), codes).calibration_
        self.__dict__.pop("_tree", None)
        return {
            "places": self.places,
            "frequency": calibration.frequency,
            "interval": tree.interval_,
            "sign": calibration.sign,
        }

    @cached_property
    def _tree(self) -> SpanningTreeClassifier:
        first, last = map(int, self.state_["interval"])
        return SpanningTreeClassifier(thesis_inverse(self.state_["places"]), intervals=[(first, last)])

    def _shares(self, x: np.ndarray) -> np.ndarray:
        power = self._power(x)[:, [int(self.state_["frequency"])]]
        for_first = self.state_["sign"] * self._tree.balances(power)[:, 0, 0]
        first = np.where(np.isnan(for_first), 0.5, for_first > 0)
        return np.c_[first, 1 - first]
