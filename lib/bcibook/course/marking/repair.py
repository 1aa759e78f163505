"""Putting a submission back into the shape of its handout, with none of the student's work lost.

The student's cells keep their order wherever that can be marked. Tests and other given cells move around them.
"""

import ast
import copy
from dataclasses import dataclass
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell, new_raw_cell

_NEW = {"code": new_code_cell, "markdown": new_markdown_cell, "raw": new_raw_cell}
# These differ from the handout's text, or nbgrader would give an essay 0 without showing it to the teacher.
_NOT_FOUND = {
    "code": "# This answer's cell was not in the submission.",
    "markdown": "*No answer was found here. It may be in another cell.*",
}
_MOST_PIECES = 4
"""Of one statement, for them to be joined."""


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
    """The cells to mark, and a sentence for each kind of repair. ``model`` has the solutions and the hidden tests."""
    repair = _Repair(handout, model)
    cells = repair.run(submitted)
    return cells, [f"{what}: {', '.join(names)}." if names else what for what, names in repair.notes.items()]


def _grading(cell: Any) -> dict[str, Any]:
    grading = cell.get("metadata", {}).get("nbgrader")
    return grading if isinstance(grading, dict) else {}


def _role(cell: Any) -> str:
    grading = _grading(cell)
    if grading.get("solution"):
        return "answer" if cell.cell_type == "code" else "written"
    return "test" if grading.get("grade") or grading.get("locked") else cell.cell_type


def _same(one: str, other: str) -> bool:
    return one.split() == other.split()


