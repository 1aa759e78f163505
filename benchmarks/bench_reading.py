"""Reading a recording, beside the library that only parses it, and searching for shared signal; each at two sizes."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import edfio
import mne
import numpy as np
import pandas as pd
from harness import Row, race
from scipy import fft

from bcibook.recordings.duplicate_runs import find_duplicates, sketch
from bcibook.recordings.montage import CAP_32
from bcibook.recordings.overlaps import find_overlaps
from bcibook.recordings.read import examine

NEEDS = ()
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
    usual = None
    for minutes in (_USUAL_MINUTES, 10 * _USUAL_MINUTES):
        path = write(minutes)
        ours, theirs = race({"ours": partial(_samples, path), "peer": partial(peer, path)}).values()
        if not ours.result == len(theirs.result) == 60 * minutes * _RATE:
            raise RuntimeError(
                f"Of {path.name}, we read {ours.result} samples and the peer {len(theirs.result)}."
            )
        note = "ours also settles names, units, timing, events and faults"
        if usual:
            growth = np.median(ours.seconds) / np.median(usual.seconds), ours.peak_mb / usual.peak_mb
            note = "ten times the length takes ours {:.1f}× the time and {:.1f}× the memory".format(*growth)
        yield Row(f"Read {name}, {minutes} min", ours, peer_name, theirs, note=note)
        usual = ours


def _twins(runs: dict[str, mne.io.BaseRaw]) -> int:
    return len(list(find_duplicates({name: sketch(raw) for name, raw in runs.items()}, runs.__getitem__)))


def _correlated_pairs(runs: dict[str, mne.io.BaseRaw]) -> int:
    """The plain way at its cheapest: one channel a run, transformed once, against every other at every lag."""
    signals = [raw.get_data([0])[0] for raw in runs.values()]
    size = fft.next_fast_len(2 * max(map(len, signals)), real=True)
    spectra = [fft.rfft((x / np.linalg.norm(x)).astype(np.float32), size) for x in signals]
    return sum(fft.irfft(a * b.conj()).max() > 0.5 for k, a in enumerate(spectra) for b in spectra[:k])


def _twin_rows() -> Iterator[Row]:
    usual, info = None, mne.create_info(8, _RATE, "eeg")
    for count in (10, 100):
        signals = list(np.random.default_rng(0).normal(0, 2e-5, (count - 1, 8, _USUAL_MINUTES * 60 * _RATE)))
        runs = {str(n): mne.io.RawArray(x, info) for n, x in enumerate([*signals, signals[3][:, 999:]])}
        works = {"ours": partial(_twins, runs), "peer": partial(_correlated_pairs, runs)}
        ours, theirs = race(works, rounds=3).values()
        if not ours.result == theirs.result == 1:
            raise RuntimeError(f"Of one pair of twins, we found {ours.result} and the peer {theirs.result}.")
        note = "the peer looks at one channel, and misses filtered or resampled copies"
        if usual:
            growth = np.median(ours.seconds) / np.median(usual.seconds)
            note = f"ten times the runs take ours {growth:.1f}× the time"
        yield Row(
            f"Find duplicates in {count} 8-channel runs of 3 min",
            ours,
            "correlating every pair",
            theirs,
            note=note,
        )
        usual = ours


def _overlapping(trials: np.ndarray) -> int:
    return len({row for overlap in find_overlaps(trials, _RATE) for row in overlap[:2]})


def _correlated_trials(trials: np.ndarray) -> int:
    """The plain way at its cheapest: one channel a trial, transformed once, against every other at every lag."""
    x = trials[:, 0] / np.linalg.norm(trials[:, 0], axis=1, keepdims=True)
    spectra, found = fft.rfft(x, 2 * x.shape[1]), set()
    for row in range(1, len(x)):
        others = np.flatnonzero(fft.irfft(spectra[:row] * spectra[row].conj()).max(axis=1) > 0.33)
        found.update([row, *others] if len(others) else [])
    return len(found)


def _overlap_rows() -> Iterator[Row]:
    usual = None
    for count in (300, 3000):
        rng = np.random.default_rng(0)
        whole = rng.normal(0, 20, (count // 3, 8, 4 * _RATE)).astype(np.float32)
        # Half of the trials are cut into three windows that overlap; the others' windows are unrelated.
        trials = np.concatenate([whole[..., start * _RATE : (start + 2) * _RATE] for start in range(3)])
        trials[1::2] = rng.normal(0, 20, trials[1::2].shape)
        trials = rng.permutation(trials)
        works = {"ours": partial(_overlapping, trials), "peer": partial(_correlated_trials, trials)}
        ours, theirs = race(works, rounds=3).values()
        if not ours.result == theirs.result == count // 2:
            raise RuntimeError(
                f"Of {count // 2} that overlap, we found {ours.result} and the peer {theirs.result}."
            )
        note = "the peer looks at one channel, and would take hum or a rhythm for a copy"
        if usual:
            growth = (
                np.median(new.seconds) / np.median(old.seconds)
                for new, old in zip((ours, theirs), usual, strict=True)
            )
            note = "ten times the trials take ours {:.1f}× the time, and the peer {:.0f}×".format(*growth)
        task = f"Find overlaps among {count} 8-channel trials of 2 s"
        yield Row(task, ours, "correlating every pair", theirs, note=note)
        usual = ours, theirs


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        read_edf = partial(mne.io.read_raw_edf, preload=True, verbose="error")
        read_csv = partial(pd.read_csv, skiprows=2, dtype=float, na_filter=False)
        yield from _rows("8-channel text", partial(_table, folder), "pandas.read_csv", read_csv)
        yield from _rows("32-channel EDF", partial(_edf, folder), "mne.io.read_raw_edf", read_edf)
    yield from _twin_rows()
    yield from _overlap_rows()
