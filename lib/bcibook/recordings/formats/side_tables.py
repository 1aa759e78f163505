"""Tables kept beside a recording: its events, and in a BIDS folder its channels too."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
from mne_bids import get_entities_from_fname

from bcibook.errors import RecordingError
from bcibook.recordings.formats.text_layout import (
    BLANKS,
    code_page_note,
    find_encoding,
    is_filler,
    open_text,
    split,
)
from bcibook.recordings.intake.clock import Clock
from bcibook.recordings.intake.devices import DEVICES
from bcibook.recordings.intake.labels import words
from bcibook.recordings.intake.signals import ELECTRODES, Event, Signals
from bcibook.recordings.intake.triggers import code_name
from bcibook.wording import shortlist

_ONSETS = (
    "onset", "onset s", "time s", "seconds", "onset ms", "time ms", "sample", "time", "timestamp",
    "timestamps", "time stamp", "latency",
)  # fmt: skip
_NAMES = ("trial type", "label", "event", "description", "name", "marker", "class", "type", "value", "code")
_VALUES = ("value", "marker value")
_MOST_VALUES = 64
_BIDS_TYPES = {kind: kind for kind in ELECTRODES} | {"heog": "eog", "veog": "eog", "trig": "stim"}
_SIDE_TABLE = r"[._ -](?:events|markers)\.(?:tsv|csv|txt)"


def is_side_table(path: Path) -> bool:
    """Whether the name is that of a table about a recording, rather than of a recording."""
    listed = [device.side_table for device in DEVICES if device.side_table]
    if any(path.name.endswith(end) and any(_marked_by(path, own, end)) for own, end in listed):
        return True
    return (
        re.search(rf"(?:{_SIDE_TABLE}|_channels\.tsv|_electrodes\.tsv|_scans\.tsv)$", path.name, re.I)
        is not None
    )


def bids_entities(path: Path) -> dict[str, str]:
    """What a name such as ``sub-01_task-imagery_eeg.edf`` says, under mne-bids' keys: subject, task and so on."""
    return {
        key: value for key, value in get_entities_from_fname(path.name, on_error="ignore").items() if value
    }


def side_tables(path: Path) -> dict[str, Path]:
    """Find ``run1_events.tsv`` or the like beside ``run1.edf``, and the tables that BIDS gives a ``*_eeg`` file."""
    found = {}
    if path.stem.startswith("sub-") and path.stem.endswith("_eeg"):
        found = {kind: table for kind in ("events", "channels") if (table := _inherited(path, kind))}
    pattern = re.compile(re.escape(path.stem) + _SIDE_TABLE, re.I)
    beside = sorted(other for other in path.parent.iterdir() if pattern.fullmatch(other.name))
    if len(beside) > 1:
        raise RecordingError(f"Both {beside[0].name} and {beside[1].name} list its events. Keep only one.")
    for own, end in (device.side_table for device in DEVICES if device.side_table):
        stem = re.fullmatch(f"(.+?){own}", path.stem, re.S)
        if stem and not beside and (listed := path.with_name(stem[1] + end)).is_file():
            found["device"] = listed
    return found | ({"events": beside[0]} if beside else {})


def _marked_by(table: Path, own: str, end: str) -> list[Path]:
    """The recordings that a device's list of markers may belong to."""
    pattern = re.compile(re.escape(table.name.removesuffix(end)) + own + r"\.\w+")
    return [other for other in table.absolute().parent.iterdir() if pattern.fullmatch(other.name)]


def apply_channel_table(signals: Signals, table: Path) -> None:
    """Take each channel's type and status from a BIDS table, and its unit where the recording has none."""
    for _, row in _rows(table, ("name",)):
        if row["name"] in signals.labels:
            place = signals.labels.index(row["name"])
            if row.get("type"):
                signals.types[place] = _BIDS_TYPES.get(row["type"].lower(), "misc")
            signals.units[place] = signals.units[place] or row.get("units", "")
            if row.get("status", "").lower() == "bad":
                signals.bads.append(row["name"])


