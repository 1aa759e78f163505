"""Where ``bcibook live`` sends its decisions: devices, the page, a table and a marker stream."""

import argparse
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing

from bcibook.cli.console import tell, warn
from bcibook.decoders.fitted import Decoder
from bcibook.live import loop, paradigms
from bcibook.live.decider import Decision
from bcibook.live.devices import Hand, SerialLamps, TcpLamps
from bcibook.live.emulators import TcpEmulator
from bcibook.live.lsl import DECISIONS, marker_outlet
from bcibook.live.source import Report
from bcibook.live.tally import Tally
from bcibook.workflow.tables import as_tsv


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


class Log:
    """Counts the decisions and their commands, and gives each to ``write`` at once, as a line of a table."""

    def __init__(
        self, decoder: Decoder, meanings: dict[str, str], write: Callable[[str], None] | None
    ) -> None:
        self.counts, self.commands = Counter[str](), Counter[str]()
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
        command = self._command(decision)
        if decision.cue != paradigms.SELECTION:
            self.counts[decision.label or "no decision"] += 1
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


def sum_up(log: Log, tally: Tally, *, waits_for_cues: bool) -> None:
    """Tell what was decided, sent and scored."""
    tell("Decisions", _counted(log.counts))
    if tally.typed or tally.unmeant:
        lost = tally.typed.count("?")
        typed = len(tally.typed) - lost
        tell("Selections", f"{typed} typed, {tally.unmeant} with nothing meant, {lost} lost to a fault")
    else:
        tell("Commands", _counted(log.commands))
    if waits_for_cues and not log.counts:
        remedy = "Press Start on the page, send markers over LSL, or decide all along with --hop."
        warn([f"No cue was seen. {remedy}"])
    if result := tally.score():
        tell("Cued trials", result)
    if tally.typed:
        tell("Typed", " ".join(tally.typed))
    if tally.seconds:
        tell("Speed", f"{60 * len(tally.typed) / tally.seconds:.1f} symbols a minute, right or wrong")


def _counted(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in sorted(counts.items())) or "none"
