"""BCI Competition II, data set IIb: one person at a 6 x 6 speller whose rows and columns flash."""

from pathlib import Path
from typing import ClassVar, Literal

import mne
import numpy as np
from pydantic import Field, field_validator
from scipy.io import loadmat

from bcibook.datasets.catalogue import Entry, listed
from bcibook.datasets.public import ACCEPT_TERMS, PublicSource
from bcibook.errors import suggest
from bcibook.paths import find_data
from bcibook.recordings.montage import CAP_64, make_info
from bcibook.recordings.oddball import OddballRecording, Selection

_SFREQ = 240.0
# The files hold converter steps and no gain. This nominal one gives EEG of a usual size.
_VOLTS_A_STEP = 0.03e-6
_ROWS = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
# In the order of the stimulus codes 1-12.
_STIMULI = {f"column {n + 1}": tuple(row[n] for row in _ROWS) for n in range(6)} | {
    f"row {n + 1}": tuple(row) for n, row in enumerate(_ROWS)
}
_TRAINING = [f"AAS010R0{run}" for run in range(1, 6)] + [f"AAS011R0{run}" for run in range(1, 7)]
# The test files carry no labels. These are the answers published after the competition.
_ANSWERS = ["FOOD", "MOOT", "HAM", "PIE", "CAKE", "TUNA", "ZYGOT", "4567"]
_TEST = {f"AAS012R0{run}": word for run, word in enumerate(_ANSWERS, start=1)}
_OFFICIAL = [*_TRAINING, *_TEST]


class Wadsworth(PublicSource):
    """The Wadsworth speller's runs.

    ``runs`` names some of the 19 official runs; by default, all that are in the data folder, or if there are none,
    the six that can be downloaded. Sessions 10 and 11 are for training and session 12 gives ``test_runs``.
    Amplitudes are nominal.
    """

    source: Literal["wadsworth"] = "wadsworth"
    runs: list[str] | None = Field(None, min_length=1)

    folder: ClassVar[str] = "wadsworth"
    credit: ClassVar[str] = "BCI Competition II, data set IIb (Wadsworth Center)"
    terms: ClassVar[str] = "The terms of BCI Competition II apply; read them at bbci.de."
    how_to_get: ClassVar[str] = (
        f"{ACCEPT_TERMS} downloads a third party's copy of six runs. For all 19, put data set IIb's AAS0*.mat files "
        "from bbci.de in wadsworth/ under BCIBOOK_DATA or data/."
    )

    @field_validator("runs")
    @classmethod
    def _official(cls, runs: list[str] | None) -> list[str] | None:
        for run in runs or []:
            if run not in _OFFICIAL:
                raise ValueError(f"There is no run {run!r}. {suggest(run, _OFFICIAL)}")
        return runs

    def subject_ids(self) -> list[str]:
        return ["AAS"]

    def names(self, subject: str) -> list[str]:
        names = [f"{self.folder}/{run}.mat" for run in _OFFICIAL if run in (self.runs or _OFFICIAL)]
        if self.runs:
            return names
        return [name for name in names if find_data(name).exists()] or sorted(listed(self.folder))

    def downloads(self, subject: str) -> dict[Path, Entry]:
        if self.runs or None in self.entries(subject):
            return super().downloads(subject)
        return {find_data(name): entry for name, entry in listed(self.folder).items()}

    def load(self, subject: str = "AAS") -> OddballRecording:
        self.fetch(subject)
        paths = self.files(subject)
        runs, selections = [], []
        for number, path in enumerate(paths):
            with self._reading_matlab(path):
                raw, attended = _read(path)
            runs.append(raw)
            selections += [Selection(number, onset, symbol) for onset, symbol in attended]
        return OddballRecording(
            runs,
            stimuli=_STIMULI,
            selections=selections,
            repetitions=15,
            test_runs=tuple(number for number, path in enumerate(paths) if path.stem in _TEST),
            run_names=[path.stem for path in paths],
        )

    def flaws(self, subject: str) -> list[str]:
        return self.load(subject).problems()


def _read(path: Path) -> tuple[mne.io.BaseRaw, list[tuple[float, str | None]]]:
    """One run, and the start and target of each of its selections."""
    held = loadmat(path)
    signal, code = held["signal"], held["StimulusCode"].ravel().astype(int)
    if signal.shape != (len(code), len(CAP_64)):
        raise ValueError(f"its signal is {signal.shape}, not one row of 64 channels a sample")
    flashes = _rises((held["Flashing"].ravel() > 0) & (code > 0))
    starts = _rises(held["PhaseInSequence"].ravel() == 2)
    targets: list[str | None]
    if path.stem in _TEST:
        targets = list(_TEST[path.stem])
        if len(starts) != len(targets):
            raise ValueError(f"it holds {len(starts)} selections, but should spell {_TEST[path.stem]}")
    else:
        hits = flashes[held["StimulusType"].ravel()[flashes] > 0]
        targets = [_crossing(code[own]) for own in np.split(hits, np.searchsorted(hits, starts))[1:]]
    names = np.array(list(_STIMULI))[code[flashes] - 1]
    raw = mne.io.RawArray(signal.T * _VOLTS_A_STEP, make_info(CAP_64, _SFREQ), verbose="error")
    raw.set_annotations(mne.Annotations(flashes / _SFREQ, 0.1, names), verbose="error")
    return raw, list(zip((starts / _SFREQ).tolist(), targets, strict=True))


def _rises(state: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(state.astype(int), prepend=0) > 0)


def _crossing(codes: np.ndarray) -> str | None:
    """The symbol where the row and the column most often marked as targets meet."""
    columns, rows = np.bincount(codes - 1, minlength=12).reshape(2, 6)
    return _ROWS[rows.argmax()][columns.argmax()] if rows.any() and columns.any() else None
