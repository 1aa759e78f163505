"""``bcibook fit``: train a decoder on one person, say honestly how good it is, and save it."""

import argparse
from pathlib import Path

from bcibook.cli import options, own_files
from bcibook.cli.console import command_line, tell, warn
from bcibook.datasets.files import Files
from bcibook.datasets.source import Source
from bcibook.decoders.fitted import MODELS
from bcibook.decoders.training import train
from bcibook.errors import StudyError
from bcibook.study import load_study
from bcibook.wording import shortlist

_DATASETS = ("imagery", "oddball", "sessions")
_SET_BY_A_STUDY = ("events", "duration", "delay", "task", "sfreq", "unit", "channels")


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
    options.add_output(parser, "the decoder (default: decoder.json)")


def run(args: argparse.Namespace) -> int:
    if args.electrodes < 1:
        raise StudyError(f"--electrodes must be 1 or more, not {args.electrodes}.")
    source, subject = _source(args)
    path = options.output(args, "decoder.json", [*map(Path, args.files), *source.files(subject)])
    decoder = train(source, subject, n_electrodes=args.electrodes, method=args.method)
    decoder.save(path)

    about, score = decoder.about, decoder.about.leak_free
    tell("Trials", ", ".join(f"{count} {label}" for label, count in sorted(score.trials.items())))
    tell("Electrodes", ", ".join(about.electrodes))
    tell("Accuracy", score)
    tell("", f"Leak-free: measured {about.protocol}, with each class counting equally.")
    if source.simulated:
        tell("", "These recordings are simulated.")
    if not score.beats_chance:
        tell(
            "Verdict",
            "This decoder is no better than chance, as far as these trials show. Do not rely on it.",
        )
        tell("", "Record more runs, and check the electrodes and events with bcibook inspect.")
    elif any("confounded" in note for note in about.notes):
        tell(
            "Verdict",
            "This score may come from how the classes were recorded, not from the brain. See below.",
        )
    else:
        tell("Verdict", "The whole interval lies above chance.")
    warn(about.notes)
    tell("Wrote", path)
    if isinstance(source, Files):
        tell(
            "Next",
            command_line("predict", path.absolute() if str(path).startswith("-") else path, "NEW_RECORDING"),
        )
    return 0


def _source(args: argparse.Namespace) -> tuple[Source, str]:
    first = Path(args.files[0])
    is_study = first.suffix.lower() in (".yaml", ".yml") or not (
        first.suffix or first.exists() or args.events
    )
    if not is_study:
        subjects = own_files.people(args, name=args.subject)
        subject = own_files.one_of(list(subjects), args.subject)
        return own_files.source_from(args, {subject: subjects[subject]}), subject

    if len(args.files) > 1:
        raise StudyError("Give either one study file or recordings, not both.")
    if extra := [f"--{key}" for key in _SET_BY_A_STUDY if getattr(args, key)]:
        raise StudyError(f"{shortlist(extra)} cannot be given with a study. Set that in {first.name}.")
    datasets = load_study(args.files[0]).datasets
    wanted = [args.dataset] if args.dataset else _DATASETS
    source = next((datasets[name] for name in wanted if name in datasets), None)
    if source is None:
        raise StudyError(
            f"{first.name} has no {' or '.join(wanted)} recordings. Write a study with bcibook study."
        )
    return source, own_files.one_of(source.subject_ids(), args.subject)
