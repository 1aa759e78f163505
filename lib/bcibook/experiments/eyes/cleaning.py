"""The trials of the two hands, with the eyes or the sight of the cue taken out in one of several ways."""

import numpy as np

from bcibook.errors import NotApplicableError
from bcibook.experiments.live.hands import hand_trials
from bcibook.methods.eyes.regression import regress_out
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.trials import Trials, require_channels

EYES, VISUAL = ("F7", "F8"), ("O1", "O2")
"""The sites beside the eyes, and those over the visual cortex; the left one first."""

AS_RECORDED, WITHOUT_EYES, LATER = "as recorded", "eyes regressed out", "a second later"
CONTROLS = (AS_RECORDED, WITHOUT_EYES, LATER, "O1 and O2 regressed out")

_GLANCES, _RHYTHMS = (1.0, 5.0), (8.0, 30.0)


def mirror_site(name: str) -> str:
    """The site opposite on the head: C4 for C3, and C3 for C4. One on the midline is its own."""
    row = name.rstrip("0123456789")
    number = int(name.removeprefix(row) or 0)
    return f"{row}{number + 1 if number % 2 else number - 1}" if number else name


def start_of(control: str) -> float:
    """The seconds from the cue to the first sample that a pipeline may use."""
    return 1.0 if control == LATER else 0.0


def cleaned_trials(recording: ImageryRecording, control: str, tmin: float | None = None) -> Trials:
    """Unfiltered trials from ``tmin``, which by default is the control's start, to the end of the imagery.

    A regression is fitted to each whole run, without labels, and the two channels that it used are dropped.
    """
    span = start_of(control) if tmin is None else tmin, recording.duration
    if control == LATER and recording.duration < 3:
        raise NotApplicableError("a later start needs trials of three seconds or more")
    if control in (AS_RECORDED, LATER):
        return hand_trials(recording, *span)
    names, of_eyes = recording.ch_names, control == WITHOUT_EYES
    used = require_channels(EYES if of_eyes else VISUAL, names)
    left, right = (names.index(name) for name in used)

    def prepare(x: np.ndarray) -> np.ndarray:
        if of_eyes:
            return regress_out(x, x[[left]] - x[[right]], recording.sfreq, _GLANCES)
        return regress_out(x, x[[left, right]], recording.sfreq, _RHYTHMS)

    trials = hand_trials(recording, *span, prepare=prepare)
    return trials.pick(name for name in trials.ch_names if name not in used)
