"""What the formats that MNE reads have in common, and the two that need little more: FIF and EEGLAB."""

import gzip
import re
import struct
from pathlib import Path

import mne
import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.annotations import BOUNDARY, marks
from bcibook.recordings.formats.cut_trials import join_trials
from bcibook.recordings.formats.parsing import parsed_by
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
    with parsed_by("MNE"):
        data = raw.get_data()
    sfreq = float(raw.info["sfreq"])
    events = [Event(onset * sfreq, length * sfreq, text) for onset, length, text in marks(raw)]
    types: list[str | None] = [kind if kind in _KEPT_TYPES else "misc" for kind in raw.get_channel_types()]
    if len(gains) != len(data):
        raise RecordingError("Its header is damaged, and gives two numbers of channels. Copy it again.")
    data /= gains[:, None]
    if not typed:
        types = [None if kind == "eeg" else kind for kind in types]
    labels = list(raw.ch_names)
    return Signals(
        name, data, sfreq, labels, units, types, events, list(raw.info["bads"]), [], raw.info["meas_date"]
    )


def read_fif(path: Path) -> Signals:
    """Read a FIF file of a continuous recording or of epochs, keeping its channel types and bad channels."""
    if re.search(r"[-_]ave\.fif", path.name):
        raise RecordingError("It holds averages. Save the continuous recording, or its epochs, instead.")
    _require_an_end(path)
    cut = re.search(r"[-_]epo\.fif", path.name)
    with parsed_by("MNE"):
        held = mne.read_epochs(path, proj=False, preload=False) if cut else mne.io.read_raw_fif(path)
    count = len(held.ch_names)
    return from_raw(_joined(held) if cut else held, "FIF", ["V"] * count, np.ones(count), typed=True)


def _require_an_end(path: Path) -> None:
    """Each tag says where the next one is. MNE would follow a loop of them for ever."""
    with parsed_by("gzip"), (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
        seen = {place := 0}
        while file.seek(place) == place and len(tag := file.read(16)) == 16:
            size, following = struct.unpack(">8xii", tag)
            if following < 0:
                return
            if (place := following or place + 16 + size) in seen or place < 0:
                raise RecordingError(
                    "It is damaged: its parts lead round in a circle. Copy or export it again."
                )
            seen.add(place)


def _joined(epochs: mne.BaseEpochs) -> mne.io.BaseRaw:
    check_shape(len(epochs.ch_names), len(epochs.events) * len(epochs.times))
    names, sfreq = {code: name for name, code in epochs.event_id.items()}, epochs.info["sfreq"]
    lead = round(-epochs.tmin * sfreq) if epochs.tmin < 0 < epochs.tmax else 0
    with parsed_by("MNE"):
        data, events = join_trials(epochs.get_data(), [names[code] for code in epochs.events[:, 2]], lead)
        firsts, lengths, texts, _ = zip(*events, strict=True)
        raw = mne.io.RawArray(data, epochs.info)
        return raw.set_annotations(
            mne.Annotations(np.divide(firsts, sfreq), np.divide(lengths, sfreq), texts)
        )


def _holds_epochs(path: Path) -> bool:
    """Whether a .set file says so. Its fields are variables of their own, or lie inside one named EEG."""
    from pymatreader import read_mat  # slow to import, and seldom needed

    fields = read_mat(path, variable_names=["EEG", "trials"])
    while "EEG" in fields:
        fields = fields["EEG"]
    return int(fields.get("trials", 1)) != 1


def read_eeglab(path: Path) -> Signals:
    """Read a .set file, continuous or of epochs, with its .fdt if it has one."""
    with parsed_by("MNE"):
        try:
            raw = mne.io.read_raw_eeglab(path)
        except FileNotFoundError:
            raise RecordingError(
                f"Its samples are in a .fdt file that is missing. Put it beside this one as {path.stem}.fdt."
            ) from None
        except TypeError:
            if not _holds_epochs(path):
                raise
            raw = _joined(mne.io.read_epochs_eeglab(path))
    count, samples = len(raw.ch_names), Path(raw.filenames[0] or path)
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