def read_event_table(table: Path, signals: Signals, clock: Clock | None) -> list[Event]:
    """Events by their onset in seconds from the first sample, their sample from 0, or the recording's timestamps."""
    rows = _rows(table, _ONSETS)
    if not rows:
        signals.notes.append(f"{table.name} lists no events, and was passed over.")
        return []
    onsets = [key for key in _ONSETS if key in rows[0][1]]
    # Without a clock of its own, a recording cannot place a timestamp.
    onset = "latency" if "latency" in onsets and onsets[0].startswith("time") and clock is None else onsets[0]
    keys = [key for key in _NAMES if key in rows[0][1]]
    if not keys:
        raise RecordingError(f"{table.name} has no column of event names. Call one trial_type or label.")
    if untimed := [line for line, row in rows if not row[onset]]:
        signals.notes.append(
            f"Events with no onset were left out of {table.name}, on line {shortlist(untimed)}."
        )
    rows = [(line, row) for line, row in rows if row[onset]]
    times, lengths = (
        np.array([_number(row.get(key) or "0", table, line) for line, row in rows])
        for key in (onset, "duration")
    )
    per_unit = signals.sfreq / (1000 if onset.endswith("ms") else 1)
    firsts = times if onset == "sample" else times * per_unit
    if (
        clock is not None
        and onset != "sample"
        and len(times)
        and not (clock.restarts and onset.startswith("onset"))
    ):
        # Of two calendar times, one may be in seconds and the other in milliseconds.
        scales = (1, 1e-3, 1e3) if times.min() > 1e9 else ()
        on_clock = clock.locate(times * next((scale for scale in scales if clock.is_near(times * scale)), 1))
        fits = [np.mean((x >= -0.5) & (x < signals.data.shape[1])) > 0.5 for x in (firsts, on_clock)]
        if fits[1] and (not fits[0] or (onset.startswith("time") and not onset.endswith("ms"))):
            firsts = on_clock
    if len(firsts) and times.min() > 1e9 and not (np.abs(firsts) < 2 * signals.data.shape[1]).any():
        raise RecordingError(
            f"The events in {table.name} have calendar times, and the recording is on another clock or from another "
            "time. Give them as seconds from its first sample, in a column called onset."
        )
    if len(firsts) and np.mean((firsts >= -0.5) & (firsts < signals.data.shape[1])) < 0.2:
        raise RecordingError(
            f"The events in {table.name} lie outside the recording's {signals.data.shape[1] / signals.sfreq:.0f} s. "
            "Call their column onset for seconds from the start, onset_ms for milliseconds, or sample."
        )
    names = [next((row[key] for key in keys if row[key]), "") for _, row in rows]
    signals.notes += [f"{table.name}: {note}" for note in code_page_note(find_encoding(table), names)]
    if unnamed := [line for (line, _), name in zip(rows, names, strict=True) if not name]:
        signals.notes.append(
            f"Events with no name (n/a, or empty) were left out of {table.name}, on line {shortlist(unnamed)}."
        )
    values = [next((row[key] for key in _VALUES if row.get(key)), "") for _, row in rows]
    return [
        Event(float(first), float(length * per_unit), name, tuple(also))
        for first, length, (name, *also) in zip(firsts, lengths, _with_values(names, values), strict=True)
        if name
    ]


def _with_values(names: list[str], values: list[str]) -> list[list[str]]:
    """Each event's name, then its other names. One name with several values gives "cue/1", as in mne-bids."""
    pairs = [(code_name(name), code_name(value)) for name, value in zip(names, values, strict=True)]
    kinds = Counter(name for name, _ in set(pairs))
    return [
        [name]
        if value in ("", name)
        else [f"{name}/{value}", name]
        if 1 < kinds[name] <= _MOST_VALUES
        else [name, f"{name}/{value}"]
        for name, value in pairs
    ]


def _inherited(path: Path, kind: str) -> Path | None:
    """BIDS lets a table higher in the folder serve every recording whose name holds all the parts of its own.

    mne-bids' search would also give a run that has no table the one of its neighbour, and with it the wrong events.
    """
    parts = set(path.stem.split("_"))
    for folder in path.absolute().parents[:4]:
        tables = [table for table in folder.glob(f"*{kind}.tsv") if set(table.stem.split("_")[:-1]) <= parts]
        if tables:
            return max(tables, key=lambda table: len(table.name))
        if folder.name != "eeg" and not folder.name.startswith(("sub-", "ses-")):
            break
    return None


def _rows(table: Path, needed: tuple[str, ...]) -> list[tuple[int, dict[str, str]]]:
    """The rows below the first line that names one of the ``needed`` columns, with their line numbers."""
    keys: list[str] = []
    separator, rows, filled = "", [], False
    try:
        encoding = find_encoding(table)
    except RecordingError:
        raise RecordingError(f"{table.name} is not a text table. Save it as CSV or TSV.") from None
    with open_text(table, encoding) as file:
        for number, line in enumerate(file, 1):
            if is_filler(line):
                continue
            filled = True
            if not keys:
                separator = next((mark for mark in "\t;," if mark in line), " ")
                named = [words(cell) for cell in split(line, separator)]
                keys = named if set(named) & set(needed) and len(named) > 1 else []
                continue
            cells = ["" if cell.lower() in BLANKS else cell for cell in split(line, separator)]
            if any(cells[len(keys) :]):
                raise RecordingError(
                    f"Line {number} of {table.name} has more cells than its header. Mend it."
                )
            rows.append((number, dict(zip(keys, cells + [""] * len(keys), strict=False))))
    if filled and not keys:
        raise RecordingError(f"{table.name} has no header with a column called {needed[0]}. Add one.")
    return rows


def _number(cell: str, table: Path, line: int) -> float:
    try:
        if abs(value := float(cell.replace(",", "."))) < 1e20:
            return value
    except ValueError:
        pass
    raise RecordingError(f"Line {line} of {table.name} has {cell!r} where a number belongs. Mend it.")
