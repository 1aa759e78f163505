"""A headset opened directly through BrainFlow. Needs the ``live`` extra."""

import re
import tempfile
import threading
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from bcibook.errors import RecordingError, suggest
from bcibook.live import lsl
from bcibook.live.headset import Headset
from bcibook.live.source import Chunk, Remark, Report
from bcibook.recordings.intake.devices import NETWORKED, WIRED_BY_HAND
from bcibook.recordings.intake.online import Options
from bcibook.recordings.intake.stamp_units import second_by_pace
from bcibook.recordings.intake.streams import Description

_SILENCE, _LONGEST_SILENCE, _RETRY = 5.0, 40.0, 1.0
"""Seconds without samples after which a board is opened anew, at first and at most, and between tries."""
_PORT = "Check --board-port, close any other program that uses it, and on Linux join the group dialout."
_REMEDIES = {
    2: _PORT,
    3: _PORT,
    7: "Switch it on, pair it or plug in its dongle, and close any other program that is connected to it.",
    13: "It needs an option, most often its dongle's port, as in --board-port COM3 or --board-port /dev/ttyUSB0.",
    14: "BrainFlow does not support this board on this system.",
}
_OPTIONS = {
    "serial_port": str, "mac_address": str, "serial_number": str, "ip_address": str, "ip_port": int,
    "ip_protocol": int, "timeout": int, "other_info": str, "file": str, "master_board": str,
}  # fmt: skip


class Board(Headset):
    """The board that BrainFlow calls ``name``, with the marker streams of any LSL programs beside it.

    ``given`` are fields of BrainFlow's input parameters. A board that is reached over the network needs ``network``.
    One that fails or falls silent is opened again, for as long as it takes.
    """

    def __init__(
        self,
        name: str,
        given: Mapping[str, str],
        report: Report,
        options: Options,
        *,
        network: bool = False,
    ) -> None:
        self._brainflow = _open_brainflow()
        board = self._named(name)
        if re.search(NETWORKED, board.name) and not network:
            raise RecordingError(
                f"BrainFlow reaches {_short(board)} over the network. Allow that with --network."
            )
        self._markers: lsl.MarkerStreams | None = None
        try:
            self._markers = lsl.MarkerStreams(network=network)
        except lsl.NoLslError as error:
            report(f"The board needs no LSL, but other programs' markers will not be heard. {error}")
        self._lost, self._patience, self._closing = False, _SILENCE, threading.Event()
        self._reopening: threading.Thread | None = None
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        super().__init__(
            report, options, lsl.open_lsl(network=network).local_clock if self._markers else time.monotonic
        )

        parameters, layout, self._left = self._parameters(board, given)
        described = self._brainflow.BoardShim.get_board_descr(layout.value)
        if "eeg_channels" not in described:
            raise RecordingError(f"{_short(layout)} has no EEG channels. Choose another board.")
        self._time = described["timestamp_channel"]
        self._begin(_describe(_short(board), layout.name, described))
        self._shim: Any = self._brainflow.BoardShim(board.value, parameters)
        try:
            self._open()
        except self._brainflow.BrainFlowError as error:
            self.close()
            remedy = _REMEDIES.get(
                error.exit_code, "Check its options under Supported Boards in BrainFlow's manual."
            )
            raise RecordingError(f"BrainFlow cannot open {self.name} ({error}). {remedy}") from None
        self._heard = time.monotonic()

    def read(self) -> Chunk | None:
        """What has arrived; None once a file that is played back has ended."""
        if self._left <= 0:
            return None
        time.sleep(0.01)
        values = self._pull()
        self._left -= values.shape[1]
        markers = self._markers.read() if self._markers else []
        return self._chunk(values, values[self._time], markers, connected=not self._lost)

    def close(self) -> None:
        """Stop the board and free its port."""
        self._closing.set()
        if self._reopening:
            self._reopening.join()
        if self._shim:
            self._release()
        # When BrainFlow's object is collected, it ends any later session of the same board.
        self._shim = None
        if self._scratch:
            self._scratch.cleanup()

    def _open(self) -> None:
        self._shim.prepare_session()
        self._shim.start_stream()

    def _release(self) -> None:
        with suppress(self._brainflow.BrainFlowError):
            self._shim.release_session()

    def _pull(self) -> np.ndarray:
        """BrainFlow's table of new samples, which is empty while the board is lost."""
        if self._reopening:
            if self._reopening.is_alive():
                return self._nothing()[0]
            self._reopening, self._heard = None, time.monotonic()
        try:
            values: np.ndarray = self._shim.get_board_data()
        except self._brainflow.BrainFlowError as error:
            self._lose(str(error))
            return self._nothing()[0]
        if values.shape[1] and self._lost:
            self._begin(self._about)  # its counter starts again, and so may its clock
            self._lost, self._stalled, self._patience = False, False, _SILENCE
            self._report(Remark(f"The board {self.name} is back."))
        elif not values.shape[1] and self._left == np.inf and time.monotonic() - self._heard > self._patience:
            self._lose(f"no samples for {self._patience:g} s")
            self._patience = min(2 * self._patience, _LONGEST_SILENCE)  # it may only be slow to start
        return values

    def _lose(self, cause: str) -> None:
        if self._left < np.inf:  # a file would start again from its beginning
            self._report(f"BrainFlow stopped playing the file ({cause}).")
            self._left = 0
            return
        if not self._lost:
            self._report(
                f"The board {self.name} is lost ({cause}). Nothing moves until it is back; check its battery and "
                "link, and it will be opened again."
            )
        # Opening takes seconds, in which the page and Ctrl-C must still be heard.
        self._lost, self._reopening = True, threading.Thread(target=self._reopen, daemon=True)
        self._reopening.start()

    def _reopen(self) -> None:
        while True:
            self._release()
            if self._closing.wait(_RETRY):
                return
            with suppress(self._brainflow.BrainFlowError):
                return self._open()

    def _named(self, name: str) -> Any:
        """A board by its number, or by its name in any case, with or without "board"."""
        boards = {_short(board): board for board in self._brainflow.BoardIds if board.name != "NO_BOARD"}
        spelt = re.sub(r"[\W_]|board", "", name.lower()).replace("playbackfile", "playback")
        for short, board in boards.items():
            if name == str(board.value) or (spelt == short.replace("_", "")):
                return board
        raise RecordingError(f"BrainFlow has no board {name!r}. {suggest(name, boards)}")

    def _parameters(self, board: Any, given: Mapping[str, str]) -> tuple[Any, Any, float]:
        """BrainFlow's input parameters, the board whose table will come, and the number of samples to expect."""
        parameters = self._brainflow.BrainFlowInputParams()
        for key, value in given.items():
            if key not in _OPTIONS:
                raise RecordingError(f"BrainFlow has no option {key!r}. {suggest(key, _OPTIONS)}")
            try:
                setattr(parameters, key, _OPTIONS[key](value))
            except ValueError:
                raise RecordingError(f"The option {key} takes a whole number, not {value!r}.") from None
        if _short(board) not in ("playback", "streaming"):
            return parameters, board, float("inf")
        needed = ["master_board", *(["file"] if _short(board) == "playback" else [])]
        if any(key not in given for key in needed):
            raise RecordingError(
                f"This board needs --board-option {' '.join(f'{key}=...' for key in needed)}."
            )
        layout = self._named(given["master_board"])
        parameters.master_board = layout.value
        if "file" not in needed:
            return parameters, layout, float("inf")
        # At a file's end, and on lines of another width, BrainFlow only falls silent.
        described = self._brainflow.BoardShim.get_board_descr(layout.value)
        width, played = described.get("num_rows"), Path(given["file"])
        if not (rows := sum(1 for _ in _rows(played, width))):
            raise RecordingError(
                f"{given['file']} lacks the {width} columns of {_short(layout)}. Check master_board."
            )
        parameters.file = str(self._in_seconds(played, described))
        return parameters, layout, rows

    def _in_seconds(self, played: Path, described: dict[str, Any]) -> Path:
        """The file, or a copy with its stamps in seconds, since BrainFlow sleeps for as many between two rows."""
        width, column, rate = (described[key] for key in ("num_rows", "timestamp_channel", "sampling_rate"))
        stamps = np.array([_number(row[column]) for row in islice(_rows(played, width), 4 * rate)])
        if (second := second_by_pace(stamps, rate) or 1) == 1:
            return played
        self._scratch = tempfile.TemporaryDirectory(prefix="bcibook-", ignore_cleanup_errors=True)
        with (copy := Path(self._scratch.name, "played.csv")).open("wb") as file:
            for row in _rows(played, width):
                row[column] = b"%.6f" % (_number(row[column]) / second)
                file.write(b"\t".join(row) + b"\n")
        return copy


