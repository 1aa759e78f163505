"""The classification experiments of Sonkin (2016): committees, trial sums, tuning, and a drift-only control."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import Annotated, Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeInt, PositiveInt
from sklearn.svm import SVC

from bcibook.electrodes import nearest_channels
from bcibook.evaluation.protocols import (
    EvaluationScheme,
    Folds,
    RowLabels,
    accuracy,
    evaluation_schemes,
    shuffle_by_trial,
    trial_folds,
)
from bcibook.experiments.classification.thesis_protocol import require_enough_trials
from bcibook.experiments.classification.whole_trials import sonkin_trials
from bcibook.experiments.registry import experiment, progress
from bcibook.experiments.repeats import first_trials, repeat_experiment
from bcibook.methods.classification.classifier_families import make_classifier
from bcibook.methods.classification.committee import Committee
from bcibook.methods.classification.trial_sums import sum_trials
from bcibook.methods.conditioning import standardised
from bcibook.methods.features.epoch_features import variance
from bcibook.methods.preprocessing.spatial_filters import current_source_density
from bcibook.methods.selection.personal_tuning import two_spaces
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import TEN_TWENTY, has_position, positions
from bcibook.recordings.trials import Trials

_PAIR, _HANDS = ("C3", "Cz"), ("C3", "C4")
_WINDOW_MS, _SHIFT = 100, 0.5
_N_FOLDS = 3  # thirds come nearest to the thesis's 70/30 split while testing every row once
_FEWEST_FOR_CSD = 8
_Option = TypeVar("_Option")
_Part = tuple[np.ndarray, np.ndarray]
_Windows = Annotated[tuple[Annotated[int, Field(ge=20, le=600)], ...], Field(min_length=1)]


def paced_epochs(recording: ImageryRecording, task: str | None, montage: Sequence[str]) -> Trials:
    """600 ms epochs on a 700 ms beat, at 0.5-30 Hz and without the mains, from 0.5 s after the cue."""
    names = nearest_channels(montage, recording.ch_names)
    return require_enough_trials(sonkin_trials(recording, task, names)).windows(0.6, 0.7)


@experiment(
    "imagery",
    quick={
        "windows_ms": (60, 140),
        "shifts": (0.3,),
        "sums": (5, 20),
        "restarts": 5,
        "n_splits": 1,
        "seeds": 1,
    },
    thesis={"windows_ms": (60, 140, 200), "shifts": (0.1, 0.3), "restarts": 50, "repeats": 7},
)
def committees(
    recording: ImageryRecording,
    seed: int,
    *,
    windows_ms: _Windows = (60, 140, 200),
    shifts: tuple[Annotated[float, Field(gt=0, le=1)], ...] = (0.1,),
    sums: tuple[PositiveInt, ...] = (3, 5, 10, 20),
    restarts: PositiveInt = 10,
    n_splits: PositiveInt = 5,
    repeats: PositiveInt = 1,
    seeds: PositiveInt = 3,
    pair: tuple[str, str] = _PAIR,
) -> pd.DataFrame:
    """Tables 2-3 and Figs 26-33, on a ``pair`` of channels.

    It varies the window, the shift and k one at a time, from defaults of 100 ms, 50 % and 1.

    Two protocols lie between the usual pair. Both have leak-free folds and stack in sample; "picked_on_test"
    keeps the best of ``restarts`` networks by its test score, and "in_sample" trains each network once.
    Along the curve over k, a leak-free score on real labels is the mean over ``seeds`` draws of sums and weights.
    """
    usual = (_WINDOW_MS, _SHIFT, 1)
    varied = [(ms, _SHIFT, 1) for ms in windows_ms] + [(_WINDOW_MS, shift, 1) for shift in shifts]
    cases = [(learner, *usual) for learner in ("heterogeneous", "homogeneous", "RBF SVM", "linear SVM")]
    for variation in [*varied, *((_WINDOW_MS, _SHIFT, k) for k in sums)]:
        cases += [("homogeneous", *variation), ("RBF SVM", *variation)]
    rows = []
    for task, repeat in product(recording.tasks, range(repeats)):
        epochs, rng = paced_epochs(recording, task, pair), np.random.default_rng(seed + repeat)
        for scheme in progress(_limited_schemes(epochs, seed + repeat, n_splits), f"committees, {task}"):
            for learner, window_ms, shift, k in dict.fromkeys(cases):
                protocols = [scheme.protocol]
                if scheme.protocol == "leak_free" and learner == "heterogeneous":
                    protocols += ["picked_on_test", "in_sample"]
                features = partial(_summed, epochs, scheme.y, window_ms, shift, k, rng)
                on_curve = learner in ("homogeneous", "RBF SVM") and (window_ms, shift) == usual[:2]
                draws = seeds if on_curve and (scheme.protocol, scheme.labels) == ("leak_free", "real") else 1
                for protocol in protocols:
                    right = [
                        [
                            _predict_test_part(
                                learner,
                                protocol,
                                restarts,
                                int(start),
                                features(a),
                                features(b),
                                epochs.trial[a],
                            )
                            == scheme.y[b]
                            for a, b in scheme.folds
                        ]
                        for start in seed + repeat + repeats * np.arange(draws)
                    ]
                    row = {"learner": learner, "window_ms": window_ms, "shift": shift, "k": k}
                    row |= {"protocol": protocol, "labels": scheme.labels, "repeat": repeat}
                    mean = np.mean([np.concatenate(one) for one in right], axis=0)
                    rows.append(row | _about(task, epochs) | scheme.scores(mean))
    return pd.DataFrame(rows)


@experiment("imagery", quick={"windows_ms": (60, 100, 140), "n_splits": 1})
def window_choice(
    recording: ImageryRecording,
    seed: int,
    *,
    windows_ms: _Windows = (60, 100, 140, 200),
    n_splits: PositiveInt = 5,
    pair: tuple[str, str] = _PAIR,
) -> pd.DataFrame:
    """Figs 31-32: each person's best and worst feature window for an RBF SVM on a ``pair`` of channels.

    They are named by the reported scores as published, and within the training part leak-free. The protocol
    "picked_on_test" has the leak-free folds, and names them by those folds' own scores.
    """
    rows = []
    for task in recording.tasks:
        epochs = paced_epochs(recording, task, pair)
        options = {ms: two_spaces(epochs.data, epochs.sfreq, ms) for ms in windows_ms}
        for scheme in _limited_schemes(epochs, seed, n_splits):
            on_test = [_ranked(options, scheme.y, scheme.folds)] * len(scheme.folds)
            orders = {"as_published": on_test}
            if scheme.protocol == "leak_free":
                nested = [
                    _ranked(options, scheme.y, _inner_folds(epochs, scheme.y, train))
                    for train, _ in scheme.folds
                ]
                orders = {"leak_free": nested, "picked_on_test": on_test}
            for protocol, (choice, place) in product(orders, {"best": 0, "worst": -1}.items()):
                pairs = zip(orders[protocol], scheme.folds, strict=True)
                right = [_svm_right(options[order[place]], scheme.y, *fold) for order, fold in pairs]
                row = {"choice": choice, "protocol": protocol, "labels": scheme.labels}
                rows.append(row | _about(task, epochs) | scheme.scores(np.concatenate(right)))
    return pd.DataFrame(rows)


@experiment(
    "imagery", quick={"windows_ms": (60, 100, 140), "restarts": 5, "n_splits": 1}, thesis={"restarts": 50}
)
def tuned_committee(
    recording: ImageryRecording,
    seed: int,
    *,
    windows_ms: _Windows = (60, 100, 140, 200),
    restarts: PositiveInt = 10,
    n_splits: PositiveInt = 5,
) -> pd.DataFrame:
    """Table 4: current source density, the two best of 19 channels, the best window, the mixed committee.

    An RBF SVM scores the candidates: on the reported folds as published, within the training part leak-free.
    With few channels, or no positions, the signals stay as recorded. ``kappa`` is 0 at chance and 1 at best.
    """
    rows = []
    for task in recording.tasks:
        epochs = paced_epochs(recording, task, TEN_TWENTY)
        if len(epochs.ch_names) >= _FEWEST_FOR_CSD and all(map(has_position, epochs.ch_names)):
            epochs = epochs.with_data(current_source_density(epochs.data, positions(epochs.ch_names)))
        for scheme in _limited_schemes(epochs, seed, n_splits):
            y, right = scheme.y, []
            peeked = (
                _tuned(epochs, y, scheme.folds, windows_ms) if scheme.protocol == "as_published" else None
            )
            for train, test in scheme.folds:
                X = (
                    _tuned(epochs, y, _inner_folds(epochs, y, train), windows_ms)
                    if peeked is None
                    else peeked
                )
                parts = (X[train], y[train]), (X[test], y[test]), epochs.trial[train]
                right.append(
                    _predict_test_part("heterogeneous", scheme.protocol, restarts, seed, *parts) == y[test]
                )
            row = _about(task, epochs) | scheme.scores(np.concatenate(right))
            rows.append(
                {**scheme.columns, **row, "kappa": (row["balanced"] - row["chance"]) / (1 - row["chance"])}
            )
    return pd.DataFrame(rows)


@repeat_experiment("sessions")
def committees_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 30
) -> pd.DataFrame:
    """``committees`` on the hand areas. Thirty trials a day give about as many epochs as the thesis had."""
    return committees(
        first_trials(recording, trials), seed, windows_ms=(60, 140), sums=(5, 10, 20), pair=_HANDS
    )


@repeat_experiment("sessions")
def window_choice_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 30
) -> pd.DataFrame:
    """``window_choice`` on the hand areas."""
    return window_choice(first_trials(recording, trials), seed, pair=_HANDS)


@repeat_experiment("sessions")
def tuned_committee_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 30
) -> pd.DataFrame:
    """``tuned_committee``, tested on another day."""
    return tuned_committee(first_trials(recording, trials), seed)


@experiment("imagery")
def drift_control(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Two made-up classes that hold the same imagery, in blocks (early against late trials) or interleaved.

    The folds keep trials whole, so whatever beats chance is a slow change in the recording.
    """
    rows = []
    for task in recording.tasks:
        epochs = paced_epochs(recording, task, TEN_TWENTY)
        late = np.zeros(len(epochs), bool)
        for label in epochs.classes:
            mine = epochs.labels == label
            late[mine] = epochs.trial[mine] > np.median(epochs.trial[mine])
        dealt = shuffle_by_trial(RowLabels(late, np.zeros_like(epochs.run), epochs.trial), seed)
        X = two_spaces(epochs.pick(nearest_channels(_PAIR, epochs.ch_names)).data, epochs.sfreq)
        spread = variance(epochs.data, "log")[..., 0]
        for design, y in (("one class a block", late), ("interleaved", dealt)):
            folds = trial_folds(RowLabels(y, epochs.run, epochs.trial), _N_FOLDS)
            for model, score in (
                ("committee, two channels", accuracy(Committee(cv=None, random_state=seed), X, y, folds)),
                ("variance and LDA, whole cap", accuracy(make_classifier("lda"), spread, y, folds)),
            ):
                rows.append(
                    {
                        "design": design,
                        "model": model,
                        **_about(task, epochs),
                        "chance": 0.5,
                        "accuracy": score,
                    }
                )
    return pd.DataFrame(rows)


