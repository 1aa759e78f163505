"""BCI Competition III, data set V, raw signals: the public recordings that Kołodziej (2011) analysed.

The reader follows the published description and is tested on files made to it, not on the files themselves.
"""

from functools import partial
from pathlib import Path
from typing import ClassVar, Literal

import mne
import numpy as np
from pydantic import Field

from bcibook.datasets.idiap import CLASSES, IdiapSubjects, class_names, read_numbers
from bcibook.errors import RecordingError
from bcibook.paths import find_data
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import CAP_32, make_info

_SFREQ = 512.0
_TASK = "left_right_words"


class IdiapRaw(IdiapSubjects):
    """The three labelled sessions of subjects "1", "2" and "3", one run each.

    A row of a file holds 32 channels at 512 Hz, taken to be microvolts, and then the label. Each unbroken
    stretch of one task becomes a trial of its first ``duration`` seconds. A shorter stretch gives no trial,
    so no trial holds two tasks.
    """

    source: Literal["idiap_raw"] = "idiap_raw"
    duration: float = Field(15.0, ge=2)

    credit: ClassVar[str] = "BCI Competition III, data set V, raw signals (IDIAP Research Institute)"
    how_to_get: ClassVar[str] = (
        "Accept the terms of BCI Competition III at bbci.de, and put data set V's raw signals "
        "(train_subject1_raw01.asc and so on) in idiap/ under BCIBOOK_DATA or data/."
    )

    def files(self, subject: str) -> list[Path]:
        return [find_data(f"idiap/train_subject{subject}_raw0{session}.asc") for session in (1, 2, 3)]

    def load(self, subject: str) -> ImageryRecording:
        self.fetch(subject)
        tasks = {_TASK: tuple(CLASSES.values())}
        return ImageryRecording(tasks, partial(self._runs, subject), duration=self.duration, mains=50.0)

    def check(self, subject: str) -> list[str]:
        runs = zip(self.files(subject), self.load(subject).runs(), strict=True)
        short = {path.name: np.sum(raw.annotations.description == "too short") for path, raw in runs}
        return [
            f"{name}: {count} task(s) last under {self.duration:g} s and give no trial"
            for name, count in short.items()
            if count
        ]

    def _runs(self, subject: str, task: str) -> list[mne.io.BaseRaw]:
        return [self._read(path) for path in self.files(subject)]

    def _read(self, path: Path) -> mne.io.BaseRaw:
        rows = read_numbers(path, len(CAP_32) + 1)
        firsts = np.r_[0, np.flatnonzero(np.diff(rows[:, -1])) + 1]
        seconds = np.diff(np.r_[firsts, len(rows)]) / _SFREQ
        names = np.where(seconds >= self.duration, class_names(rows[firsts, -1], path), "too short")
        if absent := sorted(set(CLASSES.values()) - set(names)):
            raise RecordingError(
                f"{path.name} has no {' or '.join(absent)} task that lasts {self.duration:g} s. "
                "Lower `duration` in the study file, or download the file again if it is cut short."
            )
        # The amplifier's offsets were kept, and they dwarf the EEG.
        volts = (rows[:, :-1] - rows[:, :-1].mean(axis=0)).T * 1e-6
        raw = mne.io.RawArray(volts, make_info(CAP_32, _SFREQ), verbose="error")
        return raw.set_annotations(mne.Annotations(firsts / _SFREQ, seconds, names), verbose="error")
