"""From a decoder's scores to single commands, at a chosen rate of false alarms.

A class's evidence is a cumulative sum (Page 1954) of its score, which is given in standard deviations from the
person's rest. The threshold comes from the highest peaks that this sum reached while the person rested.
"""

import numpy as np

DRAIN = 0.75
"""Standard deviations that a score must exceed to add to the evidence. Lower ones drain it."""

CAP = 3.0
"""The most standard deviations that a score counts for, so that one wild window cannot fill the evidence."""

PAUSE = 2.0
"""The fewest seconds from a command until evidence is gathered again."""

_RELEASE = 1.0  # how far the evidence must drain after a command, to show that the intention is over
_PEAKS = 8
_MARGIN = 0.5  # of the allowed rate is aimed at, since a few minutes measure a rate only roughly
_LOWEST = 0.5


def rest_needed(false_alarms: float) -> float:
    """Seconds of rest to set the threshold on: a minute at least, and long enough for two false alarms."""
    return max(60.0, float(np.ceil(120 / false_alarms)))


def gather(evidence: np.ndarray, scores: np.ndarray, hop: float) -> np.ndarray:
    """Each class's evidence, ``hop`` seconds later."""
    return np.maximum(evidence + hop * (np.minimum(np.maximum(scores, -CAP), CAP) - DRAIN), 0)


def peaks(scores: np.ndarray, hop: float) -> np.ndarray:
    """The height of every rise of the evidence from zero, highest first, for (decisions, classes) scores."""
    found, evidence, highest = [], np.zeros(scores.shape[1]), np.zeros(scores.shape[1])
    for row in scores:
        evidence = gather(evidence, row, hop)
        found += highest[evidence == 0].tolist()
        highest = np.where(evidence == 0, 0, np.maximum(highest, evidence))
    heights = np.sort([*found, *highest])[::-1]
    return heights[heights > 0]


def threshold_for(rest: np.ndarray, hop: float, false_alarms: float) -> float:
    """The evidence that further rest like these (decisions, classes) reaches under ``false_alarms`` times a minute.

    The heights of the highest peaks fall off exponentially. The rate of that fall is estimated from few of them, so
    a new peak follows a Pareto law, whose longer tail raises the threshold the more, the shorter the rest was.
    """
    heights = np.append(peaks(rest, hop), 0)[: _PEAKS + 1]
    if not (count := len(heights) - 1):
        return PAUSE * (CAP - DRAIN)
    allowed = _MARGIN * false_alarms * len(rest) * hop / 60
    if allowed > count + 1:
        return max(float(heights[-1]), _LOWEST)
    excess = np.sum(heights[:-1] - heights[-1])
    return max(float(heights[-1] + excess * (((count + 1) / allowed) ** (1 / count) - 1)), _LOWEST)


class Switch:
    """Gives one command for each intention: after it, nothing is gathered until that class's scores have fallen."""

    def __init__(self, threshold: float, hop: float, n_classes: int) -> None:
        self.threshold, self._hop, self._evidence = threshold, hop, np.zeros(n_classes)
        self._held: int | None = None
        self._since, self._drained = 0.0, 0.0

    @property
    def holding(self) -> bool:
        """Whether it still waits for the last command's intention to end."""
        return self._held is not None

    def step(self, scores: np.ndarray) -> np.ndarray:
        """Each class's evidence as a share of the threshold. It is 1 for a command, and for one step only."""
        if self._held is not None:
            self._since += self._hop
            self._drained = max(
                self._drained + self._hop * (DRAIN - np.clip(scores[self._held], -CAP, CAP)), 0
            )
            if self._since >= PAUSE and self._drained >= _RELEASE:
                self._held = None
            return self._evidence.copy()
        self._evidence = gather(self._evidence, scores, self._hop)
        if self._evidence.max() < self.threshold:
            return self._evidence / self.threshold
        self._held, self._since, self._drained = int(self._evidence.argmax()), 0.0, 0.0
        self.forget()
        return np.eye(len(scores))[self._held]

    def forget(self) -> None:
        """Drop the evidence so far, as when the signal breaks."""
        self._evidence = np.zeros_like(self._evidence)
