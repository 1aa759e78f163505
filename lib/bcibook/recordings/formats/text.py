"""Text recordings: devices' exports and plain tables.

They differ only in what the preamble and the column names say, so one reader serves them all.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.annotations import BOUNDARY
from bcibook.recordings.formats.neuroelectrics import easy_columns
from bcibook.recordings.formats.text_columns import kinds_of, name_columns
from bcibook.recordings.formats.text_layout import TableLayout, code_page_note, find_layout
from bcibook.recordings.formats.text_rows import Table, read_table
from bcibook.recordings.formats.text_times import (
    counts_rows,
    last_timed_row,
    read_stamps,
    sample_rows,
    time_column,
)
from bcibook.recordings.intake.clock import Clock, fit_clock
from bcibook.recordings.intake.counters import count_samples, counter_among
from bcibook.recordings.intake.devices import recognise
from bcibook.recordings.intake.labels import (
    Channels,
    is_time,
    is_trial_number,
    parse_label,
    without_eeg,
    words,
)
from bcibook.recordings.intake.signals import Event, Signals
from bcibook.recordings.intake.triggers import code_name, held_events
from bcibook.wording import shortlist

_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq[a-z]*)|\bsampling(?=:)|\bsfreq|\bsrate|\bfs)(?![a-z0-9])"
    r"_?[^\w\n]*(?:hz\W*)?(?:\S*?eeg_)?(\d+(?:[.,]\d+)?)\s*(k?)",
    re.I,
)
_MOST_WORDS = 64


def read_text(path: Path, sfreq: float | None, channels: Channels | None) -> tuple[Signals, Clock]:
    """Read a table. The clock comes too, for placing a side table's events by the file's own timestamps."""
    layout = find_layout(path)
    device = recognise(layout.header, layout.preamble)
    if device.refusal:
        raise RecordingError(device.refusal)
    spelt = [words(label) for label in layout.header]
    # OpenViBE joins simultaneous events with colons, as in 32775:769.
    listed = {
        name: spelt.index(name) for name in ("event id", "event date", "event duration") if name in spelt
    }
    listed = listed if "event date" in listed else {}
    table = read_table(path, layout, verbatim=frozenset(listed.values()))
    columns = (not layout.header and easy_columns(path, table)) or name_columns(
        layout, table, device, channels
    )
    labels, kinds = columns.labels, kinds_of(columns.labels, table)
    if channels is None and not {"eeg", None} & set(kinds):
        raise without_eeg(labels)
    for column in [column for column in table.texts if is_trial_number(labels[column])]:
        rows, cells = table.texts.pop(column)
        table.values[column, rows] = np.unique(cells, return_inverse=True)[1] + 1
    time = time_column(labels, table)
    try:
        declared = columns.sfreq or _declared_rate(layout, table, [words(label) for label in labels])
        clock, sampled = _clock(table, labels, kinds, time, declared, sfreq)
    except RecordingError as error:
        slow = f" {device.if_slow}" if "too far apart" in str(error) else ""
        raise RecordingError(f"{error}{slow}".strip()) from None
    places = clock.index[np.minimum(np.cumsum(sampled) - sampled, len(clock.index) - 1)]

    events = clock.joins() + [Event(float(places[row]), 0, BOUNDARY) for row in table.repeats]
    hidden = {time, *listed.values(), *(c for c, name in enumerate(labels) if is_time(name))}
    hidden |= {c for c, name in enumerate(labels) if device.blocks and name.lower() == device.blocks}
    events += _listed_events(table, listed, clock)
    held, notes = [], [*table.notes, *clock.notes, *filter(None, [columns.note])]
    for column, kind in enumerate(kinds):
        if column not in hidden and (column in table.texts or (kind == "stim" and not sampled.all())):
            hidden.add(column)
            held.append(_written_events(table, column, labels[column], kind, places, notes))
    kept = [
        c
        for c in range(layout.width)
        if c not in hidden and (labels[c] or np.isfinite(table.values[c]).any())
    ]

    names = [*labels, *(event.name for own in [events, *held] for event in own)]
    notes += code_page_note(layout.encoding, names)
    stated = columns.unit or _stated_unit(layout.preamble)
    units = [(layout.units[c] if layout.units else "") or parse_label(labels[c]).unit or stated for c in kept]
    data = clock.spread(
        table.values[kept] if sampled.all() else table.values[np.ix_(np.array(kept, int), sampled)]
    )
    names, types = [labels[c] for c in kept], [kinds[c] for c in kept]
    signals = Signals(
        f"{device.name} text", data, clock.sfreq, names, units, types, events, notes=notes, held=held
    )
    signals.device, signals.former = device, columns.former and [columns.former[c] for c in kept]
    if time is not None and clock.restarts and (start := table.values[time, 0]) < 0:
        signals.lead = int(np.argmax(table.values[time] >= start * 1e-6))
    return signals, clock


def _clock(
    table: Table,
    labels: list[str],
    kinds: list[str | None],
    time: int | None,
    declared: float | None,
    given: float | None,
) -> tuple[Clock, np.ndarray]:
    """The table's clock, and which of its rows are samples."""
    stamps, second = read_stamps(table, time, words(labels[time])) if time is not None else (None, None)
    if time is not None and stamps is not None and time in table.texts:
        stamps = stamps[: last_timed_row(table, time, stamps, labels[time]) + 1]
        table.cut(len(stamps))
    eeg = [column for column, kind in enumerate(kinds) if kind in ("eeg", None)]
    sampled = np.ones(len(table.lines), bool)
    if stamps is not None and eeg:
        sampled = sample_rows(
            np.logical_or.reduce([np.isfinite(table.values[column]) for column in eeg]), stamps
        )
    elif table.empty:
        table.notes.append(
            f"Rows of empty cells were skipped, on line {shortlist(table.empty, 4)}. "
            "If they are lost samples, write NaN."
        )
    counter = counter_among(labels)
    index = np.arange(sampled.sum()) if counter is None else count_samples(table.values[counter, sampled])
    if stamps is not None and second is None and not (declared or given) and counts_rows(stamps):
        raise RecordingError(
            f"{labels[time or 0]} rises by 1 a row, be it samples or milliseconds. Give the rate with --sfreq."
        )
    stamps = None if stamps is None else stamps[sampled]
    return fit_clock(index, stamps, declared=declared, given=given, second=second), sampled


