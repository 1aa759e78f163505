"""Read a recording in any supported format into a checked MNE object."""

import os
import re
import traceback
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.formats.array_files import load_matlab, load_numpy
from bcibook.recordings.formats.arrays import read_arrays
from bcibook.recordings.formats.bci2000 import read_bci2000
from bcibook.recordings.formats.brainvision import read_brainvision
from bcibook.recordings.formats.cyton_card import is_card, read_card
from bcibook.recordings.formats.edf import read_edf, read_gdf
from bcibook.recordings.formats.eeglab import read_eeglab
from bcibook.recordings.formats.fif import read_fif
from bcibook.recordings.formats.folders import main_file, recordings_in
from bcibook.recordings.formats.side_tables import apply_channel_table, read_event_table, side_tables
from bcibook.recordings.formats.text import read_text
from bcibook.recordings.formats.unsupported import is_foreign, what_it_is
from bcibook.recordings.formats.vendors import read_vendor, vendor_of
from bcibook.recordings.formats.workbook import read_workbook
from bcibook.recordings.formats.xdf import read_xdf
from bcibook.recordings.intake.clock import Clock
from bcibook.recordings.intake.interpret import Reading, interpret
from bcibook.recordings.intake.labels import Channels
from bcibook.recordings.intake.limits import check_file
from bcibook.recordings.intake.signals import Signals
from bcibook.recordings.intake.units import check_unit
from bcibook.recordings.option_names import for_python
from bcibook.wording import shortlist

_BY_ENDING = {".vhdr": read_brainvision, ".ahdr": read_brainvision, ".set": read_eeglab, ".fif": read_fif}
_FIF_STARTS = (b"\x00\x00\x00\x64", b"\x1f\x8b")
_BINARY_ENDINGS = (".edf", ".bdf", ".gdf", ".xdf", ".npy", ".npz", ".xlsx")


class UnforeseenError(RecordingError):
    """An unexpected error in the reader itself. The file may well be sound."""


def read_recording(
    path: str | os.PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    channels: Channels | None = None,
    part: Sequence[str] | None = None,
) -> mne.io.BaseRaw:
    """Read a file, or a folder with one recording, in volts, with standard names, true types and events.

    ``sfreq`` (hertz) and ``unit`` ("V", "mV", "uV", "nV", or one count's size, as "0.195uV") say what the file
    does not, or overrule it. ``channels`` lists the EEG channels to keep; for a file with no electrode names it
    names them in order, with "-" for an unused one; as a mapping it does both, from old names to new.
    ``part`` names what to read in a file that holds several things: a variable, a sheet or a stream of samples,
    and perhaps after it one of labels.

    Events become annotations. Missing samples are bridged and annotated "BAD_missing", and flat or railed channels
    are listed in ``info["bads"]``. Each repair or assumption is a ``UserWarning``. A file that cannot be read, or
    can be read in two ways, raises ``RecordingError``.
    """
    try:
        reading = examine(path, sfreq=sfreq, unit=unit, channels=channels, part=part)
    except RecordingError as error:
        error.args = (for_python(str(error)),)
        raise
    for note in reading.notes:
        warnings.warn(f"{Path(path).name}: {note}", stacklevel=2)
    return reading.raw


