"""Fitting the thesis's ten detectors and the modern three, and turning their scores into rows of a table."""

import time
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.svm import SVC

from bcibook.decoders.p300_detector import P300Detector, shrinkage_lda, xdawn_tangent
from bcibook.experiments.p300._people import DetectorInput
from bcibook.methods.conditioning import require_features
from bcibook.methods.p300.autoencoder import StackedAutoencoder
from bcibook.methods.p300.spelling import choose_by_block, choose_symbol, choose_when_sure, repetition_of
from bcibook.recordings.oddball import OddballRecording
from bcibook.recordings.trials import Trials

CLASSIFIERS = ("FLD", "SVM01", "SVM100", "SAE500", "SAE1500")
UNPRETRAINED = ("MLP500", "MLP1500")
THESIS_FLASHES = 3
_MOST_FLASHES = 15


@dataclass
class Detector:
    """A fitted model. ``features`` is "DWT" or "MP", divided by ``scale``, or "epochs" for the modern ones."""

    features: str
    classifier: str
    model: Any
    cpu_fit: float
    scale: float = 1.0
    repeat: int = 0
    labels: str = "real"

    @property
    def columns(self) -> dict[str, Any]:
        method = self.classifier if self.features == "epochs" else f"{self.features} + {self.classifier}"
        names = ("features", "classifier", "repeat", "labels", "cpu_fit")
        return {"method": method} | {name: getattr(self, name) for name in names}

    def score(self, epochs: DetectorInput) -> np.ndarray:
        X = epochs.x if self.features == "epochs" else epochs.features[self.features] / self.scale
        if isinstance(self.model, StackedAutoencoder):
            return self.model.predict_proba(X)[:, 1]
        return self.model.decision_function(X)


def modern_detectors(train: DetectorInput) -> Iterator[Detector]:
    for name, make in (
        ("shrinkage LDA", shrinkage_lda),
        ("xDAWN + tangent space", xdawn_tangent),
        ("P300Detector", P300Detector),
    ):
        start = time.process_time()
        model = make(train.sfreq).fit(train.x, train.y)
        yield Detector("epochs", name, model, time.process_time() - start)


def thesis_detectors(
    train: DetectorInput,
    seed: int,
    repeat: int = 0,
    *,
    classifiers: Sequence[str] = CLASSIFIERS,
    labels: str = "real",
) -> Iterator[Detector]:
    """Each classifier on each kind of features. ``repeat`` redraws the balanced sample and the first weights."""
    rng = np.random.default_rng([seed, repeat])
    y = rng.permutation(train.y) if labels == "shuffled" else train.y
    fewer = min(y.sum(), (~y).sum())
    rows = np.concatenate([rng.choice(np.flatnonzero(side), fewer, replace=False) for side in (y, ~y)])
    for features, X in train.features.items():
        require_features(X[rows])
        # One constant for all epochs, so that C and the learning rate mean the same for both kinds.
        scale = float(np.median(np.linalg.norm(X[rows], axis=1))) or 1.0
        wanted = [name for name in classifiers if features == "DWT" or name not in UNPRETRAINED]
        for name, model, seconds in _fit(wanted, X / scale, y, rows, seed + repeat):
            yield Detector(features, name, model, seconds, scale, repeat, labels)


def all_detectors(
    train: DetectorInput, seed: int, repeats: int, *, shuffled: bool = True
) -> Iterator[Detector]:
    for repeat in range(repeats):
        yield from thesis_detectors(train, seed, repeat, classifiers=CLASSIFIERS + UNPRETRAINED)
    if shuffled:
        yield from thesis_detectors(train, seed, labels="shuffled")
        mixed = shrinkage_lda(train.sfreq).fit(train.x, np.random.default_rng(seed).permutation(train.y))
        yield Detector("epochs", "shrinkage LDA", mixed, np.nan, labels="shuffled")
    yield from modern_detectors(train)


def _fit(
    names: Sequence[str], X: np.ndarray, y: np.ndarray, balanced: np.ndarray, seed: int
) -> Iterator[tuple[str, Any, float]]:
    """Fit the named classifiers on the ``balanced`` sample.

    Fisher's discriminant gets every epoch, since it needs no balancing and has 192 features to estimate.
    """
    models = {
        "FLD": LinearDiscriminantAnalysis(priors=[0.5, 0.5]),
        "SVM01": SVC(kernel="linear", C=0.1),
        "SVM100": SVC(kernel="linear", C=100),
        "SAE": StackedAutoencoder(warm_start=True, random_state=seed),
        "MLP": StackedAutoencoder(n_pretrain=0, warm_start=True, random_state=seed),
    }
    spent = dict.fromkeys(models, 0.0)
    for name in names:
        # A network of 1500 steps carries on from that of 500.
        kind = name if name in models else name[:3]
        if kind != name:
            models[kind].set_params(n_iter=int(name[3:]))
        start = time.process_time()
        rows = slice(None) if kind == "FLD" else balanced
        models[kind].fit(X[rows], y[rows])
        spent[kind] += time.process_time() - start
        yield name, deepcopy(models[kind]), spent[kind]