def _declared_rate(layout: TableLayout, table: Table, spelt: list[str]) -> float | None:
    if found := re.fullmatch(r"time:\s*(\d+\.?\d*)\s*hz", "".join(layout.header[:1]), re.I):
        return float(found[1]) or None
    if found := _RATE.search(layout.preamble):
        return float(found[1].replace(",", ".")) * (1000 if found[2] else 1) or None
    if "sampling rate" in spelt and table.values[spelt.index("sampling rate"), 0] > 0:
        return float(table.values[spelt.index("sampling rate"), 0])
    return None


def _stated_unit(preamble: str) -> str:
    found = re.search(r"(?<![a-z])units?\W+([nuµμm]?v|(?:nano|micro|milli)?-?volts?)\b", preamble, re.I)
    return found[1] if found else ""


def _listed_events(table: Table, listed: dict[Any, int], clock: Clock) -> list[Event]:
    """OpenViBE's events, which carry their own times and may be written on a later row."""
    cells = {
        name: dict(zip(*table.texts.get(column, ((), ())), strict=True)) for name, column in listed.items()
    }
    events = []
    for row, codes in cells.get("event id", {}).items():
        try:
            dates, lengths = (
                np.array(cells.get(name, {}).get(row, "0").replace(",", ".").split(":"), float)
                for name in ("event date", "event duration")
            )
            firsts = (
                np.round(clock.locate(dates)) if row in cells["event date"] else np.full(len(dates), np.nan)
            )
            for code, first, length in zip(
                codes.split(":"), firsts, np.resize(lengths, len(firsts)), strict=True
            ):
                events.append(Event(float(int(first)), length * clock.sfreq, code_name(code)))
        except (ValueError, OverflowError):
            raise RecordingError(
                f"On line {table.lines[row]}, the events {codes!r} do not have one date each. Mend that line."
            ) from None
    return events


def _written_events(
    table: Table, column: int, label: str, kind: str | None, places: np.ndarray, notes: list[str]
) -> list[Event]:
    """The events in a column of text. They are prefixed with the column's name, unless it is a marker column."""
    names = np.full(len(places), "", object)
    coded = np.flatnonzero(np.isfinite(table.values[column]) & (table.values[column] != 0))
    names[coded] = [code_name(code) for code in table.values[column, coded]]
    if column in table.texts:
        names[table.texts[column][0]] = table.texts[column][1]
    if kind == "stim":
        return [event._replace(also=(f"{label}/{event.name}",)) for event in held_events(names, places)]
    if (distinct := len(set(names))) > _MOST_WORDS:
        notes.append(f"The column {label} holds free text, so it gives no events. To use it, call it marker.")
    if not 1 < distinct <= _MOST_WORDS:
        return []  # a subject's name on every row, or free text
    return [event._replace(name=f"{label}/{event.name}") for event in held_events(names, places)]
