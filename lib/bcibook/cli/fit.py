"""``bcibook fit``: train a decoder on one person, say honestly how good it is, and save it."""

import argparse
from functools import partial
from pathlib import Path
from typing import cast

from bcibook.cli import ending, options, own_files
from bcibook.cli.console import command_line, tell, warn
from bcibook.cli.study_or_files import names_a_study
from bcibook.datasets.files import Files
from bcibook.datasets.source import Source
from bcibook.decoders.assessment import LearningCurve
from bcibook.decoders.eye_control import EYES_MAY_EXPLAIN
from bcibook.decoders.fitted import MODELS
from bcibook.decoders.saved import Score
from bcibook.decoders.training import train
from bcibook.errors import StudyError
from bcibook.live.rescue import Place, confirm
from bcibook.recordings.leak_checks import is_leak_warning
from bcibook.study import load_study

_DATASETS = ("imagery", "oddball", "sessions")
_WORTHWHILE = 0.04  # the gain in accuracy for which one would record as much again


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="a study, or one person's recordings with --events"
    )
    own_files.add_arguments(parser)
    parser.add_argument("--subject", help="the person, if there are several")
    parser.add_argument("--dataset", choices=_DATASETS, help="which of the study's data sets to fit")
    parser.add_argument(
        "--electrodes", type=int, default=8, metavar="N", help="how many to keep (default: 8)"
    )
    parser.add_argument(
        "--method",
        choices=MODELS,
        help="the book's decoder (the default), or a thesis's with its own electrodes",
    )
    own_files.add_sessions(parser)
    parser.add_argument(
        "--prior",
        nargs="?",
        const="left_right",
        choices=["left_right"],
        help="start from what physiology says of the classes left and right",
    )
    options.add_adapt(parser, "follow drift, in the test and in later use (default: with --prior)")
    options.add_output(parser, "the decoder (default: decoder.json)")


def run(args: argparse.Namespace) -> int:
    if args.electrodes < 1:
        raise StudyError(f"--electrodes must be 1 or more, not {args.electrodes}.")
    source, subject, only = _source(args)
    path = options.output(args, "decoder.json", [*map(Path, args.files), *source.files(subject)])
    adapt = bool(args.prior) if args.adapt is None else args.adapt
    decoder, next_day, curve = train(
        source,
        subject,
        n_electrodes=args.electrodes,
        method=args.method,
        prior=args.prior,
        adapt=adapt,
        only=only,
    )
    ending.hold()
    place = Place(path, partial(tell, "Notice"))
    place.write(decoder.save)
    path = place.path

    about, score = decoder.about, cast(Score, decoder.about.leak_free)
    tell("Trials", ", ".join(f"{count} {label}" for label, count in sorted(score.trials.items())))
    tell("Electrodes", ", ".join(about.electrodes))
    tell("Accuracy", score)
    tell("", f"This is balanced accuracy (each class counts equally), measured leak-free {about.protocol}.")
    if adapt:
        tell("", "The decoder followed those trials one by one, without their labels.")
    if next_day:
        tell("Next day", next_day)
        tell("", "Each session but the first, after training on those before it.")
    tell(
        "Learning",
        ", ".join(f"{share:.0%} from {count}" for count, share in curve.accuracy.items()) + " trials",
    )
    tell("More trials", _advice_on_more_trials(curve, score))
    if source.simulated:
        tell("", "These recordings are simulated.")
    if not score.beats_chance:
        tell(
            "Verdict",
            "This decoder is no better than chance, as far as these trials show. Do not rely on it.",
        )
        tell("", "Record more runs, and check the electrodes and events with bcibook inspect.")
    elif any(note.startswith(EYES_MAY_EXPLAIN) for note in about.notes):
        tell("Verdict", f"{EYES_MAY_EXPLAIN} See below.")
    elif any(map(is_leak_warning, about.notes)):
        tell(
            "Verdict",
            "This score may come from how the classes were recorded, not from the brain. See below.",
        )
    else:
        tell("Verdict", "The whole interval lies above chance.")
    warn(about.notes)
    confirm([place], partial(tell, "Wrote"))
    if isinstance(source, Files):
        tell(
            "Next",
            command_line("predict", path.absolute() if str(path).startswith("-") else path, "NEW_RECORDING"),
        )
    return 0


def _advice_on_more_trials(curve: LearningCurve, score: Score) -> str:
    """Whether to record more, judged by what the last doubling of the trials brought."""
    if curve.gain is None:
        return "Yes. These are too few even for a learning curve."
    gain, low, high = curve.gain.value, curve.gain.low, curve.gain.high
    if not score.beats_chance:
        answer = "Only if there is a signal, and none shows yet."
    elif low > 0:
        answer = "Yes, the curve is still rising."
    elif min(high, 1 - score.accuracy) < _WORTHWHILE:
        answer = "Hardly, the curve has levelled off."
    else:
        answer = (
            f"{'Perhaps' if gain >= _WORTHWHILE / 2 else 'Probably not'}, but it is too early to be sure."
        )
    return f"{answer} The last doubling brought {100 * gain:+z.0f} points ({100 * low:+z.0f} to {100 * high:+z.0f})."


def _source(args: argparse.Namespace) -> tuple[Source, str, list[str]]:
    """The recordings, the person, and the sites to which a study limits them."""
    if not names_a_study(args):
        subjects = own_files.people(args, name=args.subject)
        subject = own_files.chosen_subject(list(subjects), args.subject)
        files = own_files.source_from(args, {subject: subjects[subject]})
        return own_files.in_sessions(files, args.session_by) if args.session_by else files, subject, []

    datasets = (study := load_study(args.files[0])).datasets
    wanted = [args.dataset] if args.dataset else _DATASETS
    source = next((datasets[name] for name in wanted if name in datasets), None)
    if source is None:
        raise StudyError(
            f"{study.path.name} has no {' or '.join(wanted)} recordings. Write a study with bcibook study."
        )
    return source, own_files.chosen_subject(source.subject_ids(), args.subject), study.channels
