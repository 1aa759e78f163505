"""Finding channels that reveal the class by themselves, as a marker or a motion sensor that is read as EEG does."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import special

from bcibook.wording import shortlist

TOO_GOOD = "An accuracy may be too good to come from the brain."
"""Ends each note that casts doubt on an accuracy."""


def is_leak_warning(note: str) -> bool:
    """Whether a note gives a reason, other than the brain, why the classes can be told apart."""
    return TOO_GOOD in note or "confounded" in note


def channel_summaries(epoch: np.ndarray) -> np.ndarray:
    """(channels, 3) from (channels, samples): the mean, the farthest peak, and the usual size."""
    ordered = np.sort(epoch)
    low, first, middle, third, high = ordered[:, np.linspace(0, epoch.shape[1] - 1, 5).astype(int)].T
    peak = np.where(high - middle > middle - low, high, low) - middle
    return np.column_stack([epoch.mean(axis=1), peak, third - first])


def leaking_channel_warnings(summary: np.ndarray, labels: np.ndarray, names: Sequence[str]) -> list[str]:
    """A warning on the channels whose ``channel_summaries`` separate two classes better than any brain rhythm would."""
    found = np.zeros(len(names), bool)
    for one, other in combinations(np.unique(labels), 2):
        a, b = summary[labels == one], summary[labels == other]
        # With so few trials, chance alone would sometimes separate the classes.
        if special.comb(len(a) + len(b), len(a)) < 2000 * len(names):
            continue
        (low_a, mid_a, high_a), (low_b, mid_b, high_b) = (
            np.quantile(x, [0.05, 0.5, 0.95], axis=0) for x in (a, b)
        )
        apart = np.maximum(low_a - high_b, low_b - high_a) > 0.2 * np.abs(mid_a - mid_b)
        pulsed = np.maximum(
            np.abs(mid_a[:, 1]) / (mid_a[:, 2] + 1e-30), np.abs(mid_b[:, 1]) / (mid_b[:, 2] + 1e-30)
        )
        sizes = np.sort([mid_a[:, 2], mid_b[:, 2]], axis=0)
        shifted = np.abs(mid_a[:, 0] - mid_b[:, 0]) > sizes[0]
        found |= (
            (apart[:, 0] & shifted) | (apart[:, 1] & (pulsed > 8)) | (apart[:, 2] & (sizes[1] > 5 * sizes[0]))
        )
    if not found.any():
        return []
    return [
        f"The level or size of {shortlist(np.array(names)[found])} alone tells the class of nearly every trial, as a "
        f"marker, a motion sensor or a muscle would. If it is no electrode, leave it out with --channels. {TOO_GOOD}"
    ]
