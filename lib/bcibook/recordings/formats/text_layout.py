"""How a text table is laid out: its encoding, separator, decimal mark, header and first row of numbers."""

import codecs
import csv
import re
from dataclasses import dataclass
from pathlib import Path
from statistics import median_low
from typing import TextIO

from bcibook.errors import RecordingError
from bcibook.recordings.intake.labels import is_time, parse_label
from bcibook.recordings.intake.limits import check_shape
from bcibook.recordings.intake.units import volts

COMMENT = ("#", "%", "//")
BLANKS = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "inf", "-inf", "infinity", "-infinity"}
_SEPARATORS = ("\t", ";", "|", ",", " ")
_NUMBER = re.compile(r"[-+−]?(?:\d+(?:[.,'’\xa0\u202f]\d{3})*(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_SPACED = re.compile(r"(?:(?:-?\d+(?:,\d+)?|\d+:[\d:.,]*\d), )+(?:-?\d+(?:,\d+)?|\d+:[\d:.,]*\d)")
_HEAD_LINES, _HEAD_CHARACTERS = 1000, 2**21


@dataclass(frozen=True)
class TableLayout:
    """What must be known to parse a text table.

    ``start`` is the index of the first line of samples, and ``preamble`` the text above the header.
    ``header`` and ``units`` have one entry a column, or none. A row needs ``fewest`` cells and may have ``width``.
    """

    encoding: str
    separator: str
    decimal: str
    preamble: str
    header: list[str]
    units: list[str]
    start: int
    width: int
    fewest: int
    spaced: bool = False
    """Whether ", " parts cells that hold decimal commas; such lines are read with semicolons in its place."""


def find_encoding(path: Path, *, whole: bool = True) -> str:
    """By the byte-order mark or the zero bytes of UTF-16; else UTF-8 if the file is valid as that; else cp1252."""
    with path.open("rb") as file:
        block = file.read(2**20)
        if block.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            return "utf-32"
        if block.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return "utf-16"
        head = block[:200]
        for name, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
            if high.count(0) > len(high) / 2 and not low.count(0):
                return name
        start = block[:2000].rstrip(b"\x00") or block[:2000]
        if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > len(start) / 50:
            raise RecordingError(
                "This is not a known kind of recording. Export it as EDF, BDF, GDF, BrainVision, EEGLAB, FIF, XDF, "
                "BCI2000, a MAT-file, NumPy arrays or a table (CSV or Excel)."
            )
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while block:
                decoder.decode(block)
                block = file.read(2**20 * whole)
        except UnicodeDecodeError:
            return "cp1252"
    return "utf-8-sig"


def code_page_note(encoding: str, names: list[str]) -> list[str]:
    """A legacy code page cannot be told from the bytes. That matters only if a name has letters beyond ASCII."""
    if encoding != "cp1252" or "".join(names).replace("µ", "").isascii():
        return []
    return ["The text is not UTF-8 and was read as Western European. If names look wrong, save it as UTF-8."]


def open_text(path: Path, encoding: str) -> TextIO:
    """Open for reading, with undecodable bytes replaced."""
    return path.open(encoding=encoding, errors="replace")


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without their quotes and surrounding spaces."""
    line = line.strip() if separator == " " else line.rstrip("\n")
    if separator == " " and '"' not in line:
        return re.split(r"\s+(?![\s(\[])", line) if line else []
    cells = (
        next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        if '"' in line
        else line.split(separator)
    )
    return [cell.strip() for cell in cells]


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark and perhaps grouped digits."""
    return _NUMBER.fullmatch(cell) is not None


def is_filler(line: str) -> bool:
    """An empty row or a comment, perhaps quoted or padded by a spreadsheet."""
    bare = line.lstrip(' \t,;|"\n\xa0\x00\x1a\ufeff')
    return not bare or (
        bare.startswith(COMMENT) and not bare.upper().startswith(("#N/A", "#VALUE", "#DIV", "#NUM"))
    )


def find_layout(path: Path) -> TableLayout:
    """Work out a table's layout from its first lines, or raise ``RecordingError``."""
    # The first megabyte comes first, so that a file beyond the limits is refused before it is scanned to its end.
    layout = _layout(path, find_encoding(path, whole=False))
    encoding = find_encoding(path)
    return layout if encoding == layout.encoding else _layout(path, encoding)


@dataclass(frozen=True)
class _Head:
    """The first ``lines`` of a file. ``filled`` numbers those with content, and ``whole`` says that all was read.

    ``sample`` is some late ones, which are surely samples, and ``rows`` their cells. ``numeric`` lists the columns
    that mostly hold numbers there.
    """

    lines: list[str]
    whole: bool
    filled: list[int]
    sample: list[str]
    spaced: bool
    separator: str
    rows: list[list[str]]
    numeric: list[int]


def _layout(path: Path, encoding: str) -> TableLayout:
    head = _read_head(path, encoding)
    lines, separator, rows = head.lines, head.separator, head.rows
    fewest = median_low(_used(row) for row in rows)
    named, widest = _late_columns(
        path, encoding, [split(lines[number], separator) for number in head.filled], separator
    )
    fewest = min(fewest, named or fewest)
    start = _first_samples(head, fewest)
    if _numbers_the_columns(split(lines[start], separator), rows):
        lines[start], start = "", start + 1
    top, header, units, start = _find_header(lines, separator, start, fewest)

    width = max(median_low(map(len, rows)), widest)
    check_shape(width)
    if len(header) == fewest - 1:
        if not all(row[0].isdigit() for row in rows):
            raise _mismatch(top, len(header), fewest)
        header = ["", *header]  # R leaves the column of row numbers unnamed
    if not header:
        _check_without_header(head, width)
    width = max(width, len(header))
    line_bytes = len("".join(head.sample).encode(encoding, "replace")) / len(head.sample) + 1
    check_shape(width, path.stat().st_size / line_bytes * 0.8)
    header, units = (
        cells + [""] * (width - len(cells)) if cells else [] for cells in (header, units[:width])
    )
    preamble = "\n".join(lines[:top])
    return TableLayout(
        encoding, separator, _decimal_mark(head), preamble, header, units, start, width, fewest, head.spaced
    )


def _read_head(path: Path, encoding: str) -> _Head:
    """Read the first lines, and choose the separator from the last of them."""
    with open_text(path, encoding) as file:
        text = file.read(_HEAD_CHARACTERS)
    lines = text.split("\n", _HEAD_LINES)
    lines = lines[:-1] if len(lines) > 3 else lines
    filled = [number for number, line in enumerate(lines) if not is_filler(line)]
    sample = [lines[number] for number in filled[len(filled) // 2 :][-40:]]
    # The OpenBCI GUI writes "1,5, 2,5" where the computer's language has decimal commas.
    spaced = bool(sample) and all(
        _SPACED.fullmatch(line.strip()) and re.search(r"\d,\d", line) for line in sample
    )
    if spaced:
        lines, sample = ([line.replace(", ", ";") for line in part] for part in (lines, sample))
    for line in sample[:1]:
        check_shape(max(line.count(mark) for mark in "\t;|") or line.count(",") or len(line.split()))
    separator = max(_SEPARATORS, key=lambda mark: _fitness([split(line, mark) for line in sample]))
    rows = [split(line, separator) for line in sample]
    columns = range(max(map(len, rows), default=0))
    numeric = [c for c in columns if 2 * sum(c < len(row) and is_number(row[c]) for row in rows) > len(rows)]
    if not numeric:
        raise RecordingError(
            "No table of numbers was found. A text recording has one row a sample, one column a channel."
        )
    return _Head(lines, len(text) < _HEAD_CHARACTERS, filled, sample, spaced, separator, rows, numeric)


def _first_samples(head: _Head, fewest: int) -> int:
    """The first line that has enough cells, and only numbers or blanks in the numeric columns."""
    for number in head.filled:
        cells = split(head.lines[number], head.separator)
        held = [cells[c] for c in head.numeric if c < len(cells) and cells[c].lower() not in BLANKS]
        missing = any(cell.lower() == "nan" for cell in cells)
        if len(cells) >= fewest and all(map(is_number, held)) and (held or missing):
            return number
    return head.filled[-1]


def _numbers_the_columns(first: list[str], rows: list[list[str]]) -> bool:
    """Whether ``first`` is the header 0, 1, 2... that pandas writes, and not a row of whole-numbered samples."""
    cells = [cell for cell in first if cell]
    counts = cells in ([str(n + base) for n in range(len(cells))] for base in (0, 1))
    return counts and not all(cell.lstrip("-").isdigit() for row in rows for cell in row if cell)


def _check_without_header(head: _Head, width: int) -> None:
    """Refuse the two faults that a header would have ruled out: ambiguous commas, and one row a channel."""
    if head.separator == "," and any(
        re.search(r",0\d+(,|$)", line) and "." not in line for line in head.sample
    ):
        raise RecordingError(
            "Commas seem to mark both the decimals and the columns. Save the table with semicolons between columns."
        )
    if head.whole and len(head.filled) < min(width, _HEAD_LINES // 2):
        raise RecordingError(
            f"The table has {width} columns and only {len(head.filled)} rows. Save it with one column a channel."
        )


def _decimal_mark(head: _Head) -> str:
    """The mark that most often comes last in a number."""
    marks = [re.sub(r"[^.,]", "", row[c])[-1:] for row in head.rows for c in head.numeric if c < len(row)]
    return "," if marks.count(",") > marks.count(".") else "."


def _late_columns(path: Path, encoding: str, rows: list[list[str]], separator: str) -> tuple[int, int]:
    """The cells of the header and of the last rows, where columns were added on the way; else zeros.

    A program may begin its column of markers only when the first one comes, long after it wrote the header.
    """
    first = next((n for n, row in enumerate(rows) if len(row) > 1 and all(map(is_number, row))), 0)
    if not first or len(rows[first - 1]) != len(rows[first]) or any(map(is_number, rows[first - 1])):
        return 0, 0
    with path.open("rb") as file:
        head = file.read(4)  # for the byte-order mark
        file.seek(max(path.stat().st_size - 2**16, 4) // 4 * 4)
        lines = (head + file.read()).decode(encoding, "replace").splitlines()[2:-1]
    tail = [line for line in lines[-40:] if not is_filler(line)][-8:]
    named, (widest, *others) = len(rows[first]), {len(split(line, separator)) for line in tail} or {0}
    return (named, widest) if len(tail) == 8 and not others and named < widest <= named + 4 else (0, 0)


def _fitness(rows: list[list[str]]) -> tuple[float, int]:
    """A score for a separator: the share of cells that it leaves as numbers, and then the number of columns."""
    cells = [cell for row in rows for cell in row if cell.lower() not in BLANKS]
    width = median_low(map(len, rows)) if rows else 0
    share = sum(map(is_number, cells)) / max(len(cells), 1)
    # A column of text, such as clock times, must not count against a separator that every row has.
    return (share + (width > 1 and share > 0.3), width)


def _used(cells: list[str]) -> int:
    return max((place for place, cell in enumerate(cells, 1) if cell), default=0)


def _find_header(
    lines: list[str], separator: str, start: int, fewest: int
) -> tuple[int, list[str], list[str], int]:
    """Walk up from the samples. Give the header's line, its cells, a row of units, and the first line of samples."""
    units: list[str] = []
    for number in reversed(range(start)):
        line = lines[number].lstrip("".join(COMMENT) + " ") if is_filler(lines[number]) else lines[number]
        cells = split(line, separator)
        named = [cell for cell in cells if cell]
        sites = sum(parse_label(cell).kind is not None for cell in named)
        titled = any(is_time(cell) or parse_label(cell).kind for cell in named[:1] if not is_number(cell))
        if not re.search(r"\w", line):
            continue
        if sum(volts(cell.strip("()[]")) is not None and not cell[0].isdigit() for cell in named) >= max(
            fewest / 3, 1
        ):
            units = [cell.strip("()[]") for cell in cells]
        elif is_filler(lines[number]) or (separator == " " and len(cells) != fewest):
            if len(cells) >= fewest and 2 * sites >= len(named) and not any(map(is_number, named)):
                return number, cells, units, start
        elif len(cells) >= fewest and 2 * sum(map(is_number, named)) >= len(named) and not titled:
            start = number  # a row of samples with a fault, which the parser will name
        elif len(cells) >= fewest - 1 and len(named) >= min(max(2, fewest / 2), fewest):
            return number, cells, units, start
        elif sites == len(named) and not any(map(is_number, named)) and any(_is_site(cell) for cell in named):
            raise _mismatch(number, len(named), fewest)
    return start, [], units, start


def _is_site(cell: str) -> bool:
    return parse_label(cell).kind == "eeg" and len(cell) > 1 and cell.lower() not in ("eeg", "raw")


def _mismatch(line: int, names: int, cells: int) -> RecordingError:
    return RecordingError(
        f"Line {line + 1} names {names} columns, but the rows have {cells}. Name every column; "
        "with decimal commas, separate the columns with semicolons."
    )
