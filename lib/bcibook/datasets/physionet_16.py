"""A third party's conversion of PhysioNet's left and right imagery to 16 channels: 78 people in small files."""

from pathlib import Path
from typing import ClassVar, Literal

import mne
import numpy as np
import pandas as pd
from pydantic import Field, StrictInt, field_validator

from bcibook.datasets.physionet import PhysioNet
from bcibook.datasets.public import ACCEPT_TERMS, PublicSource
from bcibook.errors import RecordingError
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.montage import make_info

_PEOPLE = [number for number in range(1, 80) if number != 10]
_RUNS = (4, 8, 12)
# The files imitate an OpenBCI board's, and their header is wrong about both the rate and the order of the sites.
_SFREQ = 160.0
_SITES = ["Fp1", "Fp2", "F7", "F8", "F3", "F4", "T7", "T8", "C3", "C4", "P7", "P8", "P3", "P4", "O1", "O2"]
_MEANINGS = {"T0": REST, "T1": "left", "T2": "right"}
_SHORTEST_RUN = 120  # seconds


class PhysioNet16(PublicSource):
    """Runs 4, 8 and 12 of PhysioNet's subjects 1-79, less 10, band-passed to about 0.5-50 Hz.

    Subjects are named as in ``PhysioNet``, since they are the same people.
    """

    source: Literal["physionet_16"] = "physionet_16"
    subjects: list[StrictInt] = Field(_PEOPLE, min_length=1)

    folder: ClassVar[str] = "physionet-16"
    credit: ClassVar[str] = f"a 16-channel conversion of {PhysioNet.credit}"
    terms: ClassVar[str] = (
        "The recordings are under ODC-By; the repository that converted them states no licence."
    )
    how_to_get: ClassVar[str] = (
        f"{ACCEPT_TERMS} downloads them. `source: physionet` reads the official files."
    )

    @field_validator("subjects")
    @classmethod
    def _converted(cls, subjects: list[int]) -> list[int]:
        for number in set(subjects) - set(_PEOPLE):
            raise ValueError(
                f"the conversion has subjects 1-79 without 10, so not {number}; use `source: physionet`"
            )
        return subjects

    def subject_ids(self) -> list[str]:
        return [f"S{number:03d}" for number in self.subjects]

    def names(self, subject: str) -> list[str]:
        return [f"{self.folder}/{subject}/{subject}R{run:02d}_csv_openbci.csv" for run in _RUNS]

    def load(self, subject: str) -> ImageryRecording:
        self.fetch(subject)
        runs = [_read(path) for path in self.files(subject)]
        return ImageryRecording({"left_right": ("left", "right")}, lambda _: runs, duration=4.0, mains=60.0)


def _read(path: Path) -> mne.io.BaseRaw:
    columns = [f"EXG Channel {number}" for number in range(len(_SITES))]
    try:
        table = pd.read_csv(path, comment="%", usecols=[*columns, "Annotations"], dtype={"Annotations": str})
        microvolts, marks = table[columns].to_numpy(float).T, table["Annotations"].dropna()
        if len(table) < _SHORTEST_RUN * _SFREQ or not np.isfinite(microvolts).all():
            raise ValueError("it is cut short, or has gaps")
        if set(marks) != set(_MEANINGS):
            raise ValueError("its markers should be T0, T1 and T2")
    except ValueError as error:
        raise RecordingError(
            f"{path.name} cannot be read ({error}). Delete it to download it again."
        ) from error
    raw = mne.io.RawArray(microvolts * 1e-6, make_info(_SITES, _SFREQ), verbose="error")
    onsets = marks.index.to_numpy() / _SFREQ
    lengths = np.diff(onsets, append=len(table) / _SFREQ)
    return raw.set_annotations(
        mne.Annotations(onsets, lengths, marks.map(_MEANINGS).tolist()), verbose="error"
    )
