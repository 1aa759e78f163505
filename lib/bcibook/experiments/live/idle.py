"""Three ways to keep a decoder still at rest, each on whole held-out runs: commands caught against false alarms."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, PositiveInt

from bcibook.decoders.fitted import Decoder, fit_decoder
from bcibook.electrodes import motor_montage
from bcibook.errors import NotApplicableError
from bcibook.experiments.live.hands import suits_the_prior
from bcibook.experiments.registry import experiment
from bcibook.live.idle import SHORTEST_WARM_UP, IdleState
from bcibook.live.offline import cues_of, rests_joined
from bcibook.live.source import Chunk, Playback
from bcibook.live.windows import Cutter, Window
from bcibook.methods.live.evidence import PAUSE
from bcibook.methods.live.hand_rule import HANDS
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.trials import Trials

Rates = Annotated[tuple[PositiveFloat, ...], Field(min_length=1)]
Command = tuple[float, str]

_HOP, _WINDOW = 0.25, 2.0
_THRESHOLDS = (0.6, 0.7, 0.8, 0.9, 0.95)
_REACTION, _LAG = 0.5, 1.0  # seconds after a trial's start and end at which its commands begin and cease


class Answered(NamedTuple):
    """Each window of a signal, and the decoder's probabilities for it, which are NaN where it has a fault."""

    windows: list[Window]
    shares: np.ndarray


def answer(decoder: Decoder, signal: Chunk, ch_names: Sequence[str], window: float) -> Answered:
    """What the live loop would decide, in one call to the decoder."""
    windows = Cutter(decoder, ch_names, decoder.about.sfreq, _HOP, window, 0.05).feed(signal)
    sound, shares = [not one.fault for one in windows], np.full((len(windows), len(decoder.classes)), np.nan)
    if any(sound):
        shares[sound] = decoder.probabilities(np.array([one.x for one in windows if not one.fault]))
    return Answered(windows, shares)


def idle_commands(
    decoder: Decoder, rest: Answered, run: Answered, window: float, rate: float
) -> list[Command]:
    """The commands of an idle state that warms up on ``rest``, from a frozen decoder's answers. It is told no cue."""
    sound = [(one.x, shares) for one, shares in zip(*rest, strict=True) if not one.fault]
    idle, commands = IdleState(decoder, _HOP, window, rate, window + _HOP * len(sound)), []
    for x, shares in sound:
        idle.step(x, shares=shares)
    for one, shares in zip(*run, strict=True):
        if one.fault:
            idle.interrupt()
        elif evidence := idle.step(one.x, shares=shares):
            commands += [(one.stamp, name) for name, full in evidence.items() if full >= 1]
    return commands


def threshold_commands(decoder: Decoder, run: Answered, threshold: float) -> list[Command]:
    """A stretch of equal decisions counts as one command, and is followed by the idle state's shortest pause."""
    commands, before = list[Command](), None
    for one, shares in zip(*run, strict=True):
        label = decoder.choose(shares) if shares.max() >= threshold else None
        if label and label not in (before, REST) and not (commands and one.stamp - commands[-1][0] < PAUSE):
            commands.append((one.stamp, label))
        before = label
    return commands


def tally(
    commands: list[Command], cues: pd.DataFrame, duration: float, span: tuple[float, float]
) -> dict[str, Any]:
    """A trial is judged by its first command. One outside every trial, within the ``span`` played, is a false alarm."""
    times, delays, wrong = np.array([time for time, _ in commands]), [], 0
    starts, ends = cues["onset"].to_numpy() + _REACTION, cues["onset"].to_numpy() + duration + _LAG
    ends = np.minimum(ends, np.append(starts[1:], np.inf))
    within = (times > starts[:, None]) & (times <= ends[:, None])
    for onset, cued, own in zip(cues["onset"], cues["cued"], within, strict=True):
        if own.any():
            time, label = commands[own.argmax()]
            delays += [time - onset] if label == cued else []
            wrong += label != cued
    at_rest = span[1] - span[0] - np.sum(ends.clip(*span) - starts.clip(*span))
    false = int(np.sum(~within.any(axis=0)))
    return {"delays": delays, "wrong": wrong, "false": false, "n_trials": len(cues), "rest": at_rest / 60}


