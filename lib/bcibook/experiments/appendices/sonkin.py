"""Sonkin's (2016) study of the feature window, for every pair of classes."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import combinations, product
from statistics import mode
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt
from sklearn.svm import SVC

from bcibook.electrodes import nearest_channels
from bcibook.evaluation.protocols import EvaluationScheme, RowLabels, evaluation_schemes, trial_folds
from bcibook.experiments.appendices._classes import thinned, with_rest
from bcibook.experiments.classification.thesis_protocol import require_enough_trials
from bcibook.experiments.registry import experiment, progress
from bcibook.methods.classification.committee import Committee
from bcibook.methods.classification.trial_sums import sum_trials
from bcibook.methods.conditioning import standardised
from bcibook.methods.preprocessing.filters import gentle_bandpass
from bcibook.methods.selection.personal_tuning import two_spaces
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.trials import Trials

_WINDOWS_MS, _TABLE_WINDOWS_MS = (60, 100, 140, 200), (60, 100, 140)
_SHIFT = 0.5
_N_FOLDS = 3  # thirds come nearest to the thesis's 70/30 split while testing every row once


@experiment(
    "imagery",
    quick={"sums": (20,), "restarts": 3, "n_splits": 1, "rest": False},
    thesis={"restarts": 50, "summed_splits": 3},
)
def pair_windows(
    recording: ImageryRecording,
    seed: int,
    *,
    sums: tuple[Annotated[int, Field(ge=2)], ...] = (5, 10, 20),
    shifts: tuple[Annotated[float, Field(gt=0, le=1)], ...] = (0.1, 0.3),
    restarts: PositiveInt = 5,
    n_splits: PositiveInt = 5,
    summed_splits: PositiveInt = 1,
    rest: bool = True,
) -> pd.DataFrame:
    """Table 3 and Figures 31-33, on C3 and Cz, for each ``pair`` of classes that share runs. ``rest`` may be one.

    Rows whose ``choice`` is "fixed" give one window, shift and number ``k`` of summed epochs. Those with "best" are
    Table 3's cells: the best of three windows, by the reported score as published, and within each training part
    leak-free, where ``window_ms`` is the commonest choice. As published, each network is also the best of ``restarts``
    on the test part. Single epochs are tested on at most ``n_splits`` folds, and sums on ``summed_splits``.
    """
    cases = [("committee", ms, _SHIFT, 1) for ms in _WINDOWS_MS]
    cases += [("committee", ms, _SHIFT, k) for ms, k in product(_TABLE_WINDOWS_MS, sums)]
    cases += [("RBF SVM", ms, shift, 1) for ms, shift in product(_WINDOWS_MS, (*shifts, _SHIFT))]
    cases += [("linear SVM", ms, _SHIFT, 1) for ms in _WINDOWS_MS]
    rows = []
    for pair, epochs in progress(list(_pairs(recording, rest)), "pairs of classes"):
        about = {"pair": pair, "n_trials": len(np.unique(epochs.trial))}
        for every_fold in evaluation_schemes(epochs, seed, _N_FOLDS):
            scheme = every_fold._replace(folds=every_fold.folds[-n_splits:])
            tester, answers = _Tester(epochs, scheme, restarts, seed), {}
            for case in dict.fromkeys(cases):
                learner, ms, shift, k = case
                own = scheme._replace(folds=scheme.folds[-summed_splits:]) if k > 1 else scheme
                answers[case] = [tester.right(*case, *fold) for fold in own.folds]
                row = {"learner": learner, "choice": "fixed", "window_ms": ms, "shift": shift, "k": k}
                rows.append(about | row | scheme.columns | own.scores(np.concatenate(answers[case])))
            for learner in ("committee", "RBF SVM"):
                by_window = {ms: answers[learner, ms, _SHIFT, 1] for ms in _TABLE_WINDOWS_MS}
                chosen = tester.best_windows(learner, by_window)
                right = np.concatenate([by_window[ms][fold] for fold, ms in enumerate(chosen)])
                row = {
                    "learner": learner,
                    "choice": "best",
                    "window_ms": mode(chosen),
                    "shift": _SHIFT,
                    "k": 1,
                }
                rows.append(about | row | scheme.columns | scheme.scores(right))
    return pd.DataFrame(rows)


def _pairs(recording: ImageryRecording, rest: bool) -> Iterator[tuple[str, Trials]]:
    """Epochs of 600 ms on a 700 ms beat, through his filters. Like his, the two classes have equally many trials."""
    filters = partial(gentle_bandpass, sfreq=recording.sfreq, low=0.5, high=30, mains=recording.mains)
    names = nearest_channels(("C3", "Cz"), recording.ch_names)
    for task, classes in recording.tasks.items():
        cut = partial(recording.trials, task, 0.5, channels=names, prepare=filters)
        trials = with_rest(cut) if rest else require_enough_trials(cut())
        for pair in combinations([*classes, *sorted({*trials.classes} - {*classes})], 2):
            both = trials[np.isin(trials.labels, pair)]
            counts = {name: int(np.sum(both.labels == name)) for name in pair}
            both = thinned(both, max(counts, key=counts.__getitem__), min(counts.values()))
            yield "–".join(pair), both.windows(0.6, 0.7)


class _Tester:
    """Trains and tests the learners on the epochs of one pair of classes, under one evaluation scheme."""

    def __init__(self, epochs: Trials, scheme: EvaluationScheme, restarts: int, seed: int) -> None:
        self._epochs, self._way, self._restarts, self._seed = epochs, scheme, restarts, seed
        self._single = cache(partial(two_spaces, epochs.data, epochs.sfreq))

    def right(
        self, learner: str, ms: int, shift: float, k: int, train: np.ndarray, test: np.ndarray, cv: Any = 3
    ) -> np.ndarray:
        """Which test rows the learner gets right. ``cv`` is the leak-free committee's, for stacking."""
        X, y = self._single(ms, shift) if k == 1 else self._summed(ms, shift, k, train, test), self._way.y
        if learner != "committee":
            Z = standardised(X, train)
            return SVC(kernel=learner.split()[0].lower()).fit(Z[train], y[train]).predict(Z[test]) == y[test]
        if self._way.protocol == "as_published":
            model = Committee("homogeneous", cv=None, n_restarts=self._restarts, random_state=self._seed)
            model.fit(X[train], y[train], validation=(X[test], y[test]))
        else:
            model = Committee("homogeneous", cv=cv, random_state=self._seed)
            model.fit(X[train], y[train], self._epochs.trial[train])
        return model.predict(X[test]) == y[test]

    def _summed(self, ms: int, shift: float, k: int, *parts: np.ndarray) -> np.ndarray:
        """Sums are drawn within each part, and are the same for every window."""
        x, rng = self._epochs.data.copy(), np.random.default_rng([self._seed, k])
        for rows in parts:
            x[rows] = sum_trials(x[rows], self._way.y[rows], k, rng)
        return two_spaces(x, self._epochs.sfreq, ms, shift)

    def best_windows(self, learner: str, answers: Mapping[int, Sequence[np.ndarray]]) -> list[int]:
        """The window for each fold. Only the thesis's protocol may look at each window's ``answers`` to the tests."""
        scheme = self._way
        if scheme.protocol == "as_published":
            return [max(answers, key=lambda ms: np.concatenate(answers[ms]).sum())] * len(scheme.folds)
        return [max(answers, key=partial(self._inner_hits, learner, train)) for train, _ in scheme.folds]

    def _inner_hits(self, learner: str, train: np.ndarray, ms: int) -> int:
        """Inner cross-validation. Half a training part is too small to stack out of fold, so it stacks in sample."""
        halves = trial_folds(
            RowLabels(self._way.y[train], self._epochs.run[train], self._way.trial[train]), 2
        )
        return sum(int(self.right(learner, ms, _SHIFT, 1, train[a], train[b], None).sum()) for a, b in halves)
