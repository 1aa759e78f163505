"""Górski's studies 3-5 on the Graz recordings that he used, and his two-channel pipeline on the same.

As published, ICA and feature selection see all 140 training trials, which are then cross-validated.
Leak-free, both are refitted in every fold ("nested"), and once more on the whole training half to classify
the other half. Tables have a row for each trial, because with one person the trials are the units.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import PositiveInt
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from bcibook.evaluation.protocols import Folds, published_folds, shuffle_by_trial, trial_folds
from bcibook.experiments.registry import experiment, progress
from bcibook.experiments.separation.pipelines import (
    powers,
    score_two_channels,
    second_covariances,
    svm_is_right,
)
from bcibook.experiments.separation.published import GRAZ_SUBSETS
from bcibook.methods.selection.genetic import GeneticSelector
from bcibook.methods.selection.lasso import lasso_columns
from bcibook.methods.separation.component_pairing import pair_by_correlation
from bcibook.methods.separation.unmixing import separate, similarity
from bcibook.recordings.trials import Trials

_NOISY = "with noise channels"
_ICAS = {"deflation": "deflation", "symmetric": "fastica", "Infomax": "infomax", _NOISY: "fastica"}
_COLUMNS = ["protocol", "tested_on", "labels", "signals"]


class _Fit(NamedTuple):
    """ICA and selection see the trials ``seen``; the classifier is then scored on each of ``scored``."""

    seen: np.ndarray
    scored: list[tuple[str, str, Folds]]


def _fits(trials: Trials, seed: int) -> list[_Fit]:
    train, test = np.flatnonzero(trials.run == 0), np.flatnonzero(trials.run == 1)
    published = [(train[a], train[b]) for a, b in published_folds(trials.labels[train], seed)]
    whole = [("as_published", "training half", published), ("leak_free", "test half", [(train, test)])]
    nested = [(train[a], train[b]) for a, b in trial_folds(trials[train])]
    return [_Fit(train, whole), *(_Fit(fold[0], [("leak_free", "training half", [fold])]) for fold in nested)]


def _with_noise(trials: Trials, seed: int) -> np.ndarray:
    """The three channels, followed by study 5's three of uniform noise."""
    return np.concatenate(
        [trials.data, np.random.default_rng(seed).uniform(-0.05, 0.05, trials.data.shape)], axis=1
    )


def _weights(x: np.ndarray, name: str, seed: int) -> np.ndarray:
    """The (3, 6) mixtures of ``x`` that give the channels, or the components most like them in the same order."""
    if name == "raw":
        return np.eye(3, 6)
    # These algorithms ignore time order, and every fourth sample still leaves tens of thousands.
    joined = np.hstack(list(x[:, : 6 if name == _NOISY else 3, ::4]))
    found = separate(joined, _ICAS[name], random_state=seed)
    return found.unmixing[pair_by_correlation(joined[:3], found.sources)] @ np.eye(len(joined), 6)


def _labellings(trials: Trials, seed: int) -> dict[str, np.ndarray]:
    return {"real": trials.labels, "shuffled": shuffle_by_trial(trials, seed)}


def _balanced(table: pd.DataFrame, trials: Trials) -> pd.DataFrame:
    """Each half of the competition's trials has as many left as right, so accuracy is balanced as it is."""
    return table.assign(balanced=table["accuracy"], chance=0.5, n_trials=np.sum(trials.run == 0))


def _score(X: np.ndarray, y: np.ndarray, fit: _Fit) -> Iterator[tuple[str, str, int, int]]:
    for protocol, tested_on, folds in fit.scored:
        for train, test in folds:
            for trial, right in zip(test, svm_is_right(X, y, train, test), strict=True):
                yield protocol, tested_on, int(trial), int(right)


