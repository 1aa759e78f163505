"""The classification experiments of Kołodziej (2011): classifiers, hops, window lengths and projections."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeInt, PositiveFloat

from bcibook.electrodes import KOLODZIEJ_EIGHT, nearest_channels
from bcibook.evaluation.intervals import bits_per_minute
from bcibook.evaluation.protocols import RowLabels, evaluation_schemes, leak_free_schemes, trial_folds
from bcibook.experiments.classification.thesis_protocol import (
    REDUCTIONS,
    holdouts,
    reduced,
    require_enough_trials,
    session_schemes,
    sessions,
)
from bcibook.experiments.registry import experiment, progress
from bcibook.experiments.repeats import first_trials, repeat_experiment
from bcibook.methods.classification.classifier_families import make_classifier
from bcibook.methods.features.epoch_features import fft_magnitudes, variance
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import CAP_32
from bcibook.recordings.trials import Trials

_BAND = (8, 30)
_Folds = Annotated[int, Field(ge=2)]
_Seconds = Annotated[tuple[PositiveFloat, ...], Field(min_length=1)]

_CLASSIFIERS: dict[str, tuple[str, dict[str, Any]]] = {
    "1-NN": ("knn", {"n_neighbors": 1}),
    "5-NN": ("knn", {"n_neighbors": 5}),
    "10-NN": ("knn", {}),
    "20-NN": ("knn", {"n_neighbors": 20}),
    "QDA": ("qda", {}),
    "quadratic SVM": ("svm", {"kernel": "poly"}),
    "cubic SVM": ("svm", {"kernel": "poly", "degree": 3}),
    "RBF SVM": ("svm", {"kernel": "rbf"}),
    "MLP": ("mlp", {}),
    "MLP, 30 units": ("mlp", {"hidden": (30,)}),
    "LDA": ("lda", {}),
    "linear SVM": ("svm", {}),
}
_RANKED = ("1-NN", "QDA", "quadratic SVM", "MLP", "LDA", "linear SVM")


@experiment("imagery", quick={"hop": 0.25, "n_folds": 4, "variants": False}, thesis={"hop": 0.0625})
def classifier_families(
    recording: ImageryRecording,
    seed: int,
    *,
    hop: PositiveFloat = 0.125,
    n_folds: _Folds = 10,
    variants: bool = True,
) -> pd.DataFrame:
    """Tables 8.1-8.19: root variance of 32 channels. ``variants`` adds the other k, kernels and sizes."""
    rows = []
    for task in recording.tasks:
        trials = _trials(recording, task, CAP_32, _BAND)
        windows, X = _features(trials, 1.0, hop, variance)
        for scheme in progress(list(session_schemes(windows, seed, n_folds)), f"classifiers, {task}"):
            for name, (family, options) in _CLASSIFIERS.items():
                if variants or name in _RANKED:
                    score = scheme.test(make_classifier(family, seed=seed, **options), X)
                    rows.append({"classifier": name, **scheme.columns, **_about(task, trials), **score})
    return pd.DataFrame(rows)


@experiment("imagery", quick={"hops": (0.0625, 0.25, 0.5, 1.0), "n_folds": 4})
def hop_sweep(
    recording: ImageryRecording,
    seed: int,
    *,
    hops: _Seconds = (0.0625, 0.125, 0.25, 0.5, 1.0),
    n_folds: _Folds = 10,
) -> pd.DataFrame:
    """Tables 9.6-9.7: eight channels and 10-NN. The protocol "whole_trials" shares runs but not trials."""
    rows = []
    for task in recording.tasks:
        trials = _trials(recording, task, KOLODZIEJ_EIGHT, _BAND)
        for hop in hops:
            windows, X = _features(trials, 1.0, hop, variance)
            for scheme in session_schemes(windows, seed, n_folds):
                splits = {scheme.protocol: scheme.folds}
                if scheme.protocol == "leak_free" and hop == min(hops):
                    splits["whole_trials"] = trial_folds(
                        RowLabels(scheme.y, windows.run, windows.trial), n_folds
                    )
                for protocol, folds in splits.items():
                    score = scheme._replace(folds=folds).test(_knn(min(len(train) for train, _ in folds)), X)
                    row = {"hop": hop, "protocol": protocol, "labels": scheme.labels}
                    rows.append(row | _about(task, trials) | score)
    return pd.DataFrame(rows)


@experiment("imagery", thesis={"lengths": tuple(np.arange(0.5, 10.1, 0.25).tolist())})
def window_sweep(
    recording: ImageryRecording, seed: int, *, lengths: _Seconds = (0.5, 1.0, 2.0, 4.0, 6.0, 8.0, 10.0)
) -> pd.DataFrame:
    """Table 8.20: half-overlapping windows, tested on another run. Here the thesis has no leak.

    A length beyond the trial's is cut down to it. ``bits_per_minute`` counts one decision a window length.
    """
    rows = []
    for task in recording.tasks:
        trials = _trials(recording, task, CAP_32, _BAND)
        for length in sorted({min(length, trials.duration) for length in lengths}):
            windows, X = _features(trials, length, length / 2, variance)
            for scheme in leak_free_schemes(windows, seed):
                knn = _knn(min(len(train) for train, _ in scheme.folds))
                for name, model in (("k-NN", knn), ("LDA", make_classifier("lda"))):
                    score = scheme.test(model, X)
                    rate = float(bits_per_minute(score["accuracy"], len(trials.classes), length))
                    row = {"length": length, "classifier": name, "labels": scheme.labels}
                    rows.append(row | _about(task, trials) | score | {"bits_per_minute": rate})
    return pd.DataFrame(rows)


@experiment("imagery", quick={"classifiers": ("knn",)})
def projections(
    recording: ImageryRecording,
    seed: int,
    *,
    classifiers: Annotated[tuple[Literal["knn", "lda", "svm"], ...], Field(min_length=1)] = ("knn", "svm"),
) -> pd.DataFrame:
    """Tables 9.22-9.40: Fourier magnitudes of eight channels, reduced in five ways.

    As published, the reduction is fitted on the whole session before the 80/20 split. The protocol
    "refitted" keeps that split and fits it on the 80 %.
    """
    rows = []
    for task in recording.tasks:
        trials = _trials(recording, task, KOLODZIEJ_EIGHT, None)
        windows, X = _features(trials, 1.0, 0.5, partial(fft_magnitudes, sfreq=trials.sfreq, band=_BAND))
        fifths = holdouts(sessions(windows))
        for scheme in evaluation_schemes(windows, seed):
            splits = {"as_published": fifths, "refitted": fifths}
            for protocol, folds in (
                {"leak_free": scheme.folds} if scheme.protocol == "leak_free" else splits
            ).items():
                for name in REDUCTIONS:
                    right: dict[str, list[np.ndarray]] = {family: [] for family in classifiers}
                    for Z, train, test in reduced(
                        name, X, scheme.y, folds, on_everything=protocol == "as_published"
                    ):
                        for family in classifiers:
                            model = _knn(len(train)) if family == "knn" else make_classifier(family)
                            right[family].append(
                                model.fit(Z[train], scheme.y[train]).predict(Z[test]) == scheme.y[test]
                            )
                    row = {"reduction": name, "protocol": protocol, "labels": scheme.labels} | _about(
                        task, trials
                    )
                    rows += [
                        row
                        | {"classifier": family}
                        | scheme._replace(folds=folds).scores(np.concatenate(own))
                        for family, own in right.items()
                    ]
    return pd.DataFrame(rows)


@repeat_experiment("sessions")
def classifier_families_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 30
) -> pd.DataFrame:
    """``classifier_families`` for the six that he ranks, tested on another day."""
    return classifier_families(first_trials(recording, trials), seed, hop=0.25, variants=False)


@repeat_experiment("sessions")
def hop_sweep_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 60
) -> pd.DataFrame:
    """``hop_sweep`` at the thesis's two hops. Sixty trials are as long as one of its sessions."""
    return hop_sweep(first_trials(recording, trials), seed, hops=(0.0625, 0.5))


