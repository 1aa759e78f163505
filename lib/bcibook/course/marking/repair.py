"""Putting a submission back into the shape of its handout, with none of the student's work lost.

The student's cells keep their order wherever that can be marked. Tests and other given cells move around them.
"""

import ast
import copy
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell, new_raw_cell

_NEW = {"code": new_code_cell, "markdown": new_markdown_cell, "raw": new_raw_cell}
_MISSING = {
    "code": "# This answer's cell was not in the submission.",
    "markdown": "*This answer's cell was not in the submission. The answer may be in another.*",
}


class WrongNotebookError(ValueError):
    """The submission holds none of the assignment's answers, not even blank ones."""


@dataclass(eq=False)
class _Cell:
    """``place`` is the number of the handout's cell that it is, or is a piece of. A student's own has none."""

    kind: str
    source: str
    place: int | None = None
    attachments: Any = None


def repaired(submitted: list[Any], handout: list[Any], model: list[Any]) -> tuple[list[Any], list[str]]:
    """The cells to mark, and a sentence for each repair. ``model`` has the solutions and the hidden tests."""
    repair = _Repair(handout, model)
    return repair.run(submitted), repair.notes


def _marks(cell: Any) -> dict[str, Any]:
    marks = cell.get("metadata", {}).get("nbgrader")
    return marks if isinstance(marks, dict) else {}


def _role(cell: Any) -> str:
    marks = _marks(cell)
    if marks.get("solution"):
        return "answer" if cell.cell_type == "code" else "written"
    return "test" if marks.get("grade") or marks.get("locked") else cell.cell_type


def _same(one: str, other: str) -> bool:
    return one.split() == other.split()


def _parsed(source: str) -> ast.Module | None:
    """IPython's own commands are passed over."""
    lines = (line for line in source.splitlines() if not line.startswith(("%", "!")))
    try:
        return ast.parse("\n".join(lines))
    except (SyntaxError, ValueError):
        return None


def _defined(source: str) -> set[str]:
    """The names that a cell assigns, and its functions that are no longer blank."""
    names = set()
    for node in tree.body if (tree := _parsed(source)) else []:
        if isinstance(node, ast.FunctionDef) and "NotImplementedError" not in ast.unparse(node):
            names.add(node.name)
        elif isinstance(node, ast.Assign):
            names |= _names(node, ast.Store)
    return names


def _names(tree: ast.AST | None, use: type) -> set[str]:
    nodes = ast.walk(tree) if tree else ()
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, use)}


