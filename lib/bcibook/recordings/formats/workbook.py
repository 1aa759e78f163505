"""Excel workbooks, through openpyxl. A sheet is read as the text table that it would be saved as."""

import csv
import re
import zipfile
from collections.abc import Sequence
from datetime import date, time, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bcibook.errors import RecordingError, suggest
from bcibook.recordings.formats.parsing import parsed_by
from bcibook.recordings.formats.side_tables import read_event_table
from bcibook.recordings.formats.text import read_text
from bcibook.recordings.intake.clock import Clock
from bcibook.recordings.intake.labels import Channels
from bcibook.recordings.intake.limits import MAX_CHANNELS, check_shape
from bcibook.recordings.intake.signals import Signals
from bcibook.wording import counted, shortlist

_FEWEST_ROWS = 64
_LISTS = re.compile(r"(event|marker|cue|trigger|annotation)s?", re.I)


def read_workbook(
    path: Path, sfreq: float | None, channels: Channels | None, part: Sequence[str]
) -> tuple[Signals, Clock]:
    """Read the one sheet of samples, and a sheet called events if there is one; or the two that ``part`` names."""
    import openpyxl  # slow to import, and seldom needed

    with TemporaryDirectory() as scratch, path.open("rb") as file:
        with parsed_by("openpyxl"):
            check_shape(1, sum(entry.file_size for entry in zipfile.ZipFile(file).infolist()) / 8)
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            tables = {sheet.title: Path(scratch, f"sheet {n}.csv") for n, sheet in enumerate(sheets, 1)}
            rows = {sheet.title: _save(sheet, tables[sheet.title]) for sheet in sheets}
        for name in part:
            if name not in rows:
                raise RecordingError(f"The workbook has no sheet {name!r}. {suggest(name, rows)}")
        lists = list(part[1:]) or [
            name for name in rows if _LISTS.fullmatch(name.strip()) and name not in part
        ]
        filled = [name for name in rows if rows[name] and name not in lists]
        found = list(part[:1]) or [name for name in filled if rows[name] >= _FEWEST_ROWS or len(filled) == 1]
        if len(found) != 1:
            held = shortlist(f"{name} ({counted(count, 'row')} of numbers)" for name, count in rows.items())
            raise RecordingError(
                f"The sheets of this Excel workbook are {held}. Name the one of samples with --part, and after it "
                "any sheet of events."
            )
        signals, clock = read_text(tables[found[0]], sfreq, channels)
        signals.format = "Excel workbook"
        for name in lists[:1]:
            signals.listed = read_event_table(tables[name], signals, clock)
    return signals, clock


def _save(sheet: Any, path: Path) -> int:
    """Write a sheet as text, a line a row, and count its rows of numbers."""
    sheet.reset_dimensions()  # programs other than Excel often state them wrongly
    count = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        writer, width = csv.writer(file, delimiter=";", lineterminator="\n"), 0
        for row in sheet.iter_rows(values_only=True):
            cells = [_text(cell) for cell in row[: MAX_CHANNELS + 1]]
            while cells and not cells[-1]:
                cells.pop()
            width = max(width, len(cells))
            writer.writerow(cells + [""] * (width - len(cells)))
            count += any(isinstance(cell, int | float) or re.match(r"-?\d", str(cell)) for cell in row[:8])
    return count


def _text(cell: Any) -> str:
    if isinstance(cell, timedelta):
        return str(cell.total_seconds())
    if isinstance(cell, date | time):
        return cell.isoformat()
    return "" if cell is None else str(int(cell)) if isinstance(cell, bool) else " ".join(str(cell).split())
