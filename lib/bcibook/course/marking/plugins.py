"""What nbgrader_config.py names: a repair before autograding, and an export that says who is not marked."""

import csv
import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.coursedir import CourseDirectory
from nbgrader.plugins import ExportPlugin
from nbgrader.preprocessors import NbGraderPreprocessor
from nbgrader.utils import parse_utc

from .repair import WrongNotebookError, repaired

_PERSON = ("last_name", "first_name", "email")
_COLUMNS = (
    *("assignment", "duedate", "timestamp", "student_id", *_PERSON),
    *("raw_score", "late_submission_penalty", "score", "max_score", "status", "note"),
)
# These may say more of the teacher's machine than of the student's answer.
_SUSPECT_ERRORS = {
    "CellTimeoutError": "ran out of time",
    "ModuleNotFoundError": "imports a module that is not here",
    "FileNotFoundError": "opens a file that is not here",
    "StdinNotImplementedError": "waits for typed input",
}


@dataclass(frozen=True)
class _Work:
    """One student's notebook for one assignment."""

    course: CourseDirectory
    student: str
    assignment: str
    notebook: str

    def path(self, step: str) -> Path:
        """``step`` is "source", "release", "submitted" or "autograded"."""
        student = "." if step in ("source", "release") else self.student
        folder = self.course.format_path(getattr(self.course, f"{step}_directory"), student, self.assignment)
        return Path(folder, f"{self.notebook}.ipynb")

    def checksum(self) -> str:
        return hashlib.sha256(self.path("submitted").read_bytes()).hexdigest()

    def repaired(self, cells: list[Any]) -> tuple[list[Any], list[str]]:
        if not (handout := self.path("release")).exists():
            raise FileNotFoundError(
                f"{handout} is missing. Run `nbgrader generate_assignment {self.assignment} --force`."
            )
        return repaired(cells, nbformat.read(handout, 4).cells, nbformat.read(self.path("source"), 4).cells)

    @property
    def command(self) -> str:
        """What marks it again."""
        student = self.student if re.fullmatch(r"[\w.@-]+", self.student) else f'"{self.student}"'
        return f"`nbgrader autograde {self.assignment} --student {student} --force`"


class RepairSubmission(NbGraderPreprocessor):
    """Mends the copy that is marked, and says how in the log, atop the notebook and in the export."""

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        # nbgrader converts from the course's own folder.
        course = CourseDirectory(config=self.config, root=str(Path.cwd()))
        work = _Work(course, *(resources["nbgrader"][key] for key in ("student", "assignment", "notebook")))
        cells, notes = work.repaired(nb.cells)
        submitted = work.path("submitted")
        if others := sorted(path.name for path in submitted.parent.glob("[!.]*.ipynb") if path != submitted):
            notes.append(f"Only {submitted.name} is marked, and not {', '.join(others)}.")
        if notes:
            self.log.warning("%s: %s", work.student, " ".join(notes))
            account = "\n- ".join(["**Notes from the marking**\n", *notes])
            cells.insert(0, nbformat.v4.new_markdown_cell(account))
        about = {"marking": {"notes": notes, "submitted": work.checksum()}}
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
    for work in (_Work(course, student, assignment, notebook.name) for notebook in task.notebooks):
        marked = _autograded(work) if submission else None
        if problem := _resubmitted(work, marked) if marked else _why_unmarked(work):
            status, note = problem
            if submission and submission.score:
                note += f" The gradebook holds {submission.score:g} points from an earlier run."
            return row | {"status": status, "note": note}
        notes += _suspect_errors(marked) + _recorded(marked).get("notes", [])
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


def _autograded(work: _Work) -> Any:
    """The marked copy, if it was run. A killed run leaves one that was not, and nbgrader then skips the student."""
    notebook = _read(work.path("autograded"))
    return notebook if notebook and any(cell.get("execution_count") for cell in notebook.cells) else None


def _recorded(marked: Any) -> dict[str, Any]:
    """What ``RepairSubmission`` left in the marked copy."""
    return dict(marked.metadata.get("marking", {}))


def _suspect_errors(marked: Any) -> list[str]:
    errors = (output for cell in marked.cells for output in cell.get("outputs", []) if "ename" in output)
    causes = dict.fromkeys(
        _SUSPECT_ERRORS[error.ename] + (f" ({error.evalue})" if "NotFound" in error.ename else "")
        for error in errors
        if error.ename in _SUSPECT_ERRORS
    )
    return [f"A cell {cause}, which may have cost points." for cause in causes]


def _resubmitted(work: _Work, marked: Any) -> tuple[str, str] | None:
    then = _recorded(marked).get("submitted")
    if then and work.path("submitted").is_file() and then != work.checksum():
        return "not marked", f"The file has changed since it was marked. Run {work.command}."
    return None


def _why_unmarked(work: _Work) -> tuple[str, str]:
    """A status, and a note with the remedy."""
    path = work.path("submitted")
    if path.is_file():
        return "not marked", _obstacle(work)
    home = path.parent.parent
    near = (one for one in [*path.parent.rglob("[!.]*"), *home.glob("[!.]*")] if one.is_file())
    if others := ", ".join(sorted(one.relative_to(home).as_posix() for one in near)):
        where = path.relative_to(work.course.root).as_posix()
        return "not marked", f"Found only {others}. Save the notebook as {where}, and run {work.command}."
    return "not handed in", f"There is no {path.name}."


def _obstacle(work: _Work) -> str:
    """What keeps a notebook that is in the right place from being marked."""
    path = work.path("submitted")
    if "[" in work.student:
        return "nbgrader cannot find a folder with [ in its name. Rename it, and autograde again."
    if not (notebook := _read(path)):
        return f"{path.name} is damaged, or is no notebook. Ask for it again."
    try:
        work.repaired(notebook.cells)
    except (WrongNotebookError, FileNotFoundError) as error:
        return str(error)
    try:
        if (stamp := path.with_name("timestamp.txt")).is_file():
            parse_utc(stamp.read_text("utf-8").strip() or None)
    except (ValueError, OverflowError):
        return f"timestamp.txt holds no date. Correct or delete it, and run {work.command}."
    return (
        f"Autograding has not run or did not finish. Run {work.command}. If it fails again, take out the code that "
        "ends the kernel or cannot be interrupted, such as exit() or an endless loop."
    )
