"""A key or nothing, on a panel whose user means no key in some blocks. A run is decided from its session's others."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt
from sklearn.model_selection import GroupKFold, cross_val_predict

from bcibook.decoders.p300_detector import P300Detector
from bcibook.electrodes import p300_montage
from bcibook.errors import NotApplicableError
from bcibook.experiments.p300.keys import Counts
from bcibook.experiments.registry import experiment
from bcibook.methods.p300.drift import without_drift
from bcibook.methods.p300.idle import choose_or_nothing
from bcibook.methods.p300.spelling import choose_when_sure
from bcibook.recordings.oddball import IDLE, TARGET, UNKNOWN, OddballRecording
from bcibook.recordings.trials import Trials

Share = Annotated[float, Field(gt=0, le=1)]
Rule = Callable[[np.ndarray], tuple[int | None, int]]
"""From a block's scores (sweeps, keys) to a key or None, and the sweeps used."""

FALSE_SHARE = 0.005
"""The share of idle blocks that the book lets give a key."""


class _Outcome(NamedTuple):
    meant: str
    typed: str  # IDLE for nothing
    sweeps: int
    seconds: float


@experiment("panel", quick={"sizes": (2, 4, 8)})
def p300_idle(
    recording: OddballRecording,
    seed: int,
    *,
    sizes: Counts = (2, 3, 4, 6, 8),
    false_share: Share = FALSE_SHARE,
) -> pd.DataFrame:
    """The share of commands that are ``right`` and of idle blocks that give a key, on ``size`` advised electrodes.

    ``seconds`` and ``sweeps`` are means over the commands that gave a key, from the first flash to the end of the last
    epoch used.
    """
    names, rows = recording.ch_names, []
    for size in sorted({min(size, len(names)) for size in sizes}):
        sites, outcomes = p300_montage(names, size), list[_Outcome]()
        for train, test in _folds(recording, sites):
            scores = _fitted(train).decision_function(without_drift(test.data, test.sfreq))
            outcomes += _decide(recording, test, scores, partial(choose_or_nothing, false_share=false_share))
        rows.append(_summary(sites, outcomes) | {"false_share": false_share})
    return pd.DataFrame(rows).drop_duplicates("size")


@experiment("panel")
def p300_idle_rules(
    recording: OddballRecording, seed: int, *, size: PositiveInt = 4, false_share: Share = FALSE_SHARE
) -> pd.DataFrame:
    """The columns of ``p300_idle`` for each ``rule``: the book's, its simpler rivals, and shuffled ``labels``."""
    sites = p300_montage(recording.ch_names, min(size, len(recording.ch_names)))
    rng, by_ranks = np.random.default_rng(seed), partial(choose_or_nothing, false_share=false_share)
    outcomes: dict[tuple[str, str], list[_Outcome]] = {}
    for train, test in _folds(recording, sites):
        detector, steady = _fitted(train), without_drift(test.data, test.sfreq)
        plain, steadied = detector.decision_function(test.data), detector.decision_function(steady)
        # A threshold heeds the level of the scores, so it must learn from epochs treated as the tested ones are.
        alike = replace(train, data=without_drift(train.data, train.sfreq))
        rules: dict[tuple[str, str], tuple[np.ndarray, Rule]] = {
            ("always types", "real"): (plain, _always),
            ("threshold", "real"): (plain, _threshold(recording, train)),
            ("threshold, drift removed", "real"): (
                _fitted(alike).decision_function(steady),
                _threshold(recording, alike),
            ),
            ("ranks", "real"): (plain, by_ranks),
            ("ranks, drift removed", "real"): (steadied, by_ranks),
            ("ranks, drift removed", "shuffled"): (_fitted(train, rng).decision_function(steady), by_ranks),
        }
        for name, (scores, rule) in rules.items():
            outcomes.setdefault(name, []).extend(_decide(recording, test, scores, rule))
    return pd.DataFrame(
        {"rule": rule, "labels": labels} | _summary(sites, found)
        for (rule, labels), found in outcomes.items()
    )


