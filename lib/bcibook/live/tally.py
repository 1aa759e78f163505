"""A session's one score, which the page and the terminal both show."""

import numpy as np

from bcibook.decoders.assessment import score
from bcibook.live.decider import Decider, Decision
from bcibook.live.paradigms import SELECTION
from bcibook.live.windows import class_of
from bcibook.wording import listing


class Tally:
    """An output that counts the cued trials, each decided on whole before it was learnt from, and what was typed.

    ``typed`` has "?" for a selection that a fault spoilt, and ``unmeant`` counts those in which no symbol was meant.
    ``seconds`` run from the first decision to the last symbol.
    """

    def __init__(self, decider: Decider) -> None:
        self._decider, self._trials = decider, list[Decision]()
        self.typed: list[str] = []
        self.unmeant, self.seconds, self._first = 0, 0.0, np.inf
        self._said = 0, ""

    def send(self, decision: Decision, expires: float) -> None:
        """Count a decision, if a cue asked for it."""
        self._first = min(self._first, decision.stamp)
        if decision.cue == SELECTION:
            if decision.label or decision.fault:
                self.typed.append("?" if decision.fault else str(decision.label))
                self.seconds = decision.stamp - self._first
            else:
                self.unmeant += 1
        elif decision.cue and self._decider.decoder.about.task == "imagery":
            self._trials.append(decision)

    def score(self) -> str:
        """The score in words; empty before the first trial."""
        if (count := len(self._trials) + len(self._decider.trials)) != self._said[0]:
            self._said = count, self._in_words()
        return self._said[1]

    def _in_words(self) -> str:
        decoder, trials = self._decider.decoder, self._trials + self._decider.trials
        pairs = [(class_of(decoder, trial.cue), trial.label) for trial in trials if trial.label]
        undecided = len(trials) - len(pairs)
        counts = f"{len(trials)}: {sum(cued == said for cued, said in pairs)} of {len(pairs)} correct"
        counts += f", and {undecided} with no decision" if undecided else ""
        if lacking := [name for name in decoder.classes if all(cued != name for cued, _ in pairs)]:
            return f"{counts}. That is no accuracy, as it has no decided trial of {listing(lacking)}."
        cued, said = np.array(pairs).T
        return f"{counts}. With each class counting equally, {score(cued, said, len(decoder.classes))}."