@repeat_experiment("sessions")
def window_sweep_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 60
) -> pd.DataFrame:
    """``window_sweep``, tested on another day."""
    return window_sweep(first_trials(recording, trials), seed)


@repeat_experiment("sessions")
def projections_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 60
) -> pd.DataFrame:
    """``projections`` with k-NN, which as published stays within a day and leak-free is tested on another."""
    return projections(first_trials(recording, trials), seed, classifiers=("knn",))


def _trials(
    recording: ImageryRecording, task: str, montage: list[str], band: tuple[float, float] | None
) -> Trials:
    return require_enough_trials(
        recording.trials(task, band=band, channels=nearest_channels(montage, recording.ch_names))
    )


def _features(
    trials: Trials, length: float, hop: float, feature: Callable[[np.ndarray], np.ndarray]
) -> tuple[Trials, np.ndarray]:
    """One channel's windows, which carry the labels, and the features of all channels.

    Channels are cut one at a time because overlapping windows of long trials fill gigabytes.
    """
    columns = []
    for name in trials.ch_names:
        windows = trials.pick([name]).windows(length, hop)
        columns.append(feature(windows.data)[:, 0])
    return windows, np.hstack(columns)


def _knn(n_train: int) -> Any:
    """The thesis's ten neighbours, or fewer if they would be most of the training rows."""
    return make_classifier("knn", n_neighbors=min(10, max(n_train // 3, 1)))


def _about(task: str, trials: Trials) -> dict[str, Any]:
    return {"task": task, "n_trials": len(trials)}