def _summed(
    epochs: Trials,
    y: np.ndarray,
    window_ms: int,
    shift: float,
    k: int,
    rng: np.random.Generator,
    rows: np.ndarray,
) -> _Part:
    return two_spaces(sum_trials(epochs.data[rows], y[rows], k, rng), epochs.sfreq, window_ms, shift), y[rows]


def _predict_test_part(
    learner: str, protocol: str, restarts: int, seed: int, train: _Part, test: _Part, groups: np.ndarray
) -> np.ndarray:
    """Predict the test part. Only the two protocols that pick networks on it may see its labels."""
    if learner.endswith("SVM"):
        model = make_classifier("svm", kernel=learner.split()[0].lower()).fit(*train)
    elif protocol in ("as_published", "picked_on_test"):
        model = Committee(learner, cv=None, n_restarts=restarts, random_state=seed).fit(
            *train, validation=test
        )
    else:
        model = Committee(learner, cv=None if protocol == "in_sample" else 3, random_state=seed)
        model.fit(*train, groups)
    return model.predict(test[0])


def _inner_folds(epochs: Trials, y: np.ndarray, train: np.ndarray) -> Folds:
    halves = trial_folds(RowLabels(y[train], epochs.run[train], epochs.trial[train]), 2)
    return [(train[fit], train[score]) for fit, score in halves]


