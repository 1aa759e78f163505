"""Kalunga's SSVEP recordings: twelve people look at lights that flicker at 13, 17 or 21 Hz. Eight rear electrodes."""

from pathlib import Path
from typing import Annotated, ClassVar, Literal
from urllib.parse import quote

import mne
from pydantic import Field

from bcibook.datasets.download import checksums, download
from bcibook.datasets.source import Source
from bcibook.errors import RecordingError
from bcibook.paths import find_data
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.montage import make_info

PUBLISHER = (
    "https://raw.githubusercontent.com/sylvchev/dataset-ssvep-exoskeleton/"
    "faf331c1707135a62fcf08db6575d1553c56e196/"
)
_CODES = {1: REST, 2: "13 Hz", 3: "21 Hz", 4: "17 Hz"}
# The files' numbers are not volts. This brings them to the size of EEG, and their unit stays unknown.
_SCALE = 1e-3


class Kalunga(Source):
    """One session of each person, downloaded when absent. Each class is named for its frequency, as "13 Hz".

    Subjects are numbered 1-12 and named subject01-subject12. ``url`` may name a mirror.
    """

    source: Literal["kalunga"] = "kalunga"
    subjects: list[Annotated[int, Field(ge=1, le=12, strict=True)]] = Field(list(range(1, 13)), min_length=1)
    url: str = Field(PUBLISHER, pattern=r"^https?://.+/$")

    credit: ClassVar[str] = "the SSVEP exoskeleton data set (Kalunga et al. 2016; CC0)"

    def subject_ids(self) -> list[str]:
        return [f"subject{number:02d}" for number in self.subjects]

    def files(self, subject: str) -> list[Path]:
        return [find_data(f"ssvep/{name}") for name in _names(subject)]

    def fetch(self, subject: str) -> None:
        for name, path in zip(_names(subject), self.files(subject), strict=True):
            download(self.url + quote(name), path, checksums("kalunga")[name])

    def load(self, subject: str) -> ImageryRecording:
        self.require(subject)
        self.fetch(subject)
        run = _read(*self.files(subject))
        return ImageryRecording({"flicker": ("13 Hz", "17 Hz", "21 Hz")}, lambda _: [run], 5.0, mains=50.0)


def _names(subject: str) -> list[str]:
    """The file of events, and then that of the signal."""
    return sorted(name for name in checksums("kalunga") if name.startswith(f"{subject}/"))


def _read(events_file: Path, signal_file: Path) -> mne.io.BaseRaw:
    try:
        stored = mne.io.read_raw_fif(signal_file, preload=True, verbose="error")
        events, sfreq = mne.read_events(events_file, verbose="error"), stored.info["sfreq"]
        if events[-1, 0] >= stored.n_times:
            raise ValueError("the signal ends before the last trial")
        cues = mne.Annotations(events[:, 0] / sfreq, 0.0, [_CODES[code] for code in events[:, 2]])
    except Exception as error:  # a damaged FIF file fails in many ways
        raise RecordingError(
            f"{signal_file.name} cannot be read ({error}). Delete its folder to download it again."
        ) from error
    raw = mne.io.RawArray(stored.get_data() * _SCALE, make_info(stored.ch_names, sfreq), verbose="error")
    return raw.set_annotations(cues, verbose="error")
