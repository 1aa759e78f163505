"""BCI Competition III, data set V: the precomputed spectra of three people doing three mental tasks."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from bcibook.datasets.catalogue import Entry, listed
from bcibook.datasets.public import ACCEPT_TERMS, Edition, PublicSource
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

    ch_names: ClassVar[list[str]] = Spectra.ch_names


class IdiapSubjects(Source):
    """The three people, whose spectra and whose raw signals are published apart."""

    subjects: list[Annotated[int, Field(ge=1, le=3, strict=True)]] = Field(default=[1, 2, 3], min_length=1)

    def subject_ids(self) -> list[str]:
        return [str(number) for number in self.subjects]


class Idiap(IdiapSubjects, PublicSource):
    """IDIAP's spectra, which load as an ``IdiapRecording``.

    Subjects are named "1", "2" and "3". ``edition`` chooses between the official ``.asc`` files and the
    comma-separated copy in data/sources.tsv, in which subject 1 has one training session of the three. Without it,
    whichever sessions are present are read, each from its official file if both are there.
    """

    source: Literal["idiap"] = "idiap"
    edition: Edition | None = None

    folder: ClassVar[str] = "idiap"
    credit: ClassVar[str] = "BCI Competition III, data set V (IDIAP Research Institute)"
    terms: ClassVar[str] = "The terms of BCI Competition III apply; read them at bbci.de."
    how_to_get: ClassVar[str] = (
        f"{ACCEPT_TERMS} downloads a third party's copy. For the official files (`edition: official`), put data set "
        "V's precomputed features (train_subject1_psd01.asc and so on) and true labels (labels8_subject1_psd.asc) "
        "from bbci.de in idiap/ under BCIBOOK_DATA or data/."
    )

    def names(self, subject: str) -> list[str]:
        """The training sessions, the test session, and the test session's labels."""
        train = [f"idiap/{stem}" for stem in _training(subject)]
        test, labels = f"idiap/test_subject{subject}_psd04", f"idiap/labels8_subject{subject}_psd"
        official = [f"{stem}.asc" for stem in (*train, test, labels)]
        if self.edition == "official":
            return official
        if self.edition is None:
            found = [*(list(filter(None, map(_present, train))) or [""]), _present(test), _present(labels)]
            if all(found):
                return found
            if find_data(*official[:-1]).exists():
                usual = [official[0]] * (len(found) - 2) + official[-2:]
                return [name or absent for name, absent in zip(found, usual, strict=True)]
        copied = [name for stem in train if (name := f"{stem}.csv") in listed(self.folder)]
        return [*copied, f"{test}.csv", f"{labels}.asc"]

    def entries(self, subject: str) -> list[Entry | None]:
        # The labels have one name in both editions, and the copy's checksum says nothing of the official file.
        names = self.names(subject)
        return super().entries(subject) if names[-2].endswith(".csv") else [None] * len(names)

    def downloads(self, subject: str) -> dict[Path, Entry]:
        if self.edition or None in self.entries(subject):
            return super().downloads(subject)
        return self.model_copy(update={"edition": "copy"}).downloads(subject)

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

    def flaws(self, subject: str) -> list[str]:
        self.load(subject)
        read = {path.stem for path in self.files(subject)}
        absent = [stem for stem in _training(subject) if stem not in read]
        holder = "this copy" if self.edition == "copy" else "the data folder"
        return [f"trained without {' and '.join(absent)}, which {holder} lacks"] if absent else []


def _training(subject: str) -> list[str]:
    return [f"train_subject{subject}_psd0{session}" for session in (1, 2, 3)]


def _present(stem: str) -> str:
    """The name under which a file is found in a data folder; empty if it is absent."""
    path = find_data(f"{stem}.asc", f"{stem}.csv")
    return stem + path.suffix if path.exists() else ""


def read_numbers(path: Path, columns: int) -> np.ndarray:
    """Read one of the set's text files, separated by white space or commas, as (rows, ``columns``)."""
    try:
        content = path.read_bytes()
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        lines = text.replace(",", " ").splitlines()
        for number, line in enumerate(lines, start=1):
            if (width := len(line.partition("#")[0].split())) not in (0, columns):
                raise ValueError(f"expected {columns} numbers a row, found {width} columns in line {number}")
        rows = np.loadtxt(lines, ndmin=2) if text.strip() else np.empty((0, 0))
        if not rows.size or not np.isfinite(rows).all():
            raise ValueError(f"expected rows of {columns} finite numbers")
    except FileNotFoundError as error:
        raise MissingDataError(f"{path.name} not found. {Idiap.how_to_get}") from error
    except ValueError as error:
        raise RecordingError(f"{path.name} cannot be read ({error}). Download it again.") from error
    return rows


def class_names(codes: np.ndarray, path: Path) -> np.ndarray:
    """Name the set's class codes."""
    if unknown := sorted(set(codes.tolist()) - set(CLASSES)):
        raise RecordingError(f"{path.name} has the label {unknown[0]:g}, not 2, 3 or 7. Download it again.")
    return np.array([CLASSES[int(code)] for code in codes])