def _svm_right(X: np.ndarray, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Which test rows an RBF SVM gets right. It runs hundreds of times, so it does without a pipeline."""
    Z = standardised(X, train)
    return SVC().fit(Z[train], y[train]).predict(Z[test]) == y[test]


def _ranked(options: Mapping[_Option, np.ndarray], y: np.ndarray, folds: Folds) -> list[_Option]:
    """The options' names, from the best features to the worst."""
    return sorted(options, key=lambda name: -sum(_svm_right(options[name], y, *fold).sum() for fold in folds))


def _tuned(epochs: Trials, y: np.ndarray, folds: Folds, windows_ms: tuple[int, ...]) -> np.ndarray:
    """The features of the two channels, and then the window, that score best on these folds."""
    by_channel = {name: two_spaces(epochs.pick([name]).data, epochs.sfreq) for name in epochs.ch_names}
    x = epochs.pick(_ranked(by_channel, y, folds)[:2]).data
    by_window = {ms: two_spaces(x, epochs.sfreq, ms) for ms in windows_ms}
    return by_window[_ranked(by_window, y, folds)[0]]


def _limited_schemes(epochs: Trials, seed: int, n_splits: int) -> list[EvaluationScheme]:
    """The four evaluation schemes, each with at most ``n_splits`` of its folds. The thesis makes one split."""
    return [
        scheme._replace(folds=scheme.folds[-n_splits:])
        for scheme in evaluation_schemes(epochs, seed, _N_FOLDS)
    ]


def _about(task: str, epochs: Trials) -> dict[str, Any]:
    return {"task": task, "n_trials": len(np.unique(epochs.trial))}
