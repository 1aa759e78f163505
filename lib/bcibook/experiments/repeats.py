"""Helpers for repeating an experiment on the ``sessions`` data, where the signal is stronger."""

from dataclasses import replace
from functools import partial

import mne
import numpy as np

from bcibook.errors import NotApplicableError
from bcibook.experiments.registry import experiment
from bcibook.recordings.annotations import marks
from bcibook.recordings.imagery import ImageryRecording

repeat_experiment = partial(experiment, quick={"trials": 0}, thesis={"trials": 1000})
"""``experiment``, for one that has the setting ``trials``. The quick budget leaves it out."""


def first_trials(recording: ImageryRecording, trials: int) -> ImageryRecording:
    """The first ``trials`` of each session, shared among its runs. Zero leaves the experiment out."""
    if not trials:
        raise NotApplicableError(
            "the quick budget does not repeat this on the recordings of several days. The standard budget does"
        )

    def runs(task: str) -> list[mne.io.BaseRaw]:
        whole = recording.runs(task)
        days = np.array(recording.sessions or [0] * len(whole))
        kept = []
        for raw, day in zip(whole, days, strict=True):
            onsets = [mark.onset for mark in marks(raw) if mark.name in recording.tasks[task]]
            count = -(-trials // np.sum(days == day))
            kept.append(raw.copy().crop(0, onsets[count] - 0.01) if len(onsets) > count else raw)
        return kept

    return replace(recording, loader=runs)
