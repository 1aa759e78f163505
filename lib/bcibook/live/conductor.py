"""The state of a round of cues: which trial is next, which page shows it, and whether it was whole.

The page is handed one trial at a time, and says when it drew each step. A trial's markers join the signal only once
the page has shown it to the end and its samples have come. So whatever cuts it short, even a kill, leaves nothing that
could be scored, learnt or read from a recording.
"""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bcibook.live import eyes
from bcibook.live.headset import STALLED_AFTER
from bcibook.live.paradigms import Step, trials_of
from bcibook.live.source import VOIDED, Chunk, Marker, Remark, Report
from bcibook.recordings.cues import matching
from bcibook.wording import counted

LEAD = 3.0
"""Seconds to settle in, after Start and after any break."""
SILENCE = 1.5 * STALLED_AFTER
"""Seconds without samples after which the cues stop. The intake may hold them for one, to see if they are only late."""
_LONG_HOLE = (
    0.5  # seconds. A shorter hole voids only imagery, since it costs a speller no more than a flash or two
)

SET_ASIDE = "_unused"
"""What is put after the name of a stream's cue that came while the page gave the cues."""
OWN_CUES = "The stream brings its own cues, so the page gives none."


@dataclass
class _Showing:
    """One try at a trial. ``stamps`` has the moment of each step that was drawn, by its place in ``steps``."""

    number: int
    steps: list[Step]
    lead: float
    is_test: bool
    stamps: dict[int, float] = field(default_factory=dict)
    held: list[Marker] = field(default_factory=list)
    holes: list[tuple[float, float]] = field(default_factory=list)
    ended: float = np.inf

    @property
    def began(self) -> float:
        return min(self.stamps.values(), default=np.inf)

    @property
    def has_hole(self) -> bool:
        imagery = [
            (stamp, stamp + self.steps[place].length)
            for place, stamp in self.stamps.items()
            if self.holes and self.steps[place].kind in ("cue", "imagine")
        ]
        return any(
            first < end and last > start
            for first, last in self.holes
            for start, end in ([(self.began, self.ended)] if last - first > _LONG_HOLE else imagery)
        )


