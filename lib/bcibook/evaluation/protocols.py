"""How the book splits data: as the theses did, and leak-free; each with real and with shuffled labels."""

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


class RowLabels(NamedTuple):
    """Rows without their signals, for the functions that split them."""

    labels: np.ndarray
    run: np.ndarray
    trial: np.ndarray
    session: np.ndarray | None = None
    place: np.ndarray | None = None


def published_folds(labels: np.ndarray, seed: int, n_folds: int = 10) -> Folds:
    """Shuffled, stratified folds over rows. Windows of one trial fall on both sides, which is the leak."""
    fewest = int(np.unique(labels, return_counts=True)[1].min())
    if fewest < 2:
        raise NotApplicableError("a class has a single trial, and cross-validation needs two")
    return list(StratifiedKFold(min(n_folds, fewest), shuffle=True, random_state=seed).split(labels, labels))


def trial_folds(rows: Rows, n_folds: int = 5) -> Folds:
    """Folds that keep trials whole. Each tests one consecutive share of every class's trials.

    Rows that have a ``place`` are ordered by it, and a row that overlaps a test row is not trained on.
    """
    by_class = [np.unique(rows.trial[rows.labels == label]) for label in np.unique(rows.labels)]
    if (place := getattr(rows, "place", None)) is not None:
        place_of = dict(zip(rows.trial, place, strict=True))
        by_class = [np.array(sorted(trials, key=place_of.__getitem__)) for trials in by_class]
    n_folds = min(n_folds, *map(len, by_class))
    if n_folds < 2:
        raise NotApplicableError("a class has a single trial, and cross-validation needs two")
    shares = zip(*(np.array_split(trials, n_folds) for trials in by_class), strict=True)
    folds = _as_folds([np.isin(rows.trial, np.concatenate(share)) for share in shares])
    if place is not None:
        folds = [(train[~_overlap(place[train], place[test])], test) for train, test in folds]
        if any(len(np.unique(rows.labels[train])) < len(by_class) for train, _ in folds):
            raise NotApplicableError("the trials overlap so much that a class has none left to train on")
    return folds


def _overlap(places: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Whether each of ``places`` is less than a trial's length from any of ``others``."""
    others, reach = np.sort(others), 1 - 1e-6
    return np.searchsorted(others, places - reach) < np.searchsorted(others, places + reach)


def leak_free_folds(rows: Rows, n_folds: int = 5) -> Folds:
    """Leave one run out; with more than ``n_folds`` runs, one group of consecutive runs.

    Rows that have a ``session``, and more than one, are left out by session instead.
    With a single run, or where leaving a run out would leave a class with fewer than two training trials,
    this falls back to ``trial_folds``.
    """
    session = getattr(rows, "session", None)
    whole = session if session is not None and np.ptp(session) else rows.run
    runs = np.unique(whole)
    tests = [np.isin(whole, group) for group in np.array_split(runs, min(len(runs), n_folds))]
    trainable = all(
        len(np.unique(rows.trial[~test & (rows.labels == label)])) >= 2
        for test in tests
        for label in np.unique(rows.labels)
    )
    return _as_folds(tests) if trainable else trial_folds(rows, n_folds)


def next_day_folds(session: np.ndarray, *, memory: int | None = None) -> Folds:
    """Train today, test tomorrow: each session but the first, after the ``memory`` before it (by default, all)."""
    days = np.unique(session)
    if len(days) < 2:
        raise NotApplicableError("it needs recordings from two or more sessions")
    return [
        (np.flatnonzero(np.isin(session, days[:k][-(memory or k) :])), np.flatnonzero(session == days[k]))
        for k in range(1, len(days))
    ]


def _as_folds(tests: list[np.ndarray]) -> Folds:
    return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in tests]


def shuffle_by_trial(rows: Rows, seed: int) -> np.ndarray:
    """Permute the labels among the trials of each run. Windows of a trial still share one label.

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


def hits(model: Any, X: np.ndarray, y: np.ndarray, folds: Folds) -> np.ndarray:
    """Whether a fresh copy of ``model``, fitted on each training part, gets each test row right, fold after fold."""
    return np.concatenate(
        [clone(model).fit(X[train], y[train]).predict(X[test]) == y[test] for train, test in folds]
    )


def accuracy(model: Any, X: np.ndarray, y: np.ndarray, folds: Folds) -> float:
    """The share of test rows that a fresh copy of ``model``, fitted on each training part, gets right."""
    return float(hits(model, X, y, folds).mean())


def class_weights(y: np.ndarray) -> np.ndarray:
    """A weight for each row, with a mean of one, that makes all classes count alike."""
    _, codes, counts = np.unique(y, return_inverse=True, return_counts=True)
    return len(y) / (len(counts) * counts[codes])


def scores(truth: np.ndarray, right: np.ndarray, trial: np.ndarray) -> dict[str, float]:
    """A table's columns for these test rows: both accuracies, and all that a claim's control needs.

    ``accuracy`` is the share of rows that are right. ``balanced`` is the mean of the classes' accuracies, on which
    always answering the commonest class scores exactly ``chance``.
    """
    return {
        "accuracy": float(np.mean(right)),
        "balanced": float(np.mean(right * class_weights(truth))),
        "chance": 1 / len(np.unique(truth)),
        "n_tested": len(np.unique(trial)),
    }


def balanced_columns(balanced: Any) -> dict[str, Any]:
    """The columns of a table that has only the balanced accuracy: ``balanced``, and a copy named ``accuracy``.

    The copy is for released notebooks, which read it under that name. These are the only tables in which ``accuracy``
    is not the plain share of right answers, and new code reads ``balanced``.
    """
    return {"accuracy": balanced, "balanced": balanced}


class EvaluationScheme(NamedTuple):
    """The labels and folds for one evaluation.

    ``protocol`` is "as_published" or "leak_free", and ``labels`` is "real" or "shuffled".
    """

    protocol: str
    labels: str
    y: np.ndarray
    folds: Folds
    trial: np.ndarray

    @property
    def columns(self) -> dict[str, str]:
        """The two table columns by which a claim selects this scheme's rows."""
        return {"protocol": self.protocol, "labels": self.labels}

    def scores(self, right: np.ndarray) -> dict[str, float]:
        """The ``scores`` of these answers to the test rows, fold after fold."""
        tested = np.concatenate([test for _, test in self.folds])
        return scores(self.y[tested], right, self.trial[tested])

    def test(self, model: Any, X: np.ndarray) -> dict[str, float]:
        """The ``scores`` of a model that is fitted anew in each fold."""
        return self.scores(hits(model, X, self.y, self.folds))


def evaluation_schemes(rows: Rows, seed: int, n_folds: int = 10) -> Iterator[EvaluationScheme]:
    """The four schemes: both protocols with the real labels, and then both with labels shuffled by trial."""
    for scheme in leak_free_schemes(rows, seed):
        yield scheme._replace(protocol="as_published", folds=published_folds(scheme.y, seed, n_folds))
        yield scheme


def leak_free_schemes(rows: Rows, seed: int) -> Iterator[EvaluationScheme]:
    """The leak-free protocol alone, with the real labels and then with shuffled ones."""
    for name, y in (("real", rows.labels), ("shuffled", shuffle_by_trial(rows, seed))):
        session, place = getattr(rows, "session", None), getattr(rows, "place", None)
        relabelled = RowLabels(y, rows.run, rows.trial, session, place)
        yield EvaluationScheme("leak_free", name, y, leak_free_folds(relabelled), rows.trial)
