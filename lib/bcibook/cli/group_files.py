"""Many people's files as one source, where one person's fault must not stop the others."""

import argparse
from collections.abc import Collection
from pathlib import Path

from bcibook.cli import options, own_files
from bcibook.datasets.files import Files
from bcibook.errors import NotApplicableError, RecordingError
from bcibook.recordings.formats.folders import recordings_in


def everyones_files(args: argparse.Namespace, ignored: Collection[Path]) -> Files:
    """The source that ``bcibook study`` would write, without the ``ignored`` paths.

    A folder with no recording still counts as a person, whom the report then lists as left out.
    """
    given = [path for word in args.files for path in options.expand(word) or [Path(word)]]
    given = [path for path in given if path.resolve() not in ignored]
    empty = [path for path in given if args.subject_by == "folder" and _has_no_recording(path)]
    if usable := [str(path) for path in given if path not in empty]:
        args = argparse.Namespace(**vars(args) | {"files": usable})
    found = own_files.people(args, by=args.subject_by, name=args.subject)
    subjects = {
        who: own for who, paths in found.items() if (own := [one for one in paths if one not in ignored])
    }
    for path in empty:
        ambiguous = path.name in subjects or args.session_by == "folder"
        subjects[path.as_posix() if ambiguous else path.resolve().name] = [path.resolve()]
    subjects = own_files.chosen_people(subjects, args.subject)
    source = _options_from_first_readable(args, subjects)
    return own_files.in_sessions(source, args.session_by) if args.session_by else source


def _options_from_first_readable(args: argparse.Namespace, subjects: dict[str, list[Path]]) -> Files:
    """Take the options that were not given, such as a trial's length, from the first person who can be read."""
    reasons = []
    for first, paths in subjects.items():
        try:
            source = own_files.source_from(args, {first: paths} | subjects)
            source.check(first)
        except (RecordingError, NotApplicableError) as error:
            reasons.append(f"\n  {first}: {error}")
        else:
            return source.model_copy(update={"subjects": {one: source.subjects[one] for one in subjects}})
    raise RecordingError(f"Nobody's recordings can be used.{''.join(reasons)}")


def _has_no_recording(path: Path) -> bool:
    try:
        return path.is_dir() and not recordings_in(path)
    except RecordingError:
        return True
