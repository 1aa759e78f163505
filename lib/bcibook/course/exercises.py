"""The notebooks that are cut from a chapter's source: the reader's copy, and its exercises with or without answers."""

import ast
import copy
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jupytext
import nbformat

from bcibook.errors import StudyError
from bcibook.paths import write_text
from bcibook.workflow.sources import chapter_paths
from bcibook.workflow.task import Task

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}

MISTAKE = "mistake"
"""The tag of a plausible wrong answer, which is kept after its check so that a test can show it to be caught."""

SOLUTION_BLOCK = re.compile(r"^( *)# BEGIN SOLUTION\n.*?^ *# END SOLUTION$", re.DOTALL | re.MULTILINE)
_VALUE = re.compile(r"^( *\w+) = .*  # SOLUTION$", re.MULTILINE)
_MARK = re.compile(r"^ *# (BEGIN|END) SOLUTION$\n?|  # SOLUTION$", re.MULTILINE)


def stub(source: str) -> str:
    """An exercise cell without its solution."""
    blank = SOLUTION_BLOCK.sub(r"\1raise NotImplementedError  # replace this line with your code", source)
    blank = _VALUE.sub(r"\1 = ...  # your answer", blank)
    if blank == source or "SOLUTION" in blank:
        raise StudyError(
            "An exercise cell must mark its answer, with `name = value  # SOLUTION` on one line or between "
            f"`# BEGIN SOLUTION` and `# END SOLUTION`. This one does not:\n{source}"
        )
    return blank


def split(notebook: Any) -> tuple[list[Any], list[Any]]:
    """The cells of the lesson, and those from the "Exercises" heading on."""
    headed = (
        cell.cell_type == "markdown" and cell.source.startswith("## Exercises") for cell in notebook.cells
    )
    first = next((k for k, found in enumerate(headed) if found), len(notebook.cells))
    return notebook.cells[:first], notebook.cells[first:]


def rewritten(cells: list[Any], *, solved: bool) -> list[Any]:
    """Copies of the cells, with each answer either blanked or freed of its marks, and without the mistakes."""
    cells = copy.deepcopy([cell for cell in cells if MISTAKE not in cell.metadata.get("tags", [])])
    for cell in cells:
        if "exercise" in cell.metadata.get("tags", []):
            cell.source = _MARK.sub("", cell.source).rstrip() if solved else stub(cell.source)
    return cells


def exercise_notebook(source: Path, *, solved: bool) -> Any:
    """A notebook of one chapter's exercises, which runs by itself."""
    lesson, exercises = split(jupytext.read(source))
    title = lesson[0].source.splitlines()[0]
    how = (
        "Each cell holds one solution; others may be as good."
        if solved
        else "Fill in each answer, run its cell, then run the self-check below it. A failed check gives a hint."
    )
    opening = nbformat.v4.new_markdown_cell(f"{title}: {'solutions' if solved else 'exercises'}\n\n{how}")
    return as_notebook([opening, *rewritten(exercises, solved=solved)])


def write_exercises(task: Task, chapter: str) -> None:
    """The job that writes a chapter's exercises, with and without their answers."""
    for solved in (False, True):
        notebook = exercise_notebook(chapter_paths()[chapter], solved=solved)
        write_text(task.out.exercises(chapter, solved), nbformat.writes(notebook))


def reader_notebook(source: Path, parameters: Mapping[str, Any]) -> Any:
    """A whole chapter to run by hand, with its exercises unsolved and no outputs."""
    cells = rewritten(jupytext.read(source).cells, solved=False)
    return as_notebook(with_parameters(cells, parameters))


def with_parameters(cells: list[Any], parameters: Mapping[str, Any]) -> list[Any]:
    """Write these values into the cell of parameters, in place of its own. Its comments stay."""
    for cell in (cell for cell in cells if "parameters" in cell.metadata.get("tags", [])):
        lines: list[Any] = ast.parse(cell.source).body[::-1]
        for line in (line for line in lines if line.targets[0].id in parameters):
            name, value = line.targets[0].id, parameters[line.targets[0].id]
            written = json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)
            own = "".join(cell.source.splitlines(keepends=True)[: line.lineno - 1])
            old = ast.get_source_segment(cell.source, line)
            cell.source = own + cell.source[len(own) :].replace(str(old), f"{name} = {written}", 1)
    return cells


def as_notebook(cells: list[Any]) -> Any:
    """Equal cells give equal files."""
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
