"""BCI Competition IV, data set 2b, as cut trials: nine people, five days each, left or right hand."""

from pathlib import Path
from typing import Annotated, ClassVar, Literal

import mne
import numpy as np
from pydantic import Field
from scipy.io import loadmat

from bcibook.datasets.public import ACCEPT_TERMS, PublicSource
from bcibook.recordings.annotations import BOUNDARY
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import make_info

_SFREQ, _SAMPLES = 250.0, 1000
_PADDING = 125
_CLASSES = ("left", "right")


class Graz2b(PublicSource):
    """A widespread re-save of Graz set 2b, with one MATLAB file a session, named as in ``B0304E.mat``.

    Subjects are named B01 to B09, and each session loads as one run of bipolar C3, Cz and C4. The files hold the
    four seconds after each cue, already band-passed to about 6-25 Hz and in shuffled order. So there is no rest, no
    slow wave, and no order of time within a day. For the official files use ``source: moabb``.
    """

    source: Literal["graz_2b"] = "graz_2b"
    subjects: list[Annotated[int, Field(ge=1, le=9, strict=True)]] = Field(
        default=list(range(1, 10)), min_length=1
    )

    folder: ClassVar[str] = "graz-2b"
    credit: ClassVar[str] = "BCI Competition IV, data set 2b (Leeb et al. 2007; CC BY-ND)"
    terms: ClassVar[str] = (
        "The official files of BCI Competition IV are under CC BY-ND; these are a third party's filtered re-save."
    )
    how_to_get: ClassVar[str] = (
        f"{ACCEPT_TERMS} downloads B0101T.mat to B0905E.mat into graz-2b/. Or have MOABB fetch "
        "the official files with `sessions: {source: moabb, dataset: BNCI2014_004, subjects: [1, 2, 3]}`."
    )

    def subject_ids(self) -> list[str]:
        return [f"B{number:02d}" for number in self.subjects]

    def names(self, subject: str) -> list[str]:
        return [f"{self.folder}/{subject}{day:02d}{use}.mat" for day, use in enumerate("TTTEE", 1)]

    def load(self, subject: str) -> ImageryRecording:
        self.fetch(subject)
        runs = list(map(self._read, self.files(subject)))
        return ImageryRecording(
            {"left_right": _CLASSES}, lambda task: runs, _SAMPLES / _SFREQ, 50.0, sessions=range(5)
        )

    def _read(self, path: Path) -> mne.io.BaseRaw:
        with self._reading_matlab(path):
            held = loadmat(path)
            x, y = np.asarray(held["data"], float).T, held["label"].ravel()
            if x.shape != (len(y), 3, _SAMPLES) or set(y) != {1, 2} or not np.isfinite(x).all():
                raise ValueError(
                    f"expected {_SAMPLES} finite samples x 3 channels x trials, labelled 1 and 2"
                )
        # Each trial is set between its own mirror images, so that a filter settles on it and not on its neighbour.
        padded = np.pad(x, [(0, 0), (0, 0), (_PADDING, _PADDING)], "reflect", reflect_type="odd")
        raw = mne.io.RawArray(
            1e-6 * np.hstack(list(padded)), make_info(["C3", "Cz", "C4"], _SFREQ), verbose="error"
        )
        onsets = (_PADDING + padded.shape[-1] * np.arange(len(y))) / _SFREQ
        notes = mne.Annotations(onsets, _SAMPLES / _SFREQ, [_CLASSES[int(code) - 1] for code in y])
        for edge in (onsets - _PADDING / _SFREQ, onsets + _SAMPLES / _SFREQ):
            notes.append(edge, _PADDING / _SFREQ, BOUNDARY)
        return raw.set_annotations(notes, verbose="error")
