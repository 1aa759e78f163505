"""The feedback page, as a command sees it. All that it shows is kept here, so that a reload loses nothing."""

import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from bcibook.errors import RecordingError, StudyError
from bcibook.live.conductor import Conductor
from bcibook.live.decider import WARMING_UP, Decision
from bcibook.live.monitor import Monitor
from bcibook.live.page_server import PageServer
from bcibook.live.paradigms import SELECTION, SYMBOLS, Step, signs
from bcibook.live.source import Chunk, Marker, Remark

if TYPE_CHECKING:  # record would otherwise wait seconds for libraries that only decoding needs
    from bcibook.live.tally import Tally

_SETTLING = 0.5  # seconds after a round's last trial, in which it is scored, learnt and saved
_BETWEEN_CUES = 15.0  # seconds after a stream's cue for which another is expected


class Feedback:
    """Serves the page, which shows the ``conductor``'s trials, the decisions, the ``tally`` and the notices.

    ``clock`` is the stream's. The page measures its own clock against it, and stamps each step with the frame that
    drew it, so a slow request delays a marker's arrival but does not shift it. With a ``monitor``, it also shows the
    signal. ``echo`` gives the step, if any, that shows one of the stream's own markers.

    ``on_done`` is called when a round is over, and gives the words to follow "Done". ``saved`` gives those for the
    session's end. In ``setup``, ``learns`` keeps all feedback at the fixation point, and ``warmUp`` is the seconds
    of the warm-up. An idle state counts only sound signal: ``rest_left`` gives what it still lacks, and the cues wait.
    """

    def __init__(
        self,
        setup: Mapping[str, Any],
        conductor: Conductor,
        clock: Callable[[], float],
        *,
        port: int = 0,
        monitor: Monitor | None = None,
        tally: "Tally | None" = None,
        echo: Callable[[Marker], Step | None] = lambda marker: None,
        on_done: Callable[[], str] = str,
        saved: Callable[[], str] = str,
        rest_left: Callable[[], float] | None = None,
    ) -> None:
        cued = [name for name in setup["classes"] if name != "rest"]
        self.setup = {**setup, "symbols": SYMBOLS, "signs": signs(cued), "session": secrets.token_hex(8)}
        self.conductor, self.clock, self.monitor, self.finished = conductor, clock, monitor, threading.Event()
        self._tally, self._echo, self._on_done, self._saved = tally, echo, on_done, saved
        self._notices = deque[dict[str, Any]](maxlen=3)
        self._done: str | None = None
        self._ended = ""
        self._over_since, self._cued_until, self._first = math.inf, -math.inf, math.inf
        self._warm_up_left = math.ceil(setup.get("warmUp") or 0)
        self._warming = bool(self._warm_up_left)
        self._decides_all_along = bool(setup.get("hop"))
        self._rest_left = rest_left
        self._count_down(np.empty(0))
        self._server = PageServer(self, port)
        self.url, self.opened = self._server.url, self._server.opened
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def feed(self, chunk: Chunk) -> Chunk:
        """Take the stream's next chunk, perhaps of no samples, and give it back with the page's markers."""
        self._close_round()
        own, chunk = len(chunk.markers), self.conductor.feed(chunk)
        if self.monitor:
            self.monitor.feed(chunk)
        for step in filter(None, map(self._echo, chunk.markers[:own])):
            self._cued_until = time.monotonic() + step.length + _BETWEEN_CUES
            self._server.publish("cue", step=step._asdict())
        self._count_down(chunk.stamps)
        if len(chunk.markers) > own:
            self._server.publish("pulse")  # so that the next trial need not wait for one
        return chunk

    def send(self, decision: Decision, expires: float) -> None:
        """Publish a decision, which the page does not act on once it has expired."""
        if not decision.fault or (decision.fault != WARMING_UP and not self._warm_up_left):
            self._warming = False
        if decision.cue == SELECTION:
            self.conductor.answered(decision.stamp)
        self._server.publish(
            "decision",
            label=decision.label,
            command=decision.command,
            shares=decision.shares,
            evidence=decision.evidence,
            fault=bool(decision.fault),
            cue=decision.cue,
            until=self.clock() + expires - time.monotonic(),
        )

    def notice(self, text: str) -> None:
        """Show a message, also on pages that are opened later. It tells of a fault, unless it is a ``Remark``."""
        if text != WARMING_UP or not self._warming:  # the page says that itself, with the time left
            self._notices.append({"text": text, "fault": not isinstance(text, Remark)})

    def state(self, page: int) -> dict[str, Any]:
        """All that a page shows, but for the cues and decisions of the moment."""
        state = self.conductor.state(page)
        return state | {
            "streamCueing": time.monotonic() < self._cued_until,
            "warmUpLeft": self._warm_up_left if self._warming else None,
            "score": self._tally.score() if self._tally else "",
            "typed": list(self._tally.typed) if self._tally else [],
            "notices": list(self._notices.copy()),
            "done": self._done if state["over"] else None,
            "ended": self._ended,
        }

    def _count_down(self, stamps: np.ndarray) -> None:
        if self._rest_left:
            self._warm_up_left = math.ceil(self._rest_left())
            self._warming = bool(self._warm_up_left)
            self.conductor.hold(self._warming)
        elif self._warming and len(stamps):
            self._first = min(self._first, stamps[0])
            self._warm_up_left = max(math.ceil(self._first + self.setup["warmUp"] - stamps[-1]), 0)
            self._warming = bool(self._warm_up_left) or self._decides_all_along

    def _close_round(self) -> None:
        if not self.conductor.over:
            self._over_since, self._done = math.inf, None
            self.finished.clear()
        elif self._done is None:
            self._over_since = min(self._over_since, time.monotonic())
            if time.monotonic() > self._over_since + _SETTLING:
                self._done = self._on_done()
                self.finished.set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: Any, error: BaseException | None, trace: Any) -> None:
        if isinstance(error, Exception):
            cause = str(error) if isinstance(error, RecordingError | StudyError) else "Its terminal says why."
            self._done, self._ended = None, f"The command has failed, and the cues have stopped. {cause}"
        else:
            early = self.conductor.account() and not self.conductor.over
            words = "The session was stopped before its last cue." if early else "The session has ended."
            self._ended = f"{words} {self._saved()}".strip()
        self._server.close()
