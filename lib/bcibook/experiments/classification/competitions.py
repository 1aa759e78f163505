"""Entries to two BCI competitions. Every setting is chosen by cross-validation within the training data."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from scipy import ndimage
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bcibook.datasets.idiap import IdiapRecording, Spectra
from bcibook.evaluation.protocols import shuffle_by_trial, trial_folds
from bcibook.experiments.classification.thesis_protocol import Labelled, holdouts, reduced
from bcibook.experiments.registry import experiment
from bcibook.methods.classification.classifier_families import make_classifier
from bcibook.methods.classification.running_decisions import (
    RunningLDA,
    duration_hazard,
    recentre,
    running_power,
    track,
)
from bcibook.recordings.trials import Trials

_GRAZ_BANDS = {"mu": [(8.0, 13.0)], "mu and beta": [(8.0, 13.0), (16.0, 24.0)]}
_GRAZ_WINDOWS = (0.5, 1.0)
_GRAZ_STEP = 0.25

_ROWS = 8  # of spectra, for each decision
_SHRINKAGES = (0.1, 0.3, 0.7)
_WEIGHTS = (0.25, 0.5, 1.0)
_PATIENCE = 200  # decisions, or about six tasks
_IDIAP_ENTRIES = ("last second", "mean of eight rows", "memory", "memory and task timing")


@experiment("graz")
def graz_entry(trials: Trials, seed: int) -> pd.DataFrame:
    """Accuracy against seconds from the cue. ``chosen`` marks the moment that the training half picked."""
    train, test = trials[trials.run == 0], trials[trials.run == 1]
    ends = np.arange(_GRAZ_STEP, trials.start[0] + trials.duration + 1e-9, _GRAZ_STEP)

    def power(part: Trials, bands: str, window: float) -> np.ndarray:
        return running_power(part.data, part.sfreq, _GRAZ_BANDS[bands], ends - part.start[0], window)

    def cross_validated(bands: str, window: float) -> np.ndarray:
        X, y = power(train, bands, window), train.labels
        right = [RunningLDA().fit(X[a], y[a]).predict(X[b]) == y[b, None] for a, b in trial_folds(train)]
        return np.vstack(right).mean(axis=0)

    curves = {option: cross_validated(*option) for option in product(_GRAZ_BANDS, _GRAZ_WINDOWS)}
    # A curve from 140 trials is jagged, so we choose the peak of its average over a little more than a second.
    smooth = {option: ndimage.uniform_filter1d(curve, 5, mode="nearest") for option, curve in curves.items()}
    bands, window = max(smooth, key=lambda option: smooth[option].max())
    model, X = RunningLDA().fit(power(train, bands, window), train.labels), power(test, bands, window)
    alone = model.classes_[model.evidence(X).argmax(axis=-1)]
    chosen = np.arange(len(ends)) == smooth[bands, window].argmax()
    return pd.concat(
        pd.DataFrame({"curve": name, "time": ends, "chosen": chosen, "accuracy": curve}).assign(
            bands=bands, window=window, n_trials=len(part)
        )
        for name, part, curve in (
            ("test", test, np.mean(model.predict(X) == test.labels[:, None], axis=0)),
            ("test, each moment alone", test, np.mean(alone == test.labels[:, None], axis=0)),
            ("training, cross-validated", train, curves[bands, window]),
        )
    )


@experiment("idiap")
def idiap_entries(recording: IdiapRecording, seed: int) -> pd.DataFrame:
    """Every half-second decision on the test session, by four causal entries.

    "last second" reads the newest row of spectra, and "mean of eight rows" all since the last decision, as
    the competition suggested. "memory" tracks the class with a constant chance of change; "memory and task
    timing" also knows how long tasks lasted in training.
    """
    parts = recording.train if len(recording.train) > 1 else _thirds(recording.train[0])
    right: dict[tuple[str, float, float], int] = {}
    for held, shrinkage in product(parts, _SHRINKAGES):
        rest = [part for part in parts if part is not held]
        for entry, weight, decided in _decisions(rest, held.power, shrinkage):
            key = entry, shrinkage, weight
            right[key] = right.get(key, 0) + int(np.sum(decided == _truth(held)))
    best = [max((key for key in right if key[0] == entry), key=right.__getitem__) for entry in _IDIAP_ENTRIES]
    n_training, truth, tables = sum(len(_truth(part)) for part in parts), _truth(recording.test), []
    for entry, shrinkage, weight in best:
        made = _decisions(recording.train, recording.test.power, shrinkage)
        decided = next(decided for *key, decided in made if key == [entry, weight])
        table = pd.DataFrame({"entry": entry, "time": 0.5 * np.arange(1, len(truth) + 1), "truth": truth})
        tables.append(
            table.assign(
                decided=decided,
                accuracy=(decided == truth).astype(int),
                shrinkage=shrinkage,
                weight=weight,
                training_accuracy=right[entry, shrinkage, weight] / n_training,
            )
        )
    return pd.concat(tables)


@experiment("idiap")
def idiap_thesis(recording: IdiapRecording, seed: int) -> pd.DataFrame:
    """Kołodziej's favoured pipeline on the spectra at a 0.5 s hop, scored for each stretch of one task.

    "as_published" and "refitted" split each training session 80/20; "leak_free" is the competition's test.
    """
    sessions = [*recording.train, recording.test]
    X = np.vstack([_amplitudes(one.power)[_ROWS - 1 :: _ROWS] for one in sessions])
    labels = np.concatenate([_truth(one) for one in sessions])
    run = np.concatenate([np.full(len(_truth(one)), number) for number, one in enumerate(sessions)])
    block = np.r_[0, np.cumsum((labels[1:] != labels[:-1]) | (np.diff(run) > 0))]
    training = run < len(recording.train)
    splits = dict.fromkeys(("as_published", "refitted"), holdouts(run[training]))
    splits["leak_free"] = [(np.flatnonzero(training), np.flatnonzero(~training))]
    tables = []
    for name, y in (("real", labels), ("shuffled", shuffle_by_trial(Labelled(labels, run, block), seed))):
        for protocol, folds in splits.items():
            for Z, train, test in reduced(
                "LDA projection", X, y, folds, on_everything=protocol == "as_published"
            ):
                right = make_classifier("knn").fit(Z[train], y[train]).predict(Z[test]) == y[test]
                columns = {"protocol": protocol, "labels": name, "block": block[test], "accuracy": right}
                tables.append(pd.DataFrame(columns))
    return pd.concat(tables).groupby(["protocol", "labels", "block"], as_index=False, sort=False).mean()


def _amplitudes(power: np.ndarray) -> np.ndarray:
    return np.sqrt(power.reshape(len(power), -1))


def _truth(session: Spectra) -> np.ndarray:
    return session.labels[_ROWS - 1 :: _ROWS]


def _thirds(session: Spectra) -> list[Spectra]:
    """Cut a lone training session between tasks, so that it can be cross-validated."""
    masks = (np.isin(session.block, share) for share in np.array_split(np.unique(session.block), 3))
    return [Spectra(session.power[mask], session.labels[mask]) for mask in masks]


def _decisions(
    train: list[Spectra], power: np.ndarray, shrinkage: float
) -> Iterator[tuple[str, float, np.ndarray]]:
    """Each entry's decisions on a new session's ``power``, for each weight of the evidence."""
    y = np.concatenate([one.labels for one in train])
    classes = np.unique(y)
    # Few tasks make up a session, so their shares say nothing about the next one.
    model = LinearDiscriminantAnalysis("lsqr", shrinkage, priors=np.full(len(classes), 1 / len(classes)))
    model.fit(np.vstack([_amplitudes(one.power) for one in train]), y)
    rows = model.decision_function(_amplitudes(power[: len(power) // _ROWS * _ROWS]))
    rows = rows.reshape(-1, _ROWS, len(classes))
    yield "last second", 1.0, classes[rows[:, -1].argmax(axis=1)]
    yield "mean of eight rows", 1.0, classes[rows.mean(axis=1).argmax(axis=1)]
    evidence = recentre(rows.mean(axis=1), model.decision_function(model.means_).mean(axis=0), _PATIENCE)
    durations = np.concatenate([np.bincount(one.block) for one in train]) / _ROWS
    hazards = {"memory": 1 / durations.mean(), "memory and task timing": duration_hazard(durations)}
    for (entry, hazard), weight in product(hazards.items(), _WEIGHTS):
        yield entry, weight, classes[track(evidence, hazard, weight=weight).argmax(axis=1)]
