"""Trial accumulation (Sonkin 2016): sum several trials of one class before taking features."""

import numpy as np


def sum_trials(x: np.ndarray, y: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    """Replace each trial of ``x`` by the sum of ``k`` trials of its class, drawn with replacement.

    All channels share a draw, and ``k=1`` leaves the trials as they are. Call it on training and test
    trials separately, or the same trial ends up in sums on both sides.
    """
    if k < 1:
        raise ValueError(f"A sum needs at least one trial, not {k}.")
    if len(x) != len(y):
        raise ValueError(f"There are {len(x)} trials but {len(y)} labels.")
    sums = np.array(x, float)
    if k > 1:
        for label in np.unique(y):
            pool = np.flatnonzero(y == label)
            sums[pool] = x[rng.choice(pool, (len(pool), k))].sum(axis=1)
    return sums
