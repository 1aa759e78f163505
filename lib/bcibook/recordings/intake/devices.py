"""What is known of particular devices and their programs. The parsers and the intake ask here."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bcibook.electrodes import HEADSETS
from bcibook.recordings.intake.labels import parse_label, words


class Device(NamedTuple):
    """A family of files or streams.

    ``signs`` is a pattern that identifies it, in the lower-case text above a table followed by a last line of the
    channels' ``words``, parted by commas; ``without_eeg``, no channel may be named as an electrode.

    - ``unit`` is used where the file states none. With ``sites_only``, a channel not named for a site is no EEG.
    - ``interval_index`` names a channel that numbers the markers, and turns negative where one ends.
    - ``side_table`` is a pattern for the end of a recording's stem, and the end that its list of markers has in
      that place. ``motion_file`` ends the name of a second file, of other sensors.
    - With ``counter_first``, a table with no header has a counter, the EEG, three other values and perhaps times.
    - ``blocks`` names a column that counts the blocks in which samples arrived.
    - ``refusal`` says why such a file cannot be used, and ``if_slow`` why its rows may be too far apart.
    """

    name: str
    signs: str = ""
    unit: str = ""
    without_eeg: bool = False
    sites_only: bool = False
    interval_index: str = ""
    side_table: tuple[str, str] | None = None
    motion_file: str = ""
    counter_first: bool = False
    blocks: str = ""
    refusal: str = ""
    if_slow: str = ""


PLAIN = Device("plain")
DEVICES = (
    Device(
        "a list of events",
        r"\n(?=.*\b(onset|latency)\b)(?=.*\b(duration|trial type|marker value)\b).*\Z|\ntime stamp,code\Z",
        without_eeg=True,
        refusal="This is a list of markers or events, with no EEG. Name the recording; its list is found beside it.",
    ),
    Device("OpenBCI", r"openbci|\bobci\b|\bexg channel\b", "µV", counter_first=True),
    Device(
        "Emotiv",
        r"\beeg counter\b|sampling rate:\s*eeg_|\bmarker value int\b|\bcounter,interpolated?,",
        "µV",
        sites_only=True,
        interval_index="marker index",
        side_table=(r"(\.(md|mc|pm|fe|bp))*", "_intervalMarker.csv"),
        motion_file=".md.edf",
    ),
    Device(
        "OpenViBE's features",
        r"\ntime( x)?,end time\b.*\Z",
        refusal="This OpenViBE file holds features or spectra. Connect the signal to the CSV writer.",
    ),
    Device("OpenViBE", r"\n(time hz\b|time s,.*\bsampling rate\b).*\Z", blocks="epoch"),
    Device("muse-lsl", r"\n(timestamps)?,tp,af\b.*\Z", "µV"),
    Device(
        "Mind Monitor",
        r"\braw tp,raw af\b",
        "µV",
        sites_only=True,
        if_slow="In Mind Monitor, set the recording interval to Constant and record again.",
    ),
    Device("DSI", r"dsi-streamer|\badc sequence\b|\beeg cm\b", sites_only=True),
    Device("Mentalab", r"\ntime stamp(,ch)+\Z", side_table=("_ExG", "_Marker.csv")),
)


def recognise(labels: Sequence[str], preamble: str = "") -> Device:
    """The device whose signs these channels, or the text above them, show."""
    text = preamble.lower() + "\n" + ",".join(words(label[:200]) for label in labels)
    eeg = any(parse_label(label).kind == "eeg" for label in labels)
    return next(
        (one for one in DEVICES if re.search(one.signs, text) and not (one.without_eeg and eeg)), PLAIN
    )


class Board(NamedTuple):
    """The columns of a table or stream that names none: ``width`` in all, with the EEG in those of ``eeg``.

    ``sites`` are given only where the headset fixes them. ``stream`` is a pattern for an LSL stream's name and type.
    """

    name: str
    sfreq: float
    width: int
    eeg: range
    counter: int
    time: int | None
    marker: int | None
    sites: str = ""
    stream: str = ""

    def labels(self) -> list[str]:
        """A label for each column, by which the rest of the intake knows what it holds."""
        generic = "EXG Channel {}" if self.name.startswith(("CYTON", "GANGLION")) else "Ch{}"
        first = int(generic == "Ch{}")
        names = self.sites.split() or [generic.format(first + n) for n in range(len(self.eeg))]
        known = {self.counter: "Sample Index", self.time: "Timestamp", self.marker: "Marker"}
        known |= dict(zip(self.eeg, names, strict=True))
        return [known.get(column, "Other") for column in range(self.width)]

    def fits(self, values: np.ndarray) -> bool:
        """Whether (columns, rows) of numbers behave as this layout's do."""
        if len(values) != self.width or not np.isfinite(counter := values[self.counter]).all():
            return False
        steps = np.diff(counter)
        if self.time is None:
            return bool(np.mean(steps == 1) > 0.8 and np.isin(values[16], (0, 1)).all())
        stamp = np.median(values[self.time])
        dated = 1e9 < stamp < 1e10 or 1e12 < stamp < 1e13
        return bool(
            dated and (counter == np.round(counter)).all() and np.mean(np.isin(steps, (0, 1, 2))) > 0.6
        )

    def octaves_off(self, values: np.ndarray) -> int:
        """How far the rate of a table that fits is from this board's, in whole doublings; 0 if it cannot be told."""
        if self.time is None:
            return 0
        first, last = values[self.time, [0, -1]]
        seconds = (last - first) / (1e3 if first > 1e12 else 1)
        return int(abs(np.log2(values.shape[1] / seconds / self.sfreq))) if 0 < seconds < 1e9 else 0


