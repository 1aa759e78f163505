"""Three or more equally frequent classes, as the theses had, from recordings with two classes and rest."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from bcibook.errors import NotApplicableError
from bcibook.experiments.classification.thesis_protocol import require_enough_trials
from bcibook.recordings.imagery import REST
from bcibook.recordings.trials import Trials


def with_rest(cut: Callable[..., Trials]) -> Trials:
    """The trials that ``cut`` gives, with as many of rest as of an average class, if the recording has enough."""
    trials = require_enough_trials(cut())
    with suppress(NotApplicableError):
        return thinned(require_enough_trials(cut(rest=True)), REST, round(len(trials) / len(trials.classes)))
    return trials


def thinned(trials: Trials, name: str, most: int) -> Trials:
    """Keep at most so many trials of one class, spread evenly over the recording."""
    own = np.flatnonzero(trials.labels == name)
    kept = own[np.linspace(0, len(own) - 1, min(most, len(own))).round().astype(int)]
    return trials[np.union1d(kept, np.flatnonzero(trials.labels != name))]
