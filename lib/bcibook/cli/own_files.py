"""From files and options on the command line to the ``files`` block of a study."""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from bcibook.cli import given_files, options
from bcibook.cli.console import tell
from bcibook.datasets import file_layout
from bcibook.datasets.file_runs import SHORTEST_IMAGERY, cut_trial_span
from bcibook.datasets.files import Files, ImageryFiles, OddballFiles, read_labelled
from bcibook.errors import StudyError, suggest
from bcibook.recordings.cues import event_choice, event_counts, find_cues
from bcibook.recordings.formats.side_tables import bids_entities
from bcibook.recordings.oddball import NONTARGET, TARGET
from bcibook.validation import validate
from bcibook.wording import shortlist

_USUAL_TRIAL, _LONGEST_TRIAL = 4.0, 10.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_events(
        parser,
        "each class and its event, as in left=T1 right=T2; several as in left=1,3; a whole file as in left=left.csv. "
        "The classes target and nontarget make an oddball task",
    )
    options.add_seconds(parser, "--duration", "seconds of imagery after a cue")
    parser.add_argument(
        "--delay", type=float, default=0.0, metavar="S", help="seconds from an event to its cue"
    )
    parser.add_argument("--task", help="in a BIDS folder, the task to use")
    options.add_reading(parser)
    options.add_labels(
        parser,
        "for each recording in order, a list with one label a trial (text, MAT or NumPy), or - for none",
        nargs="+",
    )


def add_people(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--subject", help="the person's name (default: me); among several, the one to keep")
    parser.add_argument(
        "--subject-by", choices=("folder", "file"), help="each folder, or each file, is a person"
    )


def add_sessions(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--session-by",
        choices=("folder", "file", "bids"),
        help="each folder, each file, or each BIDS session is another day, in the order given",
    )


def source_from(args: argparse.Namespace, subjects: dict[str, list[Path]]) -> Files:
    events, reading = options.classes(args.events), options.reading(args)
    paths, listed = next(iter(subjects.values())), {path for own in subjects.values() for path in own}
    words, event, column = options.labels(args)
    everyones = _recordings(args)
    paired = given_files.labels_of(args.files, words or (), everyones)
    if not events:
        readings = (read_labelled(path, reading, paired.get(path), event, column) for path in paths)
        counts = sum((event_counts(one.raw) for one in readings), Counter[str]())
        raise StudyError(
            f"Name each class and its event, as in --events left=T1 right=T2. {event_choice(counts)}"
        )
    block: dict[str, Any] = {"subjects": subjects, "events": events, "delay": args.delay, **reading}
    block |= {
        "any_spelling": True,
        "passed_over": given_files.passed_over(args.files, words or (), everyones),
    }
    if labels := {path: file for path, file in paired.items() if path in listed}:
        block |= {"labels": labels, "labels_for": event, "labels_column": column}
    if set(events) == {TARGET, NONTARGET}:
        if args.duration:
            raise StudyError(
                "--duration is for imagery; a flash's epoch is always from -0.1 to 0.8 s. Leave it out."
            )
        return validate(OddballFiles, block, "")
    source = validate(ImageryFiles, block | {"duration": args.duration or _USUAL_TRIAL}, "")
    return source if args.duration else source.model_copy(update={"duration": _trial_length(source, paths)})


def in_sessions(source: Files, by: str) -> ImageryFiles:
    """The same files, with each "folder", each "file" or each "bids" session as a session."""
    if not isinstance(source, ImageryFiles):
        raise StudyError("--session-by is for imagery; flashes are tested run by run. Leave it out.")

    def session(path: Path) -> str:
        if not (name := bids_entities(path).get("session")):
            raise StudyError(
                f"--session-by bids: {path.name} has no ses- in its name. Choose folder or file."
            )
        return name

    sessions = {
        person: list(map(session, paths)) if by == "bids" else file_layout.sessions_of(paths, by)
        for person, paths in source.subjects.items()
    }
    return source.model_copy(update={"sessions": sessions})


def people(
    args: argparse.Namespace, *, by: str | None = None, name: str | None = None
) -> dict[str, list[Path]]:
    """Each person's runs: ``by`` "folder" or "file", else by BIDS subject, else all as one person called ``name``."""
    paths = _recordings(args)
    if ordered := given_files.reordered(args.files):
        tell("Order", f"By the numbers in their names: {shortlist(ordered)}")
    if by:
        days_are_folders = getattr(args, "session_by", None) == "folder"
        owners = file_layout.people_of(paths, by, days_are_folders=days_are_folders)
    else:
        owners = [bids_entities(path).get("subject") or name or "me" for path in paths]
    subjects: dict[str, list[Path]] = {}
    for person, path in zip(owners, paths, strict=True):
        subjects.setdefault(person, []).append(path)
    return subjects


def _recordings(args: argparse.Namespace) -> list[Path]:
    """Everyone's runs of the task that was asked for."""
    paths = given_files.recordings(args.files, getattr(args, "labels", None) or ())
    tasks = sorted({task for path in paths if (task := bids_entities(path).get("task"))})
    if args.task:
        if args.task not in tasks:
            raise StudyError(f"--task: there is no task {args.task!r}. {suggest(args.task, tasks)}")
        paths = [path for path in paths if bids_entities(path).get("task") == args.task]
    elif len(tasks) > 1 and any(Path(given).is_dir() for given in args.files):
        raise StudyError(
            f"The folder has the tasks {shortlist(tasks)}, whose events may differ. Choose one with --task."
        )
    return paths


def chosen_people(subjects: dict[str, list[Path]], wanted: str | None) -> dict[str, list[Path]]:
    """Everyone, or the one person that --subject names."""
    if not wanted:
        return subjects
    chosen = chosen_subject(list(subjects), wanted)
    return {chosen: subjects[chosen]}


def chosen_subject(subjects: list[str], wanted: str | None) -> str:
    """The subject that ``--subject`` names, with or without BIDS's "sub-"; or the only one."""
    if wanted is None:
        if len(subjects) > 1:
            raise StudyError(
                f"A decoder is for one person. Choose with --subject: {shortlist(subjects, 30)}."
            )
        return subjects[0]
    for name in (wanted, wanted.removeprefix("sub-")):
        if name in subjects:
            return name
    raise StudyError(f"--subject: there is no subject {wanted!r}. {suggest(wanted, subjects)}")


def _trial_length(source: ImageryFiles, paths: list[Path]) -> float:
    """The duration that the first run gives its cues, else four seconds; never past a cut trial or the next cue."""
    for path in paths:
        if cues := find_cues(raw := source.read(path).raw, path, source.events, _USUAL_TRIAL)[0]:
            marked = float(np.median([cue.length for cue in cues]))
            # A shorter mark is the time that an arrow was shown, not the time of the imagery.
            length = min(marked, _LONGEST_TRIAL) if marked >= 1.95 else _USUAL_TRIAL
            gaps = np.diff([cue.onset for cue in cues])
            length = (
                min(length, np.quantile(gaps, 0.1, method="higher") - max(source.delay, 0))
                if len(gaps)
                else length
            )
            length = int(2 * length + 0.1) / 2
            if room := cut_trial_span(raw, cues):
                length = min(length, int(2 * (room[1] - source.delay + 0.5 / raw.info["sfreq"])) / 2)
            return max(length, SHORTEST_IMAGERY)
    return _USUAL_TRIAL
