"""Forward and genetic selection against searches that refit scikit-learn's classifiers.

The features have the size of Kołodziej's: about 470 one-second windows in three classes, by 23 Fourier bins on
his eight electrodes, in ten folds. The peers are slow, so both sides run only the first steps of a search.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from harness import Row, fastest, race, recording
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.model_selection import cross_val_score

from bcibook.electrodes import KOLODZIEJ_EIGHT
from bcibook.evaluation.protocols import published_folds
from bcibook.methods.features.epoch_features import fft_magnitudes
from bcibook.methods.selection.forward import ForwardSelector
from bcibook.methods.selection.genetic import GeneticSelector

NEEDS = ("PhysioNet",)
PICKS, ROUNDS = 3, 3
FEATURES, POPULATION, GENERATIONS = 30, 200, 4


class _PlainScore:
    """Accuracy without the checks of ``accuracy_score``, which take about as long as a small fit."""

    def score(self: Any, X: np.ndarray, y: np.ndarray) -> float:
        return float(np.mean(self.predict(X) == y))


class _LDA(_PlainScore, LinearDiscriminantAnalysis):
    pass


class _QDA(_PlainScore, QuadraticDiscriminantAnalysis):
    pass


MODELS = {
    "lda": {solver: _LDA(solver=solver) for solver in ("svd", "lsqr", "eigen")},
    "qda": {solver: _QDA(solver=solver) for solver in ("svd", "eigen")},
}


def run() -> Iterator[Row]:
    source, origin = recording()
    windows = source.trials(channels=KOLODZIEJ_EIGHT, rest=True).windows(1.0, 0.5)
    windows = windows[np.linspace(0, len(windows) - 1, 470).astype(int)]
    X = fft_magnitudes(windows.data, windows.sfreq).reshape(len(windows), -1)
    y = np.unique(windows.labels, return_inverse=True)[1]  # scikit-learn is slower on strings
    cv = published_folds(y, seed=0)
    data = f"{X.shape[0]} x {X.shape[1]}, {origin}"

    def best_solver(name: str, size: int) -> tuple[str, Any, partial]:
        """The quickest solver for subsets of this size, its classifier, and the scoring of one subset."""
        once = {
            key: partial(cross_val_score, model, X[:, :size], y, cv=cv) for key, model in MODELS[name].items()
        }
        solver = fastest(once)
        return solver, MODELS[name][solver], once[solver]

    for name, target in (("lda", 300), ("qda", 100)):
        solver, model, once = best_solver(name, PICKS - 1)
        works = {
            "ours": partial(ForwardSelector(name, PICKS, cv=cv).fit, X, y),
            "peer": partial(SequentialFeatureSelector(model, n_features_to_select=PICKS, cv=cv).fit, X, y),
        }
        ours, peer = race(works, rounds=ROUNDS, brief={"peer": once}).values()
        same = np.array_equal(ours.result.get_support(), peer.result.get_support())
        task = f"ForwardSelector, {name.upper()}, {PICKS} picks ({data})"
        yield Row(task, ours, f"SequentialFeatureSelector, solver {solver}", peer, target, _agreement(same))

    # Given a scikit-learn classifier, the selector is the peer: the same DEAP loop and the same memory of
    # scores, around cross_val_score.
    solver, model, once = best_solver("qda", FEATURES)
    search = partial(GeneticSelector, n_features=FEATURES, cv=cv, random_state=0)
    short = partial(search, population=POPULATION, generations=GENERATIONS)
    works = {"ours": partial(short("qda").fit, X, y), "peer": partial(short(model).fit, X, y)}
    ours, peer = race(works, rounds=ROUNDS, brief={"peer": once}).values()
    same = np.array_equal(ours.result.history_, peer.result.history_)
    same &= np.array_equal(ours.result.get_support(), peer.result.get_support())
    task = (
        f"GeneticSelector, QDA, {FEATURES} features, {GENERATIONS + 1} generations of {POPULATION} ({data})"
    )
    yield Row(task, ours, f"DEAP with cross_val_score, solver {solver}", peer, 200, _agreement(same))

    (whole,) = race(
        {"ours": partial(search().fit, X, y)}, rounds=ROUNDS, brief={"ours": works["ours"]}
    ).values()
    note = (
        f"rounds took {min(whole.seconds):.1f} to {max(whole.seconds):.1f} s; memory is for the short search"
    )
    yield Row(
        f"GeneticSelector, the thesis's 100 generations of 500 ({data})", whole, "none", None, note=note
    )


def _agreement(same: bool) -> str:
    return "same picks" if same else "THE PICKS DIFFER"
