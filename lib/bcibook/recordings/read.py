"""Read a recording in any supported format into an MNE object that can be trusted."""

import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.annotations import is_bad
from bcibook.recordings.formats.bci2000 import read_bci2000
from bcibook.recordings.formats.brainvision import read_brainvision
from bcibook.recordings.formats.edf import read_edf, read_gdf
from bcibook.recordings.formats.folders import main_file, recordings_in
from bcibook.recordings.formats.side_tables import apply_channel_table, read_event_table, side_tables
from bcibook.recordings.formats.text import read_text
from bcibook.recordings.formats.through_mne import read_eeglab, read_fif
from bcibook.recordings.formats.xdf import read_xdf
from bcibook.recordings.intake import quality
from bcibook.recordings.intake.clock import Clock
from bcibook.recordings.intake.labels import choose_channels, is_time, name_channels, parse_label
from bcibook.recordings.intake.limits import check_file
from bcibook.recordings.intake.signals import ELECTRODES, Channels, Event, Signals
from bcibook.recordings.intake.triggers import trigger_events
from bcibook.recordings.intake.units import check_unit, settle_unit, volts
from bcibook.recordings.montage import make_info
from bcibook.wording import counted, shortlist

_BY_ENDING = {".vhdr": read_brainvision, ".set": read_eeglab, ".fif": read_fif}
_BINARY_ENDINGS = (".edf", ".bdf", ".gdf", ".xdf")


@dataclass(frozen=True)
class Reading:
    """A recording, with how it was read. ``notes`` are sentences on whatever was repaired or assumed."""

    raw: mne.io.BaseRaw
    format: str
    unit: str
    notes: list[str]


def read_recording(
    path: str | os.PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    channels: Channels | None = None,
) -> mne.io.BaseRaw:
    """Read a file, or a folder with one recording, in volts, with standard names, true types and events.

    ``sfreq`` (hertz) and ``unit`` ("V", "mV", "uV", "nV", or one count's size, as "0.195uV") say what the file
    does not, or overrule it. ``channels`` lists the EEG channels to keep; for a file with no electrode names it
    names them in order, with "-" for an unused one; as a mapping it does both, from old names to new.

    Events become annotations. Missing samples are bridged and annotated "BAD_missing", and flat or railed channels
    are listed in ``info["bads"]``. Each repair or assumption is a ``UserWarning``. A file that cannot be read, or
    can be read in two ways, raises ``RecordingError``.
    """
    reading = examine(path, sfreq=sfreq, unit=unit, channels=channels)
    for note in reading.notes:
        warnings.warn(f"{Path(path).name}: {note}", stacklevel=2)
    return reading.raw


def examine(
    path: str | os.PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    channels: Channels | None = None,
) -> Reading:
    """As ``read_recording``, but return the notes instead of warning."""
    path = Path(os.path.expanduser(path))
    if isinstance(channels, str):
        channels = [name.strip() for name in channels.split(",")]
    try:
        if sfreq is not None and not 0 < sfreq < 1e6:
            raise RecordingError(f"--sfreq must be a positive rate in hertz, not {sfreq:g}.")
        if unit is not None:
            check_unit(unit)
        # The libraries' own warnings are about matters that the notes cover, or that do not concern EEG.
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
            file = _the_file(path)
            signals, clock = _parse(file, sfreq, channels)
            if sfreq is not None and abs(sfreq / signals.sfreq - 1) > 1e-6:
                signals.notes.append(f"The file says {signals.sfreq:g} Hz; {sfreq:g} Hz was used, as given.")
                signals.sfreq = sfreq
            tables = side_tables(file)
            if "channels" in tables:
                apply_channel_table(signals, tables["channels"])
            listed = read_event_table(tables["events"], signals, clock) if "events" in tables else []
            return _interpret(signals, listed, unit, channels)
    except RecordingError as error:
        raise RecordingError(f"{path.name or path}: {error}") from error.__cause__
    except OSError as error:
        raise RecordingError(f"{path.name}: It cannot be opened ({error.strerror or error}).") from error


def _the_file(path: Path) -> Path:
    if not path.exists():
        raise RecordingError(f"There is no such file in {path.absolute().parent}. Check the path.")
    if path.is_dir():
        path, *others = recordings_in(path)
        if others:
            raise RecordingError(
                f"The folder holds {len(others) + 1} recordings ({shortlist((p.name for p in [path, *others]), 6)}). "
                "Name one of them, or give the folder to bcibook study."
            )
    path = main_file(path)
    check_file(path)
    return path


