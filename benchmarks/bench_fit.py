"""The peak memory of ``bcibook fit`` on a long recording, beside the usual script with MNE. Each is a process."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import edfio
import numpy as np
from harness import Row, Timing

from bcibook.recordings.montage import CAP_64

NEEDS = ()
_RATE, _SHORT, _LONG = 500, 1, 30  # hertz, and minutes
_OURS = "import sys; from bcibook.cli.main import main; sys.exit(main(sys.argv[1:]))"
_PEER = """
import sys, mne
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
mne.set_log_level("error")
raw = mne.io.read_raw_edf(sys.argv[1], preload=True).filter(8, 30, method="iir")
epochs = mne.Epochs(raw, tmin=0.5, tmax=4, baseline=None, preload=True)
del raw
model = make_pipeline(mne.decoding.CSP(cov_est="epoch"), LinearDiscriminantAnalysis())
cross_val_score(model, epochs.get_data(copy=False), epochs.events[:, 2], error_score="raise")
"""


def _edf(folder: Path, minutes: int) -> Path:
    """Trials of 4 s that fill nearly the whole recording, with a rhythm on the side of each one's hand."""
    rng, onsets = np.random.default_rng(0), np.arange(2, 60 * minutes - 5, 4.25)
    hands, signals = rng.permutation(np.resize(["left", "right"], len(onsets))), []
    rhythm = 20 * np.sin(2 * np.pi * 11 * np.arange(4 * _RATE) / _RATE)
    for name in CAP_64:
        x = rng.normal(0, 20, 60 * minutes * _RATE)
        for onset in onsets[hands == {"C3": "left", "C4": "right"}.get(name)]:
            x[round(onset * _RATE) :][: len(rhythm)] += rhythm
        signals.append(edfio.EdfSignal(x, _RATE, label=name, physical_dimension="uV"))
    cues = [edfio.EdfAnnotation(onset, 4, hand) for onset, hand in zip(onsets, hands, strict=True)]
    edfio.Edf(signals, annotations=cues).write(path := folder / f"{minutes}.edf")
    return path


def _process(script: str, *arguments: object) -> Timing:
    """The processor time and the peak of resident memory of one run."""
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", script, *map(str, arguments)]
    with tempfile.TemporaryFile() as said:
        process = subprocess.Popen(command, stdout=said, stderr=said, env=one_thread)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            said.seek(0)
            raise RuntimeError(said.read().decode())
    unit = 1 if sys.platform == "darwin" else 1024
    return Timing([usage.ru_utime + usage.ru_stime], usage.ru_maxrss * unit / 1e6)


def run() -> Iterator[Row]:
    if sys.platform == "win32":
        return
    with tempfile.TemporaryDirectory() as scratch:
        short, long = (_edf(Path(scratch), minutes) for minutes in (_SHORT, _LONG))
        fixed, ours = (
            _process(
                _OURS, "fit", path, "--events", "left=left", "right=right", "-o", path.with_suffix(".json")
            )
            for path in (short, long)
        )
        peer_fixed, peer = (_process(_PEER, path) for path in (short, long))
    added_mb = 8 * len(CAP_64) * 60 * (_LONG - _SHORT) * _RATE / 1e6

    def growth(small: Timing, large: Timing) -> str:
        return f"{((large.peak_mb or 0) - (small.peak_mb or 0)) / added_mb:.1f}"

    note = (
        f"beyond the {fixed.peak_mb:.0f} MB of a one-minute file, ours takes {growth(fixed, ours)} times the samples "
        f"and the peer {growth(peer_fixed, peer)}; ours also draws a learning curve and runs its controls"
    )
    yield Row(
        f"`bcibook fit`, {_LONG} min of 64 channels", ours, "MNE's CSP and LDA, five folds", peer, note=note
    )
