"""The hexadecimal table that an OpenBCI Cyton writes to its SD card, after OpenBCI's "Using the SD card"."""

import re
from pathlib import Path

import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.annotations import BOUNDARY
from bcibook.recordings.intake.clock import Clock
from bcibook.recordings.intake.counters import count_samples
from bcibook.recordings.intake.devices import CARD_COUNT, CARD_RATE
from bcibook.recordings.intake.limits import check_shape
from bcibook.recordings.intake.signals import Event, Signals

# A counter, 8 or 16 values of 24 bits, and now and then three of the accelerometer.
_ROW = re.compile(rb"([0-9A-F]{2}(?:(?:,[0-9A-F]{6}){8}){1,2})(?:,[0-9A-F]{4}){0,3},?\s*")


def is_card(head: bytes) -> bool:
    """Whether a file's first bytes are those of such a table."""
    rows = [line for line in head.splitlines() if _ROW.fullmatch(line)]
    return len(rows) >= 2 and re.search(rb"[A-F]", b"".join(rows)) is not None


def read_card(path: Path) -> Signals:
    """Read the EEG. The board's notes of a start or a stop become boundaries."""
    check_shape(1, path.stat().st_size / 7)
    stretches, count, skipped = [bytearray()], 0, 0
    with path.open("rb") as file:
        # The card's space is taken in advance, so the table ends in a long filler.
        for line in iter(lambda: file.readline(4096), b""):
            if (row := _ROW.fullmatch(line)) and row[1].count(b",") == (count := count or row[1].count(b",")):
                stretches[-1] += bytes.fromhex(row[1].replace(b",", b"").decode())
            elif line.startswith(b"%"):
                stretches.append(bytearray())
            else:
                skipped += line.count(b",") > 1
    parts, events, length = [], [], 0
    for stretch in filter(None, stretches):
        cells = np.frombuffer(stretch, np.uint8).reshape(-1, 1 + 3 * count)
        counts = cells[:, 1:].reshape(len(cells), count, 3) @ np.array([2**16, 2**8, 1])
        index = count_samples(cells[:, 0].astype(float))
        parts.append(Clock(CARD_RATE, index, index).spread(((counts ^ 2**23) - 2**23).T.astype(float)))
        events += [Event(length, 0, BOUNDARY)] if length else []
        length += parts[-1].shape[1]
    if not parts:
        raise RecordingError("This table from an SD card has no whole row. Copy it again.")
    notes = [
        f"An SD card has no header: {CARD_RATE:g} Hz and a gain of 24 are assumed. --sfreq and --unit override."
    ]
    notes += [f"Rows that are cut short or damaged were left out: {skipped}."] if skipped else []
    labels = [f"EXG Channel {n}" for n in range(count)]
    return Signals(
        "Cyton SD card",
        np.hstack(parts),
        CARD_RATE,
        labels,
        [CARD_COUNT] * count,
        [None] * count,
        events,
        notes=notes,
    )
