"""Marking a class whose notebooks are not as they were handed out."""

import copy
import csv
import os
import shutil
import subprocess
import sys
from contextlib import suppress

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from bcibook.course import assignments
from bcibook.course.assignment_data import AssignmentData
from bcibook.course.marking.repair import WrongNotebookError, repaired

SOURCE = '''# %% [markdown]
# # Sums

# %% test="setup" points=0
import math
import sys

# %%
TWO = 2

# %% answer="tools"
def double(x):
    # BEGIN SOLUTION
    y = TWO * x
    return y
    # END SOLUTION


def root(x):
    # BEGIN SOLUTION
    return math.sqrt(x)
    # END SOLUTION

# %% test="double" points=1
def check():
    """It doubles."""
    assert double(1) == 2

check()

# %% test="root" points=2
def check():
    """It takes roots."""
    assert root(1) == 1
    # BEGIN HIDDEN TESTS
    assert root(9) == 3
    # END HIDDEN TESTS

check()

# %% answer="value"
# BEGIN SOLUTION
eight = double(4)
# END SOLUTION

# %% test="eight" points=4
def check():
    """It is eight."""
    assert eight == 8

check()

# %% [markdown]
# ## Why?

# %% [markdown] written="why" points=1
# - (1) Says why.
'''
ESSAY = "First reason.\n\nSecond reason."


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    """A course of one small assignment, which takes no time to run."""
    book = tmp_path_factory.mktemp("book")
    (book / "notebooks" / "assignments").mkdir(parents=True)
    (book / "notebooks" / "assignments" / "sums.py").write_text(SOURCE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BCIBOOK_BOOK", str(book))
        patch.setattr(assignments, "SIMULATORS", {"sums": lambda _: AssignmentData({}, {}, {})})
        assignments.write_assignments(book / "course", 1)
    return book / "course"


def cells_of(course, step):
    return nbformat.read(course / step / "sums" / "sums.ipynb", 4).cells


def name_of(cell):
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def at(cells, name):
    return [name_of(cell) for cell in cells].index(name)


def solved(course):
    cells = cells_of(course, "release")
    for cell, model in zip(cells, cells_of(course, "source"), strict=True):
        if cell.metadata.get("nbgrader", {}).get("solution"):
            cell.source = model.source if cell.cell_type == "code" else ESSAY
    return cells


def duplicate(cells, name, to=None, source=None):
    cell = copy.deepcopy(cells[at(cells, name)])
    cell.id, cell.source = f"copy-{len(cells)}", cell.source if source is None else source
    cells.insert(at(cells, name) + 1 if to is None else to, cell)


def split(cells, name, before):
    head, found, tail = cells[at(cells, name)].source.partition(before)
    duplicate(cells, name, source=found + tail)
    cells[at(cells, name)].source = head


def split_namelessly(cells):
    split(cells, "tools", "    return y")
    cells[at(cells, "tools") + 1].metadata.clear()


def split_with_the_name_below(cells):
    split(cells, "tools", "    return y")
    cells[at(cells, "tools")].metadata.clear()


def split_an_essay_namelessly(cells):
    split(cells, "why", "Second")
    cells[-1].metadata.clear()


def edit_the_setup_in_an_editor_that_drops_names(cells):
    cells[
        at(cells, "setup")
    ].source += "\nmath = None  # as a path that is right only on the student's machine"
    for cell in cells:
        cell.metadata.clear()


def move(cells, name, to):
    cells.insert(to, cells.pop(at(cells, name)))


def retype(cells, name, kind):
    old = cells[at(cells, name)]
    cells[at(cells, name)] = getattr(nbformat.v4, f"new_{kind}_cell")(old.source, metadata=old.metadata)


def type_again(cells, name, to, leave=None):
    """Write the answer in a new cell, and delete the given one or leave this in it."""
    old = cells[at(cells, name)]
    cells.insert(to, (new_code_cell if old.cell_type == "code" else new_markdown_cell)(old.source))
    if leave is None:
        cells.remove(old)
    else:
        old.source = leave


def merge_into_test(cells):
    answer = cells.pop(at(cells, "value"))
    cells[at(cells, "eight")].source = f"{answer.source}\n{cells[at(cells, 'eight')].source}"


def helper_under_a_test(cells):
    move(cells, "eight", at(cells, "value"))
    cells.insert(at(cells, "value"), new_code_cell("four = 4"))
    cells[at(cells, "value")].source = "eight = double(four)"


BLANK = "# YOUR CODE HERE\nraise NotImplementedError()"
HABITS = {
    "splits_between_functions": lambda cells: split(cells, "tools", "def root"),
    "splits_inside_a_function": lambda cells: split(cells, "tools", "    return y"),
    "splits_off_a_nameless_half": split_namelessly,
    "splits_off_a_nameless_top": split_with_the_name_below,
    "splits_an_essay_namelessly": split_an_essay_namelessly,
    "edits_a_nameless_setup": edit_the_setup_in_an_editor_that_drops_names,
    "splits_an_essay": lambda cells: split(cells, "why", "Second"),
    "splits_a_test": lambda cells: split(cells, "root", "    assert root"),
    "copies_an_answer": lambda cells: duplicate(cells, "tools"),
    "copies_a_test": lambda cells: duplicate(cells, "eight", to=0),
    "keeps_a_blank_copy": lambda cells: duplicate(cells, "value", source=BLANK),
    "keeps_a_broken_copy": lambda cells: duplicate(cells, "tools", source="def double(:"),
    "experiments_in_a_copy": lambda cells: duplicate(cells, "value", to=99, source="eight = 9"),
    "deletes_a_test": lambda cells: cells.pop(at(cells, "root")),
    "deletes_the_setup": lambda cells: cells.pop(at(cells, "setup")),
    "deletes_given_code": lambda cells: cells.pop(2),
    "moves_a_test_up": lambda cells: move(cells, "eight", 0),
    "moves_an_answer_down": lambda cells: move(cells, "tools", 99),
    "moves_a_test_above_a_helper": helper_under_a_test,
    "reverses_all": lambda cells: cells.reverse(),
    "makes_an_answer_markdown": lambda cells: retype(cells, "tools", "markdown"),
    "makes_a_test_raw": lambda cells: retype(cells, "root", "raw"),
    "makes_an_essay_code": lambda cells: retype(cells, "why", "code"),
    "types_an_answer_again": lambda cells: type_again(cells, "tools", at(cells, "root")),
    "answers_above_the_blank": lambda cells: type_again(cells, "value", at(cells, "value"), BLANK),
    "types_an_essay_again": lambda cells: type_again(cells, "why", 99),
    "writes_under_the_blank": lambda cells: type_again(cells, "why", 99, "YOUR ANSWER HERE"),
    "merges_an_answer_into_its_test": merge_into_test,
    "loses_all_metadata": lambda cells: [cell.metadata.clear() for cell in cells],
}


def marks(course, cells):
    """The points of the tests that pass after the repair, the essay, and the notes."""
    cells, notes = repaired(cells, cells_of(course, "release"), cells_of(course, "source"))
    nbformat.validate(new_notebook(cells=cells))
    assert list(filter(None, map(name_of, cells))) == list(filter(None, map(name_of, solved(course))))
    names, points = {}, 0
    for cell in (cell for cell in cells if cell.cell_type == "code"):
        with suppress(Exception):
            exec(cell.source, names)
            points += cell.metadata.get("nbgrader", {}).get("points", 0)
    return points, cells[at(cells, "why")].source.split(), notes


def test_a_tidy_submission_needs_no_repair_whatever_is_added_to_it(course):
    cells = solved(course)
    cells[2].source += "\nprint(TWO)"
    cells[4:4] = [new_code_cell("%time double(3)"), new_markdown_cell("A thought.")]
    assert marks(course, cells) == (7, ESSAY.split(), [])


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize(("root", "points"), [("math.sqrt(x)", 7), ("x", 5)])
def test_a_repair_is_named_and_neither_costs_nor_gives_a_point(course, habit, root, points):
    cells = solved(course)
    cells[3].source = cells[3].source.replace("math.sqrt(x)", root)
    HABITS[habit](cells)
    earned, essay, notes = marks(course, cells)
    assert (earned, essay) == (points, ESSAY.split()) and notes


def test_a_deleted_answer_earns_nothing_and_a_blank_or_foreign_notebook_is_named(course):
    cells = solved(course)
    cells.pop(at(cells, "value"))
    assert marks(course, cells)[::2] == (3, ["Missing, and put back: `value`."])
    notes = ["No answer is filled in.", "Blank, or answered elsewhere: `why`."]
    assert marks(course, cells_of(course, "release"))[::2] == (0, notes)
    with pytest.raises(WrongNotebookError):
        marks(course, [cells[1], new_code_cell("other = 1")])


def hand_in(folder, student, content, name="sums.ipynb"):
    path = folder / "submitted" / student / "sums" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content if isinstance(content, str) else nbformat.writes(new_notebook(cells=content)))


