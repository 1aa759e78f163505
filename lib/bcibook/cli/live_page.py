"""The page of ``bcibook live``: which cues it gives, which views it has, and what it says when a round is over."""

import argparse
import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from bcibook.cli.console import tell
from bcibook.decoders.fitted import Decoder
from bcibook.live import paradigms
from bcibook.live.conductor import Conductor
from bcibook.live.decider import Decider
from bcibook.live.feedback import Feedback
from bcibook.live.monitor import Monitor
from bcibook.live.source import Marker, Playback, Report, Stream
from bcibook.live.tally import Tally
from bcibook.live.windows import class_of

VIEWS = ["cursor", "hand", "lamps", "cues"]


def open_page(
    args: argparse.Namespace,
    decider: Decider,
    stream: Stream,
    meanings: dict[str, str],
    tally: Tally,
    report: Report,
    saved: Callable[[], str],
) -> Feedback:
    """``saved`` says what is on the disk by now. With an idle state, no cue is given during the warm-up."""
    decoder, idle, real_time = decider.decoder, decider.idle, not isinstance(stream, Playback)
    oddball, script = decoder.about.task == "oddball", partial(_script, args, decoder)
    views = ["speller"] if oddball else list(dict.fromkeys([args.view or VIEWS[0], *VIEWS]))
    setup = {
        "source": "a simulated person"
        if args.demo
        else f"replaying {args.file.name}"
        if args.file
        else "live",
        # With a real headset, the electrodes are checked first.
        "views": [*views, "signal"] if args.view or not real_time else ["signal", *views],
        "classes": decoder.classes,
        "meanings": meanings,
        "oddball": oddball,
        "hop": decider.hop and decider.hop / args.speed,
        "duration": decoder.about.window[1] / args.speed,
        "realTime": real_time,
        "learns": decider.adapts and real_time,  # whoever watches a recording is not in it
        "warmUp": decider.warm_up,
    }
    conductor = Conductor(
        script() if real_time else [],  # a recording brings its own cues
        stream.sfreq,
        report,
        is_cue=partial(_is_cue, decoder),
        again=script,
        at_once=oddball,
        max_gap=args.max_gap,
    )

    def done() -> str:
        words = f"{saved()} Press Start on the page for another round, or Ctrl-C in the terminal to end."
        tell("Done", f"{conductor.account()}.")
        if score := tally.score():
            tell("Cued trials", score)
        tell("", words)
        sys.stdout.flush()
        return words

    return Feedback(
        setup,
        conductor,
        stream.now,
        port=args.port,
        monitor=Monitor(stream.ch_names, stream.sfreq, partial(tell, "Eyes test")),
        tally=tally,
        echo=partial(_echo, decoder, args.speed),
        on_done=done,
        saved=saved,
        rest_left=(lambda: idle.seconds_left) if idle else None,
    )


def _script(args: argparse.Namespace, decoder: Decoder) -> list[paradigms.Step]:
    """A round, in a new order each time."""
    rng, about = np.random.default_rng(), decoder.about
    if about.task == "oddball":
        return paradigms.speller([None] * args.trials, args.repetitions, args.spacing, rng)
    classes = [name for name in decoder.classes if name != "rest"]
    return paradigms.arrows(classes, args.trials, about.window[1] + max(about.delay, 0), rng)


def _is_cue(decoder: Decoder, label: str) -> bool:
    return bool(class_of(decoder, label)) or (
        decoder.about.task == "oddball" and paradigms.is_spelling(label)
    )


def _echo(decoder: Decoder, speed: float, marker: Marker) -> paradigms.Step | None:
    """How the page shows a cue that came with the signal."""
    label = marker.label.rsplit("/", 1)[-1]
    if decoder.about.task == "imagery":
        name = "rest" if label == "rest" else class_of(decoder, marker.label)
        kind = "rest" if name == "rest" else "cue"
        return paradigms.Step(0, decoder.about.window[1] / speed, kind, name) if name else None
    if label.startswith(paradigms.FLASH):
        return paradigms.Step(0, 0.1, "flash", label.removeprefix(paradigms.FLASH))
    if label.endswith(paradigms.SELECTION):
        return paradigms.Step(0, 0, "attend", label.removesuffix(paradigms.SELECTION).strip())
    return None
