"""An nbgrader course, written from notebooks/assignments/ and a teacher's seed, without nbgrader or a kernel.

A source marks a cell with ``answer="id"``, ``test="id" points=2`` or ``written="id" points=2``. The notebooks are the
same for every seed. The truth lies in keys/, outside the folders that nbgrader copies, so that neither a release nor
a traceback in the feedback can hold it.
"""

import ast
import copy
import hashlib
import io
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jupytext
import numpy as np

from bcibook.course.assignment_data import SIMULATORS, Arrays, AssignmentData
from bcibook.course.exercises import KERNEL, SOLUTION_BLOCK
from bcibook.errors import StudyError
from bcibook.paths import book_folder, replacing
from bcibook.workflow.course_seed import is_being_marked
from bcibook.workflow.task import Task

_SAFE_SEED = 2**64
_HIDDEN = re.compile(r"\n *# BEGIN HIDDEN TESTS\n.*?# END HIDDEN TESTS$", re.DOTALL | re.MULTILINE)
_CRITERION = re.compile(r"^- \((\d+)\) ", re.MULTILINE)

_CONFIG = """\
import sys
from pathlib import Path

# The plug-ins are in marking/, beside this file.
sys.path.insert(0, str(Path(__file__).resolve().parent))

c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "few_electrodes"

# The first step takes the place of DeduplicateIds, after which one split or copied cell stops the whole class.
c.Autograde.sanitize_preprocessors = [
    "marking.plugins.RepairSubmission",
    "nbgrader.preprocessors.OverwriteKernelspec",
    "nbgrader.preprocessors.OverwriteCells",
    "nbgrader.preprocessors.CheckCellMetadata",
]

# By default, a student who is not marked is exported with a score of 0.
c.ExportApp.plugin_class = "marking.plugins.ExportWithStatus"

# Seconds for one cell.
c.Execute.timeout = 120

# nbgrader gives nothing for a test that writes to stderr, as a warning or a progress bar does. This pattern matches
# all of it, even a bare newline. A failed test is an error, which is another kind of output.
c.IgnorePattern.enabled = True
c.IgnorePattern.pattern = "^"

# By default, feedback prints the hidden tests in full.
c.GenerateFeedback.preprocessors = [
    "nbgrader.preprocessors.GetGrades",
    "nbgrader.preprocessors.ClearHiddenTests",
    "nbconvert.preprocessors.CSSHTMLHeaderPreprocessor",
]
c.GenerateFeedback.ClearHiddenTests.enforce_metadata = False
"""

_README = """\
# Marked assignments: for the teacher only

Hand out the folders in `release/`, and nothing else. `source/` has the model solutions, `rubrics/` the marks and the
answers, and `keys/` the seed and what the hidden tests compare with.

{warning}

Copy this folder out of `results/` before you use it. Then, in the copy, with `pip install nbgrader`:

```sh
nbgrader generate_assignment {name} --force   # once; enters the tests in the gradebook
nbgrader autograde {name}                     # marks submitted/STUDENT/{name}/{name}.ipynb
jupyter lab                                   # Nbgrader > Formgrader, for the written answers
nbgrader generate_feedback {name}
nbgrader export                               # writes grades.csv
```

Autograding repairs a notebook whose cells were split, copied, deleted, moved or retyped, and goes on past one that it
cannot mark. Read the `status` and `note` of each row in `grades.csv`: a student who is not marked has no score.

Autograding runs students' code with your permissions. The book's `docs/assignments.md` has the full manual.
"""

_GUESSABLE = """\
**Do not use these data for marks that count.** Their seed is short. The default seed is the study's, which is public,
and any other short one can be found by trying seeds until the data match. Build again with `--course-seed N` (or
`--config course_seed=N`), taking N from `python -c "import secrets; print(secrets.randbits(128))"`."""

_SECRET = "Keep the seed in `keys/seed.txt` secret: it gives every answer, and makes these files again."


@dataclass(frozen=True)
class _Part:
    """A cell that carries points."""

    name: str
    points: int
    asks: str
    criteria: str = ""


