"""The page of ``bcibook record``: one round of cues, with no feedback."""

import argparse
from collections.abc import Callable, Sequence
from functools import partial

from bcibook.cli.console import tell
from bcibook.live import paradigms
from bcibook.live.conductor import Conductor
from bcibook.live.feedback import Feedback
from bcibook.live.monitor import Monitor
from bcibook.live.source import Report, Stream
from bcibook.recordings.cues import matching


def open_page(
    args: argparse.Namespace,
    name: str,
    classes: Sequence[str],
    script: Sequence[paradigms.Step],
    stream: Stream,
    report: Report,
    saved: Callable[[], str],
) -> Feedback:
    """``name`` is the recording's, and ``saved`` says what is on the disk by now."""
    speller = args.paradigm == "speller"
    setup = {
        "source": f"recording {name}",
        "views": ["signal", "speller" if speller else "cues"],
        "classes": classes,
        "meanings": {},
        "oddball": speller,
        "realTime": True,
        "learns": not speller,
    }

    def is_cue(label: str) -> bool:
        return any(matching(one, [label]) for one in classes) or (speller and paradigms.is_spelling(label))

    return Feedback(
        setup,
        Conductor(script, stream.sfreq, report, is_cue=is_cue, max_gap=args.max_gap),
        stream.now,
        port=args.port,
        monitor=Monitor(stream.ch_names, stream.sfreq, partial(tell, "Eyes test")),
        on_done=saved,
        saved=saved,
    )
