"""Kalunga's SSVEP recordings: twelve people look at lights that flicker at 13, 17 or 21 Hz. Eight rear electrodes."""

from pathlib import Path
from typing import Annotated, ClassVar, Literal

import mne
from pydantic import Field

from bcibook.datasets.catalogue import listed
from bcibook.datasets.public import MirroredSource
from bcibook.errors import RecordingError
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.montage import make_info

_CODES = {1: REST, 2: "13 Hz", 3: "21 Hz", 4: "17 Hz"}
# The files' numbers are not volts. This brings them to the size of EEG, and their unit stays unknown.
_SCALE = 1e-3


class Kalunga(MirroredSource):
    """One session of each person, downloaded when absent. Each class is named for its frequency, as "13 Hz".

    Subjects are numbered 1-12 and named subject01-subject12. ``url`` may name a mirror.
    """

    source: Literal["kalunga"] = "kalunga"
    subjects: list[Annotated[int, Field(ge=1, le=12, strict=True)]] = Field(list(range(1, 13)), min_length=1)

    folder: ClassVar[str] = "ssvep"
    credit: ClassVar[str] = "the SSVEP exoskeleton data set (Kalunga et al. 2016; CC0)"
    terms: ClassVar[str] = "Openly licensed, under CC0."
    openly_licensed: ClassVar[bool] = True
    how_to_get: ClassVar[str] = "`bcibook data` downloads it from the publisher's repository."

    def subject_ids(self) -> list[str]:
        return [f"subject{number:02d}" for number in self.subjects]

    def names(self, subject: str) -> list[str]:
        """The file of events, and then that of the signal."""
        return sorted(name for name in listed(self.folder) if name.startswith(f"{self.folder}/{subject}/"))

    def load(self, subject: str) -> ImageryRecording:
        self.require(subject)
        self.fetch(subject)
        run = _read(*self.files(subject))
        return ImageryRecording({"flicker": ("13 Hz", "17 Hz", "21 Hz")}, lambda _: [run], 5.0, mains=50.0)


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
