"""BrainVision: a header (.vhdr) that names a file of samples (.eeg) and one of markers (.vmrk).

The V-Amp calls them .ahdr and .amrk. MNE reads binary samples. Markers and samples as text are parsed here, since
MNE stops at a comma in a comment and knows only some layouts of text.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import mne
import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.annotations import BOUNDARY
from bcibook.recordings.formats.parsing import companion, decoded, number, parsed_by
from bcibook.recordings.formats.through_mne import from_raw
from bcibook.recordings.intake.limits import check_shape
from bcibook.recordings.intake.signals import Event, Signals
from bcibook.wording import counted

# Type, description, position, length, channel and date. It is read from the right, so commas may occur in the text.
_MARKER = re.compile(r"([^,]*),(.*?),\s*(-?\d{1,15}),\s*(\d{0,15})(?:,\s*-?\d{0,4}(?:,\s*(\d{14,20})?)?)?\s*")


def parts(header: Path) -> tuple[Path | None, Path | None]:
    """The files of samples and of markers, where they can be found."""
    entries, own = _entries(header), header.suffix.lower().replace("hdr", "mrk")
    return (
        companion(header, entries.get("datafile", ""), (".eeg", ".dat")),
        companion(header, entries.get("markerfile", ""), (own,)),
    )


def read_brainvision(header: Path) -> Signals:
    """Read a header and its two companions. A new segment in mid-file becomes a boundary."""
    entries, (samples, markers) = _entries(header), parts(header)
    count = int(number(entries.get("numberofchannels", ""), "NumberOfChannels", 1))
    check_shape(count)
    if samples is None:
        raise RecordingError(
            f"Its samples are in {entries.get('datafile', 'a file')}, which is missing. "
            f"Put that file beside the header, under that name or as {header.stem}.eeg."
        )
    described = [(entries.get(f"ch{n}", "") + ",,,").split(",") for n in range(1, count + 1)]
    units = [fields[3] or "µV" for fields in described]
    vectorized = entries.get("dataorientation", "").upper() == "VECTORIZED"
    if entries.get("dataformat", "").upper() == "ASCII":
        data = _text_samples(samples, entries, count, vectorized)
        data *= np.array([[number(fields[2] or "1", "a resolution")] for fields in described])
        sfreq = 1e6 / number(entries.get("samplinginterval", ""), "SamplingInterval", 1)
        labels = [fields[0].replace(r"\1", ",") for fields in described]
        signals = Signals("BrainVision", data, sfreq, labels, units, [None] * count)
    else:
        with parsed_by("MNE"):
            overrides = {"data_fname": samples.absolute(), "marker_fname": False}
            raw = mne.io.read_raw_brainvision(header, overrides=overrides)
        gains = np.array([channel["range"] for channel in raw.info["chs"]])
        signals = from_raw(
            raw, "BrainVision", (units + ["µV"] * len(gains))[: len(gains)], gains, typed=False
        )

    points, length = entries.get("datapoints", ""), signals.data.shape[1]
    if re.fullmatch("[0-9]{1,15}", points) and int(points) > length:
        if vectorized:
            raise RecordingError(f"{samples.name} is truncated and lacks its last channels. Copy it again.")
        signals.notes.append(
            f"{samples.name} is truncated: {length} of {points} samples are there, and were read."
        )
    if markers:
        _add_markers(signals, markers)
    elif named := entries.get("markerfile"):
        signals.notes.append(
            f"The marker file {named} is missing, and its events with it. "
            f"Put it here as {header.stem}{header.suffix.replace('hdr', 'mrk')}."
        )
    return signals


def _add_markers(signals: Signals, markers: Path) -> None:
    unread = 0
    for line in re.findall(r"^Mk\d+\s*=(.*)", decoded(markers.read_bytes(), "cp1252"), re.M):
        if not (found := _MARKER.fullmatch(line[:2000])):
            unread += 1
            continue
        kind, text, position, length, date = found.groups()
        event = Event(int(position) - 1, int(length or 0), f"{kind}/{text}".replace(r"\1", ","))
        if kind != "New Segment":
            signals.events.append(event)
        elif event.first > 0:
            signals.events.append(event._replace(name=BOUNDARY))
        elif date and date[:4] > "1901" and date[:4] < "2038":
            with suppress(ValueError):
                signals.started = datetime.strptime(date.ljust(20, "0"), "%Y%m%d%H%M%S%f").replace(tzinfo=UTC)
    if unread:
        signals.notes.append(
            f"In {markers.name}, {counted(unread, 'marker')} had no position, and were left out."
        )


def _text_samples(path: Path, entries: dict[str, str], count: int, vectorized: bool) -> np.ndarray:
    """(channels, samples), from a line a sample or a line a channel."""
    check_shape(1, path.stat().st_size / 8)
    lines, columns = (
        int(number(entries.get(key.lower()) or "0", key, 0)) for key in ("SkipLines", "SkipColumns")
    )
    commas = entries.get("decimalsymbol", ".") == ","
    rows: list[np.ndarray] = []
    with path.open(encoding="latin1") as file:
        for place, line in enumerate(file, 1):
            cells = (line.replace(",", ".") if commas else line.replace(",", " ")).replace(";", " ").split()
            if place <= lines or not cells:
                continue
            try:
                rows.append(np.array(cells[columns:], float))
            except ValueError:
                raise RecordingError(
                    f"Line {place} of {path.name} has a word among its numbers. Check SkipLines and SkipColumns."
                ) from None
    if not vectorized and rows and len(rows[-1]) < count:
        rows.pop()
    widths = {len(row) for row in rows}
    if len(widths) != 1 or (len(rows) if vectorized else widths.pop()) != count:
        raise RecordingError(
            f"{path.name} does not hold {count} channels of one length, so it may be truncated. Export it again."
        )
    return np.array(rows) if vectorized else np.stack(rows, axis=1)


def _entries(header: Path) -> dict[str, str]:
    """The first value of each key, which is in lower case."""
    with header.open("rb") as file:
        pairs = re.findall(rb"^(\w+)[ \t]*=(.*)$", file.read(2**20), re.M)
    return {key.decode().lower(): decoded(value, "cp1252") for key, value in reversed(pairs)}