def with_chance(table: pd.DataFrame) -> pd.DataFrame:
    """Add ``scored``, which marks decisions from the thesis's three flashes, and ``chance``, their null.

    The null is how often a method would name a decision's target if its decisions were permuted at random. People
    favour some digits, so it can be far above one over the number of symbols.
    """
    if "chosen" not in table:
        return table.assign(scored=False, chance=np.nan)
    keys = [key for key in ("method", "labels", "flashes", "montage", "protocol") if key in table]
    named = table.groupby(keys)["chosen"].value_counts(normalize=True)
    chance = named.reindex(pd.MultiIndex.from_frame(table[[*keys, "target"]]), fill_value=0.0).to_numpy()
    return table.assign(
        scored=table["flashes"] == THESIS_FLASHES if "flashes" in table else True, chance=chance
    )


def wavelet_lead(table: pd.DataFrame) -> pd.Series:
    """For each scored decision, ``correct`` with wavelets minus ``correct`` with matching pursuit."""
    same = [
        key
        for key in ("subject", "classifier", "repeat", "labels", "selection", "flashes", "block")
        if key in table
    ]
    pursuit = (
        table["correct"].where(table["features"] == "MP").groupby([table[key] for key in same], dropna=False)
    )
    return (table["correct"] - pursuit.transform("max")).where((table["features"] == "DWT") & table["scored"])


def auc(y: np.ndarray, scores: np.ndarray) -> float:
    """The chance that a target outscores a non-target; NaN without both. Far cheaper a call than scikit-learn's."""
    pairs = y.sum() * (~y).sum()
    return float((rankdata(scores)[y].sum() - y.sum() * (y.sum() + 1) / 2) / pairs) if pairs else np.nan


class Selections:
    """The selections of one person that these epochs belong to, ready to be decided by many detectors."""

    def __init__(self, recording: OddballRecording, trials: Trials) -> None:
        self._recording = recording
        number = recording.flashes["selection"].to_numpy()[trials.trial]
        self._rows = {int(n): np.flatnonzero(number == n) for n in np.unique(number[number >= 0])}
        self._lit = recording.lit(trials) if self._rows else np.empty((0, 0), bool)
        steps = recording.flashes.groupby("run")[["onset", "selection"]].diff()
        spacing = steps["onset"].median()
        pauses = steps["onset"][steps["selection"] > 0] - spacing
        self._sweep, self._pause = spacing * len(recording.stimuli), pauses.median() if len(pauses) else 0.0

    def rows(self, detector: Detector, y: np.ndarray, scores: np.ndarray) -> list[dict[str, Any]]:
        """A row a decision, each with the epoch AUC; a single row if there are no symbols to decide between."""
        shared = detector.columns | {"auc": auc(y, scores)}
        curve = detector.repeat == 0 and detector.labels == "real"
        return [shared | row for row in self._decisions(scores, curve)] or [shared]

    def stopping(self, scores: np.ndarray, probabilities: Sequence[float]) -> Iterator[dict[str, Any]]:
        """Each selection under each ``rule``: a fixed number of sweeps, or until a symbol is that probable.

        A selection is decided once from each of its sweeps on, going round, and the results are averaged.
        """
        for number, rows in self._rows.items():
            target, sweep = self._recording.selections[number].symbol, repetition_of(self._lit[rows])
            most, outcomes = min(sweep.max() + 1, _MOST_FLASHES), []
            for first in range(most):
                order = rows[np.argsort((sweep - first) % (sweep.max() + 1), kind="stable")]
                own, lit = scores[order], self._lit[order]
                own, lit = own[repetition_of(lit) < most], lit[repetition_of(lit) < most]
                fixed = [("fixed", n, choose_symbol(own, lit, repetitions=n), n) for n in range(1, most + 1)]
                outcomes += fixed + [("until sure", p, *choose_when_sure(own, lit, p)) for p in probabilities]
            table = pd.DataFrame(outcomes, columns=["rule", "level", "choice", "sweeps"])
            table["accuracy"] = np.array(self._recording.symbols)[table.pop("choice")] == target
            table["seconds"] = table["sweeps"] * self._sweep + self._pause
            means = table.groupby(["rule", "level"], as_index=False).mean().assign(selection=number)
            yield from means.to_dict("records")

    def _decisions(self, scores: np.ndarray, curve: bool) -> Iterator[dict[str, Any]]:
        recording = self._recording
        most = min(recording.repetitions or _MOST_FLASHES, _MOST_FLASHES)
        for number, rows in self._rows.items():
            run, _, target = recording.selections[number]
            own, lit = scores[rows], self._lit[rows]
            for flashes in range(1, max(most, THESIS_FLASHES) + 1) if curve else [THESIS_FLASHES]:
                if flashes == THESIS_FLASHES:
                    choices = choose_by_block(own, lit, flashes)
                else:
                    choices = [choose_symbol(own, lit, repetitions=flashes)]
                for block, choice in enumerate(choices):
                    yield {
                        "run": recording.run_names[run],
                        "word_length": sum(other.run == run for other in recording.selections),
                        "selection": number,
                        "flashes": flashes,
                        "block": block,
                        "seconds": min(flashes, most) * self._sweep + self._pause,
                        "n_symbols": len(recording.symbols),
                        "target": target,
                        "chosen": recording.symbols[choice],
                        "correct": int(recording.symbols[choice] == target),
                    }
