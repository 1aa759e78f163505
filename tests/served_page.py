"""The feedback page over a made-up stream, for tests in a real browser."""

import threading
import time

import numpy as np
from playwright.sync_api import expect

from bcibook.decoders.saved import untrained
from bcibook.live.conductor import Conductor
from bcibook.live.decider import Decider, Decision
from bcibook.live.feedback import Feedback
from bcibook.live.source import Chunk
from bcibook.live.tally import Tally

RATE = 160
SETUP = {
    "source": "a test",
    "views": ["cursor", "hand", "lamps", "cues", "speller"],
    "classes": ["left", "right"],
    "meanings": {},
    "hop": 40,
    "duration": 4,
    "realTime": True,
}
HIDE = """Object.defineProperty(document, "hidden", { value: true, configurable: true });
document.dispatchEvent(new Event("visibilitychange"));"""


def clock():
    return time.monotonic() + 5000


class Served:
    """Samples of ``signal`` come in real time while ``flowing``. Other keywords change the page's setup."""

    def __init__(
        self,
        context,
        until,
        script=(),
        *,
        signal=None,
        flowing=True,
        monitor=None,
        again=None,
        rest=None,
        **setup,
    ):
        self.until, self.flowing, self.markers, self.errors = until, flowing, [], []
        self._context, self._signal = context, np.zeros((1, 1)) if signal is None else signal
        at_once = setup.get("oddball", False)
        conductor = Conductor(
            script, RATE, lambda text: self.feedback.notice(text), is_cue=bool, again=again, at_once=at_once
        )
        self.tally = Tally(Decider(untrained(RATE, ["C3", "C4"], {}, 4.0), ["C3", "C4"], RATE, hop=None))
        self.feedback = Feedback(
            SETUP | setup, conductor, clock, monitor=monitor, tally=self.tally, rest_left=rest
        )
        self._over, self._thread = threading.Event(), threading.Thread(target=self._stream, daemon=True)
        self._thread.start()

    def _stream(self):
        sent = int(clock() * RATE)
        while not self._over.wait(0.02):
            samples = np.arange(sent, sent := int(clock() * RATE))[: None if self.flowing else 0]
            chunk = Chunk(self._signal.take(samples % self._signal.shape[1], 1), samples / RATE)
            self.markers += self.feedback.feed(chunk).markers

    @property
    def labels(self):
        return [marker.label for marker in self.markers]

    def open(self):
        page = self._context.new_page()
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.goto(self.feedback.url)
        expect(page.locator("#status")).not_to_have_text("Connecting…")
        return page

    def send(self, label, fresh=True, **more):
        decision = Decision(clock(), label, **more)
        for output in (self.tally, self.feedback):
            output.send(decision, time.monotonic() + (600 if fresh else -5))

    def close(self, error=None):
        if not self._over.is_set():
            self._over.set()
            self._thread.join()
            self.feedback.__exit__(None, error, None)
