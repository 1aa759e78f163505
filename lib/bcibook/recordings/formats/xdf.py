"""XDF, the container that LabRecorder writes, through pyxdf: one EEG stream and any number of marker streams."""

import gzip
import logging
from collections import Counter
from collections.abc import Sequence
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from bcibook.errors import RecordingError
from bcibook.recordings.formats.parsing import number, parsed_by
from bcibook.recordings.intake.clock import Clock, fit_clock
from bcibook.recordings.intake.counters import count_samples, counter_among
from bcibook.recordings.intake.limits import check_shape
from bcibook.recordings.intake.signals import Channels, Event, Signals
from bcibook.recordings.intake.stamp_units import SECONDS, second_by_date, second_by_pace
from bcibook.recordings.intake.streams import Description, code_column, eeg_streams, event_rows
from bcibook.recordings.intake.triggers import code_name
from bcibook.wording import shortlist

_Stream = dict[str, Any]


def read_xdf(
    path: Path, sfreq: float | None, channels: Channels | None, part: Sequence[str]
) -> tuple[Signals, Clock]:
    """Read the EEG stream, chosen by ``part`` or ``channels`` if there are several, with every stream's markers."""
    # Four bytes a value is usual. pyxdf loads every stream, so the whole file counts.
    check_shape(1, path.stat().st_size / 4)
    streams, damaged = _load(path)
    described = [_describe(stream) for stream in streams]
    chosen = _choose(described, channels, part)
    eeg, (about, notes) = streams[chosen], described[chosen].completed()
    check_shape(*eeg["time_series"].shape[::-1])
    values, counter = np.array(eeg["time_series"].T, float, order="C"), counter_among(about.labels)
    index = np.arange(values.shape[1]) if counter is None else count_samples(values[counter])
    stamps, rate = eeg["time_stamps"], about.rate or sfreq
    second = (rate and second_by_pace(stamps, rate)) or second_by_date(stamps) or 1
    clock = fit_clock(index, stamps / second, declared=about.rate or None, given=sfreq, second=1)

    notes = [*([] if channels else notes), *clock.notes]
    if damaged:
        notes.append("The file is truncated or damaged in places. Its sound parts were read.")
    elif "footer" not in eeg:
        notes.append(
            "The file has no footer, so the recorder did not stop cleanly. Every stored sample was read."
        )
    signals = Signals(
        "XDF", clock.spread(values), clock.sfreq, about.labels, about.units, about.stated_kinds(), notes=notes
    )
    signals.events, signals.former = clock.joins(), described[chosen].numbered
    # A channel of calendar times is a second clock, on which another program's markers may be.
    dated = [x for x in values if 1e9 < x[0] < x[-1] < 1e10 and (np.diff(x) > 0).mean() > 0.9]
    clocks = [clock, *(Clock(clock.sfreq, clock.index, np.maximum.accumulate(x)) for x in dated)]
    marked = [
        (one.name, _markers(stream, one, clocks, second, signals))
        for stream, one in zip(streams, described, strict=True)
        if stream is not eeg and one.is_markers
    ]
    signals.events += [event for _, own in marked for event in own]
    senders = Counter(name for _, own in marked for name in {event.name for event in own})
    if shared := sorted(name for name, count in senders.items() if count > 1):
        signals.events += [
            Event(event.first, 0, f"{stream}/{event.name}") for stream, own in marked for event in own
        ]
        notes.append(
            f"Several marker streams send {shortlist(shared, 4)}. "
            "To take only one stream's events, name them as stream/event."
        )
    return signals, clock


def _load(path: Path) -> tuple[list[_Stream], bool]:
    """The streams that hold samples, on one clock, and whether pyxdf met damage, which it only logs."""
    log, heard = logging.getLogger("pyxdf"), BufferingHandler(10**6)
    log.addHandler(heard)
    passed_on, log.propagate = log.propagate, False
    try:
        with path.open("rb") as file:
            packed = file.read(2) == b"\x1f\x8b"
        with parsed_by("pyxdf"), gzip.open(path) if packed else path.open("rb") as file:
            streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    finally:
        log.removeHandler(heard)
        log.propagate = passed_on
    damaged = any(record.levelno >= logging.ERROR for record in heard.buffer)
    return [
        stream for stream in streams if len(stream["time_stamps"]) and len(stream["time_series"][0])
    ], damaged


def _field(node: Any, key: str) -> str:
    return str((node.get(key) or [""])[0] or "").strip() if isinstance(node, dict) else ""


def _describe(stream: _Stream) -> Description:
    info, count = stream["info"], len(stream["time_series"][0])
    try:
        described = info["desc"][0]["channels"][0]["channel"]
    except (KeyError, IndexError, TypeError):
        described = []
    if len(described) != count:
        described = [{}] * count
    return Description(
        _field(info, "name"),
        _field(info, "type"),
        number(_field(info, "nominal_srate") or "0", "a stream's rate", 0),
        [_field(one, "label") or _field(one, "name") for one in described],
        [_field(one, "unit") for one in described],
        [_field(one, "type") for one in described],
        isinstance(stream["time_series"], list),
        _field(info, "source_id"),
    )


def _choose(streams: list[Description], channels: Channels | None, part: Sequence[str]) -> int:
    if part:
        named = [row for row, one in enumerate(streams) if part[0] in (one.name, one.source) and not one.text]
        found = [named[row] for row in eeg_streams([streams[row] for row in named], channels)] or named
    else:
        found = eeg_streams(streams, channels)
    if len(found) == 1:
        return found[0]
    held = shortlist(streams[row] for row in found or range(len(streams)))
    raise RecordingError(
        f"The file has {len(found) or 'no'} EEG streams with samples{f' called {part[0]}' if part else ''}; it holds "
        f"{held or 'nothing'}. Name a stream with --part, or list its channels with --channels."
    )


def _markers(
    stream: _Stream, about: Description, clocks: list[Clock], second: float, signals: Signals
) -> list[Event]:
    samples, stamps = stream["time_series"], stream["time_stamps"]
    column = code_column(about.labels, samples[0])
    names = np.array([code_name(sample[column]) for sample in samples])
    rows = event_rows(names, stamps, about.rate)
    if not len(rows):
        return []
    dates = [] if about.text else [x for x in samples[rows].T if x.dtype == float and (x > 1e9).all()]
    for times in (_in_seconds(own, clocks[0], second) for own in (stamps[rows], *dates)):
        if clock := next((clock for clock in clocks if clock.is_near(times)), None):
            return [
                Event(float(place), 0, str(names[row]), (code_name(samples[row][0]),) if column else ())
                for place, row in zip(np.round(clock.locate(times)), rows, strict=True)
            ]
    signals.unplaced.append(
        f"The markers of {about.name} are on another clock than the EEG: they begin at {stamps[0]:.0f} s, and the EEG "
        f"at {clocks[0].times[0]:.0f} s. Nothing in the file relates the two. List the events in a side table, or "
        "record again with both programs on LSL's clock (for muse-lsl, --lsltime)."
    )
    return []


def _in_seconds(stamps: np.ndarray, clock: Clock, second: float) -> np.ndarray:
    """Markers are in the EEG's unit, which has this ``second``, unless another clearly suits them better."""
    first, last = clock.times.min(), clock.times.max()
    for unit in (second, *SECONDS):
        times = stamps / unit
        # Any clock's times may chance to fall within the recording once divided, but then they fall in a heap.
        telling = first > 1e9 or np.ptp(times) > (last - first) / 100
        if telling and first <= np.median(times) <= last:
            return times
    return stamps / second
