"""Estimates with 95 % intervals. The units counted are subjects or trials, never overlapping windows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special


class Estimate(NamedTuple):
    """A value and its 95 % interval, which is infinite when one unit cannot give one."""

    value: float
    low: float
    high: float
    n: int

    def __format__(self, spec: str) -> str:
        """``f"{estimate:.0%}"`` gives "68% (55% to 81%)".

        A value that rounds to zero loses its minus sign. A bound keeps it, since that says whether zero is excluded.
        """
        spec = spec or ".3g"
        shown = self.value if format(self.value, spec).strip("+-0.%") else 0.0
        value, low, high = (format(number, spec).replace("-", "−") for number in (shown, self.low, self.high))
        return f"{value} ({low} to {high})" if np.isfinite(self.low) and self.low < self.high else value

    def clip(self, low: float = 0.0, high: float = 1.0) -> "Estimate":
        """Cut the interval at the limits of what is possible, by default those of an accuracy."""
        if not np.isfinite(self.low):
            return self
        return self._replace(low=max(self.low, low), high=min(self.high, high))


def mean_interval(values: ArrayLike) -> Estimate:
    """The mean of one value a unit, with Student's interval.

    With five subjects a percentile bootstrap covers the truth far less often than it says; this does not.
    """
    x = np.asarray(values, float).ravel()
    if len(x) < 2:
        return Estimate(float(x[0]) if len(x) else np.nan, -np.inf, np.inf, len(x))
    half = special.stdtrit(len(x) - 1, 0.975) * x.std(ddof=1) / np.sqrt(len(x))
    return Estimate(float(x.mean()), float(x.mean() - half), float(x.mean() + half), len(x))


def bounded_interval(values: ArrayLike, low: float = 0.0, high: float = 1.0) -> Estimate:
    """The mean of values between two bounds, with an interval that stays between them.

    Student's interval is formed on the logit scale, so near a bound it is short on that side and long on the other.
    """
    plain = mean_interval(values)
    share = (plain.value - low) / (high - low)
    if not (np.isfinite(plain.low) and 0 < share < 1):
        return plain.clip(low, high)
    half = (plain.high - plain.value) / (high - low) / (share * (1 - share))
    ends = low + (high - low) * special.expit(special.logit(share) + np.array([-half, half]))
    return plain._replace(low=float(ends[0]), high=float(ends[1]))


def units_needed(distance: float, spread: float) -> float:
    """How many units give Student's interval 80 % power to exclude a limit that is ``distance`` from the truth.

    ``spread`` is the standard deviation between units. Beyond ten thousand the answer is infinity.
    """
    n = np.arange(2, 10_001)
    enough = (special.stdtrit(n - 1, 0.975) + special.stdtrit(n - 1, 0.8)) * spread < distance * np.sqrt(n)
    return float(n[enough.argmax()]) if enough.any() else np.inf


def wilson(correct: float, n: int) -> Estimate:
    """The share of ``n`` independent trials that were right, with Wilson's score interval."""
    if not 0 <= correct <= n or n < 1:
        raise ValueError(f"Need 0 <= correct <= n and at least one trial, not {correct} of {n}.")
    p, z = correct / n, special.ndtri(0.975)
    centre = (p + z**2 / (2 * n)) / (1 + z**2 / n)
    half = z * np.sqrt(p * (1 - p) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    return Estimate(float(p), float(np.clip(centre - half, 0, p)), float(np.clip(centre + half, p, 1)), n)


def bits_per_minute(accuracy: ArrayLike, n_classes: int, seconds: ArrayLike) -> np.ndarray:
    """Wolpaw's information transfer rate for one decision every ``seconds``; zero at or below chance."""
    p = np.clip(np.asarray(accuracy, float), 1 / n_classes, 1)
    nats = np.log(n_classes) + special.xlogy(p, p) + special.xlogy(1 - p, (1 - p) / (n_classes - 1))
    return 60 * np.maximum(nats, 0) / np.log(2) / np.asarray(seconds, float)
