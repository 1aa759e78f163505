"""From the decisions on single flashes to the symbol that is typed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count

import numpy as np

from bcibook.errors import StudyError
from bcibook.live.decider import Decision
from bcibook.live.paradigms import FLASH, SELECTION, SYMBOLS
from bcibook.live.source import Marker
from bcibook.methods.p300 import idle
from bcibook.methods.p300.spelling import mean_scores, symbol_probabilities


class Speller:
    """Names a symbol once every symbol has flashed ``repetitions`` times, or sooner if it is ``sure``.

    That is the probability which one symbol must have reached after a whole sweep. The rest of the selection's
    flashes are then ignored.

    With ``false_alarms`` it stops when sure, but types only on evidence that a symbol is meant: at most that many
    times a minute for a person who means none. The answer "nothing" has no label and no fault. The pace is read from
    the flashes themselves, so it may be another program's.
    """

    def __init__(
        self,
        repetitions: int,
        sure: float | None = None,
        false_alarms: float | None = None,
        symbols: Sequence[str] = tuple(SYMBOLS),
    ) -> None:
        self._repetitions, self._sure = repetitions, sure
        self._false_alarms, self._symbols = false_alarms, symbols
        if false_alarms is not None:  # the first call takes a second, which must not fall between two flashes
            idle.evidence_needed(1, repetitions, len(symbols))
        self._starts: list[float] = []
        self._begin()

    def _begin(self) -> None:
        self._scores: dict[str, list[float]] = defaultdict(list)
        self._stamps: list[float] = []
        self._sweeps, self._typed = 0, False

    def notice(self, markers: Iterable[Marker]) -> None:
        """A new selection discards an unfinished one."""
        self._starts += [marker.stamp for marker in markers if marker.label.endswith(SELECTION)]

    def add(self, flash: Decision, delay: float) -> Decision | None:
        """``delay`` runs from a flash to its decision's stamp. A symbol with no usable flash blocks the choice."""
        while self._starts and self._starts[0] <= flash.stamp - delay + 0.02:
            self._starts.pop(0)
            self._begin()
        share = np.clip(flash.shares.get("target", np.nan), 1e-12, 1 - 1e-12)
        self._scores[flash.cue.removeprefix(FLASH)].append(np.log(share / (1 - share)))
        self._stamps.append(flash.stamp)
        if min(len(self._scores[symbol]) for symbol in self._symbols) == self._sweeps:
            return None
        self._sweeps += 1
        last = self._sweeps == self._repetitions
        decision = None if self._typed else self._choose(flash.stamp, last)
        self._typed |= decision is not None
        if last:
            self._begin()
        return decision

    def _choose(self, stamp: float, last: bool) -> Decision | None:
        by_symbol = [self._scores[symbol] for symbol in self._symbols]
        scores = np.concatenate(by_symbol)
        lit = np.repeat(np.eye(len(by_symbol), dtype=bool), [len(own) for own in by_symbol], 0)
        scores, lit = scores[np.isfinite(scores)], lit[np.isfinite(scores)]
        if not lit.any(axis=0).all():
            fault = "A symbol had no usable flash, so none is typed."
            return Decision(stamp, None, cue=SELECTION, fault=fault) if last else None
        if self._false_alarms is not None:
            return self._choose_if_meant(self._false_alarms, stamp, last)
        merit = (symbol_probabilities if self._sure else mean_scores)(scores, lit)
        if last or (self._sure and merit.max() >= self._sure):
            return Decision(stamp, self._symbols[int(merit.argmax())], cue=SELECTION)
        return None

    def _choose_if_meant(self, false_alarms: float, stamp: float, last: bool) -> Decision | None:
        spacing = float(np.median(np.diff(self._stamps)))  # a pause or a lost marker does not move a median
        try:
            needed = evidence_to_type(false_alarms, self._repetitions, spacing, len(self._symbols))
        except StudyError as error:
            return Decision(stamp, None, cue=SELECTION, fault=str(error)) if last else None
        scores = np.transpose([self._scores[symbol][: self._sweeps] for symbol in self._symbols])
        key = idle.choose_or_wait(scores, needed, self._sure or idle.SURE, last=last)
        if key is None:
            return Decision(stamp, None, cue=SELECTION) if last else None
        return Decision(stamp, self._symbols[key], cue=SELECTION)


def evidence_to_type(
    false_alarms: float, repetitions: int, spacing: float, symbols: int = len(SYMBOLS)
) -> float:
    """The threshold for that many false symbols a minute, with ``spacing`` seconds between flashes.

    Raises ``StudyError`` if so few repetitions could not be relied on to reach it, however clear the response.
    """
    if not (0 < false_alarms < np.inf and spacing > 0):
        raise StudyError("--false-alarms and the seconds between flashes must both be above 0.")

    def share(sweeps: int) -> float:
        return idle.false_share_for(false_alarms, spacing * symbols, sweeps)

    needed = idle.evidence_needed(share(repetitions), repetitions, symbols)
    if idle.most_evidence(repetitions, symbols) < needed:
        enough = next(
            n for n in count(repetitions + 1) if idle.most_evidence(n, symbols) > np.log(n / share(n))
        )
        raise StudyError(
            f"With --repetitions {repetitions}, nothing could be typed at --false-alarms {false_alarms:g}. "
            f"Give --repetitions {enough} or more."
        )
    return needed
