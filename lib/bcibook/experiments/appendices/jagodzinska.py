"""Jagodzińska-Szymańska's (2019) confusion matrices, for each frequency and interval."""

from itertools import product

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from bcibook.datasets.idiap import IdiapRecording
from bcibook.evaluation.protocols import shuffle_by_trial, trial_folds
from bcibook.experiments.registry import experiment
from bcibook.experiments.source_space.idiap import _as_headset as stretches_as_headset
from bcibook.experiments.source_space.thesis_setup import FREQUENCIES, Headset, as_headset
from bcibook.methods.source_space.tree_classifier import thesis_intervals
from bcibook.recordings.imagery import ImageryRecording

_TABULATED, _LAST_FRAME = (12, 20), 10
_PARTS = 4  # she calibrates on 160 of 650 measurements


@experiment("imagery")
def tree_confusions(recording: ImageryRecording, seed: int, *, shuffles: PositiveInt = 10) -> pd.DataFrame:
    """Tables 1-16: how many trials of each hand go to each, as in ``left_as_right``, or are ``undecided``.

    The ``part`` "calibration" is the first quarter of each hand's trials, and "test" is the rest. Nothing is fitted, so
    there is one protocol. ``shuffle`` numbers the shuffles of the labels, and is 0 for the real ones.
    """
    return _confusions(as_headset(recording), seed, shuffles)


@experiment("caps")
def tree_confusions_caps(
    recording: ImageryRecording, seed: int, *, shuffles: PositiveInt = 10
) -> pd.DataFrame:
    """``tree_confusions``, on further people."""
    return _confusions(as_headset(recording), seed, shuffles)


@experiment("idiap")
def tree_confusions_idiap(
    recording: IdiapRecording, seed: int, *, shuffles: PositiveInt = 10
) -> pd.DataFrame:
    """``tree_confusions``, on stretches that are long enough for her last interval."""
    return _confusions(stretches_as_headset(recording), seed, shuffles)


def _confusions(headset: Headset, seed: int, shuffles: int) -> pd.DataFrame:
    trials, power, rows = headset.trials, headset.power()[:, :, :_LAST_FRAME], []
    balances, intervals = headset.classifier().balances(power), thesis_intervals(power.shape[2])
    test, calibration = trial_folds(trials, _PARTS)[0]
    for (part, own), shuffle in product(
        {"calibration": calibration, "test": test}.items(), range(shuffles + 1)
    ):
        labels = shuffle_by_trial(trials[own], seed + shuffle) if shuffle else trials.labels[own]
        truth = {"left": labels == headset.left, "right": labels != headset.left}
        for frequency, (i, (first, last)) in product(_TABULATED, enumerate(intervals)):
            balance = balances[own, FREQUENCIES.index(frequency), i]
            said = {"left": balance > 0, "right": balance <= 0}
            rows.append(
                {"part": part, "frequency": frequency, "interval": f"{first}-{last}"}
                | {"labels": "shuffled" if shuffle else "real", "shuffle": shuffle}
                | {f"{a}_as_{b}": int(np.sum(truth[a] & said[b])) for a, b in product(truth, said)}
                | {"undecided": int(np.isnan(balance).sum()), "n_trials": len(own)}
            )
    return pd.DataFrame(rows).assign(motor_strip=headset.motor_strip)
