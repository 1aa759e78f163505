"""How many trials lie behind a figure, and the narrowest interval that so few allow.

Student's interval knows only how far the units differ. A few people with a few trials each can agree by luck, and it
then has little width or none.
"""

import numpy as np
import pandas as pd

from bcibook.evaluation.intervals import Estimate, wilson

SINGLE_TRIALS = ("trial", "selection")
"""The columns that name one trial."""

ASSUMED_TRIALS = 10
"""What each of several equal shares is taken to rest on, if its table does not say."""


def trials_by_person(rows: pd.DataFrame) -> tuple[pd.Series, str] | None:
    """Each person's count of independent trials or blocks, and the word for them; None if the rows do not say.

    A selection counts once, however often it is tried.
    """
    if own := [column for column in SINGLE_TRIALS if column in rows]:
        return rows.drop_duplicates(["subject", *own]).groupby("subject").size(), own[-1]
    for column in (one for one in ("n_blocks", "n_tested", "n_trials") if one in rows):
        tasks = rows.groupby(["subject", "task"] if "task" in rows else "subject")[column].min()
        if ((counts := tasks.groupby("subject").sum()) > 0).all():
            return counts, "block" if column == "n_blocks" else "trial"
    return None


def pooled(counts: pd.Series) -> int:
    """The number of trials that a mean is worth if people weigh equally in it, whatever their counts."""
    return max(int(len(counts) ** 2 / (1 / counts).sum() + 1e-9), 1)


def has_no_spread(values: pd.Series) -> bool:
    """Whether the values are equal, to the eight digits that a table keeps."""
    return bool(np.ptp(values) <= 1e-7 * values.abs().max() + 1e-12)


def share_of(share: float, trials: int) -> Estimate:
    """Wilson's interval for a mean score.

    A trial's score lies between 0 and 1, so its variance is at most that of a coin with the same mean, however many
    windows or methods it averages. The interval is therefore on the safe side.
    """
    return wilson(float(np.clip(share, 0, 1)) * trials, trials)


def gap_of(gap: float, trials: int) -> Estimate:
    """The narrowest interval that a difference of ``gap`` between two shares of these trials can have."""
    least = share_of(abs(gap), trials)
    half = max(least.high - least.value, least.value - least.low)
    return Estimate(gap, gap - half, gap + half, trials)


def at_least(estimate: Estimate, narrowest: Estimate) -> Estimate:
    """``estimate``, widened where it reaches less far from its value than ``narrowest`` does from its own."""
    low, high = (estimate.value + end - narrowest.value for end in (narrowest.low, narrowest.high))
    return estimate._replace(low=min(estimate.low, low), high=max(estimate.high, high))
