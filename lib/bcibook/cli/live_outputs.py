"""Where ``bcibook live`` sends its decisions: devices, the page, a table and a marker stream."""

import argparse
from collections import Counter
from contextlib import ExitStack, closing
from functools import partial
from typing import TextIO

import numpy as np

from bcibook.cli.console import tell
from bcibook.decoders.fitted import Decoder
from bcibook.live import loop, paradigms
from bcibook.live.decider import Decision
from bcibook.live.devices import Hand, SerialLamps, TcpLamps
from bcibook.live.emulators import TcpEmulator
from bcibook.live.feedback import Feedback
from bcibook.live.lsl import DECISIONS, marker_outlet
from bcibook.live.monitor import Monitor
from bcibook.live.source import Marker, Playback, Report, Stream
from bcibook.live.windows import class_of
from bcibook.workflow.tables import as_tsv

VIEWS = ["cursor", "hand", "lamps", "cues"]


def open_devices(
    args: argparse.Namespace, meanings: dict[str, str], report: Report, stack: ExitStack
) -> tuple[list[loop.Output], TcpEmulator | None]:
    """The devices and the stream that the options name, and the demonstration's emulated lamps."""
    lamps = stack.enter_context(TcpEmulator()) if args.demo == "imagery" and not args.tcp else None
    addresses = {TcpLamps: lamps.address if lamps else args.tcp, SerialLamps: args.serial, Hand: args.hand}
    outputs: list[loop.Output] = [
        stack.enter_context(closing(kind(address, meanings, report)))
        for kind, address in addresses.items()
        if address
    ]
    return [*outputs, *([MarkerStream(args.network)] if args.lsl_out else [])], lamps


def open_page(
    args: argparse.Namespace, decoder: Decoder, stream: Stream, hop: float | None, meanings: dict[str, str]
) -> Feedback:
    rng, duration, oddball = np.random.default_rng(), decoder.about.window[1], decoder.about.task == "oddball"
    if isinstance(stream, Playback):
        script = []  # a recording brings its own cues
    elif oddball:
        script = paradigms.speller([None] * args.trials, args.repetitions, args.spacing, rng)
    else:
        script = paradigms.arrows(
            [name for name in decoder.classes if name != "rest"], args.trials, duration, rng
        )
    views = ["speller"] if oddball else list(dict.fromkeys([args.view or VIEWS[0], *VIEWS]))
    setup = {
        "source": "a simulated person"
        if args.demo
        else f"replaying {args.file.name}"
        if args.file
        else "live",
        # With a real headset, the electrodes are checked first.
        "views": [*views, "signal"] if args.view or isinstance(stream, Playback) else ["signal", *views],
        "classes": decoder.classes,
        "meanings": meanings,
        "oddball": oddball,
        "hop": hop and hop / args.speed,
        "duration": duration / args.speed,
        "realTime": not isinstance(stream, Playback),
    }
    return Feedback(
        setup,
        script,
        stream.now,
        port=args.port,
        monitor=Monitor(stream.ch_names, stream.sfreq, partial(tell, "Eyes test")),
    )


def echo(page: Feedback, decoder: Decoder, marker: Marker, speed: float) -> None:
    """Show on the page a cue that came with the signal."""
    label, step = marker.label.rsplit("/", 1)[-1], None
    if label.startswith(paradigms.FLASH):
        step = paradigms.Step(0, 0.1, "flash", label.removeprefix(paradigms.FLASH))
    elif label.endswith(paradigms.SELECTION):
        step = paradigms.Step(0, 0, "attend", label.removesuffix(paradigms.SELECTION).strip())
    elif decoder.about.task == "imagery" and (
        name := "rest" if label == "rest" else class_of(decoder, marker.label)
    ):
        step = paradigms.Step(0, decoder.about.window[1] / speed, "rest" if name == "rest" else "cue", name)
    if step:
        page.publish("cue", step=step._asdict())


class Log:
    """Counts the decisions, and writes each to the table at once."""

    def __init__(self, decoder: Decoder, file: TextIO | None) -> None:
        self.counts, self.typed, self._file = Counter[str](), list[str](), file
        self.seconds, self._first = 0.0, np.inf  # from the first flash to the last symbol
        self._columns = ["time", "cue", "decision", *(f"p_{name}" for name in decoder.classes), "fault"]
        if file:
            file.write(as_tsv(self._columns, []))

    def send(self, decision: Decision, expires: float) -> None:
        self._first = min(self._first, decision.stamp)
        if decision.cue == paradigms.SELECTION:
            self.seconds = decision.stamp - self._first
            self.typed.append(decision.label or "?")
        else:
            self.counts[decision.label or "no decision"] += 1
        if self._file:
            row = {
                "time": f"{decision.stamp:.4f}",
                "cue": decision.cue,
                "decision": decision.label,
                "fault": decision.fault,
            }
            row |= {f"p_{name}": f"{share:.6f}" for name, share in decision.shares.items()}
            self._file.write(as_tsv(self._columns, [row]).partition("\n")[2])


class MarkerStream:
    def __init__(self, network: bool) -> None:
        self._outlet = marker_outlet(DECISIONS, network=network)

    def send(self, decision: Decision, expires: float) -> None:
        if decision.command is not None:
            self._outlet.push_sample([decision.command])