def _rows(path: Path, width: int) -> Iterator[list[bytes]]:
    with path.open("rb") as file:
        yield from (row for line in file if len(row := re.split(rb"[\t,]", line.strip())) == width)


def _number(cell: bytes) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan


def _open_brainflow() -> Any:
    try:
        import brainflow

        with warnings.catch_warnings(action="ignore"):  # of how BrainFlow finds its own library
            brainflow.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise RecordingError(
            f"--board needs BrainFlow, which cannot be loaded ({error}). Install the book with its live "
            'extra, as in pip install ".[live]". On Linux for Arm, BrainFlow must be built from its source.'
        ) from error
    return brainflow


def _short(board: Any) -> str:
    return str(board.name).replace("_BOARD", "").replace("_FILE", "").lower()


def _describe(name: str, layout: str, described: dict[str, Any]) -> Description:
    eeg = described["eeg_channels"]
    sites = "" if re.search(WIRED_BY_HAND, layout) else described.get("eeg_names", "")
    labels = {described.get("package_num_channel"): "Counter", described["marker_channel"]: "Marker"}
    labels |= dict(
        zip(eeg, sites.split(",") if sites else [f"Ch{n}" for n in range(1, len(eeg) + 1)], strict=False)
    )
    rows = range(described["num_rows"])
    return Description(
        name,
        "EEG",
        float(described["sampling_rate"]),
        [labels.get(row, "Other") for row in rows],
        ["µV" * (row in eeg) for row in rows],
        ["EEG" * (row in eeg) for row in rows],
    )