class _Repair:
    def __init__(self, handout: list[Any], model: list[Any]) -> None:
        self.handout, self.roles = handout, [_role(cell) for cell in handout]
        self.ids = [_marks(cell).get("grade_id") for cell in handout]
        self.model = {_marks(cell)["grade_id"]: cell.source for cell in model if "grade_id" in _marks(cell)}
        tests = (_parsed(self.model.get(self.ids[place], "")) for place in self.places("test"))
        self.tested = {name for test in tests for name in _names(test, ast.Load) - _names(test, ast.Store)}
        self.cells: list[_Cell] = []
        self.notes: list[str] = []

    def run(self, submitted: list[Any]) -> list[Any]:
        self.cells = [self.recognised(cell) for cell in submitted]
        for place in self.places("test"):
            self.repair_test(place)
        for place in self.places("code", "markdown"):
            self.repair_given(place)
        for place in self.places("answer"):
            self.repair_answer(place)
        for place in self.places("written"):
            self.repair_written(place)
        answers = [cell for place in self.places("answer", "written") for cell in self.pieces(place)]
        if not answers:
            raise WrongNotebookError("It holds none of this assignment's answers. Is it another notebook?")
        if all(self.is_blank(cell) for cell in answers):
            self.notes.append("No answer is filled in.")
        self.put_in_order()
        return [self.finished(cell, number) for number, cell in enumerate(self.cells)]

    def places(self, *roles: str) -> list[int]:
        return [place for place, role in enumerate(self.roles) if role in roles]

    def pieces(self, place: int | None) -> list[_Cell]:
        return [cell for cell in self.cells if cell.place == place]

    def is_blank(self, cell: _Cell) -> bool:
        given = "" if cell.place is None else self.handout[cell.place].source
        return not cell.source.strip() or _same(cell.source, given)

    def note(self, place: int, what: str) -> None:
        role = {"written": "written answer"}.get(self.roles[place], self.roles[place])
        name = f"The {role} `{self.ids[place]}`" if self.ids[place] else "A cell of given code"
        if self.roles[place] != "markdown" and (note := f"{name} {what}.") not in self.notes:
            self.notes.append(note)

    def recognised(self, cell: Any) -> _Cell:
        """A cell is known by its name or, since some editors drop that, by its text."""
        kind = cell.get("cell_type")
        found = _Cell(kind if kind in _NEW else "raw", cell.get("source", ""), None, cell.get("attachments"))
        alike = [place for place, one in enumerate(self.handout) if _same(one.source, found.source)]
        if (name := _marks(cell).get("grade_id")) and name in self.ids:
            found.place = self.ids.index(name)
        elif len(alike) == 1:
            found.place = alike[0]
        if found.place is not None and found.kind != self.handout[found.place].cell_type:
            self.note(found.place, f"had been made a {found.kind} cell")
        return found

    def repair_test(self, place: int) -> None:
        """Keep one copy of a test. What a student wrote in it may be an answer, so it runs as a cell of their own."""
        texts = (self.handout[place].source, self.model.get(self.ids[place], ""))
        if not (pieces := self.pieces(place)):
            return
        self.cells.insert(self.cells.index(pieces[0]) + 1, _Cell("code", "", place))
        for cell in pieces:
            if any(_same(cell.source, text) for text in texts):
                self.cells.remove(cell)
            else:
                cell.place = None
                self.note(place, "was changed, and is marked as it was given")
        if len(pieces) > 1:
            self.note(place, "was split or copied, and counts once")

    def repair_given(self, place: int) -> None:
        """A cell that carries no marks may be edited. It counts as the handout's while it keeps half of its lines."""
        given = self.handout[place]
        lines = set(given.source.splitlines()) - {""}
        edited = [
            cell
            for cell in self.pieces(None)
            if cell.kind == given.cell_type and 2 * len(lines & set(cell.source.splitlines())) >= len(lines)
        ]
        for number, cell in enumerate(self.pieces(place) or edited):
            cell.place = None if number else place
            cell.kind = cell.kind if number else given.cell_type

    def repair_answer(self, place: int) -> None:
        """Find the cells that must run before this answer's tests."""
        pieces = self.pieces(place)
        if len(pieces) > 1:
            self.note(place, "was split or copied; where two cells define one thing, the later is in force")
        live = [cell for cell in pieces if cell.kind == "code" and not self.is_blank(cell)]
        for cell in pieces:
            if live and cell.kind != "code":
                cell.place = None  # An attempt that the student has switched off.
            else:
                cell.kind = "code"
        self.join_halves(place)
        done: set[str] = set()
        for cell in self.pieces(place):
            # A second version further down is the student's experiment, and the tests above it see the first.
            if done and _defined(cell.source) <= done and self.follows_a_test_of(place, cell):
                cell.place = None
            done |= _defined(cell.source)
        wanted = _defined(self.model.get(self.ids[place], "")) & self.tested
        for cell in reversed(self.pieces(None)):
            if cell.kind == "code" and _defined(cell.source) & (wanted - done):
                cell.place, done = place, done | _defined(cell.source)
                self.note(place, "was taken from another cell")
        filled = [cell for cell in self.pieces(place) if not self.is_blank(cell)]
        kept = filled or self.pieces(place)[:1]
        self.cells = [cell for cell in self.cells if cell.place != place or cell in kept]

    def follows_a_test_of(self, place: int, cell: _Cell) -> bool:
        between = self.cells[self.cells.index(self.pieces(place)[0]) : self.cells.index(cell)]
        return any(one.place in self.places("test") for one in between)

    def join_halves(self, place: int) -> None:
        """Pieces that are valid code only together were cut in the middle of a statement or a function."""
        for cell, below in pairwise(self.cells):
            # Some editors give the second half no name.
            loose = cell.place == place and below.place is None and below.kind == "code"
            if loose and not _parsed(below.source) and _parsed(f"{cell.source}\n{below.source}"):
                below.place = place
        pieces = self.pieces(place)
        for first, cell in enumerate(pieces):
            for last in range(len(pieces), first + 1, -1):
                run = pieces[first:last]
                whole = "\n".join(one.source for one in run)
                if cell in self.cells and not all(_parsed(one.source) for one in run) and _parsed(whole):
                    self.note(place, "was split inside a statement, and is joined")
                    cell.source = whole
                    self.cells = [one for one in self.cells if one not in run[1:]]

    def repair_written(self, place: int) -> None:
        """All the pieces become one cell, for the teacher to read."""
        pieces = self.pieces(place)
        if len(pieces) > 1:
            self.note(place, "was split or copied, and its pieces are joined")
        if all(self.is_blank(cell) for cell in pieces) and (beside := self.prose_under(place)):
            self.note(place, "was taken from another cell")
            pieces += beside
        if pieces:
            texts = dict.fromkeys(cell.source for cell in pieces if not self.is_blank(cell))
            images = {name: image for cell in pieces for name, image in (cell.attachments or {}).items()}
            whole = _Cell("markdown", "\n\n".join(texts) or self.handout[place].source, place, images)
            self.cells[self.cells.index(pieces[0])] = whole
            self.cells = [cell for cell in self.cells if cell not in pieces]

    def prose_under(self, place: int) -> list[_Cell]:
        """The student's own prose between a question and the next given cell."""
        found, under = [], False
        for cell in self.cells:
            if cell.place is not None:
                under = cell.place in (place - 1, place)
            elif under and cell.kind != "code" and cell.source.strip():
                found.append(cell)
        return found

    def put_in_order(self) -> None:
        staying = self.in_order()
        moving = [cell for cell in self.cells if cell.place is not None and cell not in staying]
        self.cells = [cell for cell in self.cells if cell not in moving]
        for place, given in enumerate(self.handout):
            if cells := [cell for cell in moving if cell.place == place]:
                self.note(place, "was out of order, and is moved")
            elif not self.pieces(place):
                self.note(place, "was missing, and is put back")
                is_answer = self.roles[place] in ("answer", "written")
                cells = [
                    _Cell(given.cell_type, _MISSING[given.cell_type] if is_answer else given.source, place)
                ]
            placed = [
                (number, cell.place) for number, cell in enumerate(self.cells) if cell.place is not None
            ]
            if self.roles[place] == "answer" or _marks(given).get("points"):
                # As late as it can be, so that the student's imports and helpers have run.
                at = next((number for number, other in placed if other > place), len(self.cells))
            else:
                at = max((number + 1 for number, other in placed if other <= place), default=0)
            self.cells[at:at] = cells

    def in_order(self) -> list[_Cell]:
        """The given cells that need not move: a run in the handout's order, with the most answers and then cells."""
        runs: list[tuple[int, int, list[_Cell]]] = [(0, -1, [])]
        for cell in self.cells:
            if cell.place is not None:
                worth, _, run = max((one for one in runs if one[1] <= cell.place), key=lambda one: one[0])
                worth += len(self.cells) if self.roles[cell.place] == "answer" else 1
                runs.append((worth, cell.place, [*run, cell]))
        return max(runs, key=lambda one: one[0])[2]

    def finished(self, cell: _Cell, number: int) -> Any:
        """Only the handout's metadata is kept. A student's could stop the marking, or have a test skipped."""
        made = _NEW[cell.kind](cell.source, id=f"marked-{number}")
        if cell.attachments and cell.kind != "code":
            made.attachments = cell.attachments
        if cell.place is not None and cell is self.pieces(cell.place)[-1]:
            made.metadata = copy.deepcopy(self.handout[cell.place].metadata)
            if self.roles[cell.place] == "test":
                made.source = self.model.get(self.ids[cell.place], self.handout[cell.place].source)
        return made
