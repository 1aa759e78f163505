"""What the page shows and when: each paradigm as a list of timed steps."""

from collections.abc import Sequence
from itertools import groupby
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

SYMBOLS = [*ascii_uppercase, "END"]
FLASH, SELECTION = "flash ", "selection"
FINGERS = ["thumb", "index", "middle", "ring", "little", "fist"]
BEAT = 0.7


class Step(NamedTuple):
    """``at`` seconds after the start, show ``text`` in the manner ``kind`` for ``length`` seconds.

    ``markers`` are stamped with the frame on which the step appeared. The steps of one ``trial`` count together or
    not at all.
    """

    at: float
    length: float
    kind: str
    text: str
    markers: tuple[str, ...] = ()
    trial: int = 0


def is_spelling(label: str) -> bool:
    """Whether a marker is a speller's: a flash, or the start of a selection."""
    return label.rsplit("/", 1)[-1].startswith(FLASH) or label.endswith(SELECTION)


def trials_of(script: Sequence[Step]) -> list[list[Step]]:
    """The steps of each trial, timed from the end of the one before."""
    trials, ended = [], 0.0
    for _, own in groupby(script, lambda step: step.trial):
        trials.append([step._replace(at=max(step.at - ended, 0)) for step in own])
        ended += max(step.at + step.length for step in trials[-1])
    return trials


def signs(classes: Sequence[str]) -> dict[str, str]:
    """What stands for each class at the fixation point: as many letters for each, or else a number.

    An arrow or a word would reach further to one side, or be longer for one class, and the eyes would follow it.
    """
    for length in (1, 2):
        short = [name[:length].upper() for name in classes]
        if len({sign for sign in short if len(sign) == length}) == len(classes):
            return dict(zip(classes, short, strict=True))
    return {name: str(number).zfill(len(str(len(classes)))) for number, name in enumerate(classes, 1)}


def arrows(classes: Sequence[str], trials: int, duration: float, rng: np.random.Generator) -> list[Step]:
    """``trials`` cues of each class in random order, each after a rest of the same length and a little more."""
    steps, at = [], 1.0
    for trial, label in enumerate(rng.permutation(np.repeat(classes, trials)).tolist()):
        pause = duration + rng.uniform(0, 1)  # a fixed pause would let the person get ready
        steps.append(Step(at, pause, "rest", "", ("rest",), trial))
        steps.append(Step(at + pause, duration, "cue", label, (label,), trial))
        at += pause + duration
    return steps


def rhythm(classes: Sequence[str], trials: int, duration: float, rng: np.random.Generator) -> list[Step]:
    """Sonkin's (2016) pacing: five beats with a tone and a real press, then silent beats of imagined presses.

    He recorded each class in one long block, which confounds class with time; here the short runs are shuffled.
    """
    steps, at = [], 1.0
    for trial, label in enumerate(rng.permutation(np.repeat(classes, trials)).tolist()):
        steps.append(Step(at, 2.0, "ready", label, (), trial))
        at += 2.0
        for _ in range(5):
            steps.append(Step(at, BEAT, "press", label, ("pacing",), trial))
            steps.append(Step(at + 0.3, 0.05, "tone", "", (), trial))
            at += BEAT
        steps.append(Step(at, duration, "imagine", label, (label,), trial))
        at += duration + 1.0
    return steps


def speller(
    text: Sequence[str | None], repetitions: int, spacing: float, rng: np.random.Generator
) -> list[Step]:
    """For each symbol of ``text``, shuffled sweeps over all 27. None lets the person choose, and marks no target."""
    steps, at = [], 1.0
    for trial, wanted in enumerate(text):
        steps.append(Step(at, 3.0, "attend", wanted or "", (SELECTION,), trial))
        at += 3.0
        for symbol in np.concatenate([rng.permutation(SYMBOLS) for _ in range(repetitions)]).tolist():
            kind = () if wanted is None else ("target" if symbol == wanted else "nontarget",)
            steps.append(Step(at, min(0.1, spacing / 2), "flash", symbol, (FLASH + symbol, *kind), trial))
            at += spacing
        steps.append(Step(at, 1.0, "pause", "", (), trial))  # the response to the last flash is still to come
        at += 1.0
    return steps
