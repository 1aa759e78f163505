"""Reading a recording: beside the library that only parses it, and from a usual file to one ten times as long."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import edfio
import mne
import numpy as np
import pandas as pd
from harness import Row, measure

from bcibook.recordings.montage import CAP_32
from bcibook.recordings.read import examine

_RATE, _USUAL_MINUTES = 250, 3


def _signal(channels: int, minutes: int) -> np.ndarray:
    return np.random.default_rng(0).normal(0, 20, (channels, minutes * 60 * _RATE))


def _table(folder: Path, minutes: int) -> Path:
    """As the OpenBCI GUI writes: a counter, eight channels, jittered timestamps and a marker."""
    x = _signal(8, minutes)
    n = np.arange(x.shape[1])
    stamps = 1.7e9 + (n + np.random.default_rng(1).exponential(1, len(n))) / _RATE
    names = [
        "Sample Index",
        *(f"EXG Channel {channel}" for channel in range(8)),
        "Timestamp",
        "Marker Channel",
    ]
    path = folder / f"{minutes}.txt"
    header = f"%OpenBCI Raw EXG Data\n%Sample Rate = {_RATE} Hz\n{', '.join(names)}"
    columns = np.column_stack([n % 256, x.T, stamps, n % 2000 == 0])
    np.savetxt(path, columns, ["%d", *["%.2f"] * 8, "%.3f", "%d"], ", ", header=header, comments="")
    return path


def _edf(folder: Path, minutes: int) -> Path:
    signals = [
        edfio.EdfSignal(x, _RATE, label=name, physical_dimension="uV")
        for x, name in zip(_signal(32, minutes), CAP_32, strict=True)
    ]
    cues = [edfio.EdfAnnotation(second, 4, "left") for second in range(0, 60 * minutes, 8)]
    edfio.Edf(signals, annotations=cues).write(folder / f"{minutes}.edf")
    return folder / f"{minutes}.edf"


def _samples(path: Path) -> int:
    return int(examine(path).raw.n_times)


def _rows(
    name: str, write: Callable[[int], Path], peer_name: str, peer: Callable[[Path], Any]
) -> Iterator[Row]:
    usual, long = write(_USUAL_MINUTES), write(10 * _USUAL_MINUTES)
    _samples(usual)  # the first call loads the electrode positions
    short, ours = (measure(partial(_samples, path), repeats=3) for path in (usual, long))
    if ours.result != 10 * short.result:
        raise RuntimeError(
            f"{ours.result} samples were read of the long file, and {short.result} of the short one."
        )
    checks = "ours also settles names, units, timing, events and faults"
    theirs = measure(partial(peer, usual), repeats=3)
    yield Row(f"Read {name}, {_USUAL_MINUTES} min", short, peer_name, theirs, note=checks)
    growth = (
        f"{ours.seconds / short.seconds:.1f}× the time and {ours.peak_mb / short.peak_mb:.1f}× the memory"
    )
    # Linear growth would give a ratio of 0.1; the target allows for the noise of timing.
    yield Row(f"Read {name}, {10 * _USUAL_MINUTES} min", ours, "ours, a tenth as long", short, 0.06, growth)


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        read_edf = partial(mne.io.read_raw_edf, preload=True, verbose="error")
        yield from _rows(
            "8-channel text", partial(_table, folder), "pandas.read_csv", partial(pd.read_csv, comment="%")
        )
        yield from _rows("32-channel EDF", partial(_edf, folder), "mne.io.read_raw_edf", read_edf)
