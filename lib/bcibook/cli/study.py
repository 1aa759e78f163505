"""``bcibook study``: check that the recordings can be read, then write a commented study file."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path, PurePath
from typing import get_args

import yaml

from bcibook.cli import options, own_files
from bcibook.cli.console import command_line, tell, warn
from bcibook.datasets.files import Files, ImageryFiles
from bcibook.errors import RecordingError, StudyError
from bcibook.paths import book_folder, write_text
from bcibook.recordings.duplicate_runs import Sketch
from bcibook.recordings.runs import require_distinct
from bcibook.study import FORMAT, Budget
from bcibook.wording import counted, shortlist


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="one file a run, a folder of them, or a BIDS folder"
    )
    own_files.add_arguments(parser)
    own_files.add_people(parser)
    own_files.add_sessions(parser)
    parser.add_argument("--name", help="the folder under results/ (default: the study file's name)")
    parser.add_argument("--budget", choices=get_args(Budget), default="standard", help="of the searches")
    options.add_output(parser, "the study file (default: study.yaml)")


def run(args: argparse.Namespace) -> int:
    subjects = own_files.people(args, by=args.subject_by, name=args.subject)
    subjects = own_files.chosen_people(subjects, args.subject)
    source = own_files.source_from(args, subjects)
    if args.session_by:
        source = own_files.in_sessions(source, args.session_by)
    path = options.output(
        args, "study.yaml", (file for subject in subjects for file in source.files(subject))
    )
    name = _name(args.name or path.stem)

    failures, sketches, digests = [], dict[str, Sketch](), []
    for subject in subjects:
        try:
            held = source.runs_of(subject)
        except RecordingError as error:
            if len(subjects) == 1:
                raise
            failures.append(error)
            warn([f"Subject {subject} will be left out of the book. {error}"])
            continue
        sketches |= {str(file): drawn for file, drawn in held.sketches.items()}
        digests += held.fingerprints
        trials = source.recording(held).trials()
        tally = ", ".join(f"{sum(trials.labels == label)} {label}" for label in trials.classes)
        signal = f"{counted(len(trials.ch_names), 'channel')}, {trials.duration:.2g} s at {trials.sfreq:g} Hz"
        sessions = list(dict.fromkeys(held.sessions))
        days = f" in {counted(len(sessions), 'session')} ({shortlist(sessions)})" if args.session_by else ""
        tell("Subject", f"{subject}: {counted(len(held.by_name), 'run')}{days}; {tally}; {signal}")
        warn(held.notes)
    if len(failures) == len(subjects):
        raise failures[0]
    if len(subjects) > 1:  # one run given as two people would count twice
        require_distinct(sketches, digests, lambda file: source.read(Path(file)).raw)

    write_text(path, study_text(source, path.absolute().parent, name, args.budget))
    tell("Wrote", path)
    tell("Next", command_line("build", f"./{path.as_posix()}" if str(path).startswith("-") else path))
    return 0


def study_text(source: Files, folder: Path, name: str, budget: str) -> str:
    """The commented study file for ``source``, to be kept in ``folder``."""

    def written(path: Path) -> str:
        return _yaml(_relative(path, folder.resolve()))

    imagery = isinstance(source, ImageryFiles)
    lines = [
        "# A study of your own recordings. Change it as you like, then give its path to `bcibook build`.",
        f"format: {FORMAT}",
        "# The book is built in results/<name>/book/.",
        f"name: {_yaml(name)}",
        'title: "My recordings"',
        "# Equal seeds give equal results.",
        "seed: 0",
        "# How long the searches run: quick, standard or thesis.",
        f"budget: {budget}",
        "datasets:",
        f"  {'imagery' if imagery else 'oddball'}:",
        "    source: files",
        "    # Each person's runs, in the order recorded. Paths start from this file's folder.",
        "    subjects:",
        *_subject_lines(source, written),
        *_event_lines(source, written),
        *_optional_lines(source),
    ]
    return "\n".join(lines) + "\n"


def _subject_lines(source: Files, written: Callable[[Path], str]) -> list[str]:
    """Each person's files, under their sessions if they have any."""
    lines = []
    for subject, paths in source.subjects.items():
        lines.append(f"      {_yaml(subject)}:")
        days = source.sessions_of(subject)
        for day in dict.fromkeys(days):
            lines += [f"        {_yaml(day)}:"] if day else []
            own = (path for path, its in zip(paths, days, strict=True) if its == day)
            lines += [f"        {'  ' * bool(day)}- {written(path)}" for path in own]
    return lines


