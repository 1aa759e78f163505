"""``bcibook record``: show cues, and save a stream with their markers as BrainVision."""

import argparse
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from bcibook.cli import options, streams
from bcibook.cli.console import command_line, tell
from bcibook.errors import RecordingError, StudyError
from bcibook.live import loop, paradigms
from bcibook.live.feedback import Feedback
from bcibook.live.recorder import SUFFIXES, Recorder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_output(
        parser, "the recording's header, beside which go .eeg and .vmrk (default: recording.vhdr)"
    )
    parser.add_argument(
        "--paradigm",
        choices=("arrows", "rhythm", "speller", "none"),
        default="arrows",
        help="the cues to show; none saves only the markers of other LSL programs (default: arrows)",
    )
    parser.add_argument(
        "--classes",
        nargs="+",
        metavar="NAME",
        help="what to imagine (default: left right; for rhythm, four fingers)",
    )
    options.add_seconds(parser, "--duration", "seconds of imagery", 4.0)
    streams.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    classes, script = _script(args)
    header = _header(args)
    messages = streams.Messages()
    inlet = streams.open_inlet(args, messages)
    with ExitStack() as stack:
        page = None
        if script:
            view = "speller" if args.paradigm == "speller" else "cues"
            setup = {
                "source": f"recording {header.name}",
                "views": [view],
                "classes": classes,
                "meanings": {},
            }
            page = stack.enter_context(Feedback(setup, script, inlet.now, port=args.port))
        recorder = stack.enter_context(
            Recorder(header, inlet.ch_names, inlet.sfreq, messages, max_gap=args.max_gap)
        )
        length = (
            f"Press Start on the page; the cues take {(script[-1].at + script[-1].length) / 60:.1f} minutes. "
            if script
            else ""
        )
        tell("Recording", f"{length}Ctrl-C stops and keeps what there is.")
        if page:
            messages.show(page, args)
        late = streams.timer(args.seconds)
        with suppress(KeyboardInterrupt):
            for chunk in loop.chunks(
                inlet, page.markers if page else list, lambda: late() or bool(page and page.finished.is_set())
            ):
                recorder.write(chunk)
    if not recorder.samples:
        raise RecordingError(
            f"The stream {inlet.name} sent no samples, so {header} is empty. Check the headset."
        )
    tell("Wrote", f"{header}: {recorder.samples / inlet.sfreq:.1f} s, {recorder.markers} markers")
    if classes:
        length_option = [] if args.paradigm == "speller" else ["--duration", f"{args.duration:g}"]
        tell(
            "Next",
            command_line("fit", header, *length_option, "--events", *(f"{name}={name}" for name in classes)),
        )
    return 0


def _script(args: argparse.Namespace) -> tuple[list[str], list[paradigms.Step]]:
    rng = np.random.default_rng()
    if args.paradigm == "none":
        return [], []
    if args.paradigm == "speller":
        text = rng.choice(paradigms.SYMBOLS, args.trials).tolist()
        return ["target", "nontarget"], paradigms.speller(text, args.repetitions, args.spacing, rng)
    classes = args.classes or (
        ["left", "right"] if args.paradigm == "arrows" else ["thumb", "index", "middle", "little"]
    )
    if len(set(classes)) < len(classes) or not all(name.replace("_", "").isalnum() for name in classes):
        raise StudyError(
            "--classes takes different names of letters, digits and _, as in --classes left right feet."
        )
    return classes, getattr(paradigms, args.paradigm)(classes, args.trials, args.duration, rng)


def _header(args: argparse.Namespace) -> Path:
    """The header's path, once it is clear that none of the three files would be replaced unasked."""
    header = options.output(args, "recording.vhdr", [])
    if header.suffix not in ("", ".vhdr"):
        raise StudyError(f"Recordings are saved as BrainVision. Name the file {header.stem}.vhdr.")
    for suffix in SUFFIXES:
        options.output(argparse.Namespace(output=header.with_suffix(suffix), force=args.force), "", [])
    return header.with_suffix(".vhdr")