def examine(
    path: str | os.PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    channels: Channels | None = None,
    part: Sequence[str] | None = None,
    spare_as_eeg: bool = False,
) -> Reading:
    """As ``read_recording``, but return the notes instead of warning.

    With ``spare_as_eeg``, a channel is not set aside for being named like a spare input, as EXG3 is.
    """
    path = Path(os.path.expanduser(path))
    if isinstance(channels, str):
        channels = [name.strip() for name in channels.split(",")]
    try:
        if sfreq is not None and not 0 < sfreq < 1e6:
            raise RecordingError(f"--sfreq must be a positive rate in hertz, not {sfreq:g}.")
        if unit is not None:
            check_unit(unit)
        # The libraries' own warnings are about matters that the notes cover, or that do not concern EEG.
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"), np.errstate(all="ignore"):
            file = _the_file(path)
            signals, clock = _parse(file, sfreq, channels, [part] if isinstance(part, str) else part or ())
            if sfreq is not None and abs(sfreq / signals.sfreq - 1) > 1e-6:
                signals.notes.append(f"The file says {signals.sfreq:g} Hz; {sfreq:g} Hz was used, as given.")
                signals.sfreq = sfreq
            tables = side_tables(file)
            if "channels" in tables:
                apply_channel_table(signals, tables["channels"])
            if table := tables.get("events") or tables.get("device"):
                signals.listed = read_event_table(table, signals, clock) or signals.listed
                signals.listed_by_device = "events" not in tables
            return interpret(signals, unit, channels, spare_as_eeg=spare_as_eeg)
    except RecordingError as error:
        raise RecordingError(f"{path.name or path}: {error}") from error.__cause__
    except OSError as error:
        raise RecordingError(f"{path.name}: It cannot be opened ({error.strerror or error}).") from error
    except MemoryError:
        raise RecordingError(
            f"{path.name}: The machine ran out of memory. Split it into runs; if it is small, its header is damaged."
        ) from None
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        raise UnforeseenError(
            f"{path.name}: bcibook itself failed on this file, which may well be sound ({type(error).__name__}: "
            f"{str(error)[:200]}; {Path(place.filename).name}, line {place.lineno}). Please report that, and meanwhile "
            "export it in another format."
        ) from error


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
    if not path.is_dir():
        check_file(path)
    return path


def _parse(
    path: Path, sfreq: float | None, channels: Channels | None, part: Sequence[str]
) -> tuple[Signals, Clock | None]:
    """Choose the reader by the first bytes, where the format has a signature, and else by the ending."""
    if vendor := vendor_of(path):
        return read_vendor(path, vendor), None
    with path.open("rb") as file:
        head = file.read(1024)
    ending = Path(path.name.lower().removesuffix(".gz")).suffix
    if head.startswith(b"XDF:") or path.name.lower().endswith((".xdfz", ".xdf.gz")):
        return read_xdf(path, sfreq, channels, part)
    if head.startswith(b"PK") and ending in (".xlsx", ".xlsm"):
        return read_workbook(path, sfreq, channels, part)
    if head.startswith(b"\x93NUMPY") or (ending == ".npz" and zipfile.is_zipfile(path)):
        return read_arrays(load_numpy(path), "NumPy file", 0, sfreq, channels, part), None
    # The oldest MAT-files have no signature, and MATLAB also saves text tables under that ending.
    if (head.startswith(b"MATLAB") and ending != ".set") or (ending == ".mat" and b"\x00" in head[:20]):
        return read_arrays(load_matlab(path), "MAT-file", 1, sfreq, channels, part), None
    if head.startswith(b"\xffBIOSEMI") or re.match(rb"0[ \x00]{7}[^\n]{160}\d\d\D\d\d\D\d\d", head):
        return read_edf(path), None
    if re.match(rb"GDF \d", head):
        return read_gdf(path), None
    if head.startswith((b"HeaderLen=", b"BCI2000V=")):
        return read_bci2000(path), None
    if path.suffix in (".VHDR", ".AHDR", ".SET"):
        raise RecordingError(
            f"MNE reads this format only if the name ends in lower case. Rename it to *{ending}."
        )
    if ending in _BY_ENDING:
        if not head.startswith(_FIF_STARTS) and (known := what_it_is(path, head)):
            raise RecordingError(known)
        return _BY_ENDING[ending](path), None
    if ending == ".edf" and re.match(rb" *0[ \x00.]", head):
        return read_edf(path), None
    if is_foreign(head):
        raise RecordingError(what_it_is(path, head))
    if ending in _BINARY_ENDINGS:
        remedy = what_it_is(path, head) or "Copy or export it again."
        raise RecordingError(f"It does not begin as {ending[1:].upper()} files do. {remedy}")
    if is_card(head):
        return read_card(path), None
    try:
        return read_text(path, sfreq, channels)
    except RecordingError as error:
        # A table under an odd ending must still be told what it lacks.
        if (known := what_it_is(path, head)) and "--" not in str(error):
            raise RecordingError(known) from None
        raise
