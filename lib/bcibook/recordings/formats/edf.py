"""EDF, BDF and GDF, through MNE.

MNE takes an unknown unit for volts, joins the records of a discontinuous EDF+ file as if no time had passed, and
truncates scaled trigger codes. The header is read here as well, to put those right.
"""

import re
from contextlib import ExitStack
from itertools import compress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.annotations import BOUNDARY
from bcibook.recordings.formats.parsing import decoded, number, parsed_by
from bcibook.recordings.formats.through_mne import from_raw
from bcibook.recordings.intake.clock import Clock
from bcibook.recordings.intake.labels import is_status, parse_label
from bcibook.recordings.intake.limits import check_shape
from bcibook.recordings.intake.signals import Event, Signals
from bcibook.recordings.intake.triggers import is_analog
from bcibook.wording import counted

_RANGES = ("physical low", "physical high", "digital low", "digital high")
# Each field is stored for all channels before the next begins; these are the bytes a channel takes in each.
_FIELDS = {"label": 16, "sensor": 80, "unit": 8, **dict.fromkeys(_RANGES, 8), "filters": 80, "samples": 8}
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\x00]*)\x14\x00")
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "µV", 4276: "nV"}
# The units that MNE turns into volts, spelt as each header must spell them. It leaves all others as they are.
_EDF_GAINS = {b"uV": 1e-6, b"\xb5V": 1e-6, b"\x83\xcaV": 1e-6, b"mV": 1e-3}
_GDF_GAINS = {4274: 1e-3, 4275: 1e-6}


