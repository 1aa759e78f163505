"""A chapter as its reader gets it: the lesson executed, and the exercises unsolved."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jupytext
import nbformat

from bcibook.course.exercises import KERNEL, rewritten, split, with_parameters
from bcibook.paths import write_text
from bcibook.prose import safe_markdown
from bcibook.workflow.handover import task_environment
from bcibook.workflow.kernel import run_notebook
from bcibook.workflow.layout import write_json
from bcibook.workflow.sources import notebook_paths
from bcibook.workflow.task import Task

SKIPPED = "bcibook_skipped"
"""Marks, in its metadata, the note that a cell of a left-out section shows in place of its output."""


def write_notebook(task: Task, chapter: str, tables: Sequence[str]) -> None:
    """The job that runs a chapter, given the tables that it may read."""
    parameters = {"study": task.study.reference} | task.study.parameters.get(chapter, {})
    with task_environment(task, tables) as environment:
        notebook, errors = execute(notebook_paths()[chapter], parameters, environment)
    note_errors(task, f"chapter {chapter}", errors)
    _write(task, chapter, notebook)


def note_errors(task: Task, what: str, errors: Sequence[Any]) -> None:
    """Print the tracebacks of a notebook's cells to the log, and count the first as the job's failure."""
    for error in errors:
        print(re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback)))
    task.failures += [(what, _cause(error)) for error in errors[:1]]


def leave_unrun(task: Task, chapter: str, _tables: Sequence[str], why: str) -> None:
    """In place of a chapter whose kernel died: its text with no outputs, and the reason under its title."""
    notebook, exercises = _read(notebook_paths()[chapter])
    notebook.cells.insert(1, nbformat.v4.new_markdown_cell(safe_markdown(f"**This chapter failed.** {why}")))
    notebook.cells += exercises
    _write(task, chapter, _tidied(notebook))


def _write(task: Task, chapter: str, notebook: Any) -> None:
    write_text(task.out.notebook(chapter), nbformat.writes(notebook))
    figures = sorted(path.name for path in task.out.figures(chapter).glob("[!.]*"))
    write_json(task.out.figure_list(chapter), figures)


def execute(
    source: Path, parameters: Mapping[str, Any], environment: Mapping[str, str]
) -> tuple[Any, list[Any]]:
    """The executed chapter, and the errors of its cells. A cell that raises ends its section, and the next one runs."""
    notebook, exercises = _read(source)
    done = run_notebook(notebook, parameters, environment)
    done.cells = with_parameters(done.cells, parameters)
    errors = []
    for outputs in (cell.get("outputs", []) for cell in done.cells):
        for k, output in enumerate(outputs):
            if output.output_type == "error":
                errors.append(output)
                note = safe_markdown(
                    f"**This section failed here.** {_cause(output)} The build's log has the traceback."
                )
                outputs[k] = nbformat.v4.new_output("display_data", {"text/markdown": note})
    done.cells += exercises
    return _tidied(done), errors


def _read(source: Path) -> tuple[Any, list[Any]]:
    """The lesson, and the exercises. These are the reader's to run, so they are shown unsolved."""
    notebook = jupytext.read(source)
    notebook.cells, exercises = split(notebook)
    notebook.metadata.kernelspec = KERNEL
    return notebook, rewritten(exercises, solved=False)


def _cause(error: Any) -> str:
    return ": ".join([error.ename, *error.evalue.strip().splitlines()[:1]]).rstrip(".") + "."


def _tidied(notebook: Any) -> Any:
    """Number the cells, so that equal runs give equal files, and mark those that were left out."""
    notebook.metadata.pop("jupytext", None)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        if any(SKIPPED in output.get("metadata", {}) for output in cell.get("outputs", [])):
            cell.outputs = []
            cell.metadata.tags = [*cell.metadata.get("tags", []), "left-out"]
    return notebook
