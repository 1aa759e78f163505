"""Every preprocessing step, one at a time, under one plain classifier; and the ERD that they try to bring out."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveInt
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import ConvergenceWarning

from bcibook.electrodes import placed_channels
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import Folds, leak_free_folds
from bcibook.experiments.preprocessing.channels_and_trials import balance_rest, live_channels, montages
from bcibook.experiments.registry import experiment
from bcibook.methods.features.epoch_features import variance
from bcibook.methods.preprocessing import filters
from bcibook.methods.preprocessing import spatial_filters as spatial
from bcibook.methods.preprocessing.artifacts import ICACleaner, artifact_level
from bcibook.methods.preprocessing.csp import PairwiseCSP
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import has_position, positions
from bcibook.recordings.trials import Trials

BASELINE = "8-30 Hz"
_BANDS = [(0.5, 30), (0.5, 15), (10, 15), (8, 12), (18, 25)]
_FEWEST_TO_TRAIN = 3

_Step = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray, dict[str, float]]]
"""Given a fold's training rows: every trial's processed signal, the rows to train on, and what to report."""


@experiment("imagery", quick={"n_components": 10, "max_iter": 50}, thesis={"n_components": 64})
def preprocessing_steps(
    recording: ImageryRecording, seed: int, *, n_components: PositiveInt = 20, max_iter: PositiveInt = 200
) -> pd.DataFrame:
    """Leak-free accuracy of log variance and shrinkage LDA after each step, for each montage.

    Filters replace the 8-30 Hz baseline; all other steps are added to it. ``gain`` is the accuracy less the
    baseline's. ``rank`` and ``correlation`` (mean, absolute, between outputs) describe the last fold's signal.
    ``skipped`` says why a step has no accuracy. Flat channels are left out, and counted in ``n_flat``.
    """
    names, rows = live_channels(recording), []
    ica = {"n_components": n_components, "max_iter": max_iter, "random_state": seed}
    for task in recording.tasks:
        cut = partial(recording.trials, task, 0.5, recording.duration - 0.5, channels=names)
        base, wide = cut(band=(8, 30)), cut(band=(1, 40))
        levels = cut(prepare=partial(artifact_level, sfreq=recording.sfreq))
        filtered = {name: cut(prepare=apply) for name, apply in _filters(recording).items()}
        resting = None
        with suppress(NotApplicableError):
            resting = balance_rest(cut(band=(8, 30), rest=True))
        for montage, picks in montages(names).items():
            trials = base.pick(picks)
            steps = [
                *(("filter", name, _fixed(one.pick(picks).data)) for name, one in filtered.items()),
                *_cleaning(trials, wide.pick(picks).data, levels.pick(picks).data, ica),
                *_references(trials),
                *_learned(trials, ica),
            ]
            where = {"task": task, "montage": montage, "n_channels": len(picks)}
            rows += [where | {"with_rest": False} | row for row in _compare(trials, steps)]
            if resting is not None:
                trials = resting.pick(picks)
                rows += [where | {"with_rest": True} | row for row in _compare(trials, _csp(trials))]
    table = pd.DataFrame(rows).assign(n_flat=len(recording.ch_names) - len(names))
    reports = ["rank", "correlation", "n_outputs", "rejected", "removed", "converged"]
    return table.reindex(columns=[*table.columns.difference(reports, sort=False), *reports])


@experiment("imagery")
def desynchronisation(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Band power during the first task's imagery, in percent above that of the second before the cue."""
    names = [name for name in live_channels(recording) if has_position(name)]
    if not (pair := placed_channels(["C3", "C4"], names)):
        raise NotApplicableError("it needs two electrodes with standard names")
    sharpen = partial(spatial.laplacian, positions=positions(names)) if len(names) > 8 else None
    rows = []
    for rhythm, band in {"mu": (8, 13), "beta": (18, 25)}.items():
        trials = recording.trials(None, -1, band=band, channels=names, prepare=sharpen).pick(pair)
        for label in trials.classes:
            power = np.mean(trials.data[trials.labels == label] ** 2, axis=0)
            change = power[:, trials.times >= 0.5].mean(axis=1) / power[:, trials.times < 0].mean(axis=1) - 1
            rows += [(rhythm, label, name, 100 * value) for name, value in zip(pair, change, strict=True)]
    return pd.DataFrame(rows, columns=["rhythm", "imagined", "channel", "change"])


def _filters(recording: ImageryRecording) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
    sfreq, mains = recording.sfreq, recording.mains
    chosen: dict[str, Callable[[np.ndarray], np.ndarray]] = {"no filter": np.asarray}
    if mains and mains + 5 < sfreq / 2:
        chosen["notch alone"] = partial(filters.notch, sfreq=sfreq, mains=mains)
    for low, high in _BANDS:
        chosen[f"{low:g}-{high:g} Hz"] = partial(filters.bandpass, sfreq=sfreq, low=low, high=high)
    chosen[f"{BASELINE}, causal"] = partial(filters.bandpass, sfreq=sfreq, low=8, high=30, causal=True)
    return chosen


