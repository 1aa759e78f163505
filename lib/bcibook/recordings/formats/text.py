"""Text recordings: OpenBCI GUI, muse-lsl, OpenViBE, Emotiv and plain tables.

They differ only in what the preamble and the column names say, so one reader serves them all.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.annotations import BOUNDARY
from bcibook.recordings.formats.text_layout import Layout, code_page_note, find_layout
from bcibook.recordings.formats.text_rows import Table, read_table
from bcibook.recordings.formats.text_times import (
    counts_rows,
    last_timed_row,
    read_stamps,
    sample_rows,
    time_column,
)
from bcibook.recordings.intake.clock import Clock, count_samples, fit_clock
from bcibook.recordings.intake.labels import is_time, parse_label, words
from bcibook.recordings.intake.signals import ELECTRODES, Channels, Event, Signals
from bcibook.recordings.intake.triggers import code_name, looks_like_trigger, stretches
from bcibook.wording import shortlist

_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\bsampling(?=:)|\bsfreq|\bsrate|\bfs)\b"
    r"[^\w\n]*(?:hz\W*)?(?:\S*?eeg_)?(\d+(?:[.,]\d+)?)\s*(k?)",
    re.I,
)
_COUNTER = re.compile(r"(?:eeg )?(?:sample index|sample|samples|counter|package num|packet|index)")
# Since version 5 the OpenBCI GUI also saves BrainFlow's bare table, whose width tells the board's EEG channels.
_BRAINFLOW = {15: 4, 24: 8, 32: 16}


def read_text(path: Path, sfreq: float | None, channels: Channels | None) -> tuple[Signals, Clock]:
    """Read a table. The clock comes too, for placing a side table's events by the file's own timestamps."""
    layout = find_layout(path)
    spelt = [words(label) for label in layout.header]
    # OpenViBE joins simultaneous events with colons, as in 32775:769.
    listed = {
        name: spelt.index(name) for name in ("event id", "event date", "event duration") if name in spelt
    }
    table = read_table(path, layout, verbatim=frozenset(listed.values() if "event date" in listed else ()))
    device = _device(layout, spelt)
    labels = _labels(layout, table, device, channels)
    spelt = [words(label) for label in labels]
    kinds = _kinds(labels, table, device)
    _refuse_words(table, labels, kinds)

    time = time_column(labels, table)
    stamps, second = read_stamps(table, time, spelt[time]) if time is not None else (None, None)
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
    counter = next((c for c, name in enumerate(spelt) if _COUNTER.fullmatch(name)), None)
    index = np.arange(sampled.sum()) if counter is None else count_samples(table.values[counter, sampled])
    declared = _declared_rate(layout, table, spelt)
    if stamps is not None and second is None and not (declared or sfreq) and counts_rows(stamps):
        raise RecordingError(
            f"{labels[time or 0]} rises by 1 a row, be it samples or milliseconds. Give the rate with --sfreq."
        )
    clock = fit_clock(
        index, None if stamps is None else stamps[sampled], declared=declared, given=sfreq, second=second
    )
    places = clock.index[np.minimum(np.cumsum(sampled) - sampled, len(clock.index) - 1)]

    events = clock.joins() + [Event(float(places[row]), 0, BOUNDARY) for row in table.repeats]
    hidden = {time, *(c for c, name in enumerate(labels) if is_time(name) or name.lower() == "epoch")}
    if "event date" in listed:
        events += _listed_events(table, listed, clock)
        hidden |= set(listed.values())
    for column, kind in enumerate(kinds):
        if column not in hidden and (column in table.texts or (kind == "stim" and not sampled.all())):
            hidden.add(column)
            events += _written_events(table, column, "" if kind == "stim" else f"{labels[column]}/", places)
    kept = [
        c
        for c in range(layout.width)
        if c not in hidden and (labels[c] or np.isfinite(table.values[c]).any())
    ]

    notes = [*table.notes, *clock.notes]
    notes += code_page_note(layout.encoding, [*labels, *(event.name for event in events)])
    stated = "µV" if device in ("OpenBCI", "muse-lsl", "Emotiv") else _stated_unit(layout.preamble)
    units = [(layout.units[c] if layout.units else "") or parse_label(labels[c]).unit or stated for c in kept]
    data = clock.spread(
        table.values[kept] if sampled.all() else table.values[np.ix_(np.array(kept), sampled)]
    )
    names, types = [labels[c] for c in kept], [kinds[c] for c in kept]
    return Signals(f"{device} text", data, clock.sfreq, names, units, types, events, notes=notes), clock


def _device(layout: Layout, spelt: list[str]) -> str:
    if "openbci" in layout.preamble.lower() or "exg channel" in spelt:
        return "OpenBCI"
    if "eeg counter" in spelt or re.search(r"sampling rate:\s*eeg_", layout.preamble, re.I):
        return "Emotiv"
    if spelt[:1] == ["time hz"] or (spelt[:1] == ["time s"] and "sampling rate" in spelt):
        return "OpenViBE"
    if spelt[:2] == ["time", "end time"] or spelt[:2] == ["time x", "end time"]:
        raise RecordingError(
            "This OpenViBE file holds features or spectra. Connect the signal to the CSV writer."
        )
    return "muse-lsl" if spelt[:3] == ["timestamps", "tp", "af"] else "plain"


def _labels(layout: Layout, table: Table, device: str, channels: Channels | None) -> list[str]:
    """The header, or for a table without one, what the preamble, the user or the columns' contents say."""
    if layout.header:
        labels = [label or _guess(table, column, "") or "" for column, label in enumerate(layout.header)]
        # A first column of rising times under any other name, such as "Zeit" or "elapsed".
        if (
            not any(map(is_time, labels))
            and not parse_label(labels[0]).kind
            and _guess(table, 0, None) == "Time"
        ):
            labels[0] = "Time"
        return labels
    older_emotiv = re.search(r"\blabels:([^,\n]+)", layout.preamble)
    if older_emotiv and len(older_emotiv[1].split()) in (layout.width, layout.fewest):
        return [*older_emotiv[1].split(), ""][: layout.width]
    count = _BRAINFLOW.get(layout.width, 0)
    if count and 1e9 < table.values[-2, 0] < 1e10 and 0 <= table.values[0, 0] < 256:
        others = ["Other"] * (layout.width - count - 3)
        return ["Sample Index", *(f"EXG Channel {n}" for n in range(count)), *others, "Timestamp", "Marker"]
    if device == "OpenBCI":
        # Up to version 4: a counter, the EEG, three accelerometer or auxiliary values, then perhaps timestamps.
        times = [
            c for c in range(1, layout.width) if c in table.texts or np.nanmedian(table.values[c, :9]) > 1e9
        ]
        first_time = min(times, default=layout.width)
        stated = re.search(r"number of channels\s*=\s*(\d+)", layout.preamble, re.I)
        count = (
            int(stated[1])
            if stated
            else max((n for n in (4, 8, 16) if n < first_time), default=first_time - 1)
        )
        labels = ["Sample Index", *(f"EXG Channel {n}" for n in range(count))]
        labels += [f"Accel Channel {n}" for n in range(first_time - len(labels))]
        return (labels + ["Timestamp"] * layout.width)[: layout.width]
    if channels and not isinstance(channels, Mapping) and len(channels) == layout.width:
        said = [name if is_time(name) else None for name in channels]
    else:
        said = [None] * layout.width
    guessed = [name or _guess(table, column, None) for column, name in enumerate(said)]
    numbers = iter(range(1, layout.width + 1))
    return [f"Ch{next(numbers)}" if name is None else name for name in guessed]


