"""Timestamps that record when a radio packet arrived. They are right only for each packet's last sample."""

import numpy as np


def packet_ends(t: np.ndarray, period: float) -> np.ndarray | None:
    """The last row of each burst, or None if the stamps do not come in bursts."""
    steps = np.diff(t)
    ends = np.flatnonzero(steps > 1.5 * period)
    return ends if len(ends) >= 4 and np.mean(steps < 0.5 * period) > 0.45 else None


def lost_packets(index: np.ndarray, t: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, float] | None:
    """The samples lost before each row, and the time that a sample takes, if losses are frequent.

    Frequent losses look like a slower clock. The two can be told apart if packets are sent at a fixed period: each wait
    is then a whole number of periods, and the periods with no packet are losses.
    """
    waits, sizes = np.diff(t[ends]), np.diff(index[ends])
    size, period = int(np.median(sizes)), float(np.median(waits / sizes))
    # A period of one unit of the last digit is only the rounding of the stamps.
    if period <= 0 or abs(np.log10(size * period) - round(np.log10(size * period))) < 1e-3:
        return None
    for _ in range(2):
        beats = (waits / period - sizes) / size
        if not (prompt := np.abs(beats) < 0.5).any():
            return None
        period = float(waits[prompt].sum() / sizes[prompt].sum())
    if np.mean(np.abs(beats - np.round(beats)) < 0.25) < 0.9:
        return None
    # A packet that was only late is made up for by the next ones.
    behind = np.maximum(np.minimum.accumulate(np.cumsum(np.round(beats))[::-1])[::-1], 0)
    missed = np.diff(behind, prepend=0)
    if np.count_nonzero(missed) < max(3, 0.005 * len(missed)) or np.mean(missed > 0) > 0.35:
        return None
    lost = np.zeros(len(t))
    lost[ends[:-1] + 1] = missed * size
    return lost, period


def evenly_spread(lost: np.ndarray) -> bool:
    """Whether losses are evenly spaced, as the apparent ones are where a computer's timer is coarse."""
    return bool(np.ptp(np.cumsum(lost - lost.mean())) < 2.5 * lost[lost > 0].min())