def write_course(task: Task, seed: int) -> None:
    """The job that makes course/assignments/."""
    write_assignments(task.layout.course / "assignments", seed, task.out.course / "assignments")


def write_assignments(folder: Path, seed: int, into: Path | None = None) -> None:
    """Write the course into ``folder``: source/, release/, rubrics/, keys/, a README and nbgrader's set-up.

    Nothing is ever deleted. Once the folder holds a gradebook or submissions, another seed is refused, and the same
    seed only restores missing files, so that students are marked against what they were given. With ``into``, the
    files are written there, for the caller to move.
    """
    if isinstance(seed, bool) or not isinstance(seed, int) or seed < 0:
        raise StudyError(f"The course seed must be a whole number, 0 or more, not {seed!r}.")
    marked, files = is_being_marked(folder, seed), _files(seed)
    if not marked:
        files |= _earlier_seeds(folder, seed)
        # An interruption must not leave two seeds' files under the name of one.
        ((into or folder) / "keys" / "seed.txt").unlink(missing_ok=True)
    for name, content in (files | {"keys/seed.txt": f"{seed}\n"}).items():
        if not (marked and (folder / name).exists()):
            with replacing((into or folder) / name) as scratch:
                scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def _earlier_seeds(folder: Path, seed: int) -> dict[str, str]:
    """The seeds that this folder had before. Handouts made with one can be marked only with that seed."""
    name = "keys/earlier_seeds.txt"
    kept = (path for path in (folder / name, folder / "keys" / "seed.txt") if path.is_file())
    seeds = dict.fromkeys(one for path in kept for one in path.read_text("utf-8").split() if one != str(seed))
    return {name: "".join(f"{one}\n" for one in seeds)} if seeds else {}


def _files(seed: int) -> dict[str, str | bytes]:
    warning = _GUESSABLE if seed < _SAFE_SEED else _SECRET
    files: dict[str, str | bytes] = {
        "nbgrader_config.py": _CONFIG,
        **{f"marking/{path.name}": path.read_bytes() for path in Path(__file__).parent.glob("marking/*.py")},
        "README.md": _README.format(warning=warning, name=next(iter(SIMULATORS))),
    }
    for name, simulate in SIMULATORS.items():
        cells, parts = _read(book_folder() / "notebooks" / "assignments" / f"{name}.py")
        # Hashed, so that one assignment's random numbers say nothing of the seed or of the next assignment's.
        drawn = simulate(np.random.default_rng(list(hashlib.sha256(f"{seed}/{name}".encode()).digest())))
        handout = _archive(drawn.handout)
        files |= {
            f"source/{name}/{name}.ipynb": _notebook(cells),
            f"source/{name}/data.npz": handout,
            f"release/{name}/{name}.ipynb": _notebook([_released(cell) for cell in cells]),
            f"release/{name}/data.npz": handout,
            f"keys/{name}.npz": _archive(drawn.key),
            f"rubrics/{name}.md": _rubric(cells[0]["source"].splitlines()[0], parts, drawn, warning),
        }
    return files


def _archive(arrays: Arrays) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def _notebook(cells: list[dict[str, Any]]) -> str:
    notebook = {"cells": cells, "metadata": {"kernelspec": KERNEL}, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False) + "\n"


