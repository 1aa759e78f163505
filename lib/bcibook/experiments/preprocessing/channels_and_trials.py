"""The channels and trials on which the chapter and its experiments work."""

from collections.abc import Sequence

import numpy as np

from bcibook.electrodes import KOLODZIEJ_EIGHT, placed_channels
from bcibook.errors import NotApplicableError
from bcibook.methods.preprocessing.artifacts import flat_channels
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.trials import Trials


def live_channels(recording: ImageryRecording) -> list[str]:
    """The channels that are flat in no run."""
    names = recording.ch_names
    runs = [raw for task in recording.tasks for raw in recording.runs(task)]
    flat = np.any([flat_channels(raw.get_data(picks=names)) for raw in runs], axis=0)
    if flat.all():
        raise NotApplicableError("every channel is flat in at least one run")
    return [name for name, dead in zip(names, flat, strict=True) if not dead]


nearest = placed_channels
"""The name under which a released notebook imports it."""


def montages(names: Sequence[str]) -> dict[str, list[str]]:
    """All channels; then, if that is fewer, those nearest Kołodziej's eight and those nearest C3 and C4."""
    fewer = {"eight": placed_channels(KOLODZIEJ_EIGHT, names), "two": placed_channels(["C3", "C4"], names)}
    return {"all": list(names)} | {key: few for key, few in fewer.items() if 0 < len(few) < len(names)}


def balance_rest(trials: Trials) -> Trials:
    """Thin the rest trials evenly to the size of the other classes, or always saying "rest" would pay."""
    resting = np.flatnonzero(trials.labels == REST)
    if not len(resting):
        return trials
    size = min(round((len(trials) - len(resting)) / (len(trials.classes) - 1)), len(resting))
    keep = trials.labels != REST
    keep[resting[np.linspace(0, len(resting) - 1, size).round().astype(int)]] = True
    return trials[keep]
