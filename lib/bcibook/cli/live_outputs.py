"""Where ``bcibook live`` sends its decisions: devices, the page, a table and a marker stream."""

import argparse
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial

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
    """Counts the decisions and their commands, and gives each to ``write`` at once, as a line of a table.

    ``typed`` has a ? for each symbol that a fault kept back. ``unmeant`` counts the selections in which none was meant.
    """

    def __init__(
        self, decoder: Decoder, meanings: dict[str, str], write: Callable[[str], None] | None
    ) -> None:
        self.counts, self.commands, self.typed, self.unmeant = Counter[str](), Counter[str](), list[str](), 0
        self.seconds, self._first = 0.0, np.inf  # from the first flash to the last symbol
        self._columns = [
            "time",
            "cue",
            "decision",
            *(f"p_{name}" for name in decoder.classes),
            "fault",
            "command",
        ]
        self.heading, self._write, self._headed = as_tsv(self._columns, []), write, False
        # Rest, and the answer to one flash, ask for nothing unless --map gives them a command.
        silent = decoder.classes if decoder.about.task == "oddball" else ["rest"]
        self._meanings = {label: command for label, command in meanings.items() if command not in silent}

    def send(self, decision: Decision, expires: float) -> None:
        self._first, command = min(self._first, decision.stamp), self._command(decision)
        if decision.cue != paradigms.SELECTION:
            self.counts[decision.label or "no decision"] += 1
        elif decision.label or decision.fault:
            self.seconds = decision.stamp - self._first
            self.typed.append(command or "?")
        else:
            self.unmeant += 1
        if command:
            self.commands[command] += 1
        if self._write:
            row = {
                "time": f"{decision.stamp:.4f}",
                "cue": decision.cue,
                "decision": decision.label,
                "fault": decision.fault,
                "command": command,
            }
            row |= {f"p_{name}": f"{share:.6f}" for name, share in decision.shares.items()}
            lines = as_tsv(self._columns, [row])
            self._write(lines.removeprefix(self.heading) if self._headed else lines)
            self._headed = True

    def tell_commands(self) -> None:
        """The summary's line on what was sent."""
        if self.typed or self.unmeant:
            faults = self.typed.count("?")
            tell(
                "Selections",
                f"{len(self.typed) - faults} typed, {self.unmeant} with nothing meant, {faults} lost to a fault",
            )
        else:
            tell(
                "Commands",
                ", ".join(f"{count} {name}" for name, count in sorted(self.commands.items())) or "none",
            )

    def _command(self, decision: Decision) -> str | None:
        if decision.fault or decision.command is None:
            return None
        return (
            decision.command if decision.cue == paradigms.SELECTION else self._meanings.get(decision.command)
        )


class MarkerStream:
    def __init__(self, network: bool) -> None:
        self._outlet = marker_outlet(DECISIONS, network=network)

    def send(self, decision: Decision, expires: float) -> None:
        if decision.command is not None:
            self._outlet.push_sample([decision.command])