def _held_out(
    recording: ImageryRecording, known: Trials, run: int, others: list[int], rates: Rates, seed: int
) -> Iterator[dict[str, Any]]:
    """The tallies of one run, by decoders that are fitted to the ``known`` trials of the ``others``."""
    runs, window = recording.runs(), min(_WINDOW, recording.duration)
    tasks, names = known[known.labels != REST], recording.ch_names
    prior = "left_right" if set(tasks.classes) == set(HANDS) and suits_the_prior(names) else None
    decoder, taught_rest = fit_decoder(tasks, prior=prior), fit_decoder(known)
    frozen = decoder.frozen()

    rests = rests_joined([runs[one] for one in others], names)
    if rests.shape[1] < SHORTEST_WARM_UP * recording.sfreq:
        raise NotApplicableError(
            f"it needs {SHORTEST_WARM_UP:g} s of marked rest beside the run that is tested"
        )
    rest = answer(frozen, Chunk(rests, np.arange(rests.shape[1]) / recording.sfreq), names, window)
    signal = next(iter(Playback(runs[run], speed=None, chunk=runs[run].n_times).read, None))
    still, plain, with_rest = (answer(one, signal, names, window) for one in (frozen, decoder, taught_rest))

    found = {("idle state", rate): idle_commands(decoder, rest, still, window, rate) for rate in rates}
    found |= {("threshold", level): threshold_commands(decoder, plain, level) for level in _THRESHOLDS}
    found |= {
        ("rest class", level): threshold_commands(taught_rest, with_rest, level)
        for level in (0.0, *_THRESHOLDS)
    }
    cues = cues_of(runs[run])
    cues = cues[cues["cued"].isin(tasks.classes)]
    shuffled = cues.assign(cued=np.random.default_rng([seed, run]).permutation(cues["cued"]))
    for (method, level), commands in found.items():
        for labels, scored in (("real", cues), ("shuffled", shuffled)):
            where = {
                "method": method,
                "level": level,
                "labels": labels,
                "warm_up": rests.shape[1] / recording.sfreq,
            }
            yield where | tally(commands, scored, recording.duration, (window, signal.stamps[-1]))


def _table(recording: ImageryRecording, size: int, rates: Rates, folds: int, seed: int) -> pd.DataFrame:
    if suits_the_prior(recording.ch_names):
        recording = recording.pick(motor_montage(recording.ch_names, min(size, len(recording.ch_names))))
    days = list(recording.sessions or [0] * len(recording.runs()))
    beside = {
        run: [one for one, its in enumerate(days) if its == day and one != run]
        for run, day in enumerate(days)
    }
    if not (tested := [run for run, others in beside.items() if others][-folds:]):
        raise NotApplicableError("it needs two runs of one day: one to test, and one to learn the rest from")
    trials, tallies = recording.trials(rest=True), list[dict[str, Any]]()
    for run in tested:
        tallies += _held_out(
            recording, trials[np.isin(trials.run, beside[run])], run, beside[run], rates, seed
        )
    parts = pd.DataFrame(tallies)
    return pd.DataFrame(
        {
            "method": method,
            "level": level,
            "labels": labels,
            "caught": len(delays := np.concatenate(rows["delays"].tolist())) / rows["n_trials"].sum(),
            "wrong": rows["wrong"].sum() / rows["n_trials"].sum(),
            "delay": np.median(delays) if len(delays) else np.nan,
            "false_alarms": rows["false"].sum() / max(rows["rest"].sum(), 1e-9),
            "n_trials": rows["n_trials"].sum(),
            "rest_minutes": rows["rest"].sum(),
            "warm_up": rows["warm_up"].mean(),
        }
        for (method, level, labels), rows in parts.groupby(["method", "level", "labels"], sort=False)
    )


@experiment("imagery", quick={"rates": (1, 2, 4), "folds": 1})
def imagery_idle(
    recording: ImageryRecording,
    seed: int,
    *,
    size: Annotated[int, Field(ge=2)] = 6,
    rates: Rates = (0.5, 1, 2, 4, 8),
    folds: PositiveInt = 3,
) -> pd.DataFrame:
    """One row a ``method`` and ``level``: the false alarms a minute that are asked for, or a least probability.

    Each of the last ``folds`` runs is played whole. The decoders are fitted to the other runs of its day, on ``size``
    electrodes, and the idle state warms up on those runs' rests. ``caught`` and ``wrong`` are shares of the trials,
    ``delay`` is the median seconds from a cue to its right command, and ``false_alarms`` are counted a minute over the
    ``rest_minutes`` between trials. With shuffled ``labels``, the same commands are held against shuffled cues.
    """
    return _table(recording, size, rates, folds, seed)


@experiment("cohort", quick={"rates": (1, 2, 4), "folds": 1})
def cohort_idle(
    recording: ImageryRecording,
    seed: int,
    *,
    size: Annotated[int, Field(ge=2)] = 6,
    rates: Rates = (0.5, 1, 2, 4, 8),
    folds: PositiveInt = 3,
) -> pd.DataFrame:
    """``imagery_idle`` for the cohort."""
    return _table(recording, size, rates, folds, seed)
