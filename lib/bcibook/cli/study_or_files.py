"""Telling a study from recordings, for the commands that take either."""

import argparse
from pathlib import Path

from bcibook.cli import own_files
from bcibook.errors import StudyError
from bcibook.wording import shortlist


def names_a_study(args: argparse.Namespace, *also_set: str) -> bool:
    """Whether ``args.files`` is a study. It is refused beside files, or beside an option that only they take."""
    first = Path(args.files[0])
    if first.suffix.lower() not in (".yaml", ".yml") and (first.suffix or first.exists() or args.events):
        return False
    if len(args.files) > 1:
        raise StudyError("Give either one study file or recordings, not both.")
    own_files.add_arguments(for_files := argparse.ArgumentParser())
    keys = [*vars(for_files.parse_args([])), "session_by", *also_set]
    if extra := [f"--{key.replace('_', '-')}" for key in keys if getattr(args, key)]:
        raise StudyError(f"{shortlist(extra)} cannot be given with a study. Set that in {first.name}.")
    return True
