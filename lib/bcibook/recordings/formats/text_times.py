"""The column of times in a text table: which it is, what it says, and which rows are samples."""

import numpy as np
import pandas as pd

from bcibook.errors import RecordingError
from bcibook.recordings.formats.text_rows import Table
from bcibook.recordings.intake.labels import is_time, words
from bcibook.recordings.intake.stamp_units import second_by_date
from bcibook.recordings.intake.triggers import stretches

_SECONDS = {
    "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e3, "msec": 1e3, "milliseconds": 1e3, "us": 1e6, "µs": 1e6,
}  # fmt: skip


def time_column(labels: list[str], table: Table) -> int | None:
    """Of the columns named for time, the one that changes most often, and numbers before clock times."""
    named = [column for column, name in enumerate(labels) if is_time(name)]
    spelt = [words(label) for label in labels]
    # Emotiv splits its stamp into whole seconds and milliseconds; the second part is no clock on its own.
    if "time stamp s" in spelt:
        named = [spelt.index("time stamp s")]

    def merit(column: int) -> float:
        rising = np.mean(np.diff(table.values[column]) > 0)
        return round(float(rising), 1) if rising > 0.002 else 0.01 if column in table.texts else 0

    return max(named, key=merit, default=None)


def read_stamps(table: Table, column: int, spelt: str) -> tuple[np.ndarray, float | None]:
    """The timestamps as numbers, and how many of them make a second, if that is known."""
    stamps = table.values[column]
    if column not in table.texts or np.isfinite(stamps).mean() > 0.5:
        second = _SECONDS.get(spelt.split()[-1]) or (1.0 if spelt == "time hz" else None)
        return stamps, second or second_by_date(stamps)
    rows, cells = table.texts[column]
    # Only the time of day is read: the date may be spelt in any order, and adds nothing but midnight.
    parts = (
        pd.Series(cells).str.extract(r"(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,]\d+)?)").replace(",", ".", regex=True)
    )
    hours, minutes, seconds = parts.astype(float).to_numpy().T
    of_day = np.nan_to_num(hours) * 3600 + minutes * 60 + seconds
    stamps, good = np.full(len(stamps), np.nan), np.isfinite(of_day)
    stamps[rows[good]] = np.unwrap(of_day[good], period=3600 if np.isnan(hours).all() else 43200)
    return stamps, 1.0


def last_timed_row(table: Table, column: int, stamps: np.ndarray, label: str) -> int:
    """A row with a word for its time, such as a spreadsheet's total, may end the table but not stand within it."""
    rows, cells = table.texts[column]
    timed, wordy = np.flatnonzero(np.isfinite(stamps)), np.flatnonzero(np.isnan(stamps[rows]))
    if not len(timed) or not len(wordy):
        return len(stamps) - 1
    line, cell = table.lines[rows[wordy[0]]], cells[wordy[0]][:40]
    if rows[wordy[0]] < timed[-1]:
        raise RecordingError(
            f"Line {line} has {cell!r} in the column {label}, where a time belongs. Mend it."
        )
    table.notes.append(f"The table ends before line {line}, which has {cell!r} for its time.")
    return int(timed[-1])


def counts_rows(stamps: np.ndarray) -> bool:
    """Whether the stamps rise by one a row, and so may be either samples or milliseconds."""
    return bool(np.mean(np.diff(stamps) == 1) > 0.9)


def sample_rows(filled: np.ndarray, stamps: np.ndarray) -> np.ndarray:
    """Mark the rows that are samples, given those ``filled`` with EEG.

    A row without EEG is a lost sample if it takes a sample's time. Otherwise it was put between two samples to
    carry a marker or another sensor.
    """
    if filled.sum() < 2:
        raise RecordingError("The EEG columns are empty. Export the raw EEG as well.")
    if filled.all():
        return filled
    steps = np.diff(stamps[filled])
    step, sampled = np.nanmean(steps[~(steps > np.nanquantile(steps, 0.99))]), filled.copy()
    firsts, lengths = stretches(filled)
    for first, length in zip(firsts[~filled[firsts]], lengths[~filled[firsts]], strict=True):
        before, after = max(first - 1, 0), min(first + length, len(filled) - 1)
        if stamps[after] - stamps[before] > 0.8 * step * (after - before):
            sampled[first : first + length] = True
    return sampled