def _brainflow(name: str, sfreq: float, width: int, count: int, sites: str = "") -> Board:
    """Most of BrainFlow's tables run: a counter, the EEG, other sensors, the time, a marker."""
    return Board(name, sfreq, width, range(1, count + 1), 0, width - 2, width - 1, sites)


_MUSE, _UNICORN, _CROWN = (" ".join(HEADSETS[name]) for name in ("Muse", "Unicorn", "Crown"))
BRAINFLOW = (
    _brainflow("CYTON", 250, 24, 8),
    _brainflow("CYTON_DAISY", 125, 32, 16),
    _brainflow("GANGLION", 200, 15, 4),
    _brainflow("GANGLION_WIFI", 1600, 25, 4),
    Board("UNICORN", 250, 19, range(8), 15, 17, 18, _UNICORN),
    _brainflow("MUSE_2016", 256, 7, 4, _MUSE),
    _brainflow("MUSE_2", 256, 8, 4, _MUSE),
    _brainflow("MUSE_S_ATHENA", 256, 11, 4, _MUSE),
    _brainflow("CROWN", 256, 12, 8, _CROWN),
    _brainflow("BRAINBIT", 250, 12, 4, "T3 T4 O1 O2"),
    _brainflow("ENOPHONE", 250, 7, 4, "A2 A1 C4 C3"),
    _brainflow("EXPLORE_4_CHAN", 250, 8, 4),
    _brainflow("EXPLORE_8_CHAN", 250, 12, 8),
    _brainflow("EXPLORE_PLUS_32_CHAN", 250, 36, 32),
    _brainflow("CALLIBRI_EEG", 250, 4, 1),
    _brainflow("PIEEG", 250, 11, 8),
    _brainflow("NEUROPAWN_KNIGHT", 125, 13, 8),
    _brainflow("NEUROPAWN_KNIGHT_IMU", 125, 22, 8),
    _brainflow("FREEEEG32", 512, 35, 32),
    _brainflow("FREEEEG128", 256, 131, 128),
    _brainflow("ANT_NEURO_EE_411", 2000, 14, 8),
    _brainflow("ANT_NEURO_EE_213", 2000, 22, 16),
    _brainflow("ANT_NEURO_EE_511", 4096, 34, 24),
    _brainflow("ANT_NEURO_EE_212", 2000, 38, 32),
    _brainflow("ANT_NEURO_EE_214", 2000, 62, 32),
    _brainflow("ANT_NEURO_EE_211", 2000, 70, 64),
    _brainflow("ANT_NEURO_EE_215", 2000, 94, 64),
    _brainflow("AAVAA_V3", 50, 17, 8),
    _brainflow("SYNCHRONI_TRIO_3_CHANNELS", 250, 6, 2),
    _brainflow("OB3000_24_CHANNELS", 500, 27, 23),
    _brainflow("NTL_WIFI", 250, 25, 8),
    Board("BRAINALIVE", 250, 17, range(1, 9), 0, 16, 15),
    Board("GALEA", 250, 29, range(9, 25), 0, 27, 28),
)
"""The tables that BrainFlow saves, one for each layout. A test holds them to BrainFlow's own descriptions.

Synchroni's Octo is left to be read as a PiEEG: only an empty column tells them apart, and so would a dead electrode.
"""

