"""Vendors' formats that MNE reads: how each is known, which files belong to it, and what MNE needs to be told."""

import io
import re
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.annotations import BOUNDARY
from bcibook.recordings.formats.parsing import companion, parsed_by
from bcibook.recordings.formats.through_mne import from_epochs, from_raw
from bcibook.recordings.intake.labels import parse_label
from bcibook.recordings.intake.signals import Event, Signals
from bcibook.recordings.montage import has_position


class Vendor(NamedTuple):
    """A format, whose main file has one of the ``endings`` and begins with the ``signature``.

    The files beside it are named by what follows its stem: it needs one of ``headers``, and may have ``others``.
    ``package`` is one that MNE needs for it. With ``folder``, the recording is a folder.
    """

    name: str
    endings: tuple[str, ...]
    read: Callable[[Path], Any]
    signature: bytes = b""
    headers: tuple[str, ...] = ()
    others: tuple[str, ...] = ()
    package: str = ""
    folder: bool = False


def _mne(reader: str, path: Path, **options: Any) -> Any:
    return getattr(mne.io, f"read_raw_{reader}")(path, **options)


def _neuroscan(path: Path) -> mne.io.BaseRaw:
    """MNE works out a sample's size from the header's count of samples, which is often blank or wrong."""
    try:
        return mne.io.read_raw_cnt(path)
    except RuntimeError:
        count = int(np.fromfile(path, "<u2", 1, offset=370)[0])
        halves = np.fromfile(path, "<i2", 2 * count * 500, offset=900 + 75 * count).astype(int)
        rows = halves[: len(halves) // (2 * count) * 2 * count].reshape(-1, count, 2)
        # The upper half of a 32-bit sample hardly moves. In 16-bit samples, both halves are signal.
        low, high = np.mean(np.abs(np.diff(rows, axis=0)) > 1, axis=(0, 1))
        size = "int32" if high < low / 4 else "int16"
        return mne.io.read_raw_cnt(path, data_format=size, recompute_n_samples=True)


def _egi(path: Path) -> mne.io.BaseRaw:
    """MNE gives each event both as an annotation and on a channel, and a held one again at each of its samples."""
    raw = mne.io.read_raw_egi(path)
    lines = [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"]
    held = [(round(mark["onset"] * raw.info["sfreq"]), mark["description"]) for mark in raw.annotations]
    present = set(held)
    raw.annotations.delete([row for row, (first, name) in enumerate(held) if (first - 1, name) in present])
    return raw.drop_channels(lines)


VENDORS = (
    Vendor(
        "ANT Neuro", (".cnt",), partial(_mne, "ant"), rb"RIFF|RF64", others=(".evt", ".seg"), package="antio"
    ),
    Vendor("Neuroscan", (".cnt",), _neuroscan, rb"Version|[^\n]*\x00"),
    Vendor(
        "Curry",
        (".cdt",),
        partial(_mne, "curry"),
        headers=(".cdt.dpa", ".cdt.dpo"),
        others=(".cdt.cef", ".cdt.ceo"),
        package="curryreader",
    ),
    Vendor(
        "Curry",
        (".dat",),
        partial(_mne, "curry"),
        headers=(".dap",),
        others=(".rs3", ".cef", ".ceo"),
        package="curryreader",
    ),
    Vendor("EGI", (".raw", ".egi"), _egi, rb"\x00\x00\x00[\x02\x04\x06]"),
    Vendor("EGI", (".mff",), _egi, package="mffpy", folder=True),
    Vendor(
        "Nihon Kohden",
        (".eeg",),
        partial(_mne, "nihon"),
        rb"(EEG|QI|DAE)-\w+ +V\d",
        others=(".21E", ".PNT", ".LOG"),
    ),
    Vendor("Persyst", (".lay",), partial(_mne, "persyst"), others=(".dat",)),
    Vendor("Nicolet", (".data",), partial(_mne, "nicolet", ch_type="eeg"), headers=(".head",)),
    Vendor("Neuroelectrics", (".nedf",), partial(_mne, "nedf"), package="defusedxml"),
    Vendor("Nexstim eXimia", (".nxe",), partial(_mne, "eximia")),
    Vendor("Blackrock", tuple(f".ns{n}" for n in range(1, 7)), partial(_mne, "nsx"), rb"NEURAL|BRSMPGRP"),
    Vendor("MEF", (".mefd",), partial(_mne, "mef"), package="pymef", folder=True),
    Vendor("KIT", (".sqd", ".con"), partial(_mne, "kit")),
    Vendor("CTF", (".ds",), partial(_mne, "ctf"), folder=True),
)
_SHARED_ENDINGS = (".dat", ".data")
"""Text tables also have these endings, so the format is recognised only by its header."""


def vendor_of(path: Path) -> Vendor | None:
    """The format whose main file, or folder, this is."""
    for vendor in VENDORS:
        if (
            path.suffix.lower() not in vendor.endings
            or not (path.is_dir if vendor.folder else path.is_file)()
        ):
            continue
        if path.suffix.lower() in _SHARED_ENDINGS and not companion(path, "", vendor.headers):
            continue
        if vendor.signature:
            with path.open("rb") as file:
                if not re.match(vendor.signature, file.read(32)):
                    continue
        return vendor
    return None


def owner_of(part: Path) -> Path | None:
    """The main file, or the folder, of a recording that ``part`` belongs to."""
    if vendor_of(part.parent):
        return part.parent
    for vendor in VENDORS:
        for end in (*vendor.headers, *vendor.others):
            if part.name.lower().endswith(end.lower()):
                main = companion(part.with_name(f"{part.name[: -len(end)]}.part"), "", vendor.endings)
                if main and vendor_of(main) is vendor:
                    return main
    return None


def parts_of(path: Path, vendor: Vendor) -> list[Path]:
    """Every file of a recording."""
    if vendor.folder:
        return sorted(file for file in path.rglob("*") if file.is_file())
    return [path, *filter(None, (companion(path, "", (end,)) for end in (*vendor.headers, *vendor.others)))]


def read_vendor(path: Path, vendor: Vendor) -> Signals:
    """Hand the recording to MNE. A failure says which format it was taken for."""
    taken = f"This is a recording in the {vendor.name} format."
    if vendor.headers and not companion(path, "", vendor.headers):
        raise RecordingError(f"{taken} Its header is missing. Put {path.stem}{vendor.headers[0]} beside it.")
    if vendor.package and not find_spec(vendor.package):
        raise RecordingError(
            f"{taken} To read it, MNE needs another package: "
            f'"{sys.executable}" -m pip install {vendor.package}'
        )
    try:
        with parsed_by("MNE"), redirect_stdout(io.StringIO()):  # some of its readers print remarks
            held = vendor.read(path)
        if isinstance(held, mne.BaseEpochs):
            signals = from_epochs(held, vendor.name, "V", 1.0, typed=False)
        else:
            count = len(held.ch_names)
            signals = from_raw(held, vendor.name, ["V"] * count, np.ones(count), typed=False)
    except RecordingError as error:
        raise RecordingError(f"{taken} {error}") from error.__cause__
    if not signals.no_eeg:
        # MNE guesses some types from the names, and takes Nihon Kohden's FZ, CZ and PZ for its input Z.
        signals.types = [
            None if kind == "misc" and has_position(parse_label(label).name) else kind
            for label, kind in zip(signals.labels, signals.types, strict=True)
        ]
    signals.events = [
        Event(np.ceil(event.first - 1e-6), 0, BOUNDARY) if event.name == "BAD boundary" else event
        for event in signals.events
        if event.name != "EDGE boundary"
    ]
    return signals
