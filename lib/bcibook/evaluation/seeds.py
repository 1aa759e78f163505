"""The part of an interval that comes from the randomness of training.

Where each person has a model and a seed of their own, the spread between people includes it. Where one model is tested
on many people or trials, its luck is common to them all, and shows only between repeats from other seeds.
"""

import numpy as np
import pandas as pd
from scipy import special

from bcibook.evaluation.intervals import Estimate


def seed_margin(by_seed: pd.DataFrame) -> float:
    """Half the width of a 95 % interval for what the seeds add to the mean of (units, seeds); infinite with one seed.

    Units and seeds are crossed random effects. A seed's mean also varies through the noise in its cells, which the
    interval over units already has, so that share is taken off.
    """
    x = by_seed.dropna().to_numpy(float)
    units, seeds = x.shape
    if seeds < 2 or not units:
        return np.inf
    residuals = x - x.mean(axis=0) - x.mean(axis=1, keepdims=True) + x.mean()
    noise = np.sum(residuals**2) / max((units - 1) * (seeds - 1), 1)
    variance = max(x.mean(axis=0).var(ddof=1) - noise / units, 0)
    return float(special.stdtrit(seeds - 1, 0.975) * np.sqrt(variance / seeds))


def widened(estimate: Estimate, margin: float) -> Estimate:
    """``estimate`` with an independent error of this margin added to each side, in quadrature."""
    if not margin:
        return estimate
    below, above = np.hypot([estimate.value - estimate.low, estimate.high - estimate.value], margin)
    return estimate._replace(low=float(estimate.value - below), high=float(estimate.value + above))