BOARDS = (
    *BRAINFLOW,
    # UnicornLSL puts the battery before the counter, and Unicorn Recorder after it.
    Board("Unicorn", 250, 17, range(8), 15, None, None, _UNICORN, r"^un-|unicorn|\ndata$"),
    Board("Unicorn", 250, 17, range(8), 14, None, None, _UNICORN),
    Board("Unicorn", 250, 18, range(8), 15, None, 17, _UNICORN, r"^un-|unicorn"),
    Board("Unicorn", 250, 19, range(8), 14, None, 18, _UNICORN, r"^un-|unicorn"),
    Board("Crown", 256, 11, range(1, 9), 0, 10, None, _CROWN),
)

MARKERS_AS_EEG = r"obci_eeg\d"
"""Streams that are typed EEG whatever they send, and send markers if they have one channel: the OpenBCI GUI's."""
WIRED_BY_HAND = r"CYTON|GANGLION|PIEEG|NTL|GALEA"
"""Boards whose electrodes the owner places, so that BrainFlow's names for them are only an example."""
NETWORKED = r"WIFI|STREAMING|CROWN|NOTION|GALEA|EMOTIBIT|BIOLISTENER"
"""Boards that BrainFlow reaches over the network."""

CARD_RATE, CARD_COUNT = 250.0, f"{4.5e6 / 24 / (2**23 - 1):.9f}µV"
"""The Cyton's SD card: its rate, with or without a Daisy, and one count at the default gain of 24."""
EASY_UNIT, EASY_ELECTRODES = "nV", (8, 20, 32)
"""Neuroelectrics' .easy table: the EEG, perhaps an accelerometer and a sensor, then a trigger and the time."""
ARRAY_UNITS = ((("clab", "fs"), "0.1µV"), (("srate", "nbchan"), "µV"))
"""The units of MAT-files, by variables that they hold: the Berlin BCI competitions', and EEGLAB's."""


def board_of_table(values: np.ndarray) -> tuple[Board | None, str]:
    """The layout of a table with no header, and a note. Sites are dropped unless all that fit agree on them."""
    values = values[:, :2000]

    def merit(board: Board) -> tuple[int, float]:
        """Layouts of one width are told apart by their rates, and then by which columns move as EEG does."""
        moving = np.mean(np.diff(values[board.eeg]) != 0, axis=1) > 0.2
        return -board.octaves_off(values), float(np.sum(np.where(moving, 1, -0.5)))

    fitting = [board for board in BOARDS if board.fits(values)]
    if not fitting:
        return None, ""
    best = max(fitting, key=merit)
    alike = [board for board in fitting if board.eeg == best.eeg]
    if len({board.sites for board in alike}) == 1:
        return best, _assumed(best)
    named = next(board for board in alike if board.sites)
    hint = f"Several headsets save this layout. For a {_title(named)}, add --channels {named.sites}."
    return best._replace(sites=""), hint


def board_of_stream(name: str, kind: str, width: int, sfreq: float) -> tuple[Board | None, str]:
    """The layout of a stream that labels no channels, and a note."""
    for board in BOARDS:
        told = board.stream and re.search(board.stream, f"{name}\n{kind}".lower())
        if told and (board.width, board.sfreq) == (width, sfreq):
            return board, _assumed(board)
    return None, ""


def _assumed(board: Board) -> str:
    said = (
        f"The layout is a {_title(board)}'s, so its usual sites are assumed. --channels names them otherwise."
    )
    return said if board.sites else ""


def _title(board: Board) -> str:
    return board.name.split("_")[0].title()
