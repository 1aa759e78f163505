"""Saving a stream as BrainVision while it runs.

The format has no length in its header and keeps samples and markers in files that only grow, so whatever has
been written is a whole recording at every moment. Libraries that write it need all the samples at once.
"""

import os
import re
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bcibook.live.growing import Content, GrowingFiles
from bcibook.live.rescue import Place
from bcibook.live.source import Chunk, Marker, Report
from bcibook.paths import replacing

SUFFIXES = (".vhdr", ".eeg", ".vmrk")
_KEPT = 10.0
"""Seconds of stamps remembered, to place a marker that arrives late."""


def _field(text: str) -> str:
    return " ".join(text.splitlines()).replace(",", r"\1")


class Recorder(GrowingFiles):
    """Writes a stream to a BrainVision header and its two companions.

    Each chunk goes to the system at once, and to the disk within half a second. The files appear with the first
    samples, and only then replace an old recording. ``place`` says where they are, since a failed write moves them.
    """

    def __init__(
        self, header: Path, ch_names: Sequence[str], sfreq: float, report: Report, *, max_gap: float = 0.05
    ) -> None:
        self.samples = self.markers = 0
        self._sfreq, self._report, self._max_gap = sfreq, report, max_gap
        self._stamps, self._waiting, self._synced = np.empty(0), list[Marker](), time.monotonic()
        self._ch_names, self._data, self._marks = ch_names, Content(report), Content(report)
        super().__init__(Place(header, report, SUFFIXES), [self._data, self._marks])
        self._lines, self._closed_up = 0, 0.0
        self._mark("New Segment", "", 0)  # readers take the first of these for the start, not a break

    def write(self, chunk: Chunk) -> None:
        """Append the samples, mark any break, and place each marker whose sample has arrived."""
        known = len(self._stamps)
        self._stamps = np.r_[self._stamps, chunk.stamps]
        self._data.append(chunk.data.T.astype("<f4").tobytes())
        self.samples += len(chunk.stamps)
        first = self.samples - len(self._stamps)
        holes = np.diff(self._stamps) - 1 / self._sfreq
        for after in np.flatnonzero(np.abs(holes) > self._max_gap) + 1:
            if after >= known:
                self._mark("New Segment", "", first + int(after))
                self._report(
                    f"Samples were dropped {(first + after) / self._sfreq:.1f} s into the recording. "
                    "The break is marked, and no trial will be cut across it."
                )
        self._tally(holes[max(known - 1, 0) :])
        self._waiting += chunk.markers
        for marker in [one for one in self._waiting if len(self._stamps) and one.stamp <= self._stamps[-1]]:
            self._waiting.remove(marker)
            nearest = int(np.abs(self._stamps - marker.stamp).argmin())
            if abs(self._stamps[nearest] - marker.stamp) > self._max_gap + 1 / self._sfreq:
                if first or marker.stamp > self._stamps[0]:  # else it came before the recording began
                    self._report(f"The marker {marker.label} fell where there is no signal, and is left out.")
                continue
            kind, _, text = marker.label.rpartition("/")
            self._mark(kind or "Comment", text, first + nearest)
            self.markers += 1
        needed = int(np.searchsorted(self._stamps, chunk.trial_since))  # its markers come when it is whole
        self._stamps = self._stamps[max(needed - round(_KEPT * self._sfreq), 0) :]
        if sync := time.monotonic() - self._synced > 0.5:
            self._synced = time.monotonic()
        self._flush(sync=sync)

    def _tally(self, holes: np.ndarray) -> None:
        """Holes too short to be breaks are closed up. Say so, once, if they come to a share that matters."""
        self._closed_up += holes[np.abs(holes) <= self._max_gap].sum()
        if (share := self._closed_up * self._sfreq / max(self.samples, 5 * self._sfreq)) > 0.02:
            self._closed_up = -np.inf
            self._report(
                f"{share:.0%} of the signal is being lost in short holes, which the file does not show. Check the "
                "headset's link and its rate, or lower --max-gap to have each hole marked."
            )

    def _mark(self, kind: str, text: str, sample: int) -> None:
        self._lines += 1
        self._marks.append(f"Mk{self._lines}={_field(kind)},{_field(text)},{sample + 1},1,0\n".encode())

    def _create(self, path: Path) -> None:
        data, marks = (path.with_suffix(suffix) for suffix in SUFFIXES[1:])
        common = f"[Common Infos]\nCodepage=UTF-8\nDataFile={data.name}\n"
        channels = "".join(f"Ch{k + 1}={_field(name)},,1,µV\n" for k, name in enumerate(self._ch_names))
        header = (
            f"Brain Vision Data Exchange Header File Version 1.0\n\n{common}MarkerFile={marks.name}\n"
            f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(self._ch_names)}\n"
            f"SamplingInterval={1e6 / self._sfreq!r}\n\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n"
            f"[Channel Infos]\n{channels}"
        )
        preamble = f"Brain Vision Data Exchange Marker File, Version 1.0\n\n{common}\n[Marker Infos]\n"
        path.parent.mkdir(parents=True, exist_ok=True)
        new = _aside(path, "new")
        try:
            self._data.copy_to(new[data])
            self._marks.copy_to(new[marks], _encoded(preamble))
            _put_in_place(path, _encoded(header), new)
        finally:
            _remove_unless_named(path, new)
        self._data.continue_in(data)
        self._marks.continue_in(marks)


def _encoded(text: str) -> bytes:
    return text.encode(errors="replace")  # a file's name need not be valid text


def _aside(header: Path, word: str) -> dict[Path, Path]:
    """A passing name for each of the header's two companions."""
    return {
        header.with_suffix(suffix): header.with_name(f".{header.stem}.{os.getpid()}.{word}{suffix}")
        for suffix in SUFFIXES[1:]
    }


def _put_in_place(header: Path, text: bytes, new: dict[Path, Path]) -> None:
    """Make ``text`` and the ``new`` companions the recording at ``header``.

    Three files cannot be replaced in one step. But ``read_recording`` takes the companions that have the header's
    name, or else those that it names. So after each step here the header opens a whole recording, the old or the new.
    """
    old = _aside(header, "old")
    try:
        if header.is_file():
            present = {path: aside for path, aside in old.items() if path.exists()}
            _write(header, _naming(header.read_bytes(), present))
            for path, aside in present.items():
                path.replace(aside)
            _write(header, _naming(text, new))
        for path, aside in new.items():
            aside.replace(path)
        _write(header, text)
    finally:
        _remove_unless_named(header, old)


def _naming(header: bytes, companions: dict[Path, Path]) -> bytes:
    """The header's text, with other names for its companions."""
    for path, aside in companions.items():
        key = b"DataFile" if path.suffix == ".eeg" else b"MarkerFile"
        name = _encoded(aside.name).replace(b"\\", b"\\\\")
        header = re.sub(rb"(?im)^%b[ \t]*=[^\r\n]*" % key, b"%b=%b" % (key, name), header)
    return header


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _remove_unless_named(header: Path, companions: dict[Path, Path]) -> None:
    """After a step that failed, the header may still need them."""
    named = header.read_bytes() if header.is_file() else b""
    for aside in companions.values():
        if _encoded(aside.name) not in named:
            aside.unlink(missing_ok=True)
