"""FIF, MNE's own format, in which it saves recordings, epochs and much else."""

import gzip
import struct
from pathlib import Path

import mne
import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.formats.parsing import parsed_by
from bcibook.recordings.formats.through_mne import from_epochs, from_raw
from bcibook.recordings.intake.signals import Signals

# Keyed by what mne.what returns. It returns "proj" for any truncated file.
_CONTENTS = {
    "evoked": "averages",
    "ica": "an ICA decomposition",
    "events": "a list of events",
    "cov": "a covariance matrix",
    "forward": "a forward solution",
    "inverse": "an inverse operator",
    "src": "a source space",
    "bem solution": "a head model",
    "bem surfaces": "a head model",
    "transform": "a transform of coordinates",
    "fiducials": "positions on the head",
}


def read_fif(path: Path) -> Signals:
    """Read a continuous recording or epochs, whatever the file is called, with its types and bad channels."""
    _require_an_end(path)
    with parsed_by("MNE"):
        try:
            held = mne.io.read_raw_fif(path)
        except ValueError:
            if (what := mne.what(path)) in _CONTENTS:
                raise RecordingError(
                    f"It holds {_CONTENTS[what]}. Give the continuous recording, or its epochs, instead."
                ) from None
            if what != "epochs":
                raise
            held = mne.read_epochs(path, proj=False, preload=False)
    if isinstance(held, mne.BaseEpochs):
        return from_epochs(held, "FIF", "V", 1.0, typed=True)
    count = len(held.ch_names)
    return from_raw(held, "FIF", ["V"] * count, np.ones(count), typed=True)


def _require_an_end(path: Path) -> None:
    """Refuse a file whose tags point to each other in a loop, which MNE would follow for ever."""
    with parsed_by("gzip"), (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
        seen = {place := 0}
        while file.seek(place) == place and len(tag := file.read(16)) == 16:
            size, following = struct.unpack(">8xii", tag)
            if following < 0:
                return
            if (place := following or place + 16 + size) in seen or place < 0:
                raise RecordingError(
                    "It is damaged: its parts lead round in a circle. Copy or export it again."
                )
            seen.add(place)