@experiment(
    "graz",
    quick={"runs": 2, "population": 20, "generations": 3, "most_features": 3},
    thesis={"fitness": "svm"},
)
def graz_genetic(
    trials: Trials,
    seed: int,
    *,
    runs: PositiveInt = 5,
    most_features: PositiveInt = 6,
    population: int = 80,
    generations: PositiveInt = 20,
    fitness: Literal["lda", "svm"] = "lda",
) -> pd.DataFrame:
    """Study 3: a genetic search picks 1-6 of 252 band powers, from the channels or from three kinds of ICA.

    The thesis gives no parameters for its search. Its ``fitness`` is the SVM's accuracy; LDA's takes a thousandth of
    the time. ``spread`` is the standard deviation of accuracy over the runs. Shuffled labels get one run.
    """
    judge = "lda" if fitness == "lda" else make_pipeline(StandardScaler(), SVC(kernel="linear"))
    x, rows = _with_noise(trials, seed), []
    last_seven = second_covariances(x, trials.sfreq)[:, -7:]
    for fit in progress(_fits(trials, seed), "Graz study 3"):
        for name in ("raw", "deflation", "symmetric", "Infomax"):
            X = powers(last_seven, _weights(x[fit.seen], name, seed))
            for labels, y in _labellings(trials, seed).items():
                # On the whole training half these are the very folds that are then reported: the leak.
                folds = published_folds(trials.labels[fit.seen], seed)
                for n in range(1, most_features + 1):
                    search = GeneticSelector(
                        judge, n, cv=folds, population=population, generations=generations
                    )
                    for run in range(runs if labels == "real" else 1):
                        search.set_params(mutation=0.15, random_state=seed + run).fit(
                            X[fit.seen], y[fit.seen]
                        )
                        scored = _score(X[:, search.get_support()], y, fit)
                        rows += [
                            (protocol, on, labels, name, n, run, *outcome)
                            for protocol, on, *outcome in scored
                        ]
    keys = [*_COLUMNS, "n_features"]
    table = pd.DataFrame(rows, columns=[*keys, "run", "trial", "accuracy"])
    spread = table.groupby([*keys, "run"])["accuracy"].mean().groupby(keys).std().rename("spread")
    table = table.groupby([*keys, "trial"], sort=False, as_index=False)["accuracy"].mean()
    return _balanced(table.join(spread, on=keys), trials)


@experiment("graz")
def graz_lasso(trials: Trials, seed: int, *, n_features: PositiveInt = 6) -> pd.DataFrame:
    """Studies 4 and 5: the LASSO picks band powers from all nine seconds of each subset of the signals."""
    x, rows = _with_noise(trials, seed), []
    covariances = second_covariances(x, trials.sfreq)
    for fit in progress(_fits(trials, seed), "Graz studies 4 and 5"):
        for name in ("raw", *_ICAS):
            weights = _weights(x[fit.seen], name, seed)
            for subset in GRAZ_SUBSETS:
                X = powers(covariances, weights[[trials.ch_names.index(one) for one in subset.split()]])
                for labels, y in _labellings(trials, seed).items():
                    scored = _score(X[:, lasso_columns(X[fit.seen], y[fit.seen], n_features)], y, fit)
                    rows += [
                        (protocol, on, labels, name, subset, *outcome) for protocol, on, *outcome in scored
                    ]
    table = pd.DataFrame(rows, columns=[*_COLUMNS, "subset", "trial", "accuracy"])
    return _balanced(table, trials)


@experiment("graz")
def graz_pairs(trials: Trials, seed: int) -> pd.DataFrame:
    """Tables 4.2.2.2-4.2.2.4: how closely each channel correlates with the component paired with it."""
    x, rows = _with_noise(trials, seed)[trials.run == 0], []
    joined = np.hstack(list(x))
    for name in _ICAS:
        r = similarity(joined[:3], _weights(x, name, seed) @ joined).diagonal()
        rows += [(name, *pair) for pair in zip(trials.ch_names, r, strict=True)]
    return pd.DataFrame(rows, columns=["signals", "channel", "r"])


@experiment("graz", quick={"starts": 3})
def graz_pairs_by_start(trials: Trials, seed: int, *, starts: PositiveInt = 20) -> pd.DataFrame:
    """The same from many random starts, since FastICA ends somewhere else from each."""
    tables = [graz_pairs(trials, seed + start).assign(start=start) for start in range(starts)]
    return pd.concat(tables, ignore_index=True)


@experiment("graz")
def graz_two_channels(trials: Trials, seed: int) -> pd.DataFrame:
    """Our extension: section 6.3's pipeline on C3 and C4 from the cue on. Leak-free, each half tests the other."""
    table = pd.DataFrame(score_two_channels(trials.pick(["C3", "C4"]).crop(0, 6), seed))
    return table.assign(n_trials=len(trials) - 1)