def _guess(table: Table, column: int, otherwise: str | None) -> str | None:
    """Name an unnamed column by how it behaves, if that is unlike any electrode."""
    x = table.values[column]
    if column in table.texts and np.isfinite(x).mean() < 0.5:
        return "Time" if re.search(r"\d:\d\d", table.texts[column][1][0]) else "Marker"
    if not np.isfinite(x).any():
        return ""
    steps = np.diff(x[np.isfinite(x)])
    if len(steps) > 8 and np.mean(steps == 1) > 0.9 and np.nanmax(x) < 1e9:
        return "Counter"
    if len(steps) > 32 and (steps >= 0).all() and np.count_nonzero(steps) > max(8, len(steps) / 50):
        return "Time"
    return "Marker" if looks_like_trigger(np.nan_to_num(x)) and np.nanmax(np.abs(x)) < 2**16 else otherwise


def _kinds(labels: list[str], table: Table, device: str) -> list[str | None]:
    kinds: list[str | None] = []
    for column, label in enumerate(labels):
        kind = "misc" if is_time(label) else parse_label(label).kind
        if kind is None and label:
            guess = _guess(table, column, None)
            kind = (
                "stim"
                if guess == "Marker" and column not in table.texts
                else None
                if guess is None
                else "misc"
            )
        if device == "Emotiv" and kind in ("eeg", None) and parse_label(label).name == label and "." in label:
            kind = "misc"
        kinds.append(kind)
    return kinds


def _refuse_words(table: Table, labels: list[str], kinds: list[str | None]) -> None:
    for column, (rows, cells) in table.texts.items():
        if kinds[column] in (*ELECTRODES, None):
            raise RecordingError(
                f"Line {table.lines[rows[0]]} has {cells[0][:40]!r} in the column {labels[column]}, where a number "
                "belongs. Mend it, or leave the cell empty to mark the sample as missing."
            )


def _declared_rate(layout: Layout, table: Table, spelt: list[str]) -> float | None:
    if found := re.fullmatch(r"time:\s*([\d.]+)\s*hz", "".join(layout.header[:1]), re.I):
        return float(found[1]) or None
    if found := _RATE.search(layout.preamble):
        return float(found[1].replace(",", ".")) * (1000 if found[2] else 1) or None
    if "sampling rate" in spelt and table.values[spelt.index("sampling rate"), 0] > 0:
        return float(table.values[spelt.index("sampling rate"), 0])
    return None


def _stated_unit(preamble: str) -> str:
    found = re.search(r"\bunits?\W+([nuµμm]?v|(?:micro|milli)?-?volts?)\b", preamble, re.I)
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
        except ValueError:
            raise RecordingError(
                f"On line {table.lines[row]}, the events {codes!r} do not have one date each. Mend that line."
            ) from None
    return events


def _written_events(table: Table, column: int, prefix: str, places: np.ndarray) -> list[Event]:
    """An event wherever a column of words, or of words and codes, changes."""
    names = np.full(len(places), "", object)
    coded = np.flatnonzero(np.isfinite(table.values[column]) & (table.values[column] != 0))
    names[coded] = [code_name(code) for code in table.values[column, coded]]
    if column in table.texts:
        names[table.texts[column][0]] = table.texts[column][1]
    firsts, lengths = stretches(names)
    if prefix and (len(firsts) == 1 or len(set(names[firsts])) > 64):
        return []  # a subject's name on every row, or free text
    return [
        Event(
            float(places[first]),
            float(places[first + n - 1] - places[first] + (n > 1)),
            prefix + code_name(names[first]),
        )
        for first, n in zip(firsts, lengths, strict=True)
        if names[first]
    ]
