"""Where a choice is made and where it is then tested, under each protocol."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bcibook.evaluation.protocols import EvaluationScheme, Folds, balanced_columns, trial_folds
from bcibook.recordings.trials import Trials


class Stage(NamedTuple):
    """Choose on the rows ``seen``, comparing candidates by the folds ``inner``; then test on ``outer``.

    Both sets of folds number all rows. ``within`` is ``inner`` renumbered for ``X[seen]``.
    """

    seen: np.ndarray
    within: Folds
    outer: Folds

    @property
    def inner(self) -> Folds:
        return [(self.seen[train], self.seen[test]) for train, test in self.within]

    def by_class(self, y: np.ndarray) -> Iterator[tuple[Folds, dict[str, Any]]]:
        """For each class, ``outer`` with only its rows tested, and the columns by which ``scored`` pools them."""
        for label in np.unique(y):
            folds = [(train, own) for train, test in self.outer if len(own := test[y[test] == label])]
            if folds:
                yield folds, {"label": label, "weight": sum(len(test) for _, test in folds)}


def stages(rows: Trials, scheme: EvaluationScheme) -> Iterator[Stage]:
    """As published, one choice that sees everything; leak-free, a new choice inside every training fold."""
    if scheme.protocol == "as_published":
        yield Stage(np.arange(len(rows)), scheme.folds, scheme.folds)
        return
    labelled = without_signals(replace(rows, labels=scheme.y))
    for train, test in scheme.folds:
        yield Stage(train, trial_folds(labelled[train]), [(train, test)])


def without_signals(rows: Trials) -> Trials:
    """The labels, runs and trial numbers alone, which are cheap to slice."""
    return rows.with_data(rows.data[..., :0])


def scored(rows: list[dict[str, Any]], trials: Trials) -> pd.DataFrame:
    """Pool the ``accuracy`` of rows that agree in all else: by ``weight`` within a ``label``, then over labels.

    The result is the ``balanced`` accuracy, whose chance is one over the number of classes.
    """
    table = pd.DataFrame(rows)
    keys = [column for column in table if column not in ("accuracy", "weight", "label")]
    table["accuracy"] *= table["weight"]
    sums = table.groupby([*keys, "label"], sort=False).sum()
    balanced = (sums["accuracy"] / sums["weight"]).groupby(keys, sort=False).mean()
    chance = 1 / len(trials.classes)
    pooled = pd.DataFrame(balanced_columns(balanced) | {"above_chance": balanced - chance})
    return pooled.reset_index().assign(chance=chance, n_trials=len(np.unique(trials.trial)))
