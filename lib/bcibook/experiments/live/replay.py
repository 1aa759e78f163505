"""Each live decoder, fitted on the other runs and then fed a held-out run chunk by chunk."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

import mne
import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, PositiveFloat, PositiveInt

from bcibook.decoders.fitted import Decoder, electrodes_for, fit_decoder
from bcibook.decoders.thesis_decoders import MaicaPair
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import leak_free_folds, leak_free_schemes
from bcibook.experiments.registry import experiment, progress
from bcibook.experiments.repeats import first_trials, repeat_experiment
from bcibook.live.offline import cues_of, replay
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.trials import Trials

_REACTION = 0.5
_THRESHOLDS = (0.0, 0.6, 0.7, 0.8, 0.9)
_WITH_REST = "book + rest"


@experiment("imagery", quick={"folds": 1})
def replayed_runs(
    recording: ImageryRecording,
    seed: int,
    *,
    folds: PositiveInt = 5,
    window: PositiveFloat = 2.0,
    seconds: PositiveFloat | None = None,
) -> pd.DataFrame:
    """One row for each ``method``, ``measure`` and ``level``, on the first task and the last ``folds`` held-out parts.

    Given ``seconds``, only that much of each run is replayed.

    - "hits": the share of trials in which most decisions name the cued class, as in the cursor task.
    - "course": the share of right decisions, by seconds from the cue to the decision.
    - "at rest" and "on task": the share of decisions that move something at rest, and that move the right thing
      in a trial, by threshold. Only windows wholly inside a rest or a trial count.
    - "cost": ``cpu_median`` and ``cpu_p99`` of a decision in seconds; ``level`` is the time between decisions.
    """
    trials = recording.trials()
    try:
        with_rest = recording.trials(rest=True) if REST not in trials.classes else None
    except NotApplicableError:
        with_rest = None
    found: dict[str, list[pd.DataFrame]] = {}
    for train, test in progress(leak_free_folds(trials)[-folds:], "replaying"):
        for method in ("book", _WITH_REST, "knn", "committee", "maica", "tree"):
            known = trials[train]
            if method == _WITH_REST:
                if with_rest is None:
                    continue
                # A rest is held out with the trial that follows it.
                following = np.searchsorted(trials.trial, with_rest.trial).clip(max=len(trials) - 1)
                known = with_rest[np.isin(following, train) & (with_rest.run == trials.run[following])]
            try:
                decoder = fit_decoder(known, method.split()[0])
            except NotApplicableError:
                continue
            span = min(window, recording.duration) if method.startswith("book") else None
            found.setdefault(method, []).extend(
                _held_out(recording, decoder, trials[test], known, span, seconds)
            )
    rows = [
        {"method": method, "chance": 1 / len(trials.classes)} | row
        for method, parts in found.items()
        for row in _measures(pd.concat(parts), recording.duration)
    ]
    return pd.DataFrame(rows)


def _held_out(
    recording: ImageryRecording,
    decoder: Decoder,
    test: Trials,
    known: Trials,
    span: float | None,
    seconds: float | None,
) -> Iterator[pd.DataFrame]:
    """The decisions of each run of ``test``, with the cue that each follows, for the test trials and unseen rests."""
    first_cue = np.cumsum([0] + [len(raw.annotations) for raw in recording.runs()])
    for run in np.unique(test.run):
        raw: mne.io.BaseRaw = recording.runs()[run]
        cues = cues_of(raw).assign(trial=lambda table, run=run: first_cue[run] + table.index)
        cues = cues[cues["cued"].isin([*test.classes, *decoder.classes, REST])]
        played = raw.copy().crop(0, min(seconds, raw.times[-1])) if seconds else raw
        decisions = replay(decoder, played, window=span).query("fault == ''")
        # A decision stamped on a cue's first sample still belongs to what came before.
        table = pd.merge_asof(decisions, cues, left_on="time", right_on="onset", allow_exact_matches=False)
        tested = table["trial"].isin(test.trial) | (
            (table["cued"] == REST) & ~table["trial"].isin(known.trial)
        )
        yield table[tested].assign(
            since=lambda rows: rows["time"] - rows["onset"] + 1 / recording.sfreq,
            span=span or decoder.span,
            hop=decoder.hop or recording.duration,
        )


def _measures(decisions: pd.DataFrame, duration: float) -> Iterator[dict[str, Any]]:
    decisions = decisions[decisions["since"] <= duration + 0.01]
    moves = decisions["decision"].notna() & (decisions["decision"] != REST)
    decisions = decisions.assign(moves=moves, right=moves & (decisions["decision"] == decisions["cued"]))
    task = decisions[decisions["cued"] != REST]
    if task.empty:
        return

    def is_hit(trial: pd.DataFrame) -> bool:
        votes = trial.query("moves and since > @_REACTION")["decision"].value_counts()
        return bool(
            votes.get(trial["cued"].iloc[0], 0)
            > votes.drop(trial["cued"].iloc[0], errors="ignore").to_numpy().max(initial=0)
        )

    hits = [is_hit(trial) for _, trial in task.groupby("trial")]
    yield {"measure": "hits", "level": 0.0, "accuracy": np.mean(hits), "n_trials": len(hits)}
    cost = decisions["cpu_seconds"]
    yield {
        "measure": "cost",
        "level": decisions["hop"].iloc[0],
        "cpu_median": cost.median(),
        "cpu_p99": cost.quantile(0.99),
    }
    if decisions["hop"].iloc[0] >= duration:
        return
    for since, rows in task.groupby(np.ceil(2 * task["since"] - 0.02) / 2):
        yield {"measure": "course", "level": since, "accuracy": rows["right"].mean(), "n_trials": len(hits)}
    inside = decisions[decisions["since"] >= decisions["span"] - 0.01]
    for measure, rows, column in (
        ("at rest", inside[inside["cued"] == REST], "moves"),
        ("on task", inside[inside["cued"] != REST], "right"),
    ):
        for threshold in _THRESHOLDS if len(rows) else ():
            yield {
                "measure": measure,
                "level": threshold,
                "accuracy": np.mean(rows[column] & (rows["share"] >= threshold)),
            }


@repeat_experiment("sessions")
def cursor_hits_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 60
) -> pd.DataFrame:
    """Kołodziej's live decoder on a day that calibration never saw: how often most of a trial's decisions are right."""
    cut = first_trials(recording, trials).trials()
    cut = cut.pick(electrodes_for("knn", cut.ch_names))
    rows = []
    for scheme in leak_free_schemes(cut, seed):
        right = []
        for train, test in scheme.folds:
            decoder = fit_decoder(replace(cut, labels=scheme.y)[train], "knn")
            chosen = [decoder.choose(shares) or "" for shares in decoder.probabilities(cut.data[test])]
            right.append(scheme.y[test] == chosen)
        rows.append(scheme.columns | scheme.scores(np.concatenate(right)) | {"n_trials": len(cut)})
    return pd.DataFrame(rows).drop(columns="protocol")


@experiment("imagery")
def rejection_overhead(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """The median seconds of one decision of Górski's live decoder, and of its band powers without MAICA."""
    trials = recording.trials()[:16]
    decoder = fit_decoder(trials, "maica")
    model = cast(MaicaPair, decoder.model)
    costs = []
    for x in trials.pick(decoder.about.electrodes).data[:, None]:
        began = time.process_time()
        model.powers(model.filtered(x))
        between = time.process_time()
        model.predict_proba(x)
        costs.append((between - began, time.process_time() - between))
    plain, cleaned = np.median(costs, axis=0)
    return pd.DataFrame([{"samples": trials.data.shape[-1], "cpu_plain": plain, "cpu_maica": cleaned}])
