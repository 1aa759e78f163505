"""From the raw contents of a file to an MNE recording: names, types, units, events and faults."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import mne
import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.intake import quality
from bcibook.recordings.intake.devices import Device, recognise
from bcibook.recordings.intake.events import as_annotations, gather_events
from bcibook.recordings.intake.labels import (
    Channels,
    choose_channels,
    is_status,
    is_time,
    name_channels,
    parse_label,
    without_eeg,
)
from bcibook.recordings.intake.rejections import as_fault, mark_rejections
from bcibook.recordings.intake.signals import ELECTRODES, Signals
from bcibook.recordings.intake.triggers import is_summary, non_eeg_kind, sends_cues
from bcibook.recordings.intake.units import choose_unit, is_other_unit, volts
from bcibook.recordings.leak_checks import TOO_GOOD
from bcibook.recordings.montage import has_position, make_info
from bcibook.wording import shortlist


@dataclass(frozen=True)
class Reading:
    """A recording, with how it was read. ``notes`` are sentences on whatever was repaired or assumed.

    ``no_events`` are sentences for a user who asks for an event that the recording lacks.
    """

    raw: mne.io.BaseRaw
    format: str
    unit: str
    notes: list[str]
    no_events: list[str] = field(default_factory=list)


class ChannelLayout(NamedTuple):
    """The channels that stay: each one's row in the source, name, MNE type and stated unit."""

    rows: list[int]
    names: list[str]
    kinds: list[str]
    units: list[str]
    notes: list[str]

    @property
    def triggers(self) -> dict[str, int]:
        """The row of each trigger channel, by its name."""
        return {self.names[k]: row for k, row in enumerate(self.rows) if self.kinds[k] == "stim"}


def interpret(
    signals: Signals, unit: str | None, channels: Channels | None, *, spare_as_eeg: bool = False
) -> Reading:
    """Work out the names, types, units, events and faults that a file leaves open."""
    sfreq = signals.sfreq
    if not 1e-3 < sfreq < 1e6:
        raise RecordingError(f"The file gives a rate of {sfreq:g} Hz. Give the true one with --sfreq.")
    if signals.data.shape[1] < 2:
        raise RecordingError("The file has fewer than two samples. Record or copy it again.")
    for x in signals.data:  # beyond this, a square would overflow
        if not -1e30 < x.min() <= x.max() < 1e30:
            x[~(np.abs(x) < 1e30)] = np.nan
    rows, names, kinds, stated, naming = layout = lay_out(signals, channels, spare_as_eeg=spare_as_eeg)
    notes = signals.notes + naming
    stim = {name: signals.data[row] for name, row in layout.triggers.items()}
    signals.events, signals.listed = list(map(as_fault, signals.events)), list(map(as_fault, signals.listed))
    events = gather_events(signals, device_of(signals), stim, signals.data[rows[kinds.index("eeg")]], notes)
    events = mark_rejections(events, signals.data.shape[1], sfreq, notes)

    data = signals.data if rows == list(range(len(signals.data))) else signals.data[rows]
    gains, read_as, said = gains_to_volts(data, kinds, stated, unit, sfreq)
    data *= gains[:, None]
    eeg = {row: name for row, (name, kind) in enumerate(zip(names, kinds, strict=True)) if kind == "eeg"}
    spans, bads, found = quality.repair_gaps(data, eeg, sfreq)
    notes += said + found

    info = make_info(names, sfreq)
    info.set_channel_types({name: kind for name, kind in zip(names, kinds, strict=True) if kind != "eeg"})
    marked = [name for row, name in zip(rows, names, strict=True) if signals.labels[row] in signals.bads]
    info["bads"] = [name for name in names if name in bads or name in marked]
    raw = mne.io.RawArray(data, info)
    raw.set_meas_date(signals.started)
    raw.set_annotations(as_annotations(spans + events, data.shape[1], sfreq, notes))
    return Reading(raw, signals.format, read_as, notes, signals.no_events)


