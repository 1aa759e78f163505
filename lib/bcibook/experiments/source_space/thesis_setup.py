"""Fit any imagery recording to the thesis's set-up: the two hands, and a headset that misses the motor strip."""

import re
from dataclasses import dataclass

import numpy as np

from bcibook.errors import NotApplicableError
from bcibook.methods.source_space import head_model as head
from bcibook.methods.source_space.inverse import thesis_inverse
from bcibook.methods.source_space.tree_classifier import (
    FRAME,
    SpanningTreeClassifier,
    frame_spectra,
    thesis_intervals,
)
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import has_position, positions
from bcibook.recordings.trials import Trials

FREQUENCIES = (12, 20, 22)
"""The thesis's three frequencies, in hertz."""


@dataclass(frozen=True)
class Headset:
    """Unfiltered trials of the two hands on the channels nearest to the thesis's, and where those lie."""

    trials: Trials
    electrodes: np.ndarray
    left: str
    task: str

    @property
    def motor_strip(self) -> bool:
        """Whether the recording left no choice but to use channels over the motor strip."""
        return any(map(_on_motor_strip, self.trials.ch_names))

    @property
    def is_left(self) -> np.ndarray:
        """Whether each trial is of the left hand."""
        return self.trials.labels == self.left

    def power(self) -> np.ndarray:
        """(trials, frequencies, frames, channels) at the thesis's frequencies."""
        return np.abs(frame_spectra(self.trials.data, self.trials.sfreq, FREQUENCIES)) ** 2

    def classifier(self) -> SpanningTreeClassifier:
        """The thesis's method for these electrodes."""
        return SpanningTreeClassifier(thesis_inverse(self.electrodes), left=self.left)


def as_headset(recording: ImageryRecording) -> Headset:
    """Keep the 14 Emotiv sites; failing that, the channels off the motor strip; failing that, all with a position."""
    task, left, right = _hands(recording)
    placed = [name for name in recording.ch_names if has_position(name)]
    if set(head.EMOTIV) <= set(placed):
        names, electrodes = head.EMOTIV, head.thesis_electrodes(head.EMOTIV)
    else:
        off_strip = [name for name in placed if not _on_motor_strip(name)]
        names = off_strip if _spans_the_head(off_strip) else placed
        if not _spans_the_head(names):
            raise NotApplicableError(
                "source space needs three or more 10-05 sites, on both sides of the head"
            )
        electrodes = positions(names)
    trials = recording.trials(task, 0, min(recording.duration, 12 * FRAME), channels=names)
    thesis_intervals(
        trials.data.shape[-1] // round(FRAME * trials.sfreq)
    )  # refuses trials that are too short
    return Headset(trials[np.isin(trials.labels, [left, right])], electrodes, left, task)


def _hands(recording: ImageryRecording) -> tuple[str, str, str]:
    """The first task with a class for each hand, and the names of those classes."""
    for task, classes in recording.tasks.items():
        upper = [name for name in classes if not re.search("foot|feet|leg", name, re.IGNORECASE)]
        left, right = ([name for name in upper if side in name.lower()] for side in ("left", "right"))
        if left and right and left[0] != right[0]:
            return task, left[0], right[0]
    raise NotApplicableError(
        "the sign rule needs the two hands: classes with 'left' and 'right' in their names"
    )


def _on_motor_strip(name: str) -> bool:
    return bool(re.fullmatch(r"(FC|FCC|C|CCP|CP)[z1-4]h?", name))


def _spans_the_head(names: list[str]) -> bool:
    return len(names) >= 3 and positions(names)[:, 0].min() < -0.01 < 0.01 < positions(names)[:, 0].max()
