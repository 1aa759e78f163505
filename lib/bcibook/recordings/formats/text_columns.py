"""What each column of a text table holds, where its header does not say or there is none."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.formats.text_layout import TableLayout
from bcibook.recordings.formats.text_rows import Table
from bcibook.recordings.intake.devices import Device, board_of_table
from bcibook.recordings.intake.labels import Channels, is_status, is_time, parse_label
from bcibook.recordings.intake.signals import ELECTRODES
from bcibook.recordings.intake.triggers import non_eeg_kind


class Columns(NamedTuple):
    """Each column's label, and what else is known of it. ``former`` are the labels without knowledge of the device."""

    labels: list[str]
    former: list[str] | None = None
    sfreq: float | None = None
    unit: str = ""
    note: str = ""


def name_columns(layout: TableLayout, table: Table, device: Device, channels: Channels | None) -> Columns:
    """By the header; for a table without one, by its preamble, a known layout, or the columns' contents."""
    if layout.header:
        labels = [label or _guess(table, column) or "" for column, label in enumerate(layout.header)]
        # A first column of rising times under any other name, such as "Zeit" or "elapsed".
        if not any(map(is_time, labels)) and not parse_label(labels[0]).kind and _guess(table, 0) == "Time":
            labels[0] = "Time"
        return Columns(labels)
    listed = re.search(r"\blabels:([^,\n]+)", layout.preamble)
    if listed and len(listed[1].split()) in (layout.width, layout.fewest):
        return Columns((listed[1].split() + [""] * layout.width)[: layout.width])
    plain = by_contents(table, channels)
    if not layout.preamble.strip() or not device.counter_first:
        board, note = board_of_table(table.values)
        if board:
            sfreq = board.sfreq if board.time is None else None
            return Columns(board.labels(), plain, sfreq, "µV", "" if channels else note)
    return Columns(_counter_first(layout, table) if device.counter_first else plain)


def by_contents(table: Table, channels: Channels | None = None) -> list[str]:
    """Label the columns Ch1, Ch2 and so on, except those that do not behave like EEG or that the user calls a time."""
    width = len(table.values)
    said: list[str | None] = [None] * width
    if channels and not isinstance(channels, Mapping) and len(channels) == width:
        said = [name if is_time(name) else None for name in channels]
    guessed = [name or _guess(table, column) for column, name in enumerate(said)]
    numbers = iter(range(1, width + 1))
    return [f"Ch{next(numbers)}" if name is None else name for name in guessed]


def kinds_of(labels: list[str], table: Table) -> list[str | None]:
    """Each column's MNE type, as far as its label or contents tell. An electrode's column must hold no words."""
    kinds: list[str | None] = []
    for column, label in enumerate(labels):
        kind = "misc" if is_time(label) or label == "Flag" else parse_label(label).kind
        if kind is None and label and (guess := _guess(table, column)) is not None:
            kind = "stim" if guess == "Marker" and column not in table.texts else "misc"
        if column in table.texts and kind in (*ELECTRODES, None):
            rows, cells = table.texts[column]
            raise RecordingError(
                f"Line {table.lines[rows[0]]} has {cells[0][:40]!r} in the column {label}, where a number "
                "belongs. Mend it, or leave the cell empty to mark the sample as missing."
            )
        kinds.append(kind)
    for column, (_, cells) in table.texts.items():
        if "stim" not in kinds and is_status(labels[column]) and len(set(cells)) > 1:
            kinds[column] = "stim"
    return kinds


def _counter_first(layout: TableLayout, table: Table) -> list[str]:
    """A counter, the EEG, three auxiliary values, then perhaps timestamps."""
    times = [c for c in range(1, layout.width) if c in table.texts or np.nanmedian(table.values[c, :9]) > 1e9]
    first_time = min(times, default=layout.width)
    stated = re.search(r"number of channels\s*=\s*(\d{1,4})", layout.preamble, re.I)
    count = (
        int(stated[1]) if stated else max((n for n in (4, 8, 16) if n < first_time), default=first_time - 1)
    )
    labels = ["Sample Index", *(f"EXG Channel {n}" for n in range(count))]
    labels += [f"Accel Channel {n}" for n in range(first_time - len(labels))]
    return (labels + ["Timestamp"] * layout.width)[: layout.width]


def _guess(table: Table, column: int) -> str | None:
    """Name a column by how it behaves, if that is unlike any electrode. An empty one has an empty name."""
    x = table.values[column]
    if column in table.texts and np.mean(np.isfinite(x) & (x != 0)) < 0.5:
        return "Time" if re.search(r"\d:\d\d", table.texts[column][1][0]) else "Marker"
    return non_eeg_kind(x) if np.isfinite(x).any() else ""
