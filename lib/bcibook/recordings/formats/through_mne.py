"""What the formats that MNE reads have in common, and the two that need little more: FIF and EEGLAB."""

import re
from pathlib import Path

import mne
import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.annotations import BOUNDARY, marks
from bcibook.recordings.intake.limits import check_shape
from bcibook.recordings.intake.signals import ELECTRODES, Event, Signals

_KEPT_TYPES = (*ELECTRODES, "stim")


def from_raw(raw: mne.io.BaseRaw, name: str, units: list[str], gains: np.ndarray, *, typed: bool) -> Signals:
    """Load an unloaded ``raw`` and undo MNE's ``gains``, so that the file's own numbers can be judged.

    ``typed`` says that the format records channel types; elsewhere "eeg" is only MNE's default.
    """
    check_shape(len(raw.ch_names), raw.n_times)
    if raw.n_times < 2:
        raise RecordingError("The file has a header but no samples. Record or copy it again.")
    data = raw.get_data()
    data /= gains[:, None]
    sfreq = float(raw.info["sfreq"])
    events = [Event(onset * sfreq, length * sfreq, text) for onset, length, text in marks(raw)]
    types: list[str | None] = [kind if kind in _KEPT_TYPES else "misc" for kind in raw.get_channel_types()]
    if not typed:
        types = [None if kind == "eeg" else kind for kind in types]
    labels = list(raw.ch_names)
    return Signals(
        name, data, sfreq, labels, units, types, events, list(raw.info["bads"]), [], raw.info["meas_date"]
    )


def decoded(field: bytes, otherwise: str) -> str:
    """A header's field as UTF-8 or, if it is not that, in the code page ``otherwise``."""
    try:
        return field.strip().decode()
    except UnicodeDecodeError:
        return field.strip().decode(otherwise, "replace")


def companion(header: Path, named: str, suffixes: tuple[str, ...]) -> Path | None:
    """The file that goes with ``header``: its namesake, else the one it names, in any letter case.

    The namesake comes first because a header that was copied and renamed still names the original's data.
    """
    beside = {path.name.casefold(): path for path in header.parent.iterdir()}
    wanted = [*(header.stem + suffix for suffix in suffixes), named.replace("\\", "/").split("/")[-1]]
    for name in filter(None, wanted):
        if (header.parent / name).is_file():
            return header.parent / name
        if name.casefold() in beside:
            return beside[name.casefold()]
    return None


def read_fif(path: Path) -> Signals:
    """Read a continuous FIF file, keeping its channel types and bad channels."""
    if re.search(r"[-_](epo|ave)\.fif", path.name):
        raise RecordingError("It holds cut epochs. Save the continuous recording instead.")
    raw = mne.io.read_raw_fif(path)
    count = len(raw.ch_names)
    return from_raw(raw, "FIF", ["V"] * count, np.ones(count), typed=True)


def read_eeglab(path: Path) -> Signals:
    """Read a continuous .set file, with its .fdt if it has one."""
    try:
        raw = mne.io.read_raw_eeglab(path)
    except FileNotFoundError:
        raise RecordingError(
            f"Its samples are in a .fdt file that is missing. Put it beside this one as {path.stem}.fdt."
        ) from None
    except TypeError as error:
        if "trials" not in str(error):
            raise
        raise RecordingError(
            "It holds cut epochs. Save the continuous recording from EEGLAB instead."
        ) from None
    count, samples = len(raw.ch_names), Path(raw.filenames[0])
    notes = []
    if samples.suffix.lower() == ".fdt" and (whole := samples.stat().st_size // (4 * count)) < raw.n_times:
        notes.append(
            f"{samples.name} is truncated: {whole} of {raw.n_times} samples are there, and were read."
        )
        raw.crop(0, max(whole - 1, 0) / raw.info["sfreq"])
    signals = from_raw(raw, "EEGLAB", ["µV"] * count, np.full(count, 1e-6), typed=False)
    # EEGLAB's "boundary" marks a cut; its length is that of the signal removed.
    signals.events = [Event(e.first, 0, BOUNDARY) if e.name == "boundary" else e for e in signals.events]
    signals.notes += notes
    return signals
