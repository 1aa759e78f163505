"""Guess the Number: school children attend to one of the digits 1-9, shown in random order. Fz, Cz and Pz."""

import re
from pathlib import Path
from typing import Annotated, ClassVar, Literal

import mne
import numpy as np
from pydantic import Field

from bcibook.datasets.catalogue import listed
from bcibook.datasets.public import ACCEPT_TERMS, MirroredSource, in_one_folder
from bcibook.errors import MissingDataError, RecordingError, suggest
from bcibook.paths import data_folders
from bcibook.recordings.montage import make_info
from bcibook.recordings.oddball import OddballRecording, Selection

_FOLDER = "guess-the-number"
CHANNELS = ["Fz", "Cz", "Pz"]
_DIGITS = {str(digit): (str(digit),) for digit in range(1, 10)}


class GuessTheNumber(MirroredSource):
    """Children's responses to flashed digits.

    A subject is a recording's file name without its suffix.
    By default these are the 17 of data/sources.tsv, which can be downloaded. Others from the
    publisher's repository are read if they are in the data folder, and ``"all"`` takes every one found.
    """

    source: Literal["guess_the_number"] = "guess_the_number"
    subjects: (
        Annotated[list[Annotated[str, Field(pattern=r"^[\w-]+$")]], Field(min_length=1)] | Literal["all"]
    ) = Field(default_factory=lambda: list(_published()))

    folder: ClassVar[str] = _FOLDER
    credit: ClassVar[str] = "the Guess the Number data set (University of West Bohemia; Mouček et al. 2017)"
    terms: ClassVar[str] = "The publisher's repository states no licence for the recordings."
    how_to_get: ClassVar[str] = (
        f"{ACCEPT_TERMS} downloads 17 recordings. For the others, copy the folders in data/numbers/ of the repository "
        f"NEUROINFORMATICS-GROUP-FAV-KIV-ZCU/guess_the_number on GitHub to {_FOLDER}/ under BCIBOOK_DATA or data/."
    )

    def subject_ids(self) -> list[str]:
        return list(_places() if self.subjects == "all" else self.subjects)

    def names(self, subject: str) -> list[str]:
        folder = Path(_FOLDER, _published().get(subject) or _places().get(subject, "")).as_posix()
        return [f"{folder}/{subject}.{kind}" for kind in ("vhdr", "vmrk", "eeg")] + [f"{folder}/info.txt"]

    def files(self, subject: str) -> list[Path]:
        return in_one_folder(self.names(subject)) if subject in _published() else super().files(subject)

    def fetch(self, subject: str) -> None:
        if subject not in _places():
            raise MissingDataError(f"{subject} not found. {self.how_to_get} {suggest(subject, _places())}")
        super().fetch(subject)

    def load(self, subject: str) -> OddballRecording:
        self.fetch(subject)
        header, _, _, targets = self.files(subject)
        selection = Selection(0, 0.0, target_of(targets, subject))
        return OddballRecording([_read(header)], stimuli=_DIGITS, selections=[selection], run_names=[subject])

    def flaws(self, subject: str) -> list[str]:
        return self.load(subject).problems()


def _published() -> dict[str, str]:
    """The folder, named for a school, of each recording with a checksum."""
    headers = (Path(name) for name in listed(_FOLDER) if name.endswith(".vhdr"))
    return {path.stem: path.parent.name for path in headers}


def _places() -> dict[str, str]:
    headers = sorted(path for folder in data_folders() for path in folder.glob(f"{_FOLDER}/*/*.vhdr"))
    published = _published()
    return published | {path.stem: path.parent.name for path in headers if path.stem not in published}


def target_of(path: Path, subject: str) -> str | None:
    """The first number after the file's name; those that follow are the experimenters' guesses."""
    for line in path.read_text(encoding="utf-8-sig", errors="replace").splitlines():
        match line.split():
            case [name, digit, *_] if name.lower() == f"{subject}.eeg".lower() and digit in _DIGITS:
                return digit
    return None


def _read(header: Path) -> mne.io.BaseRaw:
    try:
        stored = mne.io.read_raw_brainvision(header, verbose="error")
        x, sfreq = stored.get_data(picks=CHANNELS), stored.info["sfreq"]
        marked = len(re.findall(r"^Mk\d+=Stimulus,", header.with_suffix(".vmrk").read_text("latin-1"), re.M))
    except Exception as error:  # a damaged BrainVision file fails in many ways
        raise RecordingError(
            f"{header.name} cannot be read ({error}). Delete its three files and fetch them again."
        ) from error
    shown = [note for note in stored.annotations if note["description"].startswith("Stimulus/")]
    if len(shown) < marked:
        raise RecordingError(
            f"{header.stem}.eeg is cut short: {marked - len(shown)} of its {marked} flashes lie past its end. "
            "Delete it and fetch it again."
        )
    notes = mne.Annotations(_faults(x, round(sfreq)), 1.0, "BAD_amplifier")
    notes.append([note["onset"] for note in shown], 0.0, [note["description"][10:].strip() for note in shown])
    raw = mne.io.RawArray(x, make_info(CHANNELS, sfreq), verbose="error")
    return raw.set_annotations(notes, verbose="error")


def _faults(x: np.ndarray, second: int) -> np.ndarray:
    """The seconds in which a channel is stuck or spans over a millivolt: a loose lead, never EEG or a blink."""
    starts = np.arange(0, x.shape[1] - 1, second)
    span = np.maximum.reduceat(x, starts, axis=1) - np.minimum.reduceat(x, starts, axis=1)
    return np.flatnonzero(~((span > 0) & (span < 1e-3)).all(axis=0))
