"""What a chapter remembers of its notebook's cells, so that one which is run again does what it did before."""

import ast
import re
from collections import defaultdict
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from IPython import get_ipython
from IPython.display import Markdown, display

_ALWAYS = ""
"""The section of the cells before the first ``book.needs``, and of the exercises."""

_OPENING = re.compile(r"^study\s*=|= Chapter\(|^from bcibook\.selfcheck import", re.MULTILINE)
# A claim's card says itself what is lacking, and the ledger links to it.
_CARDS = re.compile(r"book\.claims\([^()]*\)")


class Cells(ast.NodeTransformer):
    """Numbers the figures, says a note in one cell only, and replaces each cell of a left-out section by a note.

    A cell is placed in its section by its text, or else its first line, in the chapter's ``source``. Any other
    cell belongs to the section of the one that ran before it.
    """

    def __init__(self, key: Hashable, source: Path | None, *, building: bool) -> None:
        self._key, self._building = key, building
        self._sections = _sections_in(source) if source and not building else {}
        self._left_out: dict[str, bool] = {}
        self._figures: dict[str, int] = {}
        self._first_said_by: dict[str, Hashable] = {}
        self._said_here: set[str] = set()
        self._cell: Hashable = None
        self._text, self._in_left_out_section, self._skipping = "", False, False

    @classmethod
    def watch(cls, key: Hashable, source: Path | None, *, building: bool) -> "Cells":
        """Follow the running notebook. What is known of it is kept for as long as ``key`` stays the same."""
        cells = cls(key, source, building=building)
        if not (shell := get_ipython()):
            return cells
        for old in [one for one in shell.ast_transformers if isinstance(one, cls)]:
            if old._key == key:
                return old
            cells._cell = old._cell
            shell.ast_transformers.remove(old)
            shell.events.unregister("pre_run_cell", old._before)
            shell.events.unregister("post_run_cell", old._after)
        shell.ast_transformers.append(cells)
        shell.events.register("pre_run_cell", cells._before)
        shell.events.register("post_run_cell", cells._after)
        return cells

    def figure_number(self, name: str) -> int:
        """Figures are numbered in the order in which they are first shown."""
        return self._figures.setdefault(name, len(self._figures) + 1)

    def should_say(self, note: str) -> bool:
        """Whether to say a note now: once in each run of the cell that first said it, and in no other."""
        if note in self._said_here:
            return False
        self._said_here.add(note)
        if self._first_said_by.get(note) is None:
            self._first_said_by[note] = self._cell
        return self._first_said_by[note] == self._cell

    def begin_section(self, *, left_out: bool) -> None:
        """The running cell begins a section."""
        self._in_left_out_section = left_out
        if self._text in self._sections:
            self._left_out[self._text] = left_out
        else:
            # The reader wrote this one, perhaps in place of any of the book's.
            self._left_out.clear()

    def visit(self, node: ast.AST) -> Any:
        """IPython gives each cell's code here before it runs."""
        return (
            ast.parse(f"__import__('importlib').import_module('{__name__}')._skipped()")
            if self._skipping
            else node
        )

    def _before(self, info: Any) -> None:
        self._text = info.raw_cell.strip()
        # A build runs each cell once and gives no ids, so there two cells of the same text are told apart.
        self._cell, self._said_here = object() if self._building else info.cell_id or self._text, set()
        section = self._sections.get(self._text, self._sections.get(self._text.partition("\n")[0]))
        if section == _ALWAYS or _OPENING.search(self._text):
            self._in_left_out_section = False
        elif section is not None:
            self._in_left_out_section = self._left_out.get(section, self._in_left_out_section)
        self._skipping = self._in_left_out_section and not (
            "book.needs(" in self._text or _CARDS.fullmatch(self._text)
        )

    def _after(self, result: Any) -> None:
        self._skipping = False
        if self._building and result and not result.success:
            self._in_left_out_section = True


def in_a_build() -> bool:
    """Whether the chapter in this kernel is run by a build, and not by a reader."""
    shell = get_ipython()
    return bool(shell) and any(isinstance(one, Cells) and one._building for one in shell.ast_transformers)


def _sections_in(source: Path) -> dict[str, str]:
    """By the text of a code cell, and by its first line, the text of the cell that begins its section."""
    found, section = defaultdict(set), _ALWAYS
    for cell in re.split(r"^# %%", source.read_text("utf-8"), flags=re.MULTILINE)[1:]:
        marks, _, text = cell.partition("\n")
        text = text.strip()
        if text.startswith("# ## Exercises"):
            section = _ALWAYS
        elif "[markdown]" not in marks:
            section = text if "book.needs(" in text else section
            found[text].add(section)
            found[text.partition("\n")[0]].add(section)
    return {text: sections.pop() for text, sections in found.items() if len(sections) == 1}


def _skipped() -> None:
    note = (
        "Not run: this section is left out, and its `book.needs(...)` says why. "
        "To run a cell all the same, begin it with the line `book.needs()`."
    )
    display(Markdown(note), metadata={"bcibook_skipped": True})
