"""The averages that were saved with Guess the Number: for each child, one mean response to each of the nine digits."""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, ClassVar, Literal

import mne
import numpy as np
import requests
from pydantic import Field, field_validator

from bcibook.datasets.download import DownloadError, checksums, explained
from bcibook.datasets.guess_the_number import CHANNELS, PUBLISHER, GuessTheNumber, target_of
from bcibook.datasets.source import Source
from bcibook.errors import RecordingError, suggest
from bcibook.paths import find_data

_FOLDER = "guess-the-number-averages"
_DIGITS = range(1, 10)
_TARGETS = "info.txt"
_SFREQ, _SAMPLES = 1000.0, 1100
_LARGEST = 1000.0  # µV; the sound averages stay under 270, and three others pass 30,000


@cache
def _digests() -> dict[str, dict[str, str]]:
    """For each site, the checksum of its list of targets and of each person's files joined."""
    sites: dict[str, dict[str, str]] = {}
    for name, digest in checksums("guess_the_number_averages").items():
        site, entry = name.split("/")
        sites.setdefault(site, {})[entry] = digest
    return sites


@dataclass(frozen=True, repr=False)
class Averages:
    """The people of one site. ``data`` is (people, digits 1-9, Fz Cz Pz, samples) in microvolts, from ``tmin``."""

    people: list[str]
    targets: np.ndarray
    data: np.ndarray

    sfreq: ClassVar[float] = _SFREQ
    tmin: ClassVar[float] = -0.1


class GuessTheNumberAverages(Source):
    """Averaged responses of the 245 children whose digit is on record, downloaded when absent.

    A subject of this source is a site, such as a school, and loads as ``Averages``. The recorder filtered the signal
    to 15 Hz, and averaged from 1 to 52 flashes of each digit. Three averages hold values that no EEG has,
    and load flat.
    """

    source: Literal["guess_the_number_averages"] = "guess_the_number_averages"
    subjects: Annotated[list[str], Field(min_length=1)] = Field(default_factory=lambda: list(_digests()))
    url: str = Field(PUBLISHER, pattern=r"^https?://.+/$")

    credit: ClassVar[str] = f"the averages of {GuessTheNumber.credit}"

    @field_validator("subjects")
    @classmethod
    def _known_sites(cls, sites: list[str]) -> list[str]:
        for site in set(sites) - _digests().keys():
            raise ValueError(f"there is no site {site!r}. {suggest(site, _digests())}")
        return sites

    def subject_ids(self) -> list[str]:
        return list(self.subjects)

    def files(self, subject: str) -> list[Path]:
        folder = find_data(f"{_FOLDER}/{subject}")
        return [folder / name for entry in _digests()[subject] for name in _names(entry)]

    def fetch(self, subject: str) -> None:
        folder = find_data(f"{_FOLDER}/{subject}")
        for entry, digest in _digests()[subject].items():
            if not all((folder / name).exists() for name in _names(entry)):
                self._download(f"{self.url}{subject}/", entry, digest, folder)

    def load(self, subject: str) -> Averages:
        self.fetch(subject)
        folder = find_data(f"{_FOLDER}/{subject}")
        people = [entry for entry in _digests()[subject] if entry != _TARGETS]
        targets = [target_of(folder / _TARGETS, person) for person in people]
        if None in targets:
            raise RecordingError(
                f"{subject}/{_TARGETS} has no digit for {people[targets.index(None)]}. Delete it to download it again."
            )
        data = [[_read(folder / f"{person}-{digit}.vhdr") for digit in _DIGITS] for person in people]
        return Averages(people, np.array(targets, int), np.array(data, np.float32))

    def check(self, subject: str) -> list[str]:
        site = self.load(subject)
        return [
            f"the average of {site.people[person]} for the digit {digit + 1} is damaged, and counts as no response"
            for person, digit in np.argwhere(~site.data.any(axis=(2, 3)))
        ]

    def _download(self, url: str, entry: str, digest: str, folder: Path) -> None:
        """One checksum covers a person's 27 small files, which are kept only if they match it together."""

        def get(name: str) -> bytes:
            response = requests.get(url + name, timeout=60)
            response.raise_for_status()
            return response.content

        with explained(entry, url, folder / entry):
            with ThreadPoolExecutor(4) as pool:
                contents = dict(zip(_names(entry), pool.map(get, _names(entry)), strict=True))
            if hashlib.sha256(b"".join(contents.values())).hexdigest() != digest:
                raise DownloadError(
                    f"The download of {entry} has the wrong checksum and was discarded. Run again."
                )
            folder.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(dir=folder, prefix=".download-") as scratch:
                for name, content in contents.items():
                    Path(scratch, name).write_bytes(content)
                    Path(scratch, name).replace(folder / name)


def _names(entry: str) -> list[str]:
    if entry == _TARGETS:
        return [entry]
    return [f"{entry}-{digit}.{kind}" for digit in _DIGITS for kind in ("vhdr", "vmrk", "avg")]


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
