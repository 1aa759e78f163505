"""The state with which ``FewElectrodeDecoder`` tracks drift and learns from labels. Its size is bounded."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from bcibook.decoders._state import finite_array
from bcibook.methods.features.band_covariances import (
    CROP_HOP,
    band_covariances,
    crops,
    halves,
    inverse_root,
    tangent_vectors,
)
from bcibook.methods.features.covariances import matrix_function
from bcibook.methods.live.logistic_with_prior import fit_with_prior
from bcibook.methods.live.recentring import MEMORY, UNLABELLED, Day

_FADING = 3.0  # seconds; the two hemispheres differ most soon after the cue
_LESSONS = 600
_ANY_EPOCH = 1e6  # a reach in log power that no epoch exceeds
_SETTLING = 30  # epochs after a labelled one, at which its centre is fixed
# The correlation between the scores of an epoch's two halves: the most that noise gives, and the least that gives full
# confidence.
_BY_CHANCE, _STEADY = 0.05, 0.35
_PRIOR_WEIGHT = 6  # the weight, in epochs, of the prior belief that the halves agree


class Summaries(NamedTuple):
    """Matrix logarithms of epochs' band covariances: for recentring, for classifying, and for each half."""

    anchors: np.ndarray
    logs: np.ndarray
    halves: np.ndarray


def summarise(x: np.ndarray, sfreq: float, *, with_prior: bool) -> Summaries:
    """Summarise each epoch as the log-Euclidean mean of its crops, which a brief artifact moves little.

    Without the prior, the summaries match what the discriminant was trained on: equally weighted crops, centred on the
    covariance of the whole epoch.
    """
    pieces = crops(x.shape[-1], sfreq)
    stretches = [*pieces, *halves(x.shape[-1], sfreq), *crops(x.shape[-1], sfreq, np.inf)]
    covariances = band_covariances(x, sfreq, stretches)
    power = np.einsum("...cc->...c", covariances)
    # Copied, flat and silent channels need a floor, and it must not depend on the unit.
    floor = 1e-4 * power + 1e-9 * power.mean(axis=-1, keepdims=True) + 1e-150
    logs = matrix_function(covariances + floor[..., None] * np.eye(x.shape[1]), np.log)
    weights = np.exp(np.arange(len(pieces)) * CROP_HOP / (_FADING if with_prior else np.inf))
    typical = np.average(logs[:, :-3], axis=1, weights=weights)
    return Summaries(typical if with_prior else logs[:, -1], typical, logs[:, -3:-1])


