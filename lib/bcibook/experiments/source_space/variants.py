"""The thesis's method with one thing changed at a time, and the scoring that all its variants share.

The method learns no weights. So each variant is computed once, as a balance for every trial, frequency and interval,
and any split or shuffle only has to pick a frequency and an interval.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bcibook.evaluation.protocols import Folds, class_weights, hits
from bcibook.methods.source_space import head_model as head
from bcibook.methods.source_space.inverse import eloreta, loreta, pseudoinverse
from bcibook.methods.source_space.spanning_tree import across_midline
from bcibook.methods.source_space.tree_classifier import (
    Interval,
    SpanningTreeClassifier,
    calibrate,
    is_correct,
)


class Variant(NamedTuple):
    """``kind`` is "thesis", "reading" (another way to read it) or "extension" (ours)."""

    name: str
    kind: str
    balances: np.ndarray
    learn_sign: bool = False

    def score(self, is_left: np.ndarray, folds: Folds) -> dict[str, float]:
        """Calibrate on each training part; give the test trials' ``accuracy``, ``balanced`` too, and ``undecided``."""
        parts = [
            calibrate(self.balances[train], is_left[train], learn_sign=self.learn_sign).apply(
                self.balances[test]
            )
            for train, test in folds
        ]
        balance, truth = np.concatenate(parts), is_left[np.concatenate([test for _, test in folds])]
        return accuracies(is_correct(balance, truth), truth) | {"undecided": float(np.isnan(balance).mean())}


def accuracies(right: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    """The ``accuracy`` of these answers, and the ``balanced`` accuracy, to which both hands count alike."""
    return {"accuracy": float(np.mean(right)), "balanced": float(np.mean(right * class_weights(truth)))}


def trained(model: Any, X: np.ndarray, y: np.ndarray, folds: Folds) -> dict[str, float]:
    """The score of a classifier that learns weights, and is never undecided."""
    return accuracies(hits(model, X, y, folds), y[np.concatenate([test for _, test in folds])]) | {
        "undecided": 0.0
    }


def in_sample(rows: np.ndarray) -> Folds:
    """Choose and score on the same rows: the best cell of a table of results."""
    return [(rows, rows)]


def power_variants(
    power: np.ndarray, electrodes: np.ndarray, intervals: Sequence[Interval]
) -> Iterator[Variant]:
    """The variants that need only ``power``, (trials, frequencies, frames, channels)."""
    sources = head.source_grid()
    gain = head.lead_field(electrodes, sources)
    trees = partial(SpanningTreeClassifier, inverse=pseudoinverse(gain), intervals=intervals)
    balances = trees().balances(power)
    yield Variant("thesis method", "thesis", balances)
    readings = {
        "significance gate": trees(alpha=0.05),
        **{f"pruned at {level}": trees(prune=level) for level in (0.5, 0.7, 0.9)},
        **{f"priority regions, {ends}": trees(priority=ends) for ends in ("one end", "both ends")},
        "dipole kernel": trees(inverse=pseudoinverse(head.lead_field(electrodes, sources, kernel="dipole"))),
        "LORETA": trees(inverse=loreta(gain)),
    }
    for name, model in readings.items():
        yield Variant(name, "reading", model.balances(power))
    yield Variant("learnt sign", "extension", balances, learn_sign=True)
    yield Variant("eLORETA", "extension", trees(inverse=eloreta(electrodes, sources)).balances(power))
    summed = across_midline(trees().t_matrices(power)).sum(axis=(-3, -2, -1))
    yield Variant("plain sum of t", "extension", summed)
    yield Variant("sensor asymmetry", "extension", _sensor_asymmetry(power, electrodes, intervals))


def _sensor_asymmetry(power: np.ndarray, electrodes: np.ndarray, intervals: Sequence[Interval]) -> np.ndarray:
    """Mean log power of the left electrodes less that of the right ones: the sign rule with no head model."""
    left, right = electrodes[:, 0] < -0.005, electrodes[:, 0] > 0.005
    means = np.stack([power[:, :, first - 1 : last].mean(axis=2) for first, last in intervals], axis=2)
    level = np.log(np.maximum(means, np.finfo(float).tiny))
    return level[..., left].mean(axis=-1) - level[..., right].mean(axis=-1)
