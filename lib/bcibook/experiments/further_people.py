"""Helpers for repeating an experiment on the ``caps`` data, which adds people to an undecided claim.

A repeat keeps the settings of the experiment that it repeats, since the two tables are pooled. It leaves out only rows
that no claim reads.
"""

from functools import partial

from bcibook.errors import NotApplicableError
from bcibook.experiments.registry import experiment
from bcibook.recordings.imagery import ImageryRecording

on_caps = partial(experiment, "caps", quick={"repeat": False})
"""``experiment``, for one that has the setting ``repeat``. The quick budget leaves it out."""


def require_repeat(recording: ImageryRecording, repeat: bool) -> ImageryRecording:
    """The same recording, or ``NotApplicableError`` if the study turns the repeat off."""
    if not repeat:
        raise NotApplicableError("the study does not repeat this on further people. The standard budget does")
    return recording
