"""What the page shows and when: each paradigm as a list of timed steps."""

from collections.abc import Sequence
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

SYMBOLS = [*ascii_uppercase, "END"]
FLASH, SELECTION = "flash ", "selection"
FINGERS = ["thumb", "index", "middle", "ring", "little", "fist"]
BEAT = 0.7


class Step(NamedTuple):
    """``at`` seconds after the start, show ``text`` in the manner ``kind`` for ``length`` seconds.

    The page sends ``markers`` back, stamped with the frame on which the step appeared.
    """

    at: float
    length: float
    kind: str
    text: str
    markers: tuple[str, ...] = ()


def arrows(classes: Sequence[str], trials: int, duration: float, rng: np.random.Generator) -> list[Step]:
    """``trials`` cues of each class in random order, each after a rest of the same length and a little more."""
    steps, at = [], 1.0
    for label in rng.permutation(np.repeat(classes, trials)).tolist():
        pause = duration + rng.uniform(0, 1)  # a fixed pause would let the person get ready
        steps += [Step(at, pause, "rest", "", ("rest",)), Step(at + pause, duration, "cue", label, (label,))]
        at += pause + duration
    return steps


def rhythm(classes: Sequence[str], trials: int, duration: float, rng: np.random.Generator) -> list[Step]:
    """Sonkin's (2016) pacing: five beats with a tone and a real press, then silent beats of imagined presses.

    He recorded each class in one long block, which confounds class with time; here the short runs are shuffled.
    """
    steps, at = [], 1.0
    for label in rng.permutation(np.repeat(classes, trials)).tolist():
        steps.append(Step(at, 2.0, "ready", label))
        at += 2.0
        for _ in range(5):
            steps += [Step(at, BEAT, "press", label, ("pacing",)), Step(at + 0.3, 0.05, "tone", "")]
            at += BEAT
        steps.append(Step(at, duration, "imagine", label, (label,)))
        at += duration + 1.0
    return steps


def speller(
    text: Sequence[str | None], repetitions: int, spacing: float, rng: np.random.Generator
) -> list[Step]:
    """For each symbol of ``text``, shuffled sweeps over all 27. None lets the person choose, and marks no target."""
    steps, at = [], 1.0
    for wanted in text:
        steps.append(Step(at, 3.0, "attend", wanted or "", (SELECTION,)))
        at += 3.0
        for symbol in np.concatenate([rng.permutation(SYMBOLS) for _ in range(repetitions)]).tolist():
            kind = () if wanted is None else ("target" if symbol == wanted else "nontarget",)
            steps.append(Step(at, min(0.1, spacing / 2), "flash", symbol, (FLASH + symbol, *kind)))
            at += spacing
        at += 1.0
    return steps