class Conductor:
    """Runs ``script``, and after it whatever ``again`` gives for each further round. Any thread may call it.

    ``is_cue`` says which of the stream's markers are cues. The first to give one, stream or page, gives them all.
    With ``at_once`` markers are not held back, for a speller that must answer in mid-trial; ``VOIDED`` withdraws them.
    A hole is a step between stamps that is over ``max_gap`` seconds longer than the rate ``sfreq`` allows.
    """

    def __init__(
        self,
        script: Sequence[Step],
        sfreq: float,
        report: Report,
        *,
        is_cue: Callable[[str], bool],
        again: Callable[[], Sequence[Step]] | None = None,
        at_once: bool = False,
        max_gap: float = 0.05,
    ) -> None:
        self._report, self._is_cue, self._again, self._at_once = report, is_cue, again, at_once
        self._widest, self._lock = max_gap + 1 / sfreq, threading.RLock()
        self._trials, self._next, self._round, self._voided = trials_of(script), 0, 1, 0
        self._labels = {label for step in script for label in step.markers}
        self._giver = None if script else "stream"
        self._page: int | None = None
        self._begun = self._testing = self._on_hold = self._clashed = self._repeating = False
        self._showing: _Showing | None = None
        self._cut: _Showing | None = None
        self._count, self._lead = 0, LEAD
        self._heard, self._latest = -np.inf, -np.inf
        self._released: list[Marker] = []
        self._notes: list[str] = []

    @property
    def flowing(self) -> bool:
        """Whether samples are coming."""
        return bool(time.monotonic() - self._heard < SILENCE)

    @property
    def over(self) -> bool:
        """Whether every trial of this round has been whole."""
        with self._lock:
            return self._begun and self._next == len(self._trials)

    @property
    def follows_stream(self) -> bool:
        """Whether the cues are the stream's."""
        return self._giver == "stream"

    def account(self) -> str:
        """How far the round has come, in words; empty if it never began."""
        with self._lock:
            if not self._begun or self.follows_stream:
                return ""
            which = f" of round {self._round}" if self._round > 1 else ""
            voided = f"; {self._voided} cut short and voided" if self._voided else ""
            return f"{self._next} of {counted(len(self._trials), 'trial')}{which} done{voided}"

    def state(self, page: int) -> dict[str, Any]:
        """What a page is to show. Asking also stops the cues if samples have ceased, whatever holds up the reader."""
        with self._lock:
            self._advance()
            showing = self._showing if page == self._page else None
            return {
                "flowing": self.flowing,
                "player": None if self._page is None else "this" if page == self._page else "other",
                "testing": self._testing,
                "onHold": self._on_hold,
                "ownCues": self.follows_stream,
                "canStart": self._can_start(),
                "begun": self._begun and not self.follows_stream,
                "over": self.over,
                "cued": bool(self._showing and (self._showing.stamps or not self._showing.lead)),
                "progress": self.account(),
                "showing": showing and showing.number,
            }

    def trial(self, number: int) -> dict[str, Any] | None:
        """The steps of a showing, if it is still the present one."""
        with self._lock:
            if not (showing := self._showing) or showing.number != number:
                return None
            steps = [step._replace(at=step.at + showing.lead)._asdict() for step in showing.steps]
            return {"number": number, "steps": steps}

    def start(self, page: int, *, test: bool = False) -> None:
        """Let this page show the next trials, or the test with closed eyes, unless another is at it."""
        with self._lock:
            if self._page is not None or not (test or self._can_start()):
                return
            if not test and self.over and self._again:
                self._trials, self._next, self._voided = trials_of(self._again()), 0, 0
                self._round += 1
            self._page, self._testing, self._lead = page, test, LEAD
            self._begun |= not test
            self._advance()

    def shown(self, page: int, number: int, place: int, stamp: float) -> None:
        """The page drew a step at ``stamp``. The place after the last step is the trial's end."""
        with self._lock:
            showing = self._showing
            if not showing or (page, number) != (self._page, showing.number) or place in showing.stamps:
                return  # it was on its way when the trial was voided or answered
            if place == len(showing.steps):
                showing.ended = stamp
            elif 0 <= place < len(showing.steps):
                showing.stamps[place] = stamp
                showing.held += [Marker(stamp, label) for label in showing.steps[place].markers]
                if self._at_once and not showing.is_test:
                    self._release(showing)

    def spoilt(self, page: int, number: int) -> None:
        """The page could not show a trial as it should, and is to try again."""
        with self._lock:
            if self._showing and (page, number) == (self._page, self._showing.number):
                self._void("the page or its link stood still", "It is repeated.")

    def leave(self, page: int, why: str) -> None:
        """The page can show no more. The round waits until Start is pressed, on any page."""
        with self._lock:
            if page == self._page:
                self._void(why, "Press its button again." if self._testing else "Press Go on to repeat it.")
                self._page, self._testing = None, False

    def hold(self, on: bool) -> None:
        """Begin no trial while this is on."""
        self._on_hold = on

    def answered(self, stamp: float) -> None:
        """The speller has its answer, from signal up to ``stamp``, and needs no more of that trial's flashes."""
        with self._lock:
            # A trial that was cut only after its answer was on the way must not be typed twice.
            showing = self._cut or self._showing
            if showing and not showing.is_test and showing.began < stamp:
                self._voided -= showing is self._cut
                self._count_trial()

    def feed(self, chunk: Chunk) -> Chunk:
        """The chunk with the page's markers that are now certain, and without cues that would mix with them."""
        with self._lock:
            self._cut = None
            markers = [self._sorted_out(marker) for marker in chunk.markers]
            self._listen(chunk)
            self._advance()
            markers, notes = [*markers, *self._released], self._notes
            self._released, self._notes = [], []
            since = self._showing.began if self._showing else np.inf
        for note in notes:
            self._report(note)
        return replace(chunk, markers=markers, trial_since=since)

    def _can_start(self) -> bool:
        return not self.follows_stream and (not self.over or self._again is not None)

    def _sorted_out(self, marker: Marker) -> Marker:
        """One of the stream's markers, under a name that no class answers to if the page gives the cues."""
        if self.follows_stream:
            return marker
        cue = self._is_cue(marker.label)
        if cue and self._giver is None:
            self._giver = "stream"
            self._notes.append(Remark(OWN_CUES))
            if self._page is not None and not self._testing:
                self._void("the stream began its own cues", "")
                self._page = None
            return marker
        if not cue and not any(matching(label, [marker.label]) for label in self._labels):
            return marker
        if cue and not self._clashed:
            self._clashed = True
            self._notes.append(
                f"The stream has cues too, such as {marker.label}. The page's came first, so the stream's are not "
                "used. To follow those, begin again and do not press Start."
            )
        return Marker(marker.stamp, f"{marker.label.replace('/', ' ').replace(' ', '_')}{SET_ASIDE}")

    def _listen(self, chunk: Chunk) -> None:
        stamps = np.r_[self._latest, chunk.stamps[np.isfinite(chunk.data).any(axis=0)]]
        if len(stamps) == 1:
            return
        self._heard, self._latest = time.monotonic(), stamps[-1]
        if self._showing:
            before = np.flatnonzero(np.diff(stamps) > self._widest)
            self._showing.holes += [(stamps[one], stamps[one + 1]) for one in before]

    def _advance(self) -> None:
        if showing := self._showing:
            if showing.has_hole:
                self._void("samples were lost", "It is repeated.")
            elif self._latest >= showing.ended and len(showing.stamps) < len(showing.steps):
                self._void("the page did not report all of it", "It is repeated.")
            elif self._latest >= showing.ended:
                self._release(showing)
                if showing.is_test:
                    self._showing, self._page, self._testing = None, None, False
                else:
                    self._count_trial()
            elif not self.flowing:
                self._void("the samples ceased", "It is repeated once they are back.")
        if not self._showing and self._page is not None and self.flowing and not self._on_hold:
            self._count += 1
            steps, lead = (eyes.script(), 0.0) if self._testing else (self._trials[self._next], self._lead)
            self._showing = _Showing(self._count, steps, lead, self._testing)

    def _release(self, showing: _Showing) -> None:
        self._released += showing.held
        showing.held = []
        if not showing.is_test:
            self._giver = "page"

    def _count_trial(self) -> None:
        self._next, self._lead, self._cut = self._next + 1, 0.0, None
        if self._repeating:
            self._repeating = False
            self._notes.append(Remark(f"Trial {self._next} is now whole, and counts."))
        if not self._testing:
            self._showing = None
            self._page = None if self.over else self._page

    def _void(self, why: str, then: str) -> None:
        showing, self._showing, self._lead = self._showing, None, LEAD
        if not showing or not showing.stamps:
            return
        if showing.is_test:
            self._notes.append(f"The test with closed eyes was cut short, as {why}. {then}")
            return
        self._cut, self._voided, self._repeating = showing, self._voided + 1, True
        self._released.append(Marker(showing.began, VOIDED))
        self._notes.append(
            f"Trial {self._next + 1} was cut short, as {why}, and does not count. {then}".strip()
        )
