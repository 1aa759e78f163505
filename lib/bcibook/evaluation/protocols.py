"""The ways the book splits data: as the theses did, and leak-free; each with true and with shuffled labels."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import StratifiedKFold

from bcibook.errors import NotApplicableError

Folds = list[tuple[np.ndarray, np.ndarray]]
"""(training rows, test rows) pairs, which scikit-learn takes as ``cv``."""


class Rows(Protocol):
    """Anything with a label, a run and a trial number for each row, such as ``Trials``."""

    @property
    def labels(self) -> np.ndarray: ...
    @property
    def run(self) -> np.ndarray: ...
    @property
    def trial(self) -> np.ndarray: ...


def published_folds(labels: np.ndarray, seed: int, n_folds: int = 10) -> Folds:
    """Shuffled, stratified folds over rows. Windows of one trial fall on both sides, which is the leak."""
    fewest = int(np.unique(labels, return_counts=True)[1].min())
    if fewest < 2:
        raise NotApplicableError("a class has a single trial, and cross-validation needs two")
    return list(StratifiedKFold(min(n_folds, fewest), shuffle=True, random_state=seed).split(labels, labels))


def trial_folds(rows: Rows, n_folds: int = 5) -> Folds:
    """Folds that keep trials whole. Each tests one consecutive share of every class's trials."""
    by_class = [np.unique(rows.trial[rows.labels == label]) for label in np.unique(rows.labels)]
    n_folds = min(n_folds, *map(len, by_class))
    if n_folds < 2:
        raise NotApplicableError("a class has a single trial, and cross-validation needs two")
    shares = zip(*(np.array_split(trials, n_folds) for trials in by_class), strict=True)
    return _as_folds([np.isin(rows.trial, np.concatenate(share)) for share in shares])


def leak_free_folds(rows: Rows, n_folds: int = 5) -> Folds:
    """Leave one run out; with more than ``n_folds`` runs, one group of consecutive runs.

    With a single run, or where leaving a run out would leave a class with fewer than two training trials,
    this falls back to ``trial_folds``.
    """
    runs = np.unique(rows.run)
    tests = [np.isin(rows.run, group) for group in np.array_split(runs, min(len(runs), n_folds))]
    trainable = all(
        len(np.unique(rows.trial[~test & (rows.labels == label)])) >= 2
        for test in tests
        for label in np.unique(rows.labels)
    )
    return _as_folds(tests) if trainable else trial_folds(rows, n_folds)


def _as_folds(tests: list[np.ndarray]) -> Folds:
    return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in tests]


def shuffle_by_trial(rows: Rows, seed: int) -> np.ndarray:
    """Deal the labels out again among the trials of each run. Windows of a trial still share one label.

    Runs that hold a single class are shuffled together, since shuffling within them would change nothing.
    """
    rng = np.random.default_rng(seed)
    _, first, of_row = np.unique(rows.trial, return_index=True, return_inverse=True)
    labels, pool = rows.labels[first], rows.run[first]
    pure = [run for run in np.unique(pool) if len(np.unique(labels[pool == run])) == 1]
    pool = np.where(np.isin(pool, pure), -1, pool)
    for run in np.unique(pool):
        labels[pool == run] = rng.permutation(labels[pool == run])
    return labels[of_row]


def predict(model: Any, X: np.ndarray, y: np.ndarray, folds: Folds) -> np.ndarray:
    """Each row's prediction by a fresh copy of ``model`` fitted on the other folds."""
    if sorted(np.concatenate([test for _, test in folds])) != list(range(len(y))):
        raise ValueError("These folds do not test every row exactly once; use accuracy() for a hold-out.")
    predicted = np.empty_like(y)
    for train, test in folds:
        predicted[test] = clone(model).fit(X[train], y[train]).predict(X[test])
    return predicted


def accuracy(model: Any, X: np.ndarray, y: np.ndarray, folds: Folds) -> float:
    """The share of test rows that a fresh copy of ``model``, fitted on each training part, gets right."""
    right = [clone(model).fit(X[train], y[train]).predict(X[test]) == y[test] for train, test in folds]
    return float(np.concatenate(right).mean())


class Way(NamedTuple):
    """One way to measure: ``protocol`` is "as_published" or "leak_free", ``labels`` "real" or "shuffled"."""

    protocol: str
    labels: str
    y: np.ndarray
    folds: Folds

    @property
    def columns(self) -> dict[str, str]:
        """The two table columns by which the claims ledger tells the ways apart."""
        return {"protocol": self.protocol, "labels": self.labels}


class _Relabelled(NamedTuple):
    labels: np.ndarray
    run: np.ndarray
    trial: np.ndarray


def four_ways(rows: Rows, seed: int, n_folds: int = 10) -> Iterator[Way]:
    """Both protocols, first with the real labels and then with labels shuffled by trial."""
    for name, y in (("real", rows.labels), ("shuffled", shuffle_by_trial(rows, seed))):
        yield Way("as_published", name, y, published_folds(y, seed, n_folds))
        yield Way("leak_free", name, y, leak_free_folds(_Relabelled(y, rows.run, rows.trial)))
