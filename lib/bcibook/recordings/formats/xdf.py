"""XDF, the container that LabRecorder writes, through pyxdf: one EEG stream and any number of marker streams."""

import gzip
import logging
from collections import Counter
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from bcibook.errors import RecordingError
from bcibook.recordings.intake.clock import Clock, fit_clock
from bcibook.recordings.intake.labels import parse_label
from bcibook.recordings.intake.limits import check_shape
from bcibook.recordings.intake.signals import ELECTRODES, Channels, Event, Signals
from bcibook.recordings.intake.triggers import code_name, stretches
from bcibook.wording import shortlist

_Stream = dict[str, Any]
_SLOWEST_EEG = 30
_TYPES = {kind: kind for kind in ELECTRODES} | {"trigger": "stim", "stim": "stim"}


def read_xdf(path: Path, sfreq: float | None, channels: Channels | None) -> Signals:
    # Four bytes a value is usual. pyxdf loads every stream, so the whole file counts.
    """Read the EEG stream, chosen by ``channels`` if there are several, with every stream's markers."""
    check_shape(1, path.stat().st_size / 4)
    streams, damaged = _load(path)
    eeg = _eeg_stream(streams, channels)
    check_shape(eeg["time_series"].shape[1], len(eeg["time_stamps"]))
    stamps = eeg["time_stamps"]
    clock = fit_clock(np.arange(len(stamps)), stamps, declared=_rate(eeg) or None, given=sfreq, second=1)
    labels, units, types = _describe(eeg)
    data = clock.spread(np.array(eeg["time_series"].T, float, order="C"))

    notes = list(clock.notes)
    if damaged:
        notes.append("The file is truncated or damaged in places. Its sound parts were read.")
    elif "footer" not in eeg:
        notes.append(
            "The file has no footer, so the recorder did not stop cleanly. Every stored sample was read."
        )
    events = clock.joins()
    marked = [
        (_field(s["info"], "name"), _markers(s, clock)) for s in streams if s is not eeg and _is_markers(s)
    ]
    events += [event for _, own in marked for event in own]
    senders = Counter(name for _, own in marked for name in {event.name for event in own})
    if shared := sorted(name for name, count in senders.items() if count > 1):
        events += [event._replace(name=f"{stream}/{event.name}") for stream, own in marked for event in own]
        notes.append(
            f"Several marker streams send {shortlist(shared, 4)}. "
            "To take only one stream's events, name them as stream/event."
        )
    return Signals("XDF", data, clock.sfreq, labels, units, types, events, notes=notes)


def _load(path: Path) -> tuple[list[_Stream], bool]:
    """The streams that hold samples, on one clock, and whether pyxdf met damage, which it only logs."""
    log, heard = logging.getLogger("pyxdf"), BufferingHandler(10**6)
    log.addHandler(heard)
    passed_on, log.propagate = log.propagate, False
    try:
        with path.open("rb") as file:
            packed = file.read(2) == b"\x1f\x8b"
        with gzip.open(path) if packed else path.open("rb") as file:
            streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    finally:
        log.removeHandler(heard)
        log.propagate = passed_on
    damaged = any(record.levelno >= logging.ERROR for record in heard.buffer)
    return [stream for stream in streams if len(stream["time_stamps"])], damaged


def _field(node: Any, key: str) -> str:
    return str(((node or {}).get(key) or [""])[0] or "").strip()


def _rate(stream: _Stream) -> float:
    return float(_field(stream["info"], "nominal_srate").replace(",", ".") or 0)


def _is_markers(stream: _Stream) -> bool:
    kind = _field(stream["info"], "type").lower()
    if isinstance(stream["time_series"], list) or any(
        word in kind for word in ("marker", "event", "stim", "trig")
    ):
        return True
    return kind != "eeg" and _rate(stream) == 0 and stream["time_series"].shape[1] == 1


def _eeg_stream(streams: list[_Stream], channels: Channels | None) -> _Stream:
    signals = [stream for stream in streams if not _is_markers(stream)]
    found = [stream for stream in signals if _field(stream["info"], "type").lower() in ("eeg", "exg")]
    found = found or [
        stream for stream in signals if _field(stream["info"], "type").lower() in ("", "signal", "data")
    ]
    found = [stream for stream in found if not 0 < _rate(stream) < _SLOWEST_EEG]
    if channels and len(found) != 1:
        wanted = {parse_label(name).name for name in channels}
        named = [s for s in signals if wanted <= {parse_label(label).name for label in _describe(s)[0]}]
        found = named or found
    if len(found) == 1:
        return found[0]
    held = shortlist(
        f"{_field(s['info'], 'name')} ({_field(s['info'], 'type')}, {_rate(s):g} Hz: {shortlist(_describe(s)[0], 4)})"
        for s in found or streams
    )
    raise RecordingError(
        f"The file has {len(found) or 'no'} EEG streams with samples; it holds {held or 'nothing'}. "
        "Choose a stream by listing its channels with --channels, or record it alone."
    )


def _describe(stream: _Stream) -> tuple[list[str], list[str], list[str | None]]:
    """The labels, units and types of a stream's channels."""
    count = int(_field(stream["info"], "channel_count"))
    try:
        described = stream["info"]["desc"][0]["channels"][0]["channel"]
    except (KeyError, IndexError, TypeError):
        described = []
    if len(described) != count:
        described = [{}] * count
    return (
        [_field(one, "label") or _field(one, "name") or f"Ch{n}" for n, one in enumerate(described, 1)],
        [_field(one, "unit") for one in described],
        [_TYPES.get(_field(one, "type").lower()) for one in described],
    )


def _markers(stream: _Stream, clock: Clock) -> list[Event]:
    names = np.array([code_name(row[0]) for row in stream["time_series"]])
    rows = np.flatnonzero(names != "")
    if _rate(stream) > 0 and not isinstance(stream["time_series"], list):
        # A sampled trigger line holds its value, so only its changes are events.
        rows = np.array([row for row in stretches(names)[0] if names[row] != "0"], int)
    places = np.round(clock.locate(stream["time_stamps"][rows]))
    return [Event(float(place), 0, str(name)) for place, name in zip(places, names[rows], strict=True)]