@pytest.mark.slow
def test_nbgrader_marks_all_that_it_can_and_the_export_names_the_rest(course, tmp_path):
    api = pytest.importorskip("nbgrader.api")
    folder = shutil.copytree(course, tmp_path / "course")
    own = {name: str(tmp_path / name) for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")}

    def nbgrader(*words):
        command = [sys.executable, "-m", "nbgrader", *words]
        return subprocess.run(command, cwd=folder, env=os.environ | own, capture_output=True, text=True)

    messy, noisy, fatal = solved(course), solved(course), solved(course)
    for habit in ("splits_inside_a_function", "splits_an_essay", "deletes_a_test", "moves_a_test_up"):
        HABITS[habit](messy)
    newline = "import sys; print(file=sys.stderr, flush=True); return"
    noisy[3].source = noisy[3].source.replace("math.sqrt(x)", "x").replace("return", newline)
    noisy[at(noisy, "root")].metadata.tags = ["skip-execution"]
    unlucky = solved(course)
    unlucky[at(unlucky, "value")].source = "import not_installed\neight = 8"
    unlucky[at(unlucky, "why")].source = "YOUR ANSWER HERE"
    unlucky.insert(0, new_markdown_cell(ESSAY))
    fatal.append(new_code_cell("import os; os._exit(1)"))
    hand_in(folder, "a_damaged", '{"cells": [')
    hand_in(folder, "b_misnamed", solved(course), "sums (1).ipynb")
    hand_in(folder, "c_foreign", [new_code_cell("other = 1")])
    hand_in(folder, "d_fatal", fatal)
    (folder / "submitted" / "e_empty" / "sums").mkdir(parents=True)
    for student, cells in {"f_messy": messy, "g_noisy": noisy, "h_again": noisy}.items():
        hand_in(folder, student, cells)
    for student in ("j_unlucky", "k undated", "l_[1]"):
        hand_in(folder, student, unlucky)
    (folder / "submitted" / "k undated" / "sums" / "timestamp.txt").write_text("last week")

    assert nbgrader("generate_assignment", "sums", "--force").returncode == 0
    graded = nbgrader("autograde", "sums")
    assert graded.returncode == 1 and "f_messy: Split inside a statement" in graded.stderr
    with api.Gradebook(f"sqlite:///{folder / 'gradebook.db'}", "few_electrodes") as gradebook:
        gradebook.find_grade("why", "sums", "sums", "g_noisy").manual_score = 1
        gradebook.db.commit()
    hand_in(folder, "h_again", solved(course))
    hand_in(folder, "i_late", solved(course))
    exported = nbgrader("export")
    with (folder / "grades.csv").open(encoding="utf-8") as file:
        rows = {row["student_id"]: row for row in csv.DictReader(file)}
    expected = {
        "a_damaged": ("", "not marked", "is damaged"),
        "b_misnamed": ("", "not marked", "Found only sums/sums (1).ipynb"),
        "c_foreign": ("", "not marked", "another notebook"),
        "d_fatal": ("", "not marked", "did not finish"),
        "e_empty": ("", "not handed in", "no sums.ipynb"),
        "f_messy": ("7.0", "partly marked", "lacks your marks for why. Split inside a statement"),
        "g_noisy": ("6.0", "marked", ""),
        "h_again": ("", "not marked", "has changed since"),
        "i_late": ("", "not marked", "has not run"),
        "j_unlucky": (
            "3.0",
            "partly marked",
            "why. A cell imports a module that is not here (No module named",
        ),
        "k undated": (
            "",
            "not marked",
            'no date. Correct or delete it, and run `nbgrader autograde sums --student "k',
        ),
        "l_[1]": ("", "not marked", "Rename it"),
    }
    assert rows.keys() == expected.keys()
    for student, (score, status, note) in expected.items():
        assert (rows[student]["score"], rows[student]["status"]) == (score, status), student
        assert note in rows[student]["note"]
        assert (f"{student}, sums: {status}" in exported.stderr) == bool(note)
