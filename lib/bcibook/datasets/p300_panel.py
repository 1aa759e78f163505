"""Shaabani's seven-key P300 panel: eight people and eight electrodes. In half of the blocks no key is meant."""

from pathlib import Path, PurePosixPath
from typing import ClassVar, Literal, Self

import mne
import numpy as np
from pydantic import Field, model_validator
from scipy.io import loadmat

from bcibook.datasets.catalogue import listed
from bcibook.datasets.public import PublicSource
from bcibook.recordings.annotations import BOUNDARY
from bcibook.recordings.montage import make_info
from bcibook.recordings.oddball import IDLE, OddballRecording, Selection

Person = Literal["A", "B", "C", "D", "E", "H", "I", "J"]

_SFREQ, _SWEEPS = 256.0, 10
_SITES = ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "PO8", "Oz"]
# In the order of the stimulus codes 1-7.
_KEYS = ["On", "Left", "Right", "Up", "Down", "Close", "Open"]


class P300Panel(PublicSource):
    """A person has one to three sessions of two runs. A run has 14 blocks, each of ten sweeps through the keys.

    ``rounds`` are the publisher's folders, Session2 and Session3. Only A and B are in both.
    """

    source: Literal["p300_panel"] = "p300_panel"
    subjects: list[Person] = Field(["A", "B", "C", "D", "E", "H", "I", "J"], min_length=1)
    rounds: list[Literal[2, 3]] = Field([2, 3], min_length=1)

    folder: ClassVar[str] = "p300-panel"
    credit: ClassVar[str] = "Shaabani's seven-key P300 panel (Kh-Shaabani/Real-time-P300-BCI on GitHub)"
    terms: ClassVar[str] = "No licence is stated in the repository."

    @model_validator(mode="after")
    def _someone(self) -> Self:
        if not self.subject_ids():
            raise ValueError("none of these people was recorded in these `rounds`; leave that key out")
        return self

    def subject_ids(self) -> list[str]:
        return [subject for subject in self.subjects if self.names(subject)]

    def names(self, subject: str) -> list[str]:
        """The runs in order of time. Those of a session share a folder."""
        folders = tuple(f"{self.folder}/Session{number}/{subject}/" for number in self.rounds)
        return sorted(name for name in listed(self.folder) if name.startswith(folders))

    def load(self, subject: str) -> OddballRecording:
        self.require(subject)
        self.fetch(subject)
        runs, selections = [], []
        for number, path in enumerate(self.files(subject)):
            with self._reading_matlab(path):
                raw, blocks = _read(path)
            runs.append(raw)
            selections += [Selection(number, onset, key) for onset, key in blocks]
        names = [PurePosixPath(name).relative_to(self.folder) for name in self.names(subject)]
        return OddballRecording(
            runs,
            stimuli={key: (key,) for key in _KEYS},
            selections=selections,
            repetitions=_SWEEPS,
            run_names=[str(name) for name in names],
            sessions=np.unique([str(name.parent) for name in names], return_inverse=True)[1].tolist(),
        )

    def flaws(self, subject: str) -> list[str]:
        return self.load(subject).problems()


def _read(path: Path) -> tuple[mne.io.BaseRaw, list[tuple[float, str]]]:
    """One run with its blocks end to end, and the start and key of each block."""
    held = loadmat(path)
    signal, codes = held["Signal"], held["StimulusCode"].astype(int)
    if signal.shape != (*codes.shape, len(_SITES)) or not np.isfinite(signal).all():
        raise ValueError(
            f"its signal is {signal.shape}, not finite blocks x samples x {len(_SITES)} channels"
        )
    keys = [
        IDLE if key == "Idle" else key for key in (str(cell.item()) for cell in held["TargetChar"].ravel())
    ]
    flashes = np.flatnonzero(np.diff(held["Flashing"].astype(int), prepend=0) > 0)
    lit = np.array(_KEYS)[codes.ravel()[flashes] - 1]
    if (
        (lit == np.array(keys)[flashes // codes.shape[1]]) != (held["StimulusType"].ravel()[flashes] > 0)
    ).any():
        raise ValueError("the flashes that it marks as targets are not those of its keys")
    starts = np.arange(len(signal)) * codes.shape[1] / _SFREQ
    raw = mne.io.RawArray(np.concatenate(signal).T * 1e-6, make_info(_SITES, _SFREQ), verbose="error")
    marks = mne.Annotations(np.r_[flashes / _SFREQ, starts[1:]], 0.0, [*lit, *[BOUNDARY] * (len(starts) - 1)])
    return raw.set_annotations(marks, verbose="error"), list(zip(starts.tolist(), keys, strict=True))