def lay_out(
    signals: Signals, channels: Channels | None, *, live: bool = False, spare_as_eeg: bool = False
) -> ChannelLayout:
    """Name and type the channels, and apply the user's ``channels``. ``signals`` need hold no samples yet."""
    device = device_of(signals)
    names, kinds, notes = name_channels(
        signals.labels, _stated_kinds(signals, device), spare_as_eeg=spare_as_eeg
    )
    rows = list(range(len(names)))
    if channels is not None:
        if not isinstance(channels, Mapping) and len(channels) > len(names):
            # A name was also given for a column of timestamps, which is no channel.
            channels = [name for name in channels if not is_time(name)]
        chosen = choose_channels(signals.labels, names, kinds, channels, signals.former, live=live)
        doubtful = [
            name
            for row, name, kind in chosen
            if kind == "eeg" != kinds[row]
            and (kinds[row] == "stim" or parse_label(name).kind not in ("eeg", None))
        ]
        notes = (
            [f"{shortlist(doubtful)} is used as EEG, but seems to be none. {TOO_GOOD}"] if doubtful else []
        )
        rows, names = [row for row, _, _ in chosen], [name for _, name, _ in chosen]
        kinds = [kind for _, _, kind in chosen]
    if "eeg" not in kinds:
        raise RecordingError(signals.no_eeg) if signals.no_eeg else without_eeg(names)
    units = [signals.units[row] or parse_label(signals.labels[row]).unit or device.unit for row in rows]
    return ChannelLayout(rows, names, kinds, units, notes)


def gains_to_volts(
    data: np.ndarray, kinds: list[str], stated: list[str], given: str | None, sfreq: float
) -> tuple[np.ndarray, str, list[str]]:
    """Each channel's factor, the EEG's unit, and notes. Other electrodes follow the EEG unless they state a unit."""
    settled, notes = {}, []
    for word in dict.fromkeys(word for word, kind in zip(stated, kinds, strict=True) if kind == "eeg"):
        rows = [row for row, kind in enumerate(kinds) if kind == "eeg" and stated[row] == word]
        sizes = [size for row in rows if (size := quality.amplitude(data[row], sfreq)) > 0]
        settled[word], note = choose_unit(word, given, float(np.median(sizes)) if sizes else 0.0)
        notes += [note] if note else []
    usual = next(iter(settled.values()))
    gains = [
        volts(settled.get(word, word)) or volts(usual) if kind in ELECTRODES else 1.0
        for kind, word in zip(kinds, stated, strict=True)
    ]
    return np.array(gains), " and ".join(dict.fromkeys(settled.values())), notes


def device_of(signals: Signals) -> Device:
    """The device that the format's parser recognised, or else the one that the labels suggest."""
    return signals.device or recognise(signals.labels)


def _stated_kinds(signals: Signals, device: Device) -> list[str | None]:
    """The file's channel types, corrected where a channel with no site's name does not behave like an electrode."""
    parsed = [parse_label(label) for label in signals.labels]
    sites_only = device.sites_only and any(has_position(label.name) for label in parsed)
    kinds = list(signals.types)
    alone = "stim" not in [*kinds, *(label.kind for label in parsed)] and not any(signals.held)
    for row, label in enumerate(parsed):
        if (
            is_status(label.name)
            and not sites_only
            and sends_cues(signals.data[row], codes=1 if alone else 2)
        ):
            kinds[row] = "stim"
        elif (
            not (kinds[row] or label.kind)
            and is_summary(signals.data[row])
            and not non_eeg_kind(signals.data[row])
        ):
            kinds[row] = "misc"
        if has_position(label.name) or {kinds[row], label.kind} - {None, "eeg"}:
            continue
        acts = non_eeg_kind(signals.data[row]) if signals.data.shape[1] > 1 else None
        if acts == "Marker" and not sites_only:
            kinds[row] = "stim"
        elif acts or sites_only or is_other_unit(signals.units[row]):
            kinds[row] = "misc"
    return kinds
