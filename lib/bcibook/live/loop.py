"""The loop itself: read, decide, and hand fresh decisions to the outputs."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Protocol

from bcibook.live.decider import WARMING_UP, Decider, Decision
from bcibook.live.paradigms import FLASH
from bcibook.live.source import Chunk, Remark, Report, Stream
from bcibook.live.speller import Speller
from bcibook.recordings.imagery import REST

STALE = "Decisions are lagging behind the signal and are withheld. Close other programs, or raise --hop."


class Output(Protocol):
    """Whatever receives decisions: a device, the page, a table or a marker stream."""

    def send(self, decision: Decision, expires: float) -> None:
        """Act on a decision, without blocking, and never after ``time.monotonic()`` passes ``expires``."""


def chunks(
    stream: Stream, done: Callable[[], bool], through: Sequence[Callable[[Chunk], Chunk]] = ()
) -> Iterator[Chunk]:
    """A stream's chunks, until it ends or ``done()``. Each goes ``through`` whatever adds markers or watches them."""
    while not done() and (chunk := stream.read()) is not None:
        for stage in through:
            chunk = stage(chunk)
        yield chunk


def run(
    stream: Stream,
    decider: Decider,
    outputs: Sequence[Output],
    report: Report,
    *,
    max_age: float = 1.0,
    repetitions: int = 3,
    sure: float | None = None,
    false_alarms: float | None = None,
    through: Sequence[Callable[[Chunk], Chunk]] = (),
    done: Callable[[], bool] = lambda: False,
) -> None:
    """Run until the stream ends or ``done()``. A decision on signal older than ``max_age`` becomes no decision."""
    last_fault, about = "", decider.decoder.about
    rate = false_alarms if about.task == "oddball" else None
    speller = Speller(repetitions, sure, rate)
    if stream.sfreq != about.sfreq:
        rates = f"runs at {stream.sfreq:g} Hz; each window is resampled to the decoder's {about.sfreq:g} Hz"
        report(Remark(f"The source {rates}."))
    for chunk in chunks(stream, done, through):
        speller.notice(chunk.markers)
        decisions = []
        for decision in decider.feed(chunk):
            # In a speller with an idle state, one flash is never enough to act on.
            decisions.append(replace(decision, evidence={}) if rate else decision)
            if decision.cue.startswith(FLASH) and (symbol := speller.add(decision, about.window[1])):
                decisions.append(symbol)
        for decision in decisions:
            left = max_age - max(stream.now() - decision.stamp, 0)
            # The page's rest is known only when the cue after it is over, which is no lag.
            if left <= 0 and not decision.fault and decision.cue != REST:
                decision = replace(decision, label=None, fault=STALE)
            if decision.fault != last_fault:
                report(_news(decision.fault, last_fault))
                last_fault = decision.fault
            expires = time.monotonic() + left
            for output in outputs:
                output.send(decision, expires)


def _news(fault: str, before: str) -> str:
    if fault:
        return Remark(fault) if fault == WARMING_UP else fault
    return Remark("Ready." if before == WARMING_UP else "Decisions are back to normal.")