def _folds(recording: OddballRecording, sites: Sequence[str]) -> Iterator[tuple[Trials, Trials]]:
    if not recording.stimuli or any(len(lit) != 1 for lit in recording.stimuli.values()):
        raise NotApplicableError("it needs keys that flash one at a time")
    trials = recording.trials(channels=sites)
    trials = trials[trials.labels != UNKNOWN]
    for run in np.unique(trials.run):
        tested = trials.run == run
        known = ~tested & (trials.session == trials.session[tested][0])
        if (trials.labels[known] == TARGET).any():
            yield trials[known], trials[tested]


def _fitted(train: Trials, shuffle: np.random.Generator | None = None) -> P300Detector:
    targets = train.labels == TARGET
    return P300Detector(train.sfreq).fit(train.data, shuffle.permutation(targets) if shuffle else targets)


def _decide(recording: OddballRecording, test: Trials, scores: np.ndarray, rule: Rule) -> Iterator[_Outcome]:
    """Every block of the tested run counts, even one whose flashes were all lost."""
    flashes = recording.flashes.assign(score=pd.Series(scores, test.trial))
    flashes = flashes[(flashes["run"] == test.run[0]) & (flashes["label"] != UNKNOWN)]
    keys = [lit[0] for lit in recording.stimuli.values()]
    for number, block in flashes.groupby("selection"):
        block = block.assign(sweep=block.groupby("stimulus").cumcount())
        table = block.pivot(index="sweep", columns="stimulus", values="score")
        key, sweeps = rule(table.reindex(columns=list(recording.stimuli)).to_numpy())
        seconds = np.ptp(block["onset"][block["sweep"] < sweeps]) + test.start[0] + test.duration
        yield _Outcome(
            recording.selections[number].symbol, IDLE if key is None else keys[key], sweeps, seconds
        )


def _summary(sites: Sequence[str], outcomes: Sequence[_Outcome]) -> dict[str, Any]:
    blocks = pd.DataFrame(outcomes, columns=list(_Outcome._fields))
    commands, idle = blocks[blocks["meant"] != IDLE], blocks[blocks["meant"] == IDLE]
    if commands.empty or idle.empty:
        raise NotApplicableError(
            "it needs a session of two runs, with blocks in which a key is meant and blocks in which none is"
        )
    answered = commands[commands["typed"] != IDLE]
    right, false = (answered["typed"] == answered["meant"]).sum(), (idle["typed"] != IDLE).sum()
    return {
        "size": len(sites),
        "electrodes": " ".join(sites),
        "right": right / len(commands),
        "false_selections": false / len(idle),
        "seconds": answered["seconds"].mean(),
        "sweeps": answered["sweeps"].mean(),
        "n_commands": len(commands),
        "n_right": right,
        "n_wrong": len(answered) - right,
        "n_idle": len(idle),
        "n_false": false,
    }


def _always(scores: np.ndarray) -> tuple[int | None, int]:
    usable = np.isfinite(scores)
    if not usable.any():
        return None, len(scores)
    return choose_when_sure(scores[usable], np.eye(scores.shape[1])[usable.nonzero()[1]], 0.95)


def _above(scores: np.ndarray, level: float) -> tuple[int | None, int]:
    """After every sweep has been shown, the key with the best mean score, if that is above ``level``."""
    means = pd.DataFrame(scores).mean()
    return int(means.argmax()) if means.max() > level else None, len(scores)


def _threshold(recording: OddballRecording, train: Trials) -> Rule:
    """A level halfway between the classes' mean scores, on blocks of the calibration that are held out in turn."""
    targets, blocks = train.labels == TARGET, recording.flashes["selection"].to_numpy()[train.trial]
    if len(commands := np.unique(blocks[targets])) < 3:
        raise NotApplicableError("it needs three or more commands to calibrate on")
    folds = np.where(np.isin(blocks, commands), np.searchsorted(commands, blocks), blocks) % 3
    scores = cross_val_predict(
        P300Detector(train.sfreq),
        train.data,
        targets,
        groups=folds,
        cv=GroupKFold(3),
        method="decision_function",
    )
    return partial(_above, level=(scores[targets].mean() + scores[~targets].mean()) / 2)
