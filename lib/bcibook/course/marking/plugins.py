"""What nbgrader_config.py names: a repair before autograding, and an export that says who is not marked."""

import csv
import hashlib
from pathlib import Path
from typing import Any

import nbformat
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.coursedir import CourseDirectory
from nbgrader.plugins import ExportPlugin
from nbgrader.preprocessors import NbGraderPreprocessor

from .repair import WrongNotebookError, repaired

_PERSON = ("last_name", "first_name", "email")
_COLUMNS = (
    *("assignment", "duedate", "timestamp", "student_id", *_PERSON),
    *("raw_score", "late_submission_penalty", "score", "max_score", "status", "note"),
)


def _notebook(course: CourseDirectory, step: str, student: str, assignment: str, name: str) -> Path:
    return Path(
        course.format_path(getattr(course, f"{step}_directory"), student, assignment), f"{name}.ipynb"
    )


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _repaired(course: CourseDirectory, cells: list[Any], *name: str) -> tuple[list[Any], list[str]]:
    handout, model = (_notebook(course, step, ".", *name) for step in ("release", "source"))
    if not handout.exists():
        raise FileNotFoundError(
            f"{handout} is missing. Run `nbgrader generate_assignment {name[0]} --force`."
        )
    return repaired(cells, nbformat.read(handout, 4).cells, nbformat.read(model, 4).cells)


class RepairSubmission(NbGraderPreprocessor):
    """Mends the copy that is marked, and says how in the log, atop the notebook and in the export."""

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        student, *name = (resources["nbgrader"][key] for key in ("student", "assignment", "notebook"))
        # nbgrader converts from the course's own folder.
        course = CourseDirectory(config=self.config, root=str(Path.cwd()))
        cells, notes = _repaired(course, nb.cells, *name)
        submitted = _notebook(course, "submitted", student, *name)
        if others := sorted(path.name for path in submitted.parent.glob("*.ipynb") if path != submitted):
            notes.append(f"Only {submitted.name} is marked, and not {', '.join(others)}.")
        if notes:
            self.log.warning("%s: %s", student, " ".join(notes))
            account = "\n- ".join(["**Notes from the marking**\n", *notes])
            cells.insert(0, nbformat.v4.new_markdown_cell(account))
        about = {"marking": {"notes": notes, "submitted": _checksum(submitted)}}
        return nbformat.v4.new_notebook(cells=cells, metadata=about), resources


class ExportWithStatus(ExportPlugin):
    """nbgrader's columns, with a status and a note. Whoever is not marked has no score, where nbgrader gives 0."""

    def export(self, gradebook: Gradebook) -> None:
        course, target = self.parent.coursedir, self.to or "grades.csv"
        handed_in = Path(course.root, course.submitted_directory)
        entries = [path for path in handed_in.glob("*") if not path.name.startswith(".")]
        # nbgrader has never heard of a student whose folder it could not mark.
        students = {one.id for one in gradebook.students} | {path.name for path in entries if path.is_dir()}
        assignments = {one.name for one in gradebook.assignments}
        sources = Path(course.root, course.source_directory).glob("*/")
        assignments |= {one.name for one in sources if any((path / one.name).is_dir() for path in entries)}
        rows = [
            _row(gradebook, course, assignment, student)
            for assignment in _chosen(assignments, self.assignment)
            for student in _chosen(students, self.student)
        ]
        with open(target, "w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, _COLUMNS, lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
        for path in (path for path in entries if path.is_file()):
            self.log.warning("%s is in no student's folder, so it is not marked.", path)
        for row in (row for row in rows if row["note"]):
            self.log.warning("%(student_id)s, %(assignment)s: %(status)s. %(note)s", row)
        marked = sum(row["status"] == "marked" for row in rows)
        self.log.info("Wrote %s. Of its %d rows, %d are fully marked.", target, len(rows), marked)


def _chosen(names: set[str], asked: list[Any]) -> list[str]:
    return sorted(names & set(map(str, asked)) if asked else names)


def _found(find: Any, *names: str) -> Any:
    try:
        return find(*names)
    except MissingEntry:
        return None


def _row(gradebook: Gradebook, course: CourseDirectory, assignment: str, student: str) -> dict[str, Any]:
    person, task = _found(gradebook.find_student, student), _found(gradebook.find_assignment, assignment)
    row = {"assignment": assignment, "student_id": student}
    row |= {key: getattr(person, key, "") for key in _PERSON}
    if not task:
        remedy = f"Run `nbgrader generate_assignment {assignment} --force`, then autograde."
        return row | {"status": "not marked", "note": f"The gradebook lacks the assignment. {remedy}"}
    submission, notes = _found(gradebook.find_submission, assignment, student), []
    row |= {"duedate": task.duedate, "max_score": task.max_score}
    row["timestamp"] = submission.timestamp if submission else ""
    for name in (notebook.name for notebook in task.notebooks):
        done = _autograded(_notebook(course, "autograded", student, assignment, name)) if submission else None
        if problem := _problem(course, done, student, assignment, name):
            status, note = problem
            if submission and submission.score:
                note += f" The gradebook holds {submission.score:g} points from an earlier run."
            return row | {"status": status, "note": note}
        notes += done.metadata.get("marking", {}).get("notes", [])  # type: ignore[union-attr]
    grades = [grade for notebook in submission.notebooks for grade in notebook.grades if grade.max_score]
    waiting = sorted(one.name for one in grades if one.auto_score is None and one.manual_score is None)
    if waiting:
        notes.insert(0, f"The score lacks your marks for {', '.join(waiting)}.")
    return row | {
        "raw_score": submission.score,
        "late_submission_penalty": submission.late_submission_penalty,
        "score": max(0.0, submission.score - submission.late_submission_penalty),
        "status": "partly marked" if waiting else "marked",
        "note": " ".join(notes),
    }


def _read(path: Path) -> Any:
    """None if it is no notebook. For that, nbformat raises errors of many types."""
    try:
        return nbformat.read(path, 4)
    except Exception:
        return None


def _autograded(path: Path) -> Any:
    """The marked copy, if it was run. A killed run leaves one that was not, and nbgrader then skips the student."""
    notebook = _read(path)
    return notebook if notebook and any(cell.get("execution_count") for cell in notebook.cells) else None


def _problem(course: CourseDirectory, done: Any, student: str, *name: str) -> tuple[str, str] | None:
    """Why a student has no marks for the file that they handed in, as a status and a note."""
    path = _notebook(course, "submitted", student, *name)
    again = f"`nbgrader autograde {name[0]} --student {student} --force`"
    if done:
        then = done.metadata.get("marking", {}).get("submitted")
        if then and path.is_file() and then != _checksum(path):
            return "not marked", f"The file has changed since it was marked. Run {again}."
        return None
    if not path.is_file():
        near = [*path.parent.rglob("*"), *path.parent.parent.glob("*")]
        if others := sorted({one.name for one in near if one.is_file() and not one.name.startswith(".")}):
            where = path.relative_to(course.root).as_posix()
            return (
                "not marked",
                f"Found only {', '.join(others)}. Save the notebook as {where}, and run {again}.",
            )
        return "not handed in", f"There is no {path.name}."
    if not (notebook := _read(path)):
        return "not marked", f"{path.name} is damaged, or is no notebook. Ask for it again."
    try:
        _repaired(course, notebook.cells, *name)
    except (WrongNotebookError, FileNotFoundError) as error:
        return "not marked", str(error)
    remedy = f"Run {again}. If the kernel dies, take out the code that ends it, such as exit()."
    return "not marked", f"Autograding has not run or did not finish. {remedy}"
