"""BrainVision: a header (.vhdr) that names a file of samples (.eeg) and one of markers (.vmrk)."""

import re
from pathlib import Path

import mne
import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.annotations import BOUNDARY
from bcibook.recordings.formats.through_mne import companion, decoded, from_raw
from bcibook.recordings.intake.limits import check_shape
from bcibook.recordings.intake.signals import Event, Signals


def parts(header: Path) -> tuple[Path | None, Path | None]:
    """The files of samples and of markers, where they can be found."""
    return (
        companion(header, _entry(header, "DataFile"), (".eeg", ".dat")),
        companion(header, _entry(header, "MarkerFile"), (".vmrk",)),
    )


def read_brainvision(header: Path) -> Signals:
    """Read a header and its two companions. A new segment in mid-file becomes a boundary."""
    check_shape(int(_entry(header, "NumberOfChannels") or 0))
    samples, markers = parts(header)
    if samples is None:
        raise RecordingError(
            f"Its samples are in {_entry(header, 'DataFile')}, which is missing. "
            f"Put that file beside the header, under that name or as {header.stem}.eeg."
        )
    notes = []
    if markers is None and (named := _entry(header, "MarkerFile")):
        notes.append(
            f"The marker file {named} is missing, and its events with it. Put it here as {header.stem}.vmrk."
        )
    overrides = {"data_fname": samples.absolute(), "marker_fname": markers.absolute() if markers else False}
    raw = mne.io.read_raw_brainvision(header, overrides=overrides)

    points = _entry(header, "DataPoints")
    if points.isdigit() and int(points) > raw.n_times:
        if _entry(header, "DataOrientation").upper() == "VECTORIZED":
            raise RecordingError(f"{samples.name} is truncated and lacks its last channels. Copy it again.")
        notes.append(
            f"{samples.name} is truncated: {raw.n_times} of {points} samples are there, and were read."
        )
    units = [_entry(header, f"Ch{number}").split(",")[3:4] for number in range(1, len(raw.ch_names) + 1)]
    gains = np.array([channel["range"] for channel in raw.info["chs"]])
    signals = from_raw(raw, "BrainVision", ["".join(unit) or "µV" for unit in units], gains, typed=False)
    if markers:
        # Read again, since MNE drops the markers beyond the end, which are the sign of a truncated file.
        marks = mne.read_annotations(markers, signals.sfreq) if markers.suffix == ".vmrk" else raw.annotations
        signals.events = [
            Event(mark["onset"] * signals.sfreq, mark["duration"] * signals.sfreq, _name(mark["description"]))
            for mark in marks
            if mark["onset"] > 0 or not mark["description"].startswith("New Segment")
        ]
    signals.notes += notes
    return signals


def _name(description: str) -> str:
    return BOUNDARY if description.startswith("New Segment") else str(description)


def _entry(header: Path, key: str) -> str:
    with header.open("rb") as file:
        found = re.search(rb"^%b\s*=(.*)$" % key.encode(), file.read(2**20), re.M | re.I)
    return decoded(found[1] if found else b"", "cp1252")
