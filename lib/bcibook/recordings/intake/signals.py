"""What a format's reader hands over: the file's own numbers and words, not yet interpreted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np

Channels = Sequence[str] | Mapping[str, str]
"""The ``channels`` of ``read_recording``: names, or a mapping from old names to new."""

ELECTRODES = ("eeg", "eog", "ecg", "emg")
"""The types of channel that are in volts."""


class Event(NamedTuple):
    """An event. ``first`` and ``length`` are in samples, so that they stay true when the rate is corrected."""

    first: float
    length: float
    name: str


@dataclass
class Signals:
    """A recording as its file has it.

    ``data`` is (channels, samples) in the file's ``units``, with NaN where a sample is missing.
    ``types`` holds the MNE channel type where the format records one, else None. ``notes`` are sentences for
    the user about whatever was repaired or assumed.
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
