"""Parse a text table's rows in blocks with pandas, naming the line of anything that is not a number."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from bcibook.errors import RecordingError
from bcibook.recordings.formats.text_layout import BLANKS, TableLayout, is_filler, is_number, open_text, split

_BLOCK_CHARACTERS = 2**20
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[.,]\d{3})+")


@dataclass
class Table:
    """The cells of a text table.

    ``values`` is (columns, rows), with NaN for a blank or a word.
    ``texts`` holds, by column, the rows that have words and those words. ``lines`` gives each row's line in the
    file, and ``repeats`` the rows before which the header stood again. ``empty`` lists the lines of empty cells.
    """

    values: np.ndarray
    texts: dict[int, tuple[np.ndarray, np.ndarray]]
    lines: np.ndarray
    repeats: list[int] = field(default_factory=list)
    empty: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def cut(self, rows: int) -> None:
        """Keep only the first ``rows`` rows."""
        self.values, self.lines = self.values[:, :rows], self.lines[:rows]
        self.repeats = [row for row in self.repeats if row < rows]
        self.texts = {
            c: (at[at < rows], cells[at < rows]) for c, (at, cells) in self.texts.items() if at[0] < rows
        }


def read_table(path: Path, layout: TableLayout, *, verbatim: frozenset[int] = frozenset()) -> Table:
    """Read every row of samples. The ``verbatim`` columns are kept as text even where they look like numbers."""
    blocks, numbers, rows = [], [], 0
    texts: dict[int, list[tuple[np.ndarray, np.ndarray]]] = {}
    aside: dict[str, list[int]] = {"header": [], "empty": []}
    notes: list[str] = []
    for lines, line_numbers in _blocks(path, layout, aside, notes):
        frame = _parse(lines, line_numbers, layout, verbatim)
        block = np.full((layout.width, len(frame)), np.nan)
        for column in range(layout.width):
            cells = frame[column]
            if cells.dtype.kind in "fiub":
                block[column] = cells.to_numpy(float)
                continue
            present = np.flatnonzero(cells.notna())
            found = cells.iloc[present].astype(str).str.strip().to_numpy(object)
            if column not in verbatim:
                block[column, present] = _numbers(found, layout.decimal, line_numbers[present])
            wordy = np.isnan(block[column, present]) & np.array(
                [word.lower() not in BLANKS for word in found], bool
            )
            if wordy.any():
                texts.setdefault(column, []).append((present[wordy] + rows, found[wordy]))
        blocks.append(block)
        numbers.append(line_numbers)
        rows += len(frame)
    if rows < 2:
        raise RecordingError("The table has fewer than two rows of samples. Record or copy it again.")
    joined = {
        column: (np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts]))
        for column, parts in texts.items()
    }
    lines_of_rows = np.concatenate(numbers)
    repeats = [int(row) for row in np.searchsorted(lines_of_rows, aside["header"]) if row < rows]
    empty = [line for line in aside["empty"] if line < lines_of_rows[-1]]
    return Table(np.concatenate(blocks, axis=1), joined, lines_of_rows, repeats, empty, notes)


def _blocks(
    path: Path, layout: TableLayout, aside: dict[str, list[int]], notes: list[str]
) -> Iterator[tuple[list[str], np.ndarray]]:
    """Yield rows of samples with their line numbers, leaving out comments, repeated headers and a broken end.

    The lines of repeated headers and of empty cells are listed in ``aside``.
    """
    mark, number = layout.separator, layout.start
    short: tuple[int, int] | None = None
    recent: list[str] = []
    header = _folded(layout.header)
    with open_text(path, layout.encoding) as file:
        for _ in islice(file, layout.start):
            pass
        while block := file.readlines(_BLOCK_CHARACTERS):
            kept, numbers = list[str](), list[int]()
            for line in (line.replace(", ", ";") for line in block) if layout.spaced else block:
                number += 1
                count = len(line.split()) if mark == " " else line.count(mark) + 1
                if not (
                    layout.fewest <= count <= layout.width and line[0] in "-0123456789" and '"' not in line
                ):
                    if is_filler(line):
                        if count == layout.width > 1 and not line.strip(f"{mark} \n"):
                            aside["empty"].append(number)
                        continue
                    cells = split(line, mark)
                    if header and _folded(cells) == header:
                        aside["header"].append(number)
                        continue
                    if any(cells[layout.width :]):
                        raise _ragged(number, len(cells), layout.width)
                    if len(cells) < layout.fewest or not any(
                        is_number(c) or c.lower() == "nan" for c in cells
                    ):
                        short = short or (number, sum(map(bool, cells)))
                        continue
                    if len(cells) > layout.width:
                        line = line.rstrip(f"{mark} \n") + "\n"
                if short:
                    raise _ragged(*short, layout.fewest)
                if line[-1] != "\n" and _cut_short(line, (recent + kept[-20:])[-20:], layout):
                    short = (number, count)
                    continue
                kept.append(line)
                numbers.append(number)
            recent = kept[-20:]
            if kept:
                yield kept, np.array(numbers)
    if short:
        notes.append(
            f"The table ends with line {short[0] - 1}; what follows is cut short or is no row of samples."
        )


def _folded(cells: list[str]) -> list[str]:
    return [cell.strip("\ufeff").casefold() for cell in cells if cell]


def _ragged(line: int, cells: int, expected: int) -> RecordingError:
    return RecordingError(
        f"Line {line} is not a row of samples like the others: it has {cells} cells, and they have {expected}. "
        "Mend it, or start it with # to skip it."
    )


def _cut_short(line: str, before: list[str], layout: TableLayout) -> bool:
    """Whether an unterminated last line ends in mid-number, judging by the lines before it."""

    def decimals(row: str) -> int:
        cell = split(row, layout.separator)[-1]
        return len(cell.partition(layout.decimal)[2]) if is_number(cell) else -1

    usual = {decimals(row) for row in before}
    if not usual or min(usual) < 0:
        return "\x00" in line or line.count('"') % 2 == 1
    return decimals(line) < (min(usual) if len(usual) == 1 else min(*usual, 1))


def _parse(
    lines: list[str], numbers: np.ndarray, layout: TableLayout, verbatim: frozenset[int]
) -> pd.DataFrame:
    frame = None
    with suppress(pd.errors.ParserError):
        frame = pd.read_csv(
            io.StringIO("".join(lines)),
            sep=r"\s+" if layout.separator == " " else layout.separator,
            decimal=layout.decimal,
            names=range(layout.width),
            index_col=False,
            dtype=dict.fromkeys(verbatim, object),
            skipinitialspace=True,
            keep_default_na=False,
            na_values=["", "nan", "NaN"],
            low_memory=False,
        )
    if frame is None or len(frame) != len(lines):
        place = next((n for n, line in zip(numbers, lines, strict=True) if line.count('"') % 2), numbers[0])
        raise RecordingError(
            f"A quotation mark on or after line {place} is not closed on its line. Remove it."
        )
    return frame


def _numbers(cells: np.ndarray, decimal: str, lines: np.ndarray) -> np.ndarray:
    """Parse numbers as a spreadsheet may format them: grouped in thousands, or with the other decimal mark."""
    other = "," if decimal == "." else "."
    values = np.full(len(cells), np.nan)
    doubtful, other_is_decimal = [], False
    for row, cell in enumerate(cells):
        cell = re.sub("['’\xa0\u202f ]", "", cell).replace("−", "-") if ":" not in cell else ""
        if not is_number(cell):
            continue
        if other in cell and decimal in cell:
            cell = cell.replace(min(".,", key=cell.rfind), "")
        elif cell.count(other) == 1 and _GROUPED.fullmatch(cell):
            doubtful.append(row)
        elif cell.count(other) == 1:
            other_is_decimal = True
        if cell.count(".") + cell.count(",") <= 1:
            values[row] = float(cell.replace(",", "."))
    if doubtful and not other_is_decimal:
        raise RecordingError(
            f"On line {lines[doubtful[0]]}, {cells[doubtful[0]]!r} may be a decimal or a number of thousands. "
            "Save the table with one decimal mark and no grouping of digits."
        )
    return values