@dataclass
class Adaptation:
    """Linear weights on recentred tangent vectors, and the stored epochs from which they and the centre come.

    ``rule`` (the starting weights) and ``weights`` have a row for each class against the others, with the intercept
    last. ``lessons`` are the features of labelled epochs. Today's latest labelled epochs are ``waiting`` until enough
    later ones have arrived to fix their centre.
    """

    rule: np.ndarray
    likely: np.ndarray
    weights: np.ndarray
    day: Day
    lessons: np.ndarray
    lesson_labels: np.ndarray
    waiting: np.ndarray
    waiting_places: np.ndarray
    """Each waiting epoch's index into the day, counted from its end."""
    half_scores: np.ndarray

    @classmethod
    def starting(cls, rule: np.ndarray, likely: np.ndarray, day: Day) -> Self:
        """The state before any label has been given."""
        lessons, none = np.empty((0, rule.shape[1])), np.empty(0, int)
        return cls(rule, likely, rule, day, lessons, none, day.logs[:0], none, np.empty((0, 2, len(rule))))

    def scores(self, epochs: Summaries) -> np.ndarray:
        """(epochs, classes), whose softmax is the probabilities."""
        features, n_classes = _features(epochs.logs, *self._centres(epochs.anchors)), len(self.rule)
        return self._confidence_factor() * (n_classes - 1) / n_classes * features @ self.weights.T

    def train(self, epochs: Summaries, labels: np.ndarray, groups: np.ndarray) -> None:
        """Learn from finished runs or days, each recentred on its own mean."""
        n_classes, everything = len(self.rule), Day.of(epochs.anchors, labels)
        centres, trust = everything.centres(epochs.anchors, n_classes)
        for group in np.unique(groups):
            rows = groups == group
            # In a group that lacks a class, drift cannot be told from the difference between the classes.
            if np.bincount(labels[rows], minlength=n_classes).min() >= 2:
                own = Day.of(epochs.anchors[rows], labels[rows])
                centres[rows], trust[rows] = own.centres(epochs.anchors[rows], n_classes)
        self.day = Day.after(everything.centre(n_classes), everything.reach)
        self._keep(features := _features(epochs.logs, centres, trust), labels)
        self._learn(features, labels)
        self._note_halves(epochs.halves, centres, trust)

    def observe(self, epochs: Summaries, labels: np.ndarray) -> None:
        """Take in today's next epochs, in order of time."""
        for anchor, log, both, label in zip(*epochs, labels, strict=True):
            if len(self.day.logs):
                self._note_halves(both[None], *self._centres(anchor[None]))
            day, waiting, places = self.day.with_epoch(anchor, label), self.waiting, self.waiting_places - 1
            if label != UNLABELLED:
                waiting, places = np.concatenate([waiting, log[None]]), np.append(places, -1)
            # Update the state in one step, since Ctrl-C may stop and save a live session at any line.
            self.day, self.waiting, self.waiting_places = day, waiting, places
            self._settle(self.waiting_places < -_SETTLING)
        if (labels != UNLABELLED).any():
            features, answers = self._waiting_lessons()
            self._learn(np.vstack([self.lessons, features]), np.append(self.lesson_labels, answers))

    def new_day(self) -> None:
        """Keep the learnt weights, and let the centre adapt quickly again."""
        if len(self.day.logs):
            self._settle(self.waiting_places < 0)
            self.day = Day.after(self.day.centre(len(self.rule)), self.day.reach)

    def frozen(self) -> Self:
        """Today's weights about today's centre, to which every epoch belongs."""
        day = Day.after(self.day.centre(len(self.rule)), _ANY_EPOCH) if len(self.day.logs) else self.day
        return self.starting(self.weights, self.likely, day)

    def to_state(self) -> dict[str, Any]:
        """Numbers and lists."""
        return asdict(self, dict_factory=lambda pairs: {key: _plain(value) for key, value in pairs})

    @classmethod
    def from_state(cls, state: Mapping[str, Any], n_classes: int, matrices: tuple[int, int, int]) -> Self:
        """The inverse of ``to_state``, for epochs of the shape ``matrices``."""
        width = matrices[0] * matrices[1] * (matrices[1] + 1) // 2 + 1
        logs = finite_array(state["day"], "logs", (-1, *matrices))
        weights, reach = finite_array(state["day"], "weights", (len(logs),)), float(state["day"]["reach"])
        if not (0 < reach < np.inf and (weights > 0).all()):
            raise ValueError("'weights' and 'reach' should be positive")
        labels = _whole(state["day"], "labels", len(logs), range(UNLABELLED, n_classes))
        lessons = finite_array(state, "lessons", (-1, width))
        waiting = finite_array(state, "waiting", (-1, *matrices))
        return cls(
            rule=finite_array(state, "rule", (n_classes, width)),
            likely=finite_array(state, "likely", (-1, width)),
            weights=finite_array(state, "weights", (n_classes, width)),
            day=Day(logs, weights, labels, reach),
            lessons=lessons,
            lesson_labels=_whole(state, "lesson_labels", len(lessons), range(n_classes)),
            waiting=waiting,
            waiting_places=_whole(state, "waiting_places", len(waiting), range(-len(logs), 0)),
            half_scores=finite_array(state, "half_scores", (-1, 2, n_classes)),
        )

    def _centres(self, anchors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.day.centres(anchors, len(self.rule))

    def _waiting_lessons(self) -> tuple[np.ndarray, np.ndarray]:
        centres, trust = self._centres(self.day.logs[self.waiting_places])
        return _features(self.waiting, centres, trust), self.day.labels[self.waiting_places]

    def _settle(self, ready: np.ndarray) -> None:
        if ready.any():
            features, labels = self._waiting_lessons()
            self._keep(features[ready], labels[ready])
            self.waiting, self.waiting_places = self.waiting[~ready], self.waiting_places[~ready]

    def _keep(self, features: np.ndarray, labels: np.ndarray) -> None:
        lessons, labels = np.vstack([self.lessons, features]), np.append(self.lesson_labels, labels)
        self.lessons, self.lesson_labels = lessons[-_LESSONS:].copy(), labels[-_LESSONS:]

    def _learn(self, features: np.ndarray, labels: np.ndarray) -> None:
        def against_the_rest(label: int) -> np.ndarray:
            return fit_with_prior(
                features, labels == label, self.rule[label], self.likely, -np.log(len(self.rule) - 1)
            )

        if len(self.rule) == 2:
            self.weights = np.outer([-1, 1], against_the_rest(1))
        else:
            self.weights = np.array([against_the_rest(label) for label in range(len(self.rule))])

    def _note_halves(self, both: np.ndarray, centres: np.ndarray, trust: np.ndarray) -> None:
        unit_weights = self.weights / (np.linalg.norm(self.weights) or 1)
        scores = _features(both, centres[:, None], trust[:, None]) @ unit_weights.T
        self.half_scores = np.concatenate([self.half_scores, scores])[-MEMORY:].copy()

    def _confidence_factor(self) -> float:
        """A confidence factor on the log odds, which changes no decision.

        Imagery lasts through an epoch and noise does not. So the factor falls when the scores of the two halves of
        recent epochs agree no more than by chance.
        """
        if (count := len(self.half_scores)) < 2:
            return 1.0
        early, late = (self.half_scores - self.half_scores.mean(axis=0)).swapaxes(0, 1)
        agreement = 2 * np.sum(early * late) / (np.sum(early**2 + late**2) or 1)
        believed = (count * agreement + _PRIOR_WEIGHT * _STEADY) / (count + _PRIOR_WEIGHT)
        return float(np.clip((believed - _BY_CHANCE) / (_STEADY - _BY_CHANCE), 0.1, 1))


def _features(logs: np.ndarray, centres: np.ndarray, trust: np.ndarray) -> np.ndarray:
    """Tangent vectors and a constant, scaled by ``trust``, so that a doubtful epoch has little effect."""
    vectors = tangent_vectors(matrix_function(logs, np.exp), inverse_root(centres))
    return trust[..., None] * np.concatenate([vectors, np.ones_like(vectors[..., :1])], axis=-1)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _whole(state: Mapping[str, Any], name: str, count: int, allowed: range) -> np.ndarray:
    values = finite_array(state, name, (count,))
    if not np.isin(values, allowed).all():
        raise ValueError(f"{name!r} should be whole numbers from {allowed.start} to {allowed.stop - 1}")
    return values.astype(int)
