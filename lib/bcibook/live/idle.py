"""An idle state for an imagery decoder: it learns the person's rest, and then lets only clear intentions through."""

import warnings
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bcibook.methods.live.evidence import DRAIN, Switch, rest_needed, threshold_for
from bcibook.recordings.imagery import REST

if TYPE_CHECKING:  # record and replay would otherwise wait seconds for libraries that only decoding needs
    from bcibook.decoders.fitted import Decoder

SHORTEST_HOP, SHORTEST_WARM_UP = 0.1, 20.0

_MEMORY = 120  # seconds of rest that a score is measured against
_RENEWAL = 20.0  # the fewest seconds between two copies of an adapting decoder
_BUILD_UP = 3.0  # seconds before a command's window in which its intention may have begun
_LONGEST_INTENTION = 10.0  # seconds; a change that lasts longer is taken for a new kind of rest
_LOUD = np.log(10)  # imagery weakens the signal, so a window with this much more power is an artifact


@dataclass
class _Seen:
    """The ``step``-th window, its log power at each electrode, and each class's score."""

    step: int
    x: np.ndarray
    power: np.ndarray
    scores: np.ndarray


class IdleState:
    """Turns a decision every ``hop`` seconds into commands, about ``false_alarms`` a minute at most during rest.

    The first ``warm_up`` seconds of sound signal are taken for rest, and set the threshold. From then on a score is
    measured against the last two minutes of rest, to follow drift. Its unit is never smaller than the spread of the
    warm-up, so leaving commands out of that rest cannot make the next one ever easier. Scores come from a
    frozen copy of the decoder. When that is renewed, the remembered rest is scored anew too.
    """

    def __init__(
        self, decoder: "Decoder", hop: float, window: float, false_alarms: float, warm_up: float | None = None
    ) -> None:
        self.false_alarms, self.warm_up = false_alarms, warm_up or rest_needed(false_alarms)
        self.classes = [name for name in decoder.classes if name != REST]
        self.cued_in_warm_up = False
        self._decoder, self._hop, self._window = decoder, hop, window
        self._every = max(round(1 / hop), 1)
        self._length = max(round((self.warm_up - window) / hop), 2)
        self._steps = self._commanded = self._renewed = 0
        self._frozen, self._adapted = decoder.frozen(), False
        self._first: list[_Seen] = []
        self._recent = deque[_Seen](maxlen=max(round(_MEMORY / (hop * self._every)), 2))
        self._at_rest: list[np.ndarray] = []
        self._switch: Switch | None = None

    @property
    def seconds_left(self) -> float:
        """Of the warm-up."""
        return max(self._length - self._steps, 0) * self._hop

    def step(
        self, x: np.ndarray, *, cued: bool = False, shares: np.ndarray | None = None
    ) -> dict[str, float] | None:
        """Take the next sound window. After the warm-up, a ``cued`` one is not remembered as rest.

        Returns each class's evidence as a share of the threshold, which is 1 for a command; None in the warm-up.
        ``shares`` are the frozen decoder's for this window, for a caller who has computed many at once.
        """
        self._steps += 1
        if self._adapted and self._recent and self._age(self._renewed) >= _RENEWAL:
            self._renew([*self._first, *self._recent])
            self._measure_rest()
        scores = self._scores(self._shares([x])[0] if shares is None else shares)
        seen = _Seen(self._steps, x.copy(), np.log(np.diff(x).var(axis=1) + 1e-300), scores)
        if not self._switch:
            self.cued_in_warm_up |= cued
            self._learn_rest(seen)
            return None
        evidence = self._switch.step(self._standardised(seen))
        if evidence.max() >= 1:
            self._commanded = self._steps
            while len(self._recent) > 2 and self._age(self._recent[-1].step) < self._window + _BUILD_UP:
                self._recent.pop()
        elif not cued and not (self._switch.holding and self._age(self._commanded) < _LONGEST_INTENTION):
            self._remember(seen)
        return dict(zip(self.classes, evidence.tolist(), strict=True))

    def interrupt(self) -> None:
        """Say that a window was of no use. Evidence from before it counts no more."""
        if self._switch:
            self._switch.forget()

    def decoder_adapted(self) -> None:
        """Say that the decoder has changed, so that its copy is soon renewed."""
        self._adapted = True

    def _learn_rest(self, seen: _Seen) -> None:
        if self._at_rest:
            self._at_rest.append(self._standardised(seen))
            self._remember(seen)
        else:
            self._first.append(seen)
            if self._steps >= min(self._length, _MEMORY / self._hop):
                everything = self._first
                if self._adapted:
                    self._renew(everything)
                self._first = everything[:: min(self._every, len(everything) - 1)]
                self._recent.extend(self._first)
                self._measure_rest()
                self._at_rest = [self._standardised(one) for one in everything]
        if self._at_rest and not self.seconds_left:
            threshold = threshold_for(np.array(self._at_rest), self._hop, self.false_alarms)
            self._switch, self._at_rest = Switch(threshold, self._hop, len(self.classes)), []

    def _remember(self, seen: _Seen) -> None:
        if self._steps % self._every == 0:
            self._recent.append(seen)
            self._measure_rest()

    def _standardised(self, seen: _Seen) -> np.ndarray:
        if (seen.power > self._power + _LOUD).any():
            return np.zeros(len(self.classes))
        return (seen.scores - self._centre) / self._spread

    def _renew(self, windows: list[_Seen]) -> None:
        self._frozen, self._adapted, self._renewed = self._decoder.frozen(), False, self._steps
        for one, shares in zip(windows, self._shares([one.x for one in windows]), strict=True):
            one.scores = self._scores(shares)

    def _shares(self, windows: list[np.ndarray]) -> np.ndarray:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # the decider reports these
            return self._frozen.probabilities(np.array(windows))

    def _measure_rest(self) -> None:
        self._power = np.median([one.power for one in self._recent], axis=0)
        (_, least), (self._centre, spread) = map(self._centre_and_spread, (self._first, self._recent))
        self._spread = np.maximum(least, spread)

    def _centre_and_spread(self, windows: Iterable[_Seen]) -> tuple[np.ndarray, np.ndarray]:
        """The median score, and the mean distance from it, scaled to equal the deviation of a normal score."""
        scores = np.array([one.scores for one in windows])
        centre = scores.mean(axis=0) if self._decoder.votes else np.median(scores, axis=0)
        spread = np.sqrt(np.pi / 2) * np.abs(scores - centre).mean(axis=0)
        if self._decoder.votes:
            # No vote is more than unanimous, and that must still add to the evidence.
            spread = np.clip((1 - centre) / (2 * DRAIN), spread / 2, spread)
        return centre, np.maximum(spread, 1e-9)

    def _scores(self, shares: np.ndarray) -> np.ndarray:
        """The log odds of each class that is a command, or its share of the votes."""
        if not self._decoder.votes:
            shares = np.maximum(shares, 1e-30)
            shares = np.log(shares / ((1 - np.eye(len(shares))) @ shares))
        return shares[[name != REST for name in self._decoder.classes]]

    def _age(self, step: int) -> float:
        return (self._steps - step) * self._hop