def _keeps_most_of(given: str, source: str) -> bool:
    lines, kept = ({line.strip() for line in text.splitlines()} - {""} for text in (given, source))
    return 2 * len(lines & kept) > len(lines)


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
        self.ids = [_grading(cell).get("grade_id") for cell in handout]
        self.model = {
            _grading(cell)["grade_id"]: cell.source for cell in model if "grade_id" in _grading(cell)
        }
        tests = (_parsed(self.model.get(self.ids[place], "")) for place in self.places("test"))
        self.tested = {name for test in tests for name in _names(test, ast.Load) - _names(test, ast.Store)}
        self.cells: list[_Cell] = []
        self.notes: dict[str, list[str]] = {}

    def run(self, submitted: list[Any]) -> list[Any]:
        self.cells = [self.known_by_name(cell) for cell in submitted]
        self.join_statements()
        self.recognise_by_text()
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
            self.notes["No answer is filled in."] = []
        for cell in answers:
            if cell.kind == "markdown" and self.is_blank(cell):
                self.note(cell.place, "Blank, or answered elsewhere")
                cell.source = _NOT_FOUND["markdown"]
        self.put_in_order()
        return [self.finished(cell, number) for number, cell in enumerate(self.cells)]

    def places(self, *roles: str) -> list[int]:
        return [place for place, role in enumerate(self.roles) if role in roles]

    def pieces(self, place: int | None) -> list[_Cell]:
        return [cell for cell in self.cells if cell.place == place]

    def is_blank(self, cell: _Cell) -> bool:
        given = "" if cell.place is None else self.handout[cell.place].source
        return not cell.source.strip() or _same(cell.source, given)

    def note(self, place: int | None, what: str) -> None:
        if place is None or self.roles[place] == "markdown":
            return
        name = f"`{self.ids[place]}`" if self.ids[place] else "given code"
        if name not in self.notes.setdefault(what, []):
            self.notes[what].append(name)

    def known_by_name(self, cell: Any) -> _Cell:
        kind, name = cell.get("cell_type"), _grading(cell).get("grade_id")
        place = self.ids.index(name) if name and name in self.ids else None
        return _Cell(kind if kind in _NEW else "raw", cell.get("source", ""), place, cell.get("attachments"))

    def join_statements(self) -> None:
        """Cells that are valid code only together were cut in the middle of a statement or a function."""
        while run := self.split_statement():
            first, *others = run
            first.source = "\n".join(cell.source for cell in run)
            first.place = next((cell.place for cell in run if cell.place is not None), None)
            self.note(first.place, "Split inside a statement, and joined")
            self.cells = [cell for cell in self.cells if cell not in others]

    def split_statement(self) -> list[_Cell]:
        """The fewest neighbouring cells that are valid only together, if there are any."""
        code = [cell for cell in self.cells if cell.kind == "code" and cell.source.strip()]
        broken = {cell for cell in code if not _parsed(cell.source)}
        for size in range(2, _MOST_PIECES + 1):
            for run in (code[first : first + size] for first in range(len(code) - size + 1)):
                places = {cell.place for cell in run} - {None}
                if broken & set(run) and len(places) < 2 and _parsed("\n".join(one.source for one in run)):
                    return run
        return []

    def recognise_by_text(self) -> None:
        """Some cells never had a name, and some editors drop all names. An edited cell keeps most of its lines."""
        for cell in self.pieces(None):
            alike = [place for place, given in enumerate(self.handout) if _same(given.source, cell.source)]
            cell.place = alike[0] if len(alike) == 1 else None
        for place in self.places("test", "code", "markdown"):
            given = self.handout[place]
            for cell in self.pieces(None):
                edited = cell.kind == given.cell_type and _keeps_most_of(given.source, cell.source)
                if edited and not self.pieces(place):
                    cell.place = place
        for cell in self.cells:
            if cell.place is not None and cell.kind != self.handout[cell.place].cell_type:
                self.note(cell.place, f"Had been made a {cell.kind} cell")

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
                self.note(place, "Changed, and marked as it was given")
        if len(pieces) > 1:
            self.note(place, "Split or copied, and counted once")

    def repair_given(self, place: int) -> None:
        """Any further copy is the student's own cell."""
        for number, cell in enumerate(self.pieces(place)):
            if number:
                cell.place = None
            else:
                cell.kind = self.handout[place].cell_type

    def repair_answer(self, place: int) -> None:
        """Find the cells that must run before this answer's tests."""
        pieces = self.pieces(place)
        if len(pieces) > 1:
            self.note(place, "Split or copied, so that the later of two definitions is in force")
        answered = [cell for cell in pieces if cell.kind == "code" and not self.is_blank(cell)]
        for cell in pieces:
            if answered and cell.kind != "code":
                cell.place = None  # An attempt that the student has switched off.
            else:
                cell.kind = "code"
        done: set[str] = set()
        for cell in self.pieces(place):
            # A second version further down is the student's experiment, and the tests above it see the first.
            if done and _defined(cell.source) <= done and self.is_below_a_test(place, cell):
                cell.place = None
            done |= _defined(cell.source)
        wanted = _defined(self.model.get(self.ids[place], "")) & self.tested
        for cell in reversed(self.pieces(None)):
            if cell.kind == "code" and _defined(cell.source) & (wanted - done):
                cell.place, done = place, done | _defined(cell.source)
                self.note(place, "Taken from another cell")
        filled = [cell for cell in self.pieces(place) if not self.is_blank(cell)]
        kept = filled or self.pieces(place)[:1]
        self.cells = [cell for cell in self.cells if cell.place != place or cell in kept]

    def is_below_a_test(self, place: int, cell: _Cell) -> bool:
        between = self.cells[self.cells.index(self.pieces(place)[0]) : self.cells.index(cell)]
        return any(one.place in self.places("test") for one in between)

    def repair_written(self, place: int) -> None:
        """All the pieces, and any prose of the student's beside them, become one cell for the teacher to read."""
        named, beside = self.pieces(place), self.prose_under(place)
        if len(named) > 1:
            self.note(place, "Split or copied, and joined")
        if not all(_same(cell.source, self.handout[place].source) for cell in beside):
            self.note(place, "Taken from another cell")
        if pieces := [cell for cell in self.cells if cell in named or cell in beside]:
            given = self.handout[place].source
            texts = dict.fromkeys(cell.source for cell in pieces if not _same(cell.source, given))
            images = {name: image for cell in pieces for name, image in (cell.attachments or {}).items()}
            whole = _Cell("markdown", "\n\n".join(texts).strip() or given, place, images)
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
        staying = self.already_in_order()
        moving = [cell for cell in self.cells if cell.place is not None and cell not in staying]
        self.cells = [cell for cell in self.cells if cell not in moving]
        for place, given in enumerate(self.handout):
            if cells := [cell for cell in moving if cell.place == place]:
                self.note(place, "Out of order, and moved")
            elif not self.pieces(place):
                self.note(place, "Missing, and put back")
                is_answer = self.roles[place] in ("answer", "written")
                cells = [
                    _Cell(given.cell_type, _NOT_FOUND[given.cell_type] if is_answer else given.source, place)
                ]
            placed = [
                (number, cell.place) for number, cell in enumerate(self.cells) if cell.place is not None
            ]
            if self.roles[place] == "answer" or _grading(given).get("points"):
                # As late as it can be, so that the student's imports and helpers have run.
                at = next((number for number, other in placed if other > place), len(self.cells))
            else:
                at = max((number + 1 for number, other in placed if other <= place), default=0)
            self.cells[at:at] = cells

    def already_in_order(self) -> list[_Cell]:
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
