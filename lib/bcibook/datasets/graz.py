"""BCI Competition II, data set III: one person, C3, Cz and C4, left or right hand."""

from typing import ClassVar, Literal

import numpy as np
from scipy.io import loadmat

from bcibook.datasets.public import ACCEPT_TERMS, Edition, PublicSource
from bcibook.paths import find_data
from bcibook.recordings.trials import Trials

_SFREQ, _CUE = 128.0, 3.0
_COPY = "graz/BCIcomp2dataset3.mat"
_OFFICIAL = ("graz/dataset_BCIcomp1.mat", "graz/labels_data_set_iii.mat")


class Graz(PublicSource):
    """The Graz set of left and right hand imagery.

    Loads as ``Trials`` from 3 s before the cue, in the amplifier's own units.
    Run 0 is the competition's training half and run 1 its test half. ``edition`` chooses between the two official
    files and the widespread copy ``BCIcomp2dataset3.mat``. Without it, the copy is read unless only official files
    are present.
    """

    source: Literal["graz"] = "graz"
    edition: Edition | None = None

    folder: ClassVar[str] = "graz"
    credit: ClassVar[str] = "BCI Competition II, data set III (Graz University of Technology)"
    terms: ClassVar[str] = "The terms of BCI Competition II apply; read them at bbci.de."
    how_to_get: ClassVar[str] = (
        f"{ACCEPT_TERMS} downloads a third party's copy. For the official files (`edition: official`), put data set "
        "III's dataset_BCIcomp1.mat and labels_data_set_iii.mat from bbci.de in graz/ under BCIBOOK_DATA or data/."
    )

    def subject_ids(self) -> list[str]:
        return ["graz"]

    def names(self, subject: str) -> list[str]:
        if self.edition:
            official = self.edition == "official"
        else:
            official = find_data(*_OFFICIAL).exists() and not find_data(_COPY).exists()
        return list(_OFFICIAL) if official else [_COPY]

    def load(self, subject: str = "graz") -> Trials:
        self.fetch(subject)
        paths = self.files(subject)
        with self._reading_matlab(*paths):
            held = {name: value for path in paths for name, value in loadmat(path).items()}
            if len(paths) == 1:
                x, y, n_train = held["X"], held["y"].ravel(), held["y"].size // 2
            else:
                x = np.concatenate([held["x_train"], held["x_test"]], axis=2)
                y, n_train = np.r_[held["y_train"].ravel(), held["y_test"].ravel()], held["y_train"].size
            if x.shape[1:] != (3, len(y)) or set(y) != {1, 2} or not np.isfinite(x).all():
                raise ValueError("expected finite samples x 3 channels x trials, labelled 1 and 2")
        number = np.arange(len(y))
        return Trials(
            data=np.ascontiguousarray(x.T, dtype=float),
            labels=np.where(y == 1, "left", "right"),
            run=(number >= n_train).astype(int),
            trial=number,
            start=np.full(len(y), -_CUE),
            sfreq=_SFREQ,
            ch_names=["C3", "Cz", "C4"],
        )
