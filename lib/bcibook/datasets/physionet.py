"""PhysioNet's EEG Motor Movement/Imagery data set: 109 people, 64 channels."""

import warnings
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, ClassVar, Literal

import mne
import pooch
from mne.datasets import eegbci
from pydantic import Field, field_validator

from bcibook.datasets.download import explained
from bcibook.datasets.source import Source
from bcibook.errors import RecordingError
from bcibook.paths import find_data
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.montage import make_info, standard_name

Task = Literal["left_right", "fists_feet", "executed_left_right"]

# The runs of each task, and what the markers T1 and T2 mean in them.
_TASKS: dict[str, tuple[tuple[int, ...], tuple[str, str]]] = {
    "left_right": ((4, 8, 12), ("left", "right")),
    "fists_feet": ((6, 10, 14), ("fists", "feet")),
    "executed_left_right": ((3,), ("left", "right")),
}
_MNE_FOLDER = "MNE-eegbci-data/files/eegmmidb/1.0.0"


class PhysioNet(Source):
    """PhysioNet's imagined and executed movements, downloaded when absent.

    Subjects are numbered 1-109 and named S001-S109. ``url`` may name a mirror.
    """

    source: Literal["physionet"] = "physionet"
    subjects: list[Annotated[int, Field(ge=1, le=109, strict=True)]] = Field(
        default=[1, 2, 3, 4, 5], min_length=1
    )
    tasks: list[Task] = Field(default=["left_right", "fists_feet"], min_length=1)
    url: str = Field(
        default="https://physionet.org/files/eegmmidb/1.0.0/",
        pattern=r"^https?://.+/files/eegmmidb/1\.0\.0/$",
    )

    credit: ClassVar[str] = (
        "PhysioNet's EEG Motor Movement/Imagery data set (Schalk et al. 2004; Goldberger et al. 2000; ODC-By)"
    )

    @field_validator("subjects", mode="before")
    @classmethod
    def _all_means_109(cls, subjects: object) -> object:
        return list(range(1, 110)) if subjects == "all" else subjects

    def subject_ids(self) -> list[str]:
        return [f"S{number:03d}" for number in self.subjects]

    def files(self, subject: str) -> list[Path]:
        return [_path(subject, run) for run in self._runs()]

    def fetch(self, subject: str) -> None:
        for run in self._runs():
            if not (path := _path(subject, run)).exists():
                self._download(subject, run, path)

    def load(self, subject: str) -> ImageryRecording:
        self.fetch(subject)
        classes: dict[str, tuple[str, ...]] = {task: _TASKS[task][1] for task in self.tasks}
        return ImageryRecording(classes, partial(_read_task, subject), duration=4.0, mains=60.0)

    def check(self, subject: str) -> list[str]:
        recording = self.load(subject)
        for task in self.tasks:
            recording.trials(task)
        return [
            f"{path.name} differs from the published file; delete it to download the original"
            for path in self.files(subject)
            if pooch.file_hash(path) != _checksums()[f"{subject}/{path.name}"]
        ]

    def _runs(self) -> list[int]:
        return [run for task in self.tasks for run in _TASKS[task][0]]

    def _download(self, subject: str, run: int, path: Path) -> None:
        with explained(path.name, f"{self.url}{subject}/{path.name}", path):
            path.parent.mkdir(parents=True, exist_ok=True)
            # MNE keeps a deep folder tree of its own, so the verified file is moved out of a scratch one.
            with TemporaryDirectory(dir=path.parent, prefix=".download-") as scratch:
                (fetched,) = eegbci.load_data(
                    int(subject[1:]), run, path=scratch, update_path=False, base_url=self.url, verbose="error"
                )
                Path(fetched).replace(path)


@cache
def _checksums() -> dict[str, str]:
    lines = files("mne").joinpath("data", "eegbci_checksums.txt").read_text("utf-8").splitlines()
    return {name: digest.split(":")[-1] for name, digest in (line.split() for line in lines if line)}


def _path(subject: str, run: int) -> Path:
    name = f"{subject}/{subject}R{run:02d}.edf"
    return find_data(f"physionet/{name}", f"{_MNE_FOLDER}/{name}")


def _read_task(subject: str, task: str) -> list[mne.io.BaseRaw]:
    numbers, (first, second) = _TASKS[task]
    runs = [_read_run(_path(subject, number), {"T0": REST, "T1": first, "T2": second}) for number in numbers]
    rate = min(raw.info["sfreq"] for raw in runs)
    return [raw if raw.info["sfreq"] == rate else raw.resample(rate, verbose="error") for raw in runs]


def _read_run(path: Path, meanings: dict[str, str]) -> mne.io.BaseRaw:
    remedy = "Delete the file to download it again."
    try:
        with warnings.catch_warnings():
            # Some published files have a last annotation that overruns the data; a short file is another matter.
            warnings.simplefilter("ignore")
            warnings.filterwarnings("error", "Number of records from the header does not match")
            edf = mne.io.read_raw_edf(path, preload=True, verbose="warning")
    except RuntimeWarning as error:
        raise RecordingError(f"{path.name} is cut short. {remedy}") from error
    except Exception as error:  # a damaged header fails in many ways
        raise RecordingError(f"{path.name} is not a readable EDF file ({error}). {remedy}") from error
    names = [standard_name(name) or name for name in edf.ch_names]
    raw = mne.io.RawArray(edf.get_data(), make_info(names, edf.info["sfreq"]), verbose="error")
    cues = edf.annotations
    labels = [meanings.get(text, text) for text in cues.description]
    return raw.set_annotations(mne.Annotations(cues.onset, cues.duration, labels), verbose="error")