def read_edf(path: Path) -> Signals:
    """Read EDF, EDF+ or BDF; the first byte tells which, whatever the file is called."""
    with path.open("rb") as file:
        fixed = file.read(256)
        if len(fixed) < 256:
            raise RecordingError("The file is truncated: it ends inside its header. Copy it again.")
        count = int(number(_text(fixed[252:256]), "the number of channels", 1))
        check_shape(count)
        fields = {key: [file.read(width).strip() for _ in range(count)] for key, width in _FIELDS.items()}
    if path.stat().st_size <= 256 * (count + 1):
        raise RecordingError("The file is truncated: it ends before its first sample. Copy it again.")
    name, width = ("BDF", 3) if fixed[0] == 255 else ("EDF", 2)
    lengths = np.array(
        [int(min(number(_text(text), "a record's samples", 1), 1e9)) for text in fields["samples"]]
    )
    records = (path.stat().st_size - 256 * (count + 1)) // (width * lengths.sum())
    check_shape(count, records * lengths.max())
    if records == 0:
        raise RecordingError("The file is truncated: it ends inside its first record. Copy it again.")
    is_text = np.array([_text(label).endswith("DF Annotations") for label in fields["label"]])
    if is_text.all():
        raise RecordingError("The file holds annotations but no signals. Give the file with the EEG.")

    kept = {key: list(compress(values, ~is_text)) for key, values in fields.items()}
    gains = np.array([_EDF_GAINS.get(unit, 1.0) for unit in kept["unit"]])
    with ExitStack() as stack:
        source = path
        if b"," in fixed[244:252]:  # a record's seconds, with a decimal comma
            source = _mended(
                stack, name, fixed[:244] + fixed[244:].replace(b",", b".") + path.read_bytes()[256:]
            )
        raw = _open(source, name, stack, encoding="latin1")
        signals = from_raw(raw, name, list(map(_text, kept["unit"])), gains, typed=False)
        signals.labels = list(map(_text, kept["label"]))
        for row, label in enumerate(signals.labels):
            if parse_label(label).kind == "stim" or is_status(label):
                alone = _open(source, name, stack, encoding="latin1", include=[raw.ch_names[row]])
                if len(alone.ch_names) == 1:
                    ranges = [number(_text(kept[key][row]), f"the {key} of {label}") for key in _RANGES]
                    with parsed_by("MNE"):
                        scaled = alone.get_data()[0] / gains[row]
                    codes, resumed = _codes(scaled, ranges, name, alone.info["sfreq"])
                    if label.lower() == "status":
                        _mark_pauses(signals, resumed * raw.n_times // len(codes))
                    signals.data[row] = codes[np.arange(raw.n_times) * len(codes) // raw.n_times]

    if (promised := int(number(_text(fixed[236:244]), "the number of records"))) > records:
        signals.notes.append(
            f"The file is truncated: {records} of {promised} records are there, and were read."
        )
    if fixed[192:197].endswith(b"+D") and is_text.any():
        table = np.memmap(path, np.uint8, "r", 256 * (count + 1), (records, width * lengths.sum()))
        _restore_pauses(signals, table[:, np.repeat(is_text, width * lengths)])
    else:
        signals.events = [
            event._replace(name=_text(event.name.encode("latin1", "replace"))) for event in signals.events
        ]
    return signals


def read_gdf(path: Path) -> Signals:
    """Read GDF 1 or 2. A truncated file is refused, since its events are lost."""
    with ExitStack() as stack:
        file = stack.enter_context(path.open("rb"))
        fixed = file.read(256)
        old = fixed[4:5] < b"2" and number(_text(fixed[4:8]), "the version") < 1.9
        count = int.from_bytes(fixed[252 : 256 if old else 254], "little")
        check_shape(count)
        if not count or path.stat().st_size <= 256 * (count + 1):
            raise RecordingError("The file is truncated: it ends before its first sample. Copy it again.")
        file.seek(256 + 96 * count)
        if old:
            units = [_text(file.read(8)) for _ in range(count)]
            gains = [1e-6 if unit.startswith("uV") else 1.0 for unit in units]
        else:
            written = [_text(file.read(6)) for _ in range(count)]
            codes = np.frombuffer(file.read(2 * count), "<u2")
            units = [_GDF_UNITS.get(int(code), text) for code, text in zip(codes, written, strict=True)]
            gains = [_GDF_GAINS.get(int(code), 1.0) for code in codes]
        file.seek(256 + 216 * count)
        lengths, types = np.frombuffer(file.read(8 * count), "<u4").reshape(2, count)
        widths = np.select([types <= 2, types <= 4, np.isin(types, (5, 6, 16))], [1, 2, 4], 8)
        records = int.from_bytes(fixed[236:244], "little", signed=True)
        spare = path.stat().st_size - 256 * (count + 1) - records * int(lengths @ widths)
        if spare < 0:
            raise RecordingError("The file is truncated, and GDF keeps its events at the end. Copy it again.")
        if records < 1:
            raise RecordingError(
                "Its header gives no length, so the recorder did not stop cleanly. Export it again."
            )
        # The table of events is optional, but in version 1 MNE looks for its first byte.
        if (old and not spare) or path.suffix.lower() != ".gdf":
            path = _mended(stack, "GDF", path.read_bytes() + bytes(old and not spare))
        raw = _open(path, "GDF", stack)
        return from_raw(raw, "GDF", units, np.array(gains), typed=False)


def _mended(stack: ExitStack, name: str, content: bytes) -> Path:
    """A repaired temporary copy that MNE can read, which lasts as long as ``stack`` is open."""
    path = Path(stack.enter_context(TemporaryDirectory()), f"mended.{name.lower()}")
    path.write_bytes(content)
    return path


def _open(path: Path, name: str, stack: ExitStack, **options: Any) -> mne.io.BaseRaw:
    reader = getattr(mne.io, f"read_raw_{name.lower()}")
    with parsed_by("MNE"):
        if path.suffix.lower() == f".{name.lower()}":
            return reader(path, stim_channel=None, **options)
        # MNE refuses a path with another ending, but takes an open file.
        return reader(stack.enter_context(path.open("rb")), stim_channel=None, preload=True, **options)


def _codes(scaled: np.ndarray, ranges: list[float], name: str, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """A trigger channel's codes, and the samples at which it says that a paused recording went on.

    The codes are its scaled values if they are whole numbers, else the stored integers. An analog input has no codes,
    and keeps its values.
    """
    low, high, digital_low, digital_high = ranges
    step = (high - low or 1) / (digital_high - digital_low or 1)
    stored = np.round((scaled - low) / step + digital_low)
    whole = np.round(scaled)
    near = np.abs(scaled - whole).max() <= max(abs(step), 1e-6)
    codes = whole if near and len(np.unique(whole)) == len(np.unique(stored)) else stored
    if name != "BDF":
        return codes if near else scaled, np.empty(0, int)
    # BioSemi reports the amplifier's state above bit 15, and unconnected trigger lines stay high.
    state, bits = np.divmod(codes.astype(np.int64), 2**16)
    if is_analog(bits, sfreq):
        return scaled, np.empty(0, int)
    # Bit 16 rises when saving starts. A negative code sets it too, along with all the bits above it.
    resumed = np.flatnonzero(np.diff(((state & 1 == 1) & (state != -1)).astype(np.int8)) > 0) + 1
    return bits & ~(np.bitwise_and.reduce(bits) & 0xFF00), resumed


def _mark_pauses(signals: Signals, resumed: np.ndarray) -> None:
    signals.events += [Event(float(first), 0, BOUNDARY) for first in resumed]
    if len(resumed):
        signals.notes.append(
            f"The recording was paused {counted(len(resumed), 'time')}, first at {resumed[0] / signals.sfreq:.1f} s. "
            "No trial is cut across a join."
        )


def _restore_pauses(signals: Signals, texts: np.ndarray) -> None:
    """Move each record of a discontinuous file to the time that its first annotation gives."""
    lists = [_ANNOTATION.findall(record.tobytes()) for record in texts]
    starts = np.array([float(found[0][0]) if found else np.nan for found in lists])
    if not np.ptp(starts) < 1e7 or signals.data.shape[1] % len(starts):
        raise RecordingError("A record of this EDF+ file does not say when it began. Export it again.")
    length = signals.data.shape[1] // len(starts)
    firsts = np.round((starts - starts[0]) * signals.sfreq).astype(np.int64)
    if (np.diff(firsts) < length - 1).any():
        raise RecordingError(
            "The records of this EDF+ file overlap in time. Export it again as one continuous run."
        )
    index = (firsts[:, None] + np.arange(length)).ravel()
    signals.data = Clock(signals.sfreq, index, index).spread(signals.data)
    signals.events = [
        Event((float(onset) - starts[0]) * signals.sfreq, float(duration or 0) * signals.sfreq, _text(text))
        for found in lists
        for onset, duration, names in found
        for text in names.split(b"\x14")
        if text
    ]


def _text(field: bytes) -> str:
    """The standard asks for ASCII or UTF-8; many programs write Latin-1."""
    return decoded(field.split(b"\x00")[0], "latin1")
