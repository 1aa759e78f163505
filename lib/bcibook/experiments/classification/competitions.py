"""Entries to two BCI competitions. Every parameter is chosen by cross-validation within the training data."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage, special
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.svm import SVC

from bcibook.datasets.idiap import IdiapRecording, Spectra
from bcibook.evaluation.protocols import Folds, RowLabels, hits, scores, shuffle_by_trial, trial_folds
from bcibook.experiments.classification.thesis_protocol import holdouts, reduced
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
_IDIAP_ENTRIES = {
    **dict.fromkeys(("last second", "mean of eight rows", "best of three models"), True),
    **dict.fromkeys(("memory", "memory and task timing"), False),
}
WINNER = {"1": 0.7960, "2": 0.7031, "3": 0.5602}  # Galán, Oliva and Guàrdia


class _Option(NamedTuple):
    """One candidate set of parameters for an entry."""

    entry: str
    model: str = "LDA"
    shrinkage: float | None = None
    weight: float = 1.0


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
    """Every half-second decision on the test session, by five causal entries.

    Three are ``within_rules``, which forbade any row before the eight of a decision. "last second" is LDA on the newest
    row, "mean of eight rows" on all eight, and "best of three models" also tries a radial SVM, extra trees and the
    mean of the three. "memory" tracks the class with a constant chance of change; "memory and task timing" also knows
    how long tasks lasted in training.
    """
    parts = recording.train if len(recording.train) > 1 else _thirds(recording.train[0])
    right = Counter[_Option]()
    for held in parts:
        for option, decided in _options([part for part in parts if part is not held], held.power, seed):
            right[option] += int(np.sum(decided == _truth(held)))
    made, truth = dict(_options(recording.train, recording.test.power, seed)), _truth(recording.test)
    n_training, time = sum(len(_truth(part)) for part in parts), 0.5 * np.arange(1, len(truth) + 1)
    tables = []
    for entry, within_rules in _IDIAP_ENTRIES.items():
        best = max((option for option in right if option.entry == entry), key=right.__getitem__)
        table = pd.DataFrame({"entry": entry, "time": time, "truth": truth, "decided": made[best]})
        tables.append(
            table.assign(
                accuracy=(made[best] == truth).astype(int),
                **best._asdict(),
                training_accuracy=right[best] / n_training,
                within_rules=within_rules,
            )
        )
    return pd.concat(tables)


@experiment("idiap")
def idiap_thesis(recording: IdiapRecording, seed: int) -> pd.DataFrame:
    """Kołodziej's favoured pipeline on the spectra at a 0.5 s hop, scored for each stretch of one task.

    "as_published" and "refitted" split each training session 80/20; "leak_free" is the competition's test.
    """
    tables = []
    for name, X, y, block, splits in _sessions(recording, seed):
        for protocol, folds in splits.items():
            for Z, train, test in reduced(
                "LDA projection", X, y, folds, on_everything=protocol == "as_published"
            ):
                right = make_classifier("knn").fit(Z[train], y[train]).predict(Z[test]) == y[test]
                columns = {"protocol": protocol, "labels": name, "block": block[test], "accuracy": right}
                tables.append(pd.DataFrame(columns))
    stretches = pd.concat(tables).groupby(["protocol", "labels", "block"], as_index=False, sort=False)
    return stretches["accuracy"].agg(accuracy="mean", n_decisions="size")


@experiment(None, cohorts=["idiap"])
def idiap_against_winner(seed: int, idiap: Mapping[str, IdiapRecording]) -> pd.DataFrame:
    """Each person's accuracy under ``idiap_thesis``, and its ``lead`` on the winner's score for the same person."""
    rows = [
        (subject, protocol, labels, np.average(own["accuracy"], weights=own["n_decisions"]), WINNER[subject])
        for subject, recording in idiap.items()
        for (protocol, labels), own in idiap_thesis(recording, seed).groupby(["protocol", "labels"])
    ]
    table = pd.DataFrame(rows, columns=["subject", "protocol", "labels", "accuracy", "winner"])
    return table.assign(lead=table["accuracy"] - table["winner"])


@experiment("idiap")
def idiap_reference(recording: IdiapRecording, seed: int) -> pd.DataFrame:
    """The control for all three classes: shrinkage LDA on the competition's test."""
    rows = []
    for name, X, y, block, splits in _sessions(recording, seed):
        test = splits["leak_free"][0][1]
        right = hits(LinearDiscriminantAnalysis("lsqr", "auto"), X, y, splits["leak_free"])
        rows.append({"labels": name} | scores(y[test], right, block[test]))
    return pd.DataFrame(rows).assign(n_blocks=lambda table: table["n_tested"])


