"""The reader's own notebooks: each chapter with its exercises unsolved, in a folder that no build touches."""

import re
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

import nbformat

from bcibook.course.exercises import as_notebook, reader_notebook
from bcibook.paths import book_folder, write_text
from bcibook.workflow.layout import digest
from bcibook.workflow.sources import notebook_paths

START = "Start here.ipynb"
_MARK = "bcibook_handed_out"


def update_copies(folder: Path, study: str, parameters: Mapping[str, Mapping[str, Any]]) -> list[Path]:
    """Bring the folder up to date with the book's source. ``parameters`` are the study's, by chapter.

    A notebook that the reader has changed is never written to. If the book's has changed too, that goes beside it,
    and these new files are returned.
    """
    notebooks = {
        f"{name}.ipynb": reader_notebook(path, {"study": study, **parameters.get(name, {})})
        for name, path in notebook_paths().items()
    }
    glossary = (book_folder() / "notebooks" / "glossary.md").read_text(encoding="utf-8")
    pages = {START: _start_page(notebooks), "glossary.ipynb": glossary}
    notebooks |= {name: as_notebook([nbformat.v4.new_markdown_cell(text)]) for name, text in pages.items()}
    return [beside for name, one in notebooks.items() if (beside := _place(one, folder / name))]


def _content(notebook: Any) -> str:
    """What tells whether a reader edited a notebook. Running it changes none of this, but may add an empty cell."""
    return digest([cell.source for cell in notebook.cells if cell.source.strip()])


def _place(notebook: Any, first: Path) -> Path | None:
    notebook.metadata[_MARK] = _content(notebook)
    for number in count(1):
        path = first if number == 1 else first.with_stem(f"{first.stem} (version {number})")
        if path.exists():
            try:
                theirs = nbformat.read(path, 4)
                given, now = theirs.metadata.get(_MARK), _content(theirs)
            except Exception:  # whatever is there, it is the reader's
                continue
            if given == notebook.metadata[_MARK]:
                return None
            if given != now:
                continue
        write_text(path, nbformat.writes(notebook))
        break
    return None if path == first else path


def _start_page(chapters: Mapping[str, Any]) -> str:
    lines = []
    for name, notebook in chapters.items():
        opening = notebook.cells[0].source
        question = re.search(r"^\*\*(.+?)\*\*", opening, re.MULTILINE | re.DOTALL)
        asked = f": {' '.join(question[1].split())}" if question else ""
        lines.append(f"- [{opening.splitlines()[0].lstrip('# ')}]({name}){asked}")
    contents = "\n".join(lines)
    return f"""# Few Electrodes: start here

Open a chapter, and run it a cell at a time with **Shift+Enter**. Change what you like, and run it again.

{contents}

The [glossary](glossary.ipynb) explains the terms.

## Good to know

- **These notebooks are yours.** No build overwrites one that you have changed. If the book's own text changes too,
  the new one appears beside yours, as *version 2*. To start a chapter afresh, delete it and run `make lab`
  or `bcibook lab` again.
- **The exercises** end each chapter. Fill in the answer, run its cell, and then run the check below it for a hint.
- **The first cell** of code names the study: `demo` is simulated, and `published` has the results on real
  recordings, with nothing to download or compute.
  After changing a value there, run the chapter again from the top.
- **`book.needs(...)`** begins a section. If the study lacks what it needs, it says so, and the section is skipped.
- **Sliders** need a running notebook. A saved one keeps the last figure; run its cell to get them back.
- **If a chapter pauses** to compute results for the whole group, run `make book` or `bcibook build` once,
  which stores them.
"""
