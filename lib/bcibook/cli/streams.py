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
from bcibook.live.feedback import Feedback
from bcibook.live.lsl import Inlet
from bcibook.live.source import Report


def count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 10_000:
        raise argparse.ArgumentTypeError(f"give a whole number from 1 to 10000, not {text!r}")
    return int(text)


def add_network(parser: Any) -> None:
    """Add ``--network`` to a parser, or to a group of its options."""
    parser.add_argument(
        "--network", action="store_true", help="let LSL reach other computers (default: this one only)"
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the stream")
    group.add_argument("--stream", metavar="NAME", help="its name, if there are several")
    options.add_seconds(group, "--wait", "seconds to look for it", 10)
    options.add_seconds(group, "--max-gap", "the longest hole between stamps that is only jitter", 0.05)
    options.add_seconds(group, "--seconds", "stop after this long")
    add_network(group)
    options.add_reading(parser)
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


def open_inlet(args: argparse.Namespace, report: Report) -> Inlet:
    reading = options.reading(args)
    if args.sfreq or isinstance(reading["channels"], dict):
        raise StudyError("A stream declares its own rate, and --channels names all its channels in order.")
    tell("Looking", f"for {args.stream or 'an EEG stream'}")
    sys.stdout.flush()
    inlet = Inlet(
        args.stream,
        report,
        channels=reading["channels"],
        unit=args.unit,
        network=args.network,
        wait=args.wait,
    )
    tell("Stream", f"{inlet.name}: {', '.join(inlet.ch_names)} at {inlet.sfreq:g} Hz")
    return inlet


class Messages:
    """Tells of faults and recoveries on the terminal and, once there is one, on the page."""

    page: Feedback | None = None

    def __call__(self, text: str) -> None:
        tell("Notice", text)
        sys.stdout.flush()
        if self.page:
            self.page.publish("message", text=text)

    def show(self, page: Feedback, args: argparse.Namespace) -> None:
        self.page = page
        tell("Page", page.url)
        sys.stdout.flush()
        if not args.no_browser and webbrowser.open(page.url):
            page.opened.wait(10)


def timer(seconds: float | None) -> Callable[[], bool]:
    """A function that says whether ``seconds`` have passed; with None, they never do."""
    deadline = time.monotonic() + (seconds or float("inf"))
    return lambda: time.monotonic() > deadline
