"""What a format's parser returns: the file's values and labels, not yet interpreted."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np

from bcibook.recordings.intake.devices import Device

ELECTRODES = ("eeg", "eog", "ecg", "emg")
"""The types of channel that are in volts."""


class Event(NamedTuple):
    """An event. ``first`` and ``length`` are in samples, so that they stay true when the rate is corrected.

    ``also`` holds other names by which a study or a decoder may ask for it.
    """

    first: float
    length: float
    name: str
    also: tuple[str, ...] = ()


@dataclass
class Signals:
    """A recording as its file has it.

    ``data`` is (channels, samples) in the file's ``units``, with NaN where a sample is missing.
    ``types`` holds the MNE channel type where the format records one, else None. ``notes`` are sentences for
    the user about whatever was repaired or assumed.

    ``held`` has the events of each column of words, which may last for several trials. Those ``listed`` in a side
    table replace the file's own. In cut trials, the cue comes ``lead`` samples after each begins. Where ``labels``
    come from knowing the device, ``former`` has the plain ones, which serve as well. ``unplaced`` says why some
    events have no place on the signal. ``no_events`` is what to tell a user who asks for an event that is not there,
    and ``no_eeg`` what the file holds if it proves to have no EEG.
    """

    format: str
    data: np.ndarray
    sfreq: float
    labels: list[str]
    units: list[str]
    types: list[str | None]
    events: list[Event] = field(default_factory=list)
    bads: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    started: datetime | None = None
    device: Device | None = None
    held: list[list[Event]] = field(default_factory=list)
    listed: list[Event] = field(default_factory=list)
    listed_by_device: bool = False
    lead: int = 0
    unplaced: list[str] = field(default_factory=list)
    former: list[str] | None = None
    no_events: list[str] = field(default_factory=list)
    no_eeg: str = ""
