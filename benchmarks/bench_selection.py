"""Forward and genetic selection against searches that refit scikit-learn's classifiers.

The features have the size of Kołodziej's: about 470 one-second windows in three classes, by 23 Fourier bins on
his eight electrodes, in ten folds. The peers are slow, so both sides run only the first steps of a search.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import Row, measure, recording
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.model_selection import cross_val_score

from bcibook.evaluation.protocols import published_folds
from bcibook.methods.features.epoch_features import fft_magnitudes
from bcibook.methods.selection.forward import ForwardSelector
from bcibook.methods.selection.genetic import GeneticSelector
from bcibook.recordings.montage import KOLODZIEJ_EIGHT

PICKS = 3
POPULATION, GENERATIONS = 200, 4


def run() -> Iterator[Row]:
    source, origin = recording()
    windows = source.trials(channels=KOLODZIEJ_EIGHT, rest=True).windows(1.0, 0.5)
    windows = windows[np.linspace(0, len(windows) - 1, 470).astype(int)]
    X, y = fft_magnitudes(windows.data, windows.sfreq).reshape(len(windows), -1), windows.labels
    cv = published_folds(y, seed=0)
    data = f"{X.shape[0]} x {X.shape[1]}, {origin}"

    lda, qda = LinearDiscriminantAnalysis(), QuadraticDiscriminantAnalysis()
    for name, model, target in (("lda", lda, 300), ("qda", qda, 100)):
        ours = measure(partial(ForwardSelector(name, PICKS, cv=cv).fit, X, y))
        peer = measure(
            partial(SequentialFeatureSelector(model, n_features_to_select=PICKS, cv=cv).fit, X, y),
            repeats=1,
            trace=partial(cross_val_score, model, X[:, :PICKS], y, cv=cv),
        )
        same = np.array_equal(ours.result.get_support(), peer.result.get_support())
        task = f"ForwardSelector, {name.upper()}, {PICKS} picks ({data})"
        yield Row(task, ours, "SequentialFeatureSelector", peer, target, _agreement(same))

    # Given a scikit-learn classifier, the selector is the peer: the same DEAP loop around cross_val_score.
    search = partial(GeneticSelector, cv=cv, population=POPULATION, generations=GENERATIONS, random_state=0)
    ours = measure(partial(search("qda").fit, X, y))
    peer = measure(
        partial(search(qda).fit, X, y), repeats=1, trace=partial(cross_val_score, qda, X[:, :30], y, cv=cv)
    )
    same = np.array_equal(ours.result.history_, peer.result.history_)
    task = f"GeneticSelector, QDA, 30 features, {GENERATIONS + 1} generations of {POPULATION} ({data})"
    yield Row(task, ours, "DEAP with cross_val_score", peer, 60, _agreement(same))

    whole = measure(
        partial(GeneticSelector(cv=cv, random_state=0).fit, X, y),
        repeats=1,
        trace=partial(search().fit, X, y),
    )
    minutes = (
        peer.seconds
        * whole.result.population
        * len(whole.result.history_)
        / POPULATION
        / (GENERATIONS + 1)
        / 60
    )
    note = f"at its rate above, the peer would need about {minutes:.0f} minutes"
    yield Row(
        f"GeneticSelector, the thesis's 100 generations of 500 ({data})", whole, "none", None, note=note
    )


def _agreement(same: bool) -> str:
    return "same picks" if same else "THE PICKS DIFFER"
