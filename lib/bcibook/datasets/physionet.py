"""PhysioNet's EEG Motor Movement/Imagery data set: 109 people, 64 channels."""

from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import Annotated, ClassVar, Literal

import mne
from pydantic import Field, field_validator

from bcibook.datasets.catalogue import Entry
from bcibook.datasets.public import MirroredSource, address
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
_PUBLISHER = "https://physionet.org/files/eegmmidb/1.0.0/"
_MNE_FOLDER = "MNE-eegbci-data/files/eegmmidb/1.0.0"


class PhysioNet(MirroredSource):
    """PhysioNet's imagined and executed movements, downloaded when absent.

    Subjects are numbered 1-109 and named S001-S109. Files that data/sources.tsv does not list come from PhysioNet
    itself, and are held to MNE's checksums. ``url`` may name a mirror, or PhysioNet, for all of them.
    """

    source: Literal["physionet"] = "physionet"
    subjects: list[Annotated[int, Field(ge=1, le=109, strict=True)]] = Field(
        default=[1, 2, 3, 4, 5], min_length=1
    )
    tasks: list[Task] = Field(default=["left_right", "fists_feet"], min_length=1)
    url: str | None = Field(None, pattern=r"^https?://.+/files/eegmmidb/1\.0\.0/$")

    folder: ClassVar[str] = "physionet"
    credit: ClassVar[str] = (
        "PhysioNet's EEG Motor Movement/Imagery data set (Schalk et al. 2004; Goldberger et al. 2000; ODC-By)"
    )
    terms: ClassVar[str] = "Openly licensed, under ODC-By."
    openly_licensed: ClassVar[bool] = True
    typical_size: ClassVar[int] = 2_560_000
    how_to_get: ClassVar[str] = (
        f"To download every file from PhysioNet itself, add `url: {_PUBLISHER}` to the data set's keys."
    )

    @field_validator("subjects", mode="before")
    @classmethod
    def _all_means_109(cls, subjects: object) -> object:
        return list(range(1, 110)) if subjects == "all" else subjects

    def subject_ids(self) -> list[str]:
        return [f"S{number:03d}" for number in self.subjects]

    def names(self, subject: str) -> list[str]:
        return [f"{self.folder}/{_name(subject, run)}" for run in self._runs()]

    def files(self, subject: str) -> list[Path]:
        return [_path(subject, run) for run in self._runs()]

    def entries(self, subject: str) -> list[Entry | None]:
        pairs = zip(self.names(subject), super().entries(subject), strict=True)
        return [entry or self._unlisted(name) for name, entry in pairs]

    def load(self, subject: str) -> ImageryRecording:
        self.fetch(subject)
        classes: dict[str, tuple[str, ...]] = {task: _TASKS[task][1] for task in self.tasks}
        return ImageryRecording(classes, partial(_read_task, subject), duration=4.0, mains=60.0)

    def flaws(self, subject: str) -> list[str]:
        recording = self.load(subject)
        for task in self.tasks:
            recording.trials(task)
        return []

    def _runs(self) -> list[int]:
        return [run for task in self.tasks for run in _TASKS[task][0]]

    def _unlisted(self, name: str) -> Entry | None:
        sha256 = _checksums().get(name.partition("/")[2])
        return Entry(name, sha256, address(self.url or _PUBLISHER, name)) if sha256 else None


@cache
def _checksums() -> dict[str, str]:
    lines = files("mne").joinpath("data", "eegbci_checksums.txt").read_text("utf-8").splitlines()
    return {name: digest.split(":")[-1] for name, digest in (line.split() for line in lines if line)}


def _name(subject: str, run: int) -> str:
    return f"{subject}/{subject}R{run:02d}.edf"


def _path(subject: str, run: int) -> Path:
    name = _name(subject, run)
    return find_data(f"physionet/{name}", f"{_MNE_FOLDER}/{name}")


def _read_task(subject: str, task: str) -> list[mne.io.BaseRaw]:
    numbers, (first, second) = _TASKS[task]
    runs = [_read_run(_path(subject, number), {"T0": REST, "T1": first, "T2": second}) for number in numbers]
    rate = min(raw.info["sfreq"] for raw in runs)
    return [raw if raw.info["sfreq"] == rate else raw.resample(rate, verbose="error") for raw in runs]


def _promised_size(path: Path) -> int:
    """The file's length in bytes according to its EDF header. MNE reads a truncated file without an error."""
    with path.open("rb") as file:
        fixed = file.read(256)
        n_records, n_signals = int(fixed[236:244]), int(fixed[252:256])
        file.seek(256 + 216 * n_signals)
        samples_per_record = sum(int(file.read(8)) for _ in range(n_signals))
    return 256 * (1 + n_signals) + 2 * n_records * samples_per_record


def _read_run(path: Path, meanings: dict[str, str]) -> mne.io.BaseRaw:
    remedy = "Delete the file to download it again."
    try:
        whole = path.stat().st_size >= _promised_size(path)
        edf = mne.io.read_raw_edf(path, preload=True, verbose="error") if whole else None
    except Exception as error:  # a damaged header fails in many ways
        raise RecordingError(f"{path.name} is not a readable EDF file ({error}). {remedy}") from error
    if edf is None:
        raise RecordingError(f"{path.name} is cut short. {remedy}")
    names = [standard_name(name) or name for name in edf.ch_names]
    raw = mne.io.RawArray(edf.get_data(), make_info(names, edf.info["sfreq"]), verbose="error")
    cues = edf.annotations
    labels = [meanings.get(text, text) for text in cues.description]
    return raw.set_annotations(mne.Annotations(cues.onset, cues.duration, labels), verbose="error")
