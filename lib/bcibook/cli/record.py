"""``bcibook record``: show cues, and save a stream with their markers as BrainVision."""

import argparse
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import numpy as np

from bcibook.cli import ending, options, streams
from bcibook.cli.console import command_line, tell
from bcibook.cli.record_page import open_page
from bcibook.errors import RecordingError, StudyError
from bcibook.live import loop, paradigms
from bcibook.live.feedback import Feedback
from bcibook.live.headset import Headset
from bcibook.live.recorder import SUFFIXES, Recorder
from bcibook.live.rescue import confirm

_FIRST_SECOND, _LONGEST_PAUSE = 2.0, 120.0  # the first allows for what the intake holds back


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
    streams.add_arguments(parser, files=False)


def run(args: argparse.Namespace) -> int:
    classes, script = _script(args)
    header = _header(args)
    messages = streams.Messages()
    with ExitStack() as stack:
        headset = stack.enter_context(closing(streams.open_headset(args, messages)))
        recorder, page = (
            Recorder(header, headset.ch_names, headset.sfreq, messages, max_gap=args.max_gap),
            None,
        )
        if script:  # opened first, so that it is closed last and can say what was saved
            saved = partial(_saved, recorder)
            page = stack.enter_context(
                open_page(args, header.name, classes, script, headset, messages, saved)
            )
        stack.enter_context(recorder)
        minutes = (script[-1].at + script[-1].length) / 60 if script else 0
        length = f"Check the signal on the page, then press Start; the cues take {minutes:.1f} minutes. "
        ending.hold()
        tell("Recording", f"{length if script else ''}Ctrl-C stops and keeps what there is.")
        if page:
            messages.show(page, args)
        silent = _record(headset, recorder, page, args)
        recorder.write(headset.remainder())
    if not recorder.samples:
        kept = f" {header} is as it was." if header.exists() else ""
        raise RecordingError(
            f"The stream {headset.name} sent no samples, so nothing was recorded.{kept} Switch the headset on, and "
            "start the acquisition in its program."
        )
    header, held = (
        recorder.place.path,
        f"{recorder.samples / headset.sfreq:.1f} s, {recorder.markers} markers",
    )
    if page and (account := page.conductor.account()):
        tell("Done" if page.conductor.over else "Stopped", f"{account}.")
    if recorder.place.failure:
        tell("Received", held)
    confirm([recorder.place], lambda path: tell("Wrote", f"{path}: {held}"))
    if silent:
        raise RecordingError(
            f"No samples came for {silent:g} s, so the recording was stopped. What came before is kept. "
            "Check the headset's battery and link."
        )
    if classes:
        length_option = [] if args.paradigm == "speller" else ["--duration", f"{args.duration:g}"]
        tell(
            "Next",
            command_line("fit", header, *length_option, "--events", *(f"{name}={name}" for name in classes)),
        )
    return 0


def _record(headset: Headset, recorder: Recorder, page: Feedback | None, args: argparse.Namespace) -> float:
    """Record to the end, and return 0; or give up on a silence, and return its seconds."""
    late, limit = streams.timer(args.seconds), args.wait + _FIRST_SECOND
    silent = streams.timer(limit)

    def done() -> bool:
        return ending.asked() or late() or bool(page and page.finished.is_set())

    for chunk in loop.chunks(headset, done, [page.feed] if page else []):
        recorder.write(chunk)
        if len(chunk.stamps):
            # The page holds its cues meanwhile, so there is time to mend the link. Other programs do not.
            limit = max(args.wait, _LONGEST_PAUSE if page else _LONGEST_PAUSE / 4)
            silent = streams.timer(limit)
        elif silent():
            return float(limit)
    return 0


def _saved(recorder: Recorder) -> str:
    """For the page, when the recording ends."""
    if recorder.place.failure or not recorder.samples:
        return recorder.place.failure or "Nothing was recorded."
    return f"The recording is saved in {recorder.place.path}. You may close this page; the terminal says what is next."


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
    """The header's path, once it is clear that all three files can be written, and none is replaced unasked."""
    header = options.output(args, "recording.vhdr", [])
    if header.suffix not in ("", ".vhdr"):
        raise StudyError(f"Recordings are saved as BrainVision. Name the file {header.stem}.vhdr.")
    for path in map(header.with_suffix, SUFFIXES):
        options.output(argparse.Namespace(output=path, force=args.force), "", [])
    return header.with_suffix(".vhdr")