def _fixed(x: np.ndarray) -> _Step:
    return lambda train: (x, train, {})


def _fitted(model: spatial.SpatialFilter, trials: Trials, fit_on: np.ndarray | None = None) -> _Step:
    def step(train: np.ndarray) -> tuple[np.ndarray, np.ndarray, dict[str, float]]:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # the table reports it
            fit = clone(model).fit((trials.data if fit_on is None else fit_on)[train], trials.labels[train])
        report = {}
        if isinstance(fit, ICACleaner):
            report = {"removed": np.sum(fit.kinds_ != "kept"), "converged": fit.ica_.converged_}
        elif isinstance(fit, spatial.ICAUnmixer):
            report = {"converged": fit.converged_}
        return fit.transform(trials.data), train, report

    return step


def _cleaning(
    trials: Trials, wide: np.ndarray, levels: np.ndarray, ica: dict[str, Any]
) -> Iterator[tuple[str, str, _Step]]:
    """Rejection thins the training trials only, so that every step is tested on the same trials."""
    level = levels.max(axis=(1, 2))

    def reject(train: np.ndarray, share: float | None) -> tuple[np.ndarray, np.ndarray, dict[str, float]]:
        kept = train[level[train] <= (1 if share is None else np.quantile(level[train], 1 - share))]
        return trials.data, kept, {"rejected": 1 - len(kept) / len(train)}

    yield "artifacts", "reject above limits", partial(reject, share=None)
    yield "artifacts", "reject worst fifth", partial(reject, share=0.2)
    yield "artifacts", "ICA cleaning", _fitted(ICACleaner(trials.sfreq, trials.ch_names, **ica), trials, wide)


def _references(trials: Trials) -> Iterator[tuple[str, str, _Step]]:
    with suppress(NotApplicableError):  # a single channel, or one without a position
        yield "reference", "CAR", _fixed(spatial.common_average(trials.data))
        sites = positions(trials.ch_names)
        yield "reference", "Laplacian", _fixed(spatial.laplacian(trials.data, sites))
        yield "reference", "WAR", _fixed(spatial.weighted_average_reference(trials.data, sites))
        yield "reference", "CSD", _fixed(spatial.current_source_density(trials.data, sites))


def _learned(trials: Trials, ica: dict[str, Any]) -> Iterator[tuple[str, str, _Step]]:
    yield "learned", "whitening", _fitted(spatial.Whitener(), trials)
    for name in ("FastICA", "Infomax"):
        yield "learned", name, _fitted(spatial.ICAUnmixer(name.lower(), **ica), trials)
    yield from _csp(trials)


def _csp(trials: Trials) -> list[tuple[str, str, _Step]]:
    sizes = {"CSP, two a pair": 2, "CSP, all": None}
    return [("learned", name, _fitted(PairwiseCSP(size), trials)) for name, size in sizes.items()]


def _compare(trials: Trials, steps: list[tuple[str, str, _Step]]) -> list[dict[str, Any]]:
    folds = leak_free_folds(trials)
    size = {"n_classes": len(trials.classes), "n_trials": len(trials)}
    rows: list[dict[str, Any]] = [
        {"kind": kind, "step": name} | size | _score(step, trials.labels, folds)
        for kind, name, step in [("baseline", BASELINE, _fixed(trials.data)), *steps]
    ]
    return [row | {"gain": row["accuracy"] - rows[0]["accuracy"]} for row in rows]


def _score(step: _Step, y: np.ndarray, folds: Folds) -> dict[str, Any]:
    right, reports, skipped = [], [], ""
    for train, test in folds:
        x, kept, report = step(train)
        reports.append(report)
        if min(np.sum(y[kept] == name) for name in np.unique(y)) < _FEWEST_TO_TRAIN:
            skipped = f"fewer than {_FEWEST_TO_TRAIN} training trials of a class"
            continue
        features = variance(x, "log")[..., 0]
        model = LinearDiscriminantAnalysis("lsqr", shrinkage="auto").fit(features[kept], y[kept])
        right.append(model.predict(features[test]) == y[test])
    accuracy = np.nan if skipped else np.concatenate(right).mean()
    means = {key: float(np.mean([report[key] for report in reports])) for key in reports[0]}
    return {"accuracy": accuracy, "skipped": skipped} | means | _describe(x[train])


def _describe(x: np.ndarray) -> dict[str, float]:
    samples = np.concatenate(x - x.mean(axis=-1, keepdims=True), axis=1)
    covariance = samples @ samples.T
    spread = np.sqrt(np.maximum(np.diag(covariance), np.finfo(float).tiny))
    between = np.abs(covariance / np.outer(spread, spread))[np.triu_indices(len(spread), 1)]
    return {
        "rank": len(spatial.whitening_axes(covariance)[1]),
        "correlation": between.mean() if len(between) else np.nan,
        "n_outputs": len(spread),
    }
