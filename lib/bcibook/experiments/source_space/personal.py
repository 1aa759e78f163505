"""Whether a person's own frequency and interval are worth more than other people's."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import leak_free_folds, shuffle_by_trial
from bcibook.experiments.registry import experiment
from bcibook.experiments.source_space.thesis_setup import as_headset
from bcibook.experiments.source_space.variants import Variant, in_sample
from bcibook.methods.source_space.tree_classifier import is_correct
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.trials import Trials


@experiment(None, cohorts=["imagery"])
def tree_personal(
    seed: int, imagery: Mapping[str, ImageryRecording], *, shuffles: PositiveInt = 20
) -> pd.DataFrame:
    """Accuracy with one's own best setting, and with the setting that is best on average for everyone else."""
    people: dict[str, tuple[Trials, str]] = {}
    for subject in imagery:
        try:
            headset = as_headset(imagery[subject])
        except NotApplicableError:
            continue  # the per-subject tables name them, with the reason
        # Only the balances are kept, so memory does not grow with the recordings.
        people[subject] = (
            headset.trials.with_data(headset.classifier().balances(headset.power())),
            headset.left,
        )
    if len(people) < 2:
        raise NotApplicableError(
            "comparing people's settings needs two or more with left and right hand trials"
        )
    shared = min(trials.data.shape[2] for trials, _ in people.values())

    rows = []
    for shuffle in range(shuffles + 1):
        labels, grids = "shuffled" if shuffle else "real", {}
        for number, (subject, (trials, left)) in enumerate(people.items()):
            if shuffle:
                trials = replace(trials, labels=shuffle_by_trial(trials, seed + number * shuffles + shuffle))
            own, is_left = Variant("own", "thesis", trials.data[..., :shared]), trials.labels == left
            grids[subject] = is_correct(own.balances, is_left).mean(axis=0)
            ways = {"as_published": in_sample(np.arange(len(trials))), "leak_free": leak_free_folds(trials)}
            rows += [
                (subject, "own", way, labels, own.score(is_left, folds)[0]) for way, folds in ways.items()
            ]
        total = np.sum(list(grids.values()), axis=0)
        for subject, grid in grids.items():
            borrowed = grid.flat[
                np.round(total - grid, 9).argmax()
            ]  # rounding keeps one's own score out of ties
            rows += [(subject, "borrowed", way, labels, borrowed) for way in ways]
    keys = ["subject", "setting", "protocol", "labels"]
    return pd.DataFrame(rows, columns=[*keys, "accuracy"]).groupby(keys, as_index=False, sort=False).mean()
