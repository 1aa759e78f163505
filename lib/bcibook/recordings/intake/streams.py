"""What an LSL stream is, by its description: EEG, markers or neither. XDF files and live streams both ask here."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bcibook.recordings.intake.devices import MARKERS_AS_EEG, board_of_stream
from bcibook.recordings.intake.labels import Channels, is_time, parse_label, words
from bcibook.recordings.intake.triggers import code_name, stretches
from bcibook.recordings.montage import has_position
from bcibook.wording import shortlist

IDLE = ("0", "-1")
"""What a marker stream may send when nothing happens."""
_SLOWEST_EEG = 30


@dataclass(frozen=True)
class Description:
    """A stream's own account of itself. ``labels``, ``units`` and ``types`` have an entry a channel, perhaps blank."""

    name: str
    kind: str
    rate: float
    labels: list[str]
    units: list[str]
    types: list[str]
    text: bool = False
    source: str = ""

    @property
    def is_markers(self) -> bool:
        """Whether it sends events."""
        if self.text or re.search("marker|event|stim|trig", self.kind, re.I):
            return True
        if re.fullmatch(MARKERS_AS_EEG, self.name) and len(self.labels) == 1:
            return True
        return self.kind.lower() != "eeg" and self.rate == 0 and len(self.labels) == 1

    @property
    def numbered(self) -> list[str]:
        """The labels, with Ch1 and so on for the blank ones."""
        return [label or f"Ch{number}" for number, label in enumerate(self.labels, 1)]

    def completed(self) -> tuple[Self, list[str]]:
        """With every channel labelled, by a known layout if the stream labels none; and notes on that."""
        board, note = board_of_stream(self.name, self.kind, len(self.labels), self.rate)
        if board and not any(self.labels):
            return replace(self, labels=board.labels(), units=["µV"] * board.width), [note] if note else []
        return replace(self, labels=self.numbered), []

    def stated_kinds(self) -> list[str | None]:
        """The MNE type that each channel's own type means, if any. A label that says more than "other" wins."""
        kinds = [parse_label(kind).kind if kind.upper() != "EXG" else None for kind in self.types]
        told = [
            has_position(label.name) or label.kind not in ("eeg", None)
            for label in map(parse_label, self.labels)
        ]
        return [None if kind == "misc" and own else kind for kind, own in zip(kinds, told, strict=True)]

    def __str__(self) -> str:
        labels = f": {shortlist(self.labels, 4)}" if any(self.labels) else ""
        return f"{self.name} ({self.kind}, {self.rate:g} Hz{labels})"


def eeg_streams(streams: Sequence[Description], channels: Channels | None = None) -> list[int]:
    """Which streams may be the EEG: those of that type, else of a type that says nothing. ``channels`` break a tie."""
    signals = [row for row, one in enumerate(streams) if not one.is_markers]
    fast = [row for row in signals if not 0 < streams[row].rate < _SLOWEST_EEG]
    found = [row for row in fast if streams[row].kind.lower() in ("eeg", "exg")]
    found = found or [row for row in fast if streams[row].kind.lower() in ("", "signal", "data")]
    if channels and len(found) != 1:
        wanted = {parse_label(name).name for name in channels}
        for among in (found, signals):
            held = {row: {parse_label(label).name for label in streams[row].numbered} for row in among}
            if named := [row for row in among if wanted <= held[row]]:
                return named
    return found


def code_column(labels: Sequence[str], sample: Sequence[Any]) -> int:
    """Which of a marker stream's channels names the event, given one sample. The others are often times."""

    def merit(column: int) -> int:
        spelt = words(labels[column])
        dated = re.fullmatch(r"1\d{9}(\d{3})?(\.\d*)?", code_name(sample[column]))
        if (
            dated
            or is_time(labels[column])
            or re.search(r"\b(time\w*|duration|index|trial|block)\b(?! type)", spelt)
        ):
            return 0
        return 2 if re.search(r"\b(value|code|label|class)\b", spelt) else 1

    return max(range(len(labels)), key=merit)


def event_rows(names: np.ndarray, stamps: np.ndarray, rate: float) -> np.ndarray:
    """Which samples of a marker stream are events. ``rate`` is the one that it claims, which is often untrue.

    A stream that sends all the time is a trigger line, and only its changes count. In any other, each sample does,
    and 0 is a code like the rest, unless it only ever marks the release of the one before.
    """
    if not len(names):
        return np.empty(0, int)
    firsts, lengths = stretches(names)
    idle, waits = np.isin(names, IDLE), np.diff(stamps)
    pace = len(waits) / max(np.minimum(waits, 1).sum(), 1e-9)
    repeats = len(waits) >= 3 and len(firsts) < 0.4 * len(names)
    steady = pace > 30 or (rate > 0 and abs(pace / rate - 1) < 0.2)
    rare = idle.mean() > 0.9 and pace > 3 and len(set(names[firsts])) > 2
    if repeats and (steady or rare):
        longest = names[firsts[lengths.argmax()]]
        rests = longest == names[0] and np.mean(names == longest) > 0.8
        return firsts[~np.isin(names[firsts], ["", "0", *([longest] if rests else [])])]
    released = np.concatenate([[True], ~idle[:-1] & (waits < 0.6)])
    only_releases = idle[1:].any() and released[idle].all() and not (~idle[1:] & ~idle[:-1]).any()
    return np.flatnonzero((names != "") & ~(idle & only_releases))