def _event_lines(source: Files, written: Callable[[Path], str]) -> list[str]:
    """The classes with their events, any files of labels, and the files that are not read."""
    lines = [
        "    # Each class, and the events that mark it; `bcibook inspect FILE` lists them.",
        "    events:",
    ]
    lines += [f"      {_yaml(label)}: {_yaml(codes)}" for label, codes in source.events.items()]
    lines += [
        "    # Whether a run may spell those events its own way: in another case or spacing, or with Stimulus/.",
        f"    any_spelling: {_yaml(source.any_spelling)}",
    ]
    if source.labels:
        lines += ["    # For a recording, the file that lists its trials' classes in order.", "    labels:"]
        lines += [f"      {written(path)}: {written(file)}" for path, file in source.labels.items()]
        chosen = {"labels_for": source.labels_for, "labels_column": source.labels_column}
        lines += [f"    {key}: {_yaml(value)}" for key, value in chosen.items() if value]
    if source.passed_over:
        lines += ["    # Found among the files given, and not read. The book names them.", "    passed_over:"]
        lines += [f"      - {written(path)}" for path in source.passed_over]
    return lines


def _optional_lines(source: Files) -> list[str]:
    """The keys that may be left out. One with no value is written as a comment, with an example."""
    lines = []
    keys = [
        ("duration", "Seconds of imagery after each cue.", 4.0),
        ("delay", "Seconds from an event to the moment that the cue appears.", 0.0),
        ("mains", "The mains frequency, 50 or 60 Hz. Left out, it is looked for in the signal.", 50),
        ("sfreq", "The sampling rate in hertz, if the files lack it or have it wrong.", 250),
        (
            "unit",
            "The unit of the files' numbers, likewise: V, mV, uV, nV, or a count's size such as 0.195uV.",
            "uV",
        ),
        (
            "channels",
            "The EEG channels to keep; or, if the files have no electrode names, each one's name.",
            ["C3", "C4"],
        ),
        ("part", "Where a file holds several things: the samples' name, then the labels'.", ["X", "y"]),
    ]
    for key, comment, example in keys:
        if key in type(source).model_fields:
            value = getattr(source, key)
            lines += [
                f"    # {comment}",
                f"    # {key}: {_yaml(example)}" if value is None else f"    {key}: {_yaml(value)}",
            ]
    return lines


def _yaml(value: object) -> str:
    """On one line, with all text quoted, so that no name is read as a number, a date, a truth value or a comment."""
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(key)}: {_yaml(item)}" for key, item in value.items()) + "}"
    style = '"' if isinstance(value, str) else None
    return (
        yaml.safe_dump(value, default_style=style, allow_unicode=True, width=2**30)
        .removesuffix("...\n")
        .strip()
    )


def _relative(path: PurePath, folder: PurePath) -> str:
    """A relative path if the recording is near the study, so that the two can be moved together."""
    # Every path is under the root, so sharing only the root does not count as near.
    for steps, above in enumerate([folder, *folder.parents][:-1][:3]):
        if path.is_relative_to(above):
            relative = "../" * steps + path.relative_to(above).as_posix()
            return path.as_posix() if relative.startswith("~") else relative
    return path.as_posix()


def _name(wanted: str) -> str:
    name = re.sub(r"[^\w .-]+", "_", wanted).strip(" .-")[:100] or "study"
    if (book_folder() / "data" / "studies" / f"{name}.yaml").exists():
        raise StudyError(
            f"A study called {name} comes with the book, and would share its results. Give another --name."
        )
    return name
