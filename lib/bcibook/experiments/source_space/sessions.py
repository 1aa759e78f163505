"""The choice of a frequency and an interval, on the recordings of several days."""

from collections.abc import Mapping

import pandas as pd
from pydantic import NonNegativeInt

from bcibook.experiments.repeats import first_trials, repeat_experiment
from bcibook.experiments.source_space.calibration import learning_table
from bcibook.experiments.source_space.headset import tree_intervals, tree_settings
from bcibook.experiments.source_space.personal import tree_personal
from bcibook.experiments.source_space.thesis_setup import as_headset
from bcibook.recordings.imagery import ImageryRecording

_SHUFFLES = 5


@repeat_experiment("sessions")
def tree_settings_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 60
) -> pd.DataFrame:
    """``tree_settings``."""
    return tree_settings(first_trials(recording, trials), seed, shuffles=_SHUFFLES)


@repeat_experiment("sessions")
def tree_intervals_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 60
) -> pd.DataFrame:
    """``tree_intervals``, tested on another day."""
    return tree_intervals(first_trials(recording, trials), seed, shuffles=_SHUFFLES)


@repeat_experiment("sessions")
def tree_learning_curve_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 60
) -> pd.DataFrame:
    """``tree_learning_curve`` for the trees alone, up to the thesis's 160 trials, tested on another day."""
    return learning_table(as_headset(first_trials(recording, trials)), seed, (5, 20, 80), _SHUFFLES)


@repeat_experiment(None, cohorts=["sessions"])
def tree_personal_sessions(
    seed: int, sessions: Mapping[str, ImageryRecording], *, trials: NonNegativeInt = 60
) -> pd.DataFrame:
    """``tree_personal``, tested on another day."""
    people = {name: first_trials(recording, trials) for name, recording in sessions.items()}
    return tree_personal(seed, people, shuffles=_SHUFFLES)
