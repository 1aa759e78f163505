"""``bcibook replay``: serve a recording and its markers as LSL streams, as a headset would."""

import argparse
from pathlib import Path

from bcibook.cli import ending, options, streams
from bcibook.cli.console import tell, warn
from bcibook.live.lsl import serve
from bcibook.live.source import Playback
from bcibook.recordings.read import examine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="the recording")
    parser.add_argument(
        "--name", default="bcibook-replay", help="the stream's name (default: bcibook-replay)"
    )
    parser.add_argument(
        "--speed", type=options.positive, default=1.0, metavar="X", help="times real time (default: 1)"
    )
    parser.add_argument("--now", action="store_true", help="start at once, without waiting for a listener")
    streams.add_network(parser)
    options.add_reading(parser)


def run(args: argparse.Namespace) -> int:
    reading = examine(args.file, **options.reading(args))
    warn(reading.notes)
    playback = Playback(reading.raw, speed=args.speed)
    ending.hold()
    tell(
        "Serving",
        f"{args.name}: {len(playback.ch_names)} channels at {playback.sfreq:g} Hz, with {args.name}-markers",
    )
    if not args.now:
        tell("", "It starts when something listens. Ctrl-C stops it.")
    sent = serve(playback, args.name, network=args.network, wait=not args.now, done=ending.asked)
    tell("Stopped" if ending.asked() else "Done", f"{sent:.1f} s were sent.")
    return 0
