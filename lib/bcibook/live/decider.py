"""From chunks of samples to decisions. Nothing here waits or talks to the outside, so a file and a stream agree."""

import time
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from bcibook.errors import RecordingError
from bcibook.live.idle import IdleState
from bcibook.live.source import VOIDED, Chunk
from bcibook.live.windows import Cutter, Window, class_of

if TYPE_CHECKING:  # record and replay would otherwise wait seconds for libraries that only decoding needs
    from bcibook.decoders.fitted import Decoder

WARMING_UP = "Warming up. Sit still with your eyes open while the decoder learns your usual signal."
_UNCUED = 30.0  # seconds after a cue from which the time between cues is followed too


@dataclass(frozen=True)
class Decision:
    """One answer of a decoder, with each class's share.

    ``label`` is None for no decision; ``fault`` then says why, if the signal was to blame.
    ``stamp`` is the time of the window's last sample, and ``cue`` the marker that asked for the decision.
    With an idle state, ``evidence`` says how far each class has come towards its threshold, which is 1.
    """

    stamp: float
    label: str | None
    shares: dict[str, float] = field(default_factory=dict)
    cue: str = ""
    fault: str = ""
    cpu_seconds: float = field(default=0.0, compare=False)
    evidence: dict[str, float] | None = None

    @property
    def command(self) -> str | None:
        """The class to act on: the label, or with an idle state the one whose evidence is full."""
        if self.evidence is None:
            return self.label
        return None if self.fault else next((name for name, full in self.evidence.items() if full >= 1), None)


class Decider:
    """Decides on the last ``window`` seconds every ``hop`` seconds; with ``hop=None``, once for each cue.

    A class must have a share of at least ``threshold``, and a window with a fault gives no decision.
    With ``adapt`` the decoder begins a new day, and is silent for the first ``warm_up`` seconds. It learns from
    each cued trial once that is over, and follows the signal without labels while no cues come. ``answers`` counts
    the pairs of a trial's class and what the decoder made of it beforehand.
    With ``scoring``, each cued trial is decided on whole even where there is a ``hop``. Those decisions move nothing,
    and are added to ``trials``.
    With ``false_alarms``, commands come from an ``idle`` state, which takes the warm-up for rest.
    """

    def __init__(
        self,
        decoder: "Decoder",
        ch_names: Sequence[str],
        sfreq: float,
        *,
        hop: float | None,
        window: float | None = None,
        threshold: float = 0.0,
        max_gap: float = 0.05,
        adapt: bool = False,
        warm_up: float = 0.0,
        scoring: bool = False,
        false_alarms: float | None = None,
    ) -> None:
        about = decoder.about
        trial = about.window[1] - about.window[0]
        seconds = window or (decoder.span if hop else trial)
        self.decoder, self.sfreq, self.hop, self._threshold = decoder, sfreq, hop, threshold
        self._windows = Cutter(decoder, ch_names, sfreq, hop, seconds, max_gap)
        self._lessons = [
            Cutter(decoder, ch_names, sfreq, pace, trial, max_gap) for pace in (None, trial) if adapt
        ]
        self._scored = Cutter(decoder, ch_names, sfreq, None, trial, max_gap) if scoring and hop else None
        self.trials: list[Decision] = []
        self.idle = IdleState(decoder, hop, seconds, false_alarms, warm_up) if false_alarms and hop else None
        self.adapts, self.warm_up = adapt, self.idle.warm_up if self.idle else warm_up
        self._began = self._trial_since = np.inf
        self._cue_reach = about.delay + about.window[1] + seconds
        self._cued_at: list[float] = []
        self.answers = Counter[tuple[str, str]]()
        if adapt:
            decoder.adaptable.new_day()
        try:  # also pays any cost of a first call before the person starts
            with warnings.catch_warnings(action="ignore"):
                shape = 1, len(about.electrodes), round(seconds * about.sfreq)
                decoder.probabilities(np.random.default_rng(0).normal(size=shape))
        except ValueError as error:
            raise RecordingError(
                f"This decoder cannot use a window of {seconds:g} s. Leave --window out."
            ) from error

    def feed(self, chunk: Chunk) -> list[Decision]:
        """Take in a chunk of any size, and return the decisions that it completes."""
        self._began, self._trial_since = chunk.stamps.min(initial=self._began), chunk.trial_since
        lessons = sorted(
            (one for cutter in self._lessons for one in cutter.feed(chunk)), key=lambda one: one.stamp
        )
        if self._lessons or self.idle:
            self._cued_at += [
                stamp for stamp, label in chunk.markers if label == VOIDED or class_of(self.decoder, label)
            ]
        decisions: list[Decision] = []
        windows = self._windows.feed(chunk)
        if self._scored:
            windows = sorted([*windows, *self._scored.feed(chunk)], key=lambda one: one.stamp)
        for window in windows:
            # A decision may draw on what ended before it, and never on its own trial's label.
            while lessons and lessons[0].stamp < window.stamp:
                self._adapt(lessons.pop(0))
            if self._scored and window.cue:
                self.trials.append(self._decide(window))
            else:
                decisions.append(self._with_evidence(self._decide(window), window))
        for lesson in lessons:
            self._adapt(lesson)
        if len(chunk.stamps):
            self._cued_at = [stamp for stamp in self._cued_at if stamp > chunk.stamps[-1] - _UNCUED]
        return decisions

    def _decide(self, window: Window) -> Decision:
        began = time.thread_time()
        if fault := window.fault or (WARMING_UP if self._is_early(window) else ""):
            return Decision(window.stamp, None, cue=window.cue, fault=fault)
        with warnings.catch_warnings(record=True, action="always", category=RuntimeWarning) as caught:
            shares = self.decoder.probabilities(window.x[None])[0]
        if doubts := [str(one.message) for one in caught or () if one.category is RuntimeWarning]:
            return Decision(window.stamp, None, cue=window.cue, fault=doubts[0])
        label = self.decoder.choose(shares) if shares.max() >= self._threshold else None
        named = dict(zip(self.decoder.classes, shares.tolist(), strict=True))
        return Decision(window.stamp, label, named, window.cue, cpu_seconds=time.thread_time() - began)

    def _is_early(self, window: Window) -> bool:
        if self.idle:  # it counts its own warm-up, and must see the windows that no cue asked for
            return bool(window.cue and self.idle.seconds_left)
        return bool(self.warm_up and window.stamp < self._began + self.warm_up)

    def _with_evidence(self, decision: Decision, window: Window) -> Decision:
        if not self.idle:
            return decision
        if decision.fault:
            self.idle.interrupt()
            return replace(decision, evidence={})
        cued = window.stamp > self._trial_since or any(
            0 <= window.stamp - stamp < self._cue_reach for stamp in self._cued_at
        )
        evidence = self.idle.step(window.x, cued=cued)
        if evidence is None:
            return Decision(window.stamp, None, fault=WARMING_UP, evidence={})
        return replace(decision, evidence=evidence)

    def _adapt(self, window: Window) -> None:
        if window.fault:
            return
        if self.idle:
            self.idle.decoder_adapted()
        if window.cue and (label := class_of(self.decoder, window.cue)):
            shares = self.decoder.adaptable.predict_then_adapt(window.x[None], [label])[0]
            self.answers[label, self.decoder.choose(shares) or ""] += 1
        elif window.stamp < self._trial_since and not any(
            0 <= window.stamp - stamp < _UNCUED for stamp in self._cued_at
        ):
            self.decoder.adaptable.adapt(window.x[None])
