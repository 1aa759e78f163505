"""What ``record`` and ``live`` share: the options of a stream and of the page, and opening both."""

import argparse
import sys
import time
import webbrowser
from collections.abc import Callable
from typing import Any

from bcibook.cli import options
from bcibook.cli.console import tell
from bcibook.errors import StudyError
from bcibook.live.board import Board
from bcibook.live.feedback import Feedback
from bcibook.live.headset import Headset
from bcibook.live.lsl import Inlet
from bcibook.live.source import Report
from bcibook.recordings.intake.online import Options


def count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 10_000:
        raise argparse.ArgumentTypeError(f"give a whole number from 1 to 10000, not {text!r}")
    return int(text)


def add_network(parser: Any) -> None:
    """Add ``--network`` to a parser, or to a group of its options."""
    parser.add_argument(
        "--network",
        action="store_true",
        help="let LSL, or a board on Wi-Fi, reach other computers (default: this one only)",
    )


def add_arguments(parser: argparse.ArgumentParser, *, files: bool) -> None:
    group = parser.add_argument_group("the headset")
    either = group.add_mutually_exclusive_group()
    either.add_argument(
        "--stream", metavar="NAME", help="its LSL stream's name or source, if there are several"
    )
    either.add_argument(
        "--board", metavar="NAME", help="open it through BrainFlow: cyton, muse_2, synthetic and so on"
    )
    group.add_argument("--board-port", metavar="PORT", help="the serial port of its dongle, such as COM3")
    group.add_argument(
        "--board-option",
        nargs="+",
        action="extend",
        default=[],
        metavar="KEY=VALUE",
        help="BrainFlow's other options, such as mac_address=... or serial_number=...",
    )
    options.add_seconds(group, "--wait", "seconds to look for it, and to wait for its first samples", 10)
    options.add_seconds(group, "--max-gap", "the longest hole between stamps that is only jitter", 0.05)
    options.add_seconds(group, "--seconds", "stop after this long")
    add_network(group)
    options.add_reading(parser, files=files)
    group = parser.add_argument_group("the page")
    group.add_argument("--port", type=int, default=0, help="its port on 127.0.0.1 (default: any free one)")
    group.add_argument("--no-browser", action="store_true", help="print its address, but do not open it")
    group.add_argument(
        "--trials",
        type=count,
        default=10,
        metavar="N",
        help="cues of each class, or symbols to spell (default: 10)",
    )
    group.add_argument(
        "--repetitions", type=count, default=3, metavar="N", help="flashes of each symbol (default: 3)"
    )
    options.add_seconds(group, "--spacing", "seconds between flashes", 1.0)


def open_headset(args: argparse.Namespace, report: Report) -> Headset:
    """The board or the LSL stream that the options name. The caller closes it."""
    given = {key: value for key, value in options.reading(args).items() if key != "part"} | {
        "max_gap": args.max_gap
    }
    if (args.board_port or args.board_option) and not args.board:
        raise StudyError("--board-port and --board-option are for a board. Name it with --board.")
    if not all("=" in pair for pair in args.board_option):
        raise StudyError("--board-option takes pairs, such as serial_number=UN-2021.05.51.")
    tell("Looking", f"for {args.board or args.stream or 'an EEG stream'}")
    sys.stdout.flush()
    headset: Headset
    if args.board:
        pairs = dict(pair.split("=", 1) for pair in args.board_option)
        pairs |= {"serial_port": args.board_port} if args.board_port else {}
        headset = Board(args.board, pairs, report, Options(**given), network=args.network)
    else:
        headset = Inlet(args.stream, report, **given, network=args.network, wait=args.wait)
    tell("Stream", f"{headset.name}: {', '.join(headset.ch_names)} at {headset.sfreq:g} Hz")
    return headset


class Messages:
    """Tells of faults and recoveries on the terminal and, once there is one, on the page."""

    def __init__(self) -> None:
        self.page: Feedback | None = None
        self._early: list[str] = []

    def __call__(self, text: str) -> None:
        tell("Notice", text)
        sys.stdout.flush()
        if self.page:
            self.page.notice(text)
        else:
            self._early = [*self._early[-9:], text]

    def show(self, page: Feedback, args: argparse.Namespace) -> None:
        self.page = page
        for text in self._early:
            page.notice(text)
        tell("Page", page.url)
        sys.stdout.flush()
        if not args.no_browser and webbrowser.open(page.url):
            page.opened.wait(10)


def timer(seconds: float | None) -> Callable[[], bool]:
    """A function that says whether ``seconds`` have passed; with None, they never do."""
    deadline = time.monotonic() + (seconds or float("inf"))
    return lambda: time.monotonic() > deadline
