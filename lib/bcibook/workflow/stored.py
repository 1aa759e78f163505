"""Results that are kept in the repository, as in data/published/.

The folder has tables/*.tsv, claims.tsv and provenance.json as a build writes them, and the notes on every table in
tables.json.
"""

from pathlib import Path
from typing import Any

from bcibook.errors import StudyError
from bcibook.paths import write_text
from bcibook.workflow.layout import Layout, read_json, write_json
from bcibook.workflow.task import Task

FORMAT = 1


def notes_file(folder: Path) -> Path:
    return folder / "tables.json"


def stored_notes(folder: Path) -> dict[str, dict[str, Any]]:
    """The notes on each stored table, as ``tables.join`` gives them."""
    try:
        held = read_json(notes_file(folder))
    except (OSError, ValueError):
        raise StudyError(f"{notes_file(folder)} cannot be read. Restore it from the repository.") from None
    if held.get("format") != FORMAT:
        raise StudyError(
            f"{notes_file(folder)} is not of format {FORMAT}, which this release reads. Upgrade bcibook."
        )
    return dict(held["tables"])


def stored_table(folder: Path, name: str) -> tuple[str, dict[str, Any]]:
    """A table's text and notes. One from an experiment that came after these results is empty, and says why."""
    if (about := stored_notes(folder).get(name)) is None:
        why = f"The stored results have no table {name}. Build the study `public` to compute it."
        return "subject\n", {"left_out": {"all": why}, "failed": [], "sources": [], "credits": [], "text": []}
    if not (path := Layout(folder).table(name)).is_file():
        raise StudyError(f"{path} is missing. Restore it from the repository.")
    return path.read_text(encoding="utf-8"), about


def copy_table(task: Task, name: str) -> None:
    """The job that gives a study one of its stored tables."""
    text, about = stored_table(task.study.stored or Path(), name)
    write_json(task.out.about(name), about)
    write_text(task.out.table(name), text)