def _parse(path: Path, sfreq: float | None, channels: Channels | None) -> tuple[Signals, Clock | None]:
    """Choose the reader by the first bytes, where the format has a signature, and else by the ending."""
    with path.open("rb") as file:
        head = file.read(256)
    ending = Path(path.name.lower().removesuffix(".gz")).suffix
    try:
        if head.startswith(b"\xffBIOSEMI") or re.match(rb"0 {7}[^\n]{160}\d\d\D\d\d\D\d\d", head):
            return read_edf(path), None
        if re.match(rb"GDF \d", head):
            return read_gdf(path), None
        if head.startswith(b"XDF:") or path.name.lower().endswith((".xdfz", ".xdf.gz")):
            return read_xdf(path, sfreq, channels), None
        if head.startswith((b"HeaderLen=", b"BCI2000V=")):
            return read_bci2000(path), None
        if path.suffix in (".VHDR", ".SET"):
            raise RecordingError(
                f"MNE reads this format only if the name ends in lower case. Rename it to *{ending}."
            )
        if ending in _BY_ENDING:
            return _BY_ENDING[ending](path), None
        if ending == ".edf" and head.startswith(b"0 "):
            return read_edf(path), None
        if ending in _BINARY_ENDINGS:
            raise RecordingError(
                f"It does not begin as {ending[1:].upper()} files do. Copy or export it again."
            )
        return read_text(path, sfreq, channels)
    except (RecordingError, MemoryError, PermissionError):
        raise
    except Exception as error:  # parsers fail on damaged files in every possible way
        cause = f"{type(error).__name__}: {str(error)[:200]}"
        raise RecordingError(
            f"The file is damaged or truncated ({cause}). Copy or export it again."
        ) from error


def _interpret(signals: Signals, listed: list[Event], unit: str | None, channels: Channels | None) -> Reading:
    """Settle names, types, units, events and faults. Events ``listed`` in a side table replace the file's own."""
    sfreq, data = signals.sfreq, signals.data
    if not 0 < sfreq < 1e6:
        raise RecordingError(f"The file gives a rate of {sfreq:g} Hz. Give the true one with --sfreq.")
    names, kinds, naming = name_channels(signals.labels, signals.types)
    rows = list(range(len(names)))
    if channels is not None:
        if not isinstance(channels, Mapping) and len(channels) > len(names):
            # A name was also given for a column of timestamps, which is no channel.
            channels = [name for name in channels if not is_time(name)]
        chosen = choose_channels(signals.labels, names, kinds, channels)
        rows, names, kinds = map(list, zip(*chosen, strict=True))
        data, naming = data[rows], []
    eeg = {row: name for row, (name, kind) in enumerate(zip(names, kinds, strict=True)) if kind == "eeg"}
    if not eeg:
        raise RecordingError(
            f"No channel looks like EEG; there are {shortlist(names)}. List the EEG with --channels."
        )
    notes = signals.notes + naming

    stated = [signals.units[row] or parse_label(signals.labels[row]).unit for row in rows]
    read_as = _to_volts(data, kinds, stated, unit, sfreq, notes)
    stim = [row for row, kind in enumerate(kinds) if kind == "stim"]
    triggered, said = trigger_events([data[row] for row in stim], [names[row] for row in stim], sfreq)
    spans, bads, found = quality.mend(data, eeg, sfreq)
    notes += said + found
    own = signals.events + triggered
    events = spans + (listed + [event for event in own if is_bad(event.name)] if listed else own)

    info = make_info(names, sfreq)
    info.set_channel_types({name: kind for name, kind in zip(names, kinds, strict=True) if kind != "eeg"})
    marked = [name for row, name in zip(rows, names, strict=True) if signals.labels[row] in signals.bads]
    info["bads"] = [name for name in names if name in bads or name in marked]
    raw = mne.io.RawArray(data, info)
    raw.set_meas_date(signals.started)
    raw.set_annotations(_annotations(events, data.shape[1], sfreq, notes))
    return Reading(raw, signals.format, read_as, notes)


def _to_volts(
    data: np.ndarray, kinds: list[str], stated: list[str], given: str | None, sfreq: float, notes: list[str]
) -> str:
    """Scale in place, and name the EEG's unit. The other electrodes follow the EEG unless they state their own."""
    settled = {}
    for word in dict.fromkeys(word for word, kind in zip(stated, kinds, strict=True) if kind == "eeg"):
        rows = [row for row, kind in enumerate(kinds) if kind == "eeg" and stated[row] == word]
        sizes = [size for row in rows if (size := quality.amplitude(data[row], sfreq)) > 0]
        settled[word], note = settle_unit(word, given, float(np.median(sizes)) if sizes else 0.0)
        notes += [note] if note else []
    usual = next(iter(settled.values()))
    for x, kind, word in zip(data, kinds, stated, strict=True):
        if kind in ELECTRODES:
            x *= volts(settled.get(word, word)) or volts(usual)
    return " and ".join(dict.fromkeys(settled.values()))


def _annotations(events: list[Event], length: int, sfreq: float, notes: list[str]) -> mne.Annotations:
    """Keep each event once, though a file may hold it both as an annotation and on a trigger channel."""
    inside = [event for event in events if -0.5 <= event.first < length - 0.5]
    if outside := len(events) - len(inside):
        notes.append(f"The signal may be truncated: it leaves out {counted(outside, 'event')}.")
    unique = sorted({(round(event.first), event.name): event for event in reversed(inside)}.values())
    firsts = np.array([max(event.first, 0) for event in unique])
    lengths = np.clip([event.length for event in unique], 0, length - firsts)
    return mne.Annotations(firsts / sfreq, lengths / sfreq, [event.name for event in unique])
