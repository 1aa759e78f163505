"""EEGLAB's .set files. MNE reads the samples.

The events of epochs are read here, since MNE names an epoch by all its events joined and drops their times.
"""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.annotations import BOUNDARY, REJECTED
from bcibook.recordings.formats.cut_trials import column_events
from bcibook.recordings.formats.parsing import parsed_by
from bcibook.recordings.formats.through_mne import from_epochs, from_raw
from bcibook.recordings.intake.limits import check_shape
from bcibook.recordings.intake.signals import Event, Signals
from bcibook.recordings.intake.triggers import code_name
from bcibook.wording import counted

_BOOKKEEPING = ("event", "eventtype", "eventlatency", "eventduration", "eventurevent", "eventepoch")


def read_eeglab(path: Path) -> Signals:
    """Read a .set file, continuous or of epochs, with its .fdt if it has one."""
    with parsed_by("MNE"):
        try:
            held = mne.io.read_raw_eeglab(path)
        except FileNotFoundError:
            raise _lacks_samples(path) from None
        except TypeError:
            if int((fields := _fields(path)).get("trials", 1)) == 1:
                raise
            held = None
    return _epochs(path, fields) if held is None else _continuous(path, held)


def _lacks_samples(path: Path) -> RecordingError:
    return RecordingError(
        f"Its samples are in a .fdt file that is missing. Put it beside this one as {path.stem}.fdt."
    )


def _fields(path: Path) -> dict[str, Any]:
    """What the file says of its epochs. Its fields are variables of their own, or lie inside one named EEG."""
    from pymatreader import read_mat  # slow to import, and seldom needed

    wanted = ["trials", "epoch", "reject"]
    fields = read_mat(path, variable_names=["EEG", *wanted])
    while "EEG" in fields:
        fields = fields["EEG"]
    return {key: fields[key] for key in wanted if key in fields}


def _continuous(path: Path, raw: mne.io.BaseRaw) -> Signals:
    count, samples = len(raw.ch_names), Path(raw.filenames[0] or path)
    notes = []
    if samples.suffix.lower() == ".fdt" and (whole := samples.stat().st_size // (4 * count)) < raw.n_times:
        notes.append(
            f"{samples.name} is truncated: {whole} of {raw.n_times} samples are there, and were read."
        )
        raw.crop(0, max(whole - 1, 0) / raw.info["sfreq"])
    signals = from_raw(raw, "EEGLAB", ["µV"] * count, np.full(count, 1e-6), typed=False)
    signals.notes += notes
    return signals


def _epochs(path: Path, fields: dict[str, Any]) -> Signals:
    count = int(fields["trials"])
    check_shape(3, count)
    with parsed_by("MNE"):
        try:
            numbered = np.column_stack([np.arange(count), np.zeros(count, int), np.ones(count, int)])
            epochs = mne.io.read_epochs_eeglab(path, numbered, {"unknown": 1})
        except FileNotFoundError:
            raise _lacks_samples(path) from None
    signals, width = from_epochs(epochs, "EEGLAB", "µV", 1e-6, typed=False), len(epochs.times)
    cues = [event for event in signals.events if event.name != BOUNDARY]
    table = {
        key: [_items(cell) for cell in cells]
        for key, cells in (fields["epoch"] if isinstance(fields.get("epoch"), dict) else {}).items()
        if len(_items(cells)) == count
    }
    if "eventtype" in table:
        signals.events = [event for event in signals.events if event.name == BOUNDARY]
        _add_events(signals, cues, table, width)
    marked = _items(fields["reject"].get("rejmanual", [])) if isinstance(fields.get("reject"), dict) else []
    if len(marked) == count:
        signals.events += [Event(n * width, width, REJECTED) for n, mark in enumerate(marked) if mark == 1]
    return signals


def _add_events(signals: Signals, cues: list[Event], table: dict[str, list[list[Any]]], width: int) -> None:
    """Name each epoch by the event that it is locked to. Its other events keep their own times."""
    locked, others, places = [], [], []
    for number, (cue, types) in enumerate(zip(cues, table["eventtype"], strict=True)):
        names = [code_name(kind) for kind in types] or ["unknown"]
        stated = table["eventlatency"][number] if "eventlatency" in table else []
        known = len(stated) == len(names) and all(isinstance(ms, int | float) and ms == ms for ms in stated)
        shifts = np.array(stated if known else [0] * len(names), float) * signals.sfreq / 1000
        at_zero = np.abs(shifts) <= np.abs(shifts).min() + 0.5
        # The joined name is MNE's, by which a study may know the epoch.
        joined = ("/".join(map(str, types)),) if names[1:] else ()
        places.append(int(np.argmax(at_zero)))
        for place, (name, shift) in enumerate(zip(names, shifts, strict=True)):
            if at_zero[place]:
                locked.append(cue._replace(name=name, also=joined if place == places[-1] else ()))
            elif number * width <= cue.first + shift < (number + 1) * width:
                others.append(Event(float(round(cue.first + shift)), 0, name))
    # A neighbour's cue has an epoch of its own, and would count twice.
    names_of_epochs = {event.name for event in locked}
    kept = [event for event in others if event.name not in names_of_epochs]
    if again := len(others) - len(kept):
        signals.notes.append(
            f"It leaves out {counted(again, 'event')} of the kinds that name the epochs, away from their time zero."
        )
    columns = {
        key.removeprefix("event"): [
            cell[min(place, len(cell) - 1)] if cell else "" for cell, place in zip(cells, places, strict=True)
        ]
        for key, cells in table.items()
        if key not in _BOOKKEEPING
    }
    signals.events += locked + kept + column_events(cues, columns)


def _items(cell: Any) -> list[Any]:
    """A MATLAB cell, vector or lone value, as a list of Python's own values."""
    cell = cell.tolist() if isinstance(cell, np.ndarray | np.generic) else cell
    items = cell if isinstance(cell, list) else [cell]
    return [
        item.item() if isinstance(item, np.ndarray | np.generic) and item.size == 1 else item
        for item in items
    ]
