"""Górski's studies 3-5 repeated from other seeds.

The Graz set is one person's, so no spread between people shows how much a result owes to its seed. A ``repeat``
draws everything afresh: the folds, the starts of ICA, the noise channels and the genetic search.
"""

from functools import partial
from typing import Literal

import pandas as pd
from pydantic import PositiveInt

from bcibook.experiments.registry import experiment, progress
from bcibook.experiments.separation.graz import graz_genetic, graz_lasso
from bcibook.recordings.trials import Trials

_STRIDE = 1000  # between seeds, since the runs of a search take the next few
_HOW = ["repeat", "protocol", "labels", "signals"]
_SCORES = ["accuracy", "balanced", "chance", "n_trials"]


@experiment(
    "graz",
    quick={"repeats": 2, "runs": 2, "population": 20, "generations": 3, "most_features": 3},
    thesis={"fitness": "svm"},
)
def graz_genetic_seeds(
    trials: Trials,
    seed: int,
    *,
    repeats: PositiveInt = 3,
    runs: PositiveInt = 5,
    most_features: PositiveInt = 6,
    population: int = 80,
    generations: PositiveInt = 20,
    fitness: Literal["lda", "svm"] = "lda",
) -> pd.DataFrame:
    """``graz_genetic`` with ``signals`` "raw" or "ICA", in two kinds of row.

    One has a ``trial`` and its accuracy over all searches, the other ``n_features`` and the ``spread`` of its runs.
    """
    search = partial(
        graz_genetic,
        runs=runs,
        most_features=most_features,
        population=population,
        generations=generations,
        fitness=fitness,
    )
    table = pd.concat(
        search(trials, seed + _STRIDE * repeat).assign(repeat=repeat)
        for repeat in progress(range(repeats), "seeds")
    )
    table["signals"] = table["signals"].where(table["signals"] == "raw", "ICA")
    by_trial = table.groupby([*_HOW, "trial"], as_index=False)[_SCORES].mean()
    by_size = table.groupby([*_HOW, "n_features"], as_index=False)[["spread"]].mean()
    return pd.concat([by_trial, by_size], ignore_index=True)


@experiment("graz", quick={"repeats": 2}, thesis={"repeats": 10})
def graz_lasso_seeds(trials: Trials, seed: int, *, repeats: PositiveInt = 5) -> pd.DataFrame:
    """``graz_lasso`` on C3 and C4, with and without Cz. Shuffled labels are kept for the first repeat."""
    table = pd.concat(
        graz_lasso(trials, seed + _STRIDE * repeat).assign(repeat=repeat)
        for repeat in progress(range(repeats), "seeds")
    )
    kept = table.query("subset in ['C3 C4', 'C3 Cz C4'] and (labels == 'real' or repeat == 0)")
    return kept[[*_HOW, "subset", "trial", *_SCORES]]