def _sessions(
    recording: IdiapRecording, seed: int
) -> Iterator[tuple[str, np.ndarray, np.ndarray, np.ndarray, dict[str, Folds]]]:
    """For real and for shuffled labels: one row a decision, its label, its stretch, and each protocol's folds."""
    sessions = [*recording.train, recording.test]
    X = np.vstack([_amplitudes(one.power)[_ROWS - 1 :: _ROWS] for one in sessions])
    labels = np.concatenate([_truth(one) for one in sessions])
    run = np.concatenate([np.full(len(_truth(one)), number) for number, one in enumerate(sessions)])
    block = np.r_[0, np.cumsum((labels[1:] != labels[:-1]) | (np.diff(run) > 0))]
    training = run < len(recording.train)
    splits = dict.fromkeys(("as_published", "refitted"), holdouts(run[training]))
    splits["leak_free"] = [(np.flatnonzero(training), np.flatnonzero(~training))]
    yield "real", X, labels, block, splits
    yield "shuffled", X, shuffle_by_trial(RowLabels(labels, run, block), seed), block, splits


def _amplitudes(power: np.ndarray) -> np.ndarray:
    return np.sqrt(power.reshape(len(power), -1))


def _truth(session: Spectra) -> np.ndarray:
    return session.labels[_ROWS - 1 :: _ROWS]


def _thirds(session: Spectra) -> list[Spectra]:
    """Cut a lone training session between tasks, so that it can be cross-validated."""
    masks = (np.isin(session.block, share) for share in np.array_split(np.unique(session.block), 3))
    return [Spectra(session.power[mask], session.labels[mask]) for mask in masks]


def _options(train: list[Spectra], power: np.ndarray, seed: int) -> Iterator[tuple[_Option, np.ndarray]]:
    """The decisions of every option on a new session's ``power``."""
    for shrinkage in _SHRINKAGES:
        for entry, weight, decided in _decisions(train, power, shrinkage):
            yield _Option(entry, "LDA", shrinkage, weight), decided

    def eights(power: np.ndarray, step: int) -> np.ndarray:
        return np.lib.stride_tricks.sliding_window_view(_amplitudes(power), _ROWS, axis=0)[::step].mean(
            axis=-1
        )

    X, new = np.vstack([eights(one.power, _ROWS // 2) for one in train]), eights(power, _ROWS)
    y = np.concatenate([one.labels[_ROWS - 1 :: _ROWS // 2] for one in train])
    classes = np.unique(y)
    lda = LinearDiscriminantAnalysis("lsqr", 0.4, priors=np.full(len(classes), 1 / len(classes)))
    trees = ExtraTreesClassifier(
        min_samples_leaf=5, max_features=0.3, class_weight="balanced", random_state=seed
    )
    shares = {
        "LDA": lda.fit(X, y).predict_proba(new),
        "SVM": special.softmax(SVC(class_weight="balanced").fit(X, y).decision_function(new), axis=1),
        "trees": trees.fit(X, y).predict_proba(new),
    }
    for model, share in (shares | {"all three": sum(shares.values())}).items():
        yield _Option("best of three models", model), classes[np.argmax(share, axis=1)]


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
