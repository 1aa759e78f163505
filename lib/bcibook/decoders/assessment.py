"""How good a decoder is for one person: on held-out trials, on the next day, and with fewer trials to learn from."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bcibook.decoders.fitted import Decoder
from bcibook.decoders.saved import Score
from bcibook.errors import NotApplicableError
from bcibook.evaluation.intervals import Estimate, mean_interval, wilson
from bcibook.evaluation.protocols import Folds, class_weights, next_day_folds
from bcibook.recordings.trials import Trials

_FEWEST = 3  # trials of a class, at the start of the learning curve
_DRAWS = 2


def score(
    labels: np.ndarray, predicted: np.ndarray, n_classes: int, trial: np.ndarray | None = None
) -> Score:
    """Balanced accuracy, on which always answering the commonest class scores exactly chance.

    The interval is Wilson's, for the number of equally divided trials that would give the same variance.
    Rows that share a ``trial`` number are windows of one trial, and together are worth no more than one.
    """
    counts = Counter(labels.tolist())
    accuracy = float(np.mean([np.mean(predicted[labels == label] == label) for label in counts]))
    trial = np.arange(len(labels)) if trial is None else trial
    sizes = [np.unique(trial[labels == label], return_counts=True)[1] for label in counts]
    trials = max(int(len(counts) ** 2 / sum(np.sum(own**2) / own.sum() ** 2 for own in sizes) + 1e-9), 1)
    interval = wilson(accuracy * trials, trials)
    return Score(
        accuracy=accuracy, low=interval.low, high=interval.high, chance=1 / n_classes, trials=dict(counts)
    )


class LearningCurve(NamedTuple):
    """Balanced ``accuracy`` by the number of training trials, and the ``gain`` from half of them to all."""

    accuracy: dict[int, float]
    gain: Estimate | None


@dataclass(frozen=True)
class Assessment:
    """Cross-validation of the decoders that ``fit`` makes. With ``adapt``, each adapts to its unlabelled tests."""

    trials: Trials
    fit: Callable[[Trials], Decoder]
    adapt: bool

    def predictions(self, folds: Folds, fit: Callable[[Trials], Decoder] | None = None) -> np.ndarray:
        """Each trial's class as predicted when it was held out; empty for a tie, and for one that never was."""
        predicted = np.full_like(self.trials.labels, "", object)
        for known, held_out in folds:
            decoder = (fit or self.fit)(self.trials[known])
            channels = [self.trials.ch_names.index(name) for name in decoder.about.electrodes]
            for day in np.unique(self.trials.session[held_out]):
                rows = held_out[self.trials.session[held_out] == day]
                x = self.trials.data[np.ix_(rows, channels)]
                answer = (
                    decoder.adaptable.new_day().predict_then_adapt if self.adapt else decoder.probabilities
                )
                predicted[rows] = [decoder.choose(shares) or "" for shares in answer(x)]
        return predicted

    def next_day(self) -> Score | None:
        """Each day but the first, after training on all before it. None if there are no such days."""
        try:
            folds = next_day_folds(self.trials.session)
            predicted = self.predictions(folds)
        except NotApplicableError:
            return None
        tested = np.concatenate([held_out for _, held_out in folds])
        labels, trial = self.trials.labels[tested], self.trials.trial[tested]
        return score(labels, predicted[tested], len(self.trials.classes), trial)

    def learning_curve(
        self, folds: Folds, predicted: np.ndarray, untrained: Callable[[Trials], Decoder] | None
    ) -> LearningCurve:
        """Retrain on an eighth, a quarter and a half of each training fold. ``predicted`` is from the whole folds."""
        labels, size = self.trials.labels, np.mean([len(known) for known, _ in folds])
        rarest = min(min(Counter(labels[known].tolist()).values()) for known, _ in folds)
        right = {0.0: 1.0 * (self.predictions(folds, untrained) == labels)} if untrained else {}
        for step in (step for step in (8, 4, 2) if rarest // step >= _FEWEST):
            draws = (
                [(_thinned(known, labels, step, k), test) for known, test in folds] for k in range(_DRAWS)
            )
            try:
                right[1 / step] = np.mean([self.predictions(draw) == labels for draw in draws], axis=0)
            except NotApplicableError:
                continue  # too few trials for this method
        right[1.0], weights = 1.0 * (predicted == labels), class_weights(labels)
        return LearningCurve(
            {round(share * size): float(np.mean(weights * hits)) for share, hits in right.items()},
            mean_interval(weights * (right[1] - right[0.5])) if 0.5 in right else None,
        )


def _thinned(rows: np.ndarray, labels: np.ndarray, step: int, first: int) -> np.ndarray:
    """Every ``step``-th row of each class, so that all runs stay represented."""
    return np.sort(np.concatenate([rows[labels[rows] == label][first::step] for label in np.unique(labels)]))
