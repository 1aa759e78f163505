"""Trials that were saved already cut, laid end to end so that they read as one recording."""

from collections.abc import Mapping, Sequence

import numpy as np

from bcibook.recordings.annotations import BOUNDARY
from bcibook.recordings.intake.signals import Event
from bcibook.recordings.intake.triggers import code_name

_MOST_VALUES = 64


def join_trials(
    trials: Sequence[np.ndarray], names: Sequence[str], lead: int
) -> tuple[np.ndarray, list[Event]]:
    """(channels, samples), with a boundary at each join and an event ``lead`` samples into each trial."""
    events, first = [], 0
    for trial, name in zip(trials, names, strict=True):
        events += [Event(first, 0, BOUNDARY)] if first else []
        events.append(Event(first + lead, trial.shape[1] - lead, name))
        first += trial.shape[1]
    return np.concatenate(trials, axis=1, dtype=float), events


def column_events(cues: Sequence[Event], columns: Mapping[str, Sequence[object]]) -> list[Event]:
    """Each cue once more, as in "hand/left", for every column that sorts the trials into a few classes."""
    events = []
    for column, cells in columns.items():
        values = [code_name(cell) if np.isscalar(cell) and cell == cell else "" for cell in cells]
        filled = list(filter(None, values))
        if len(set(values)) > 1 and len(set(filled)) <= min(_MOST_VALUES, len(filled) / 2):
            events += [
                Event(cue.first, cue.length, f"{column}/{value}")
                for cue, value in zip(cues, values, strict=True)
                if value
            ]
    return events