def _read(path: Path) -> tuple[list[dict[str, Any]], list[_Part]]:
    """A source's cells with nbgrader's metadata and a table of marks under the title, and its marked parts."""
    if not path.is_file():
        raise StudyError(
            f"{path} is missing. Copy notebooks/assignments/ from a folder made by `bcibook init`."
        )
    cells: list[dict[str, Any]] = []
    parts = []
    for number, cell in enumerate(jupytext.read(path, fmt="py:percent").cells):
        marks, metadata = cell.metadata, {}
        role = next((role for role in ("answer", "test", "written") if role in marks), None)
        if role:
            flags = {
                "solution": role != "test",
                "grade": role != "answer",
                "locked": role == "test",
                "task": False,
            }
            metadata["nbgrader"] = flags | {"grade_id": marks[role], "schema_version": 3}
        if role in ("test", "written"):
            if not isinstance(marks.get("points"), int):
                raise StudyError(f"{path}: give {marks[role]!r} a whole number of points, as in `points=2`.")
            metadata["nbgrader"]["points"] = marks["points"]
            if marks["points"]:
                parts.append(_part(path, cell, marks[role], cells[-1]["source"]))
        cells.append({**cell, "id": f"cell-{number}", "metadata": metadata})
        if re.search("SOLUTION|HIDDEN TESTS", _released(cells[-1])["source"]):
            raise StudyError(
                f"{path}: students would see what this cell hides. Put a solution in an `answer` cell and hidden "
                f"tests in a `test` cell, each between its BEGIN and END lines:\n{cell.source}"
            )
    cells[0]["source"] += "\n\n" + _marks_table(parts)
    return cells, parts


def _part(path: Path, cell: Any, name: str, previous: str) -> _Part:
    """A test is described by its function's docstring, and a written answer by the heading of its question."""
    points = cell.metadata["points"]
    if cell.cell_type == "code":
        functions = [node for node in ast.parse(cell.source).body if isinstance(node, ast.FunctionDef)]
        if not functions or not (asks := ast.get_docstring(functions[0])):
            raise StudyError(
                f"{path}: the test {name!r} needs a function whose docstring says what earns its points."
            )
        return _Part(name, points, " ".join(asks.split()))
    if sum(map(int, _CRITERION.findall(cell.source))) != points:
        raise StudyError(
            f"{path}: the criteria of {name!r}, each a line like `- (1) ...`, must add up to {points}."
        )
    heading, _, question = previous.partition("\n")
    return _Part(name, points, heading.lstrip("# ") + ".", f"{question.strip()}\n\n{cell.source}")


def _released(source: dict[str, Any]) -> dict[str, Any]:
    """A cell as `nbgrader generate_assignment` leaves it."""
    cell = copy.deepcopy(source)
    if not (marks := cell["metadata"].get("nbgrader")):
        return cell
    cell["metadata"]["deletable"] = False
    if marks["locked"]:
        cell["metadata"]["editable"] = False
        cell["source"] = _HIDDEN.sub("", cell["source"])
    elif cell["cell_type"] == "markdown":
        cell["source"] = "YOUR ANSWER HERE"
    else:
        stub = "# YOUR CODE HERE\nraise NotImplementedError()"
        blank, found = SOLUTION_BLOCK.subn(r"\1" + stub.replace("\n", r"\n\1"), cell["source"])
        cell["source"] = blank if found else stub
    summed = [
        cell["source"],
        cell["cell_type"],
        marks["grade"],
        marks["solution"],
        marks["locked"],
        marks["grade_id"],
    ]
    summed += [float(marks["points"])] if marks["grade"] else []
    marks["checksum"] = hashlib.md5("".join(map(str, summed)).encode(), usedforsecurity=False).hexdigest()
    marks["cell_type"] = cell["cell_type"]
    return cell


def _marks_table(parts: list[_Part]) -> str:
    rows = [f"| `{part.name}` | {part.asks} | {part.points} |" for part in parts]
    total = f"| | **Total** | **{sum(part.points for part in parts)}** |"
    return "\n".join(["| Part | What earns the points | Points |", "|---|---|--:|", *rows, total])


def _rubric(title: str, parts: list[_Part], drawn: AssignmentData, warning: str) -> str:
    sections = [
        title,
        f"This rubric is for the teacher only. {warning}",
        "## Marks",
        "A test gives all its points or none. You mark the written answers.",
        _marks_table(parts),
        "## The truth for this seed",
        "\n".join(f"- {what}: {answer}" for what, answer in drawn.answers.items()),
        *(f"## {part.asks[:-1]} (`{part.name}`)\n\n{part.criteria}" for part in parts if part.criteria),
    ]
    return "\n\n".join(sections) + "\n"
