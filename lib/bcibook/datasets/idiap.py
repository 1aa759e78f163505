"""BCI Competition III, data set V: the precomputed spectra of three people doing three mental tasks."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from bcibook.datasets.source import Source
from bcibook.errors import MissingDataError, RecordingError
from bcibook.paths import find_data

CLASSES = {2: "left", 3: "right", 7: "words"}
_ROWS_PER_DECISION = 8


@dataclass(frozen=True, repr=False)
class Spectra:
    """One session: ``power`` is (rows, channels, frequencies), and each row describes the second before it."""

    power: np.ndarray
    labels: np.ndarray

    ch_names: ClassVar[list[str]] = ["C3", "Cz", "C4", "CP1", "CP2", "P3", "Pz", "P4"]
    frequencies: ClassVar[np.ndarray] = np.arange(8, 31, 2)
    rows_per_second: ClassVar[int] = 16

    @property
    def block(self) -> np.ndarray:
        """For each row, the number of its unbroken stretch of one task: what a leak-free split groups by."""
        return np.r_[0, np.cumsum(self.labels[1:] != self.labels[:-1])]


@dataclass(frozen=True, repr=False)
class IdiapRecording:
    """The training sessions that are present, and the test session.

    The competition scored one decision for every eight rows, against ``test.labels[::8]``.
    """

    train: list[Spectra]
    test: Spectra


class IdiapSubjects(Source):
    """The three people, whose spectra and whose raw signals are published apart."""

    subjects: list[Annotated[int, Field(ge=1, le=3, strict=True)]] = Field(default=[1, 2, 3], min_length=1)

    def subject_ids(self) -> list[str]:
        return [str(number) for number in self.subjects]


class Idiap(IdiapSubjects):
    """IDIAP's spectra, which load as an ``IdiapRecording``.

    Subjects are named "1", "2" and "3". Files may be the official ``.asc`` or comma-separated ``.csv``.
    """

    source: Literal["idiap"] = "idiap"

    credit: ClassVar[str] = "BCI Competition III, data set V (IDIAP Research Institute)"
    how_to_get: ClassVar[str] = (
        "Accept the terms of BCI Competition III at bbci.de, and put data set V's precomputed features "
        "(train_subject1_psd01.asc and so on) and true labels (labels8_subject1_psd.asc) in idiap/ under "
        "BCIBOOK_DATA or data/."
    )

    def files(self, subject: str) -> list[Path]:
        train = [path for path in _training_files(subject) if path.exists()] or _training_files(subject)[:1]
        return [*train, _find(f"test_subject{subject}_psd04"), _find(f"labels8_subject{subject}_psd")]

    def load(self, subject: str) -> IdiapRecording:
        self.fetch(subject)
        *train, test_file, label_file = self.files(subject)
        sessions = [(path, read_numbers(path, 97)) for path in train]
        test = read_numbers(test_file, 96)
        codes = np.repeat(read_numbers(label_file, 1), _ROWS_PER_DECISION)
        if len(codes) != len(test):
            raise RecordingError(
                f"{label_file.name} labels {len(codes)} rows but {test_file.name} has {len(test)}. "
                "One is cut short or belongs to another subject: download both again."
            )
        return IdiapRecording(
            [
                Spectra(rows[:, :96].reshape(-1, 8, 12), class_names(rows[:, 96], path))
                for path, rows in sessions
            ],
            Spectra(test.reshape(-1, 8, 12), class_names(codes, label_file)),
        )

    def check(self, subject: str) -> list[str]:
        self.load(subject)
        absent = [path.stem for path in _training_files(subject) if not path.exists()]
        return [f"trained without {' and '.join(absent)}, which the data folder lacks"] if absent else []


def _find(stem: str) -> Path:
    return find_data(f"idiap/{stem}.asc", f"idiap/{stem}.csv")


def _training_files(subject: str) -> list[Path]:
    return [_find(f"train_subject{subject}_psd0{session}") for session in (1, 2, 3)]


def read_numbers(path: Path, columns: int) -> np.ndarray:
    """Read one of the set's text files, separated by white space or commas, as (rows, ``columns``)."""
    try:
        content = path.read_bytes()
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        rows = np.loadtxt(text.replace(",", " ").splitlines(), ndmin=2) if text.strip() else np.empty((0, 0))
        if rows.shape[1] != columns or not np.isfinite(rows).all():
            raise ValueError(f"expected {columns} finite numbers a row, found {rows.shape[1]} columns")
    except FileNotFoundError as error:
        raise MissingDataError(f"{path.name} not found. {Idiap.how_to_get}") from error
    except ValueError as error:
        cause = str(error).split("; use `usecols`")[0]
        raise RecordingError(f"{path.name} cannot be read ({cause}). Download it again.") from error
    return rows


def class_names(codes: np.ndarray, path: Path) -> np.ndarray:
    """Name the set's class codes."""
    if unknown := sorted(set(codes.tolist()) - set(CLASSES)):
        raise RecordingError(f"{path.name} has the label {unknown[0]:g}, not 2, 3 or 7. Download it again.")
    return np.array([CLASSES[int(code)] for code in codes])
