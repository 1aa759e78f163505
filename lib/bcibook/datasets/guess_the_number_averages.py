"""The averages that were saved with Guess the Number: for each child, one mean response to each of the nine digits."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar, Literal

import mne
import numpy as np
from pydantic import Field, field_validator

from bcibook.datasets.catalogue import listed
from bcibook.datasets.guess_the_number import CHANNELS, GuessTheNumber, target_of
from bcibook.datasets.public import ACCEPT_TERMS, MirroredSource, in_one_folder
from bcibook.errors import RecordingError, suggest

_FOLDER = "guess-the-number-averages"
_DIGITS = range(1, 10)
_TARGETS = "info.txt"
_SFREQ, _SAMPLES = 1000.0, 1100
_LARGEST = 1000.0  # µV; the sound averages stay under 270, and three others pass 30,000


def _sites() -> list[str]:
    return [name.split("/")[1] for name in listed(_FOLDER) if name.endswith(f"/{_TARGETS}")]


@dataclass(frozen=True, repr=False)
class Averages:
    """The people of one site. ``data`` is (people, digits 1-9, Fz Cz Pz, samples) in microvolts, from ``tmin``."""

    people: list[str]
    targets: np.ndarray
    data: np.ndarray

    ch_names: ClassVar[list[str]] = CHANNELS
    sfreq: ClassVar[float] = _SFREQ
    tmin: ClassVar[float] = -0.1


class GuessTheNumberAverages(MirroredSource):
    """Averaged responses of the 245 children whose digit is on record.

    A subject of this source is a site, such as a school, and loads as ``Averages``. The recorder filtered the signal
    to 15 Hz, and averaged from 1 to 52 flashes of each digit. Three averages hold values that no EEG has,
    and load flat.
    """

    source: Literal["guess_the_number_averages"] = "guess_the_number_averages"
    subjects: Annotated[list[str], Field(min_length=1)] = Field(default_factory=_sites)

    folder: ClassVar[str] = _FOLDER
    credit: ClassVar[str] = f"the averages of {GuessTheNumber.credit}"
    terms: ClassVar[str] = GuessTheNumber.terms
    # The only archive is of the publisher's whole repository, with all the raw recordings.
    typical_size: ClassVar[int] = 1_000_000_000
    how_to_get: ClassVar[str] = (
        f"{ACCEPT_TERMS} downloads them. Or copy the folders in data/numbers/ of the repository "
        f"NEUROINFORMATICS-GROUP-FAV-KIV-ZCU/guess_the_number on GitHub to {_FOLDER}/ under BCIBOOK_DATA or data/."
    )

    @field_validator("subjects")
    @classmethod
    def _known_sites(cls, sites: list[str]) -> list[str]:
        for site in set(sites) - set(_sites()):
            raise ValueError(f"there is no site {site!r}. {suggest(site, _sites())}")
        return sites

    def subject_ids(self) -> list[str]:
        return list(self.subjects)

    def names(self, subject: str) -> list[str]:
        self.require(subject)
        prefix = f"{_FOLDER}/{subject}/"
        return [name for name in listed(_FOLDER) if name.startswith(prefix)]

    def files(self, subject: str) -> list[Path]:
        return in_one_folder(self.names(subject))

    def load(self, subject: str) -> Averages:
        self.fetch(subject)
        paths = self.files(subject)
        folder = paths[0].parent
        people = [path.name.removesuffix("-1.vhdr") for path in paths if path.name.endswith("-1.vhdr")]
        targets = [target_of(folder / _TARGETS, person) for person in people]
        if None in targets:
            raise RecordingError(
                f"{subject}/{_TARGETS} has no digit for {people[targets.index(None)]}. Delete it to download it again."
            )
        data = [[_read(folder / f"{person}-{digit}.vhdr") for digit in _DIGITS] for person in people]
        return Averages(people, np.array(targets, int), np.array(data, np.float32))

    def flaws(self, subject: str) -> list[str]:
        site = self.load(subject)
        return [
            f"the average of {site.people[person]} for the digit {digit + 1} is damaged, and counts as no response"
            for person, digit in np.argwhere(~site.data.any(axis=(2, 3)))
        ]


def _read(header: Path) -> np.ndarray:
    try:
        stored = mne.io.read_raw_brainvision(header, verbose="error")
        x = stored.get_data(picks=CHANNELS) * 1e6
        if (stored.info["sfreq"], x.shape[1]) != (_SFREQ, _SAMPLES) or not np.isfinite(x).all():
            raise ValueError(f"expected {_SAMPLES} finite samples at {_SFREQ:g} Hz")
    except Exception as error:  # a damaged BrainVision file fails in many ways
        raise RecordingError(
            f"{header.name} cannot be read ({error}). Delete it to download it again."
        ) from error
    return x if np.ptp(x, axis=1).max() < _LARGEST else np.zeros_like(x)
