"""Which trials hold the same signal: copies of one trial, or windows that were cut from one stretch.

Each trial is whitened and reduced to the signs of its samples, which no offset or gain changes. Short patterns of
those signs are sorted, and two trials that show the same one are compared at that lag. So the cost is that of
sorting the samples, and not that of trying every pair of trials at every lag.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

MOST_CHANNELS = 8
"""The most channels that are searched, so that the signs of one sample fill a byte."""

_RATE, _ORDER = 128, 6
"""The whitening filter has this many taps, spaced as at this rate."""
_LEAST_SHARE, _LEAST_SAMPLES = 0.1, 12
_AGREEMENT = 0.74
"""The share of signs that must agree. An artifact that every trial has fills too few samples to reach it."""
_LIKENESS, _SURPRISE = 0.7, 30
"""The least correlation, and minus the logarithm of the chance that two unrelated stretches are so alike."""
_BATCH = 2**18
_ONES = np.array([byte.bit_count() for byte in range(256)], np.uint8)


class _Whitening(NamedTuple):
    """A whitening filter: the steps to average over, its ridge, and the seconds to ignore at each end of a trial."""

    smoothing: int
    ridge: float
    edge: float


# The first finds the briefest overlap of exact windows. The second keeps to the strong frequencies and to a trial's
# middle, which survive added noise, and a filter that was run over each window.
_WHITENINGS = (_Whitening(1, 0.003, 0), _Whitening(3, 0.05, 0.08))


class Overlap(NamedTuple):
    """Trial ``second`` begins ``lag`` samples into trial ``first``. ``likeness`` is their correlation there."""

    first: int
    second: int
    lag: int
    likeness: float


def find_overlaps(trials: np.ndarray, sfreq: float) -> list[Overlap]:
    """Enough pairs to connect all that share signal, among (trials, channels, samples) of up to ``MOST_CHANNELS``."""
    step, width = max(round(sfreq / _RATE), 1), trials.shape[-1]
    found: dict[tuple[int, int], Overlap] = {}
    for view in _WHITENINGS:
        edge = round(view.edge * sfreq)
        lost = 2 * edge + (_ORDER + 2 * view.smoothing) * step
        least = max(_LEAST_SAMPLES * step, round(_LEAST_SHARE * width) - lost)
        if len(trials) > 1 and width - lost >= least:
            for overlap in _search(_whiten(trials[..., edge : width - edge], step, view), step, least):
                found.setdefault((overlap.first, overlap.second), overlap)
    return list(found.values())


def _search(white: np.ndarray, step: int, least: int) -> list[Overlap]:
    """The pairs that share ``least`` samples or more."""
    count, channels, length = white.shape
    signs = np.zeros((count, length), np.uint8)
    for channel in range(channels):
        signs |= (white[:, channel] > 0).astype(np.uint8) << channel

    suspects = np.unique(
        np.concatenate([_candidate_pairs(keys) for keys in _patterns(signs, channels, step)], 1), axis=1
    )
    lags, starts = np.unique(suspects[0], return_index=True)
    found = []
    for lag, pairs in zip(lags.tolist(), np.split(suspects[1:], starts[1:], axis=1), strict=False):
        if (shared := length - lag) < least:
            break
        for first, second in np.array_split(pairs, 1 + pairs.shape[1] * shared // _BATCH, axis=1):
            differing = _ONES[signs[first, lag:] ^ signs[second, :shared]].sum(axis=1)
            close = differing <= (1 - _AGREEMENT) * channels * shared
            if close.any():
                first, second = first[close], second[close]
                likeness, surprise = _compare(white[first, :, lag:], white[second, :, :shared])
                found += [
                    Overlap(int(first[k]), int(second[k]), lag, float(likeness[k]))
                    for k in np.flatnonzero((likeness > _LIKENESS) & (surprise > _SURPRISE))
                ]
    return found


def _whiten(trials: np.ndarray, step: int, view: _Whitening) -> np.ndarray:
    """The residual of predicting each sample from the last few.

    It lacks the drift, hum and rhythms that all trials share.
    """

    def slopes(x: np.ndarray) -> np.ndarray:
        """(trials, channels, samples, taps), the latest last."""
        sums = np.cumsum(x - x[..., :1], axis=-1, dtype=float)
        span = view.smoothing * step
        slope = sums[..., 2 * span :] - 2 * sums[..., span:-span] + sums[..., : -2 * span]
        return sliding_window_view(slope, _ORDER * step + 1, axis=-1)[..., ::step]

    some = slopes(trials[:: max(trials.size // _BATCH, 1)])
    sizes = np.sqrt(np.mean(some[..., 0] ** 2, axis=-1))[..., None, None]
    taps = (some / np.where(sizes > 0, sizes, 1)).reshape(-1, _ORDER + 1)
    moments = taps.T @ taps / len(taps)
    # The ridge keeps the rounding errors of a band that was filtered away from being raised to full size.
    weights = np.append(
        -np.linalg.solve(moments[:-1, :-1] + view.ridge * np.eye(_ORDER), moments[:-1, -1]), 1
    )
    white = np.empty((*trials.shape[:2], some.shape[2]), np.float32)
    for rows in np.array_split(np.arange(len(trials)), min(1 + trials.size // _BATCH, len(trials))):
        white[rows] = np.einsum("tcsk,k->tcs", slopes(trials[rows]), weights)
    return white


def _patterns(signs: np.ndarray, channels: int, step: int) -> Iterator[np.ndarray]:
    """Three kinds of hash key for each sample of each trial. Each has enough bits that few are equal by chance."""
    count, length = signs.shape

    def keys(first: int, used: int, bits: int, spacing: int) -> np.ndarray:
        taps = min(bits // used, length // (2 * spacing))
        part, starts = (signs >> first) & (2**used - 1), length - (taps - 1) * spacing
        key = np.zeros((count, starts), np.uint64)
        for tap in range(taps):
            key <<= np.uint64(used)
            key |= part[:, tap * spacing : tap * spacing + starts]
        return key

    # Brief and strict, for a short overlap.
    yield keys(0, channels, 64, step)
    # With fewer bits that could be wrong, for windows that were each filtered, or given noise.
    yield keys(0, min(channels, 2), signs.size.bit_length() + 12, 2 * step)
    # With fewer still, and with its place in the trial, for a noisy copy.
    placed = keys(channels - 1, 1, min(count.bit_length() + 7, 32), 3 * step)
    yield np.where(placed > 0, placed | np.arange(placed.shape[1], dtype=np.uint64) << np.uint64(32), 0)


def _candidate_pairs(keys: np.ndarray) -> np.ndarray:
    """Candidate overlaps as columns of (lag, earlier trial, later trial). A key is paired with the next equal one."""
    order = np.argsort(keys, axis=None, kind="stable")
    ordered = keys.ravel()[order]
    equal = np.flatnonzero((ordered[1:] == ordered[:-1]) & (ordered[1:] > 0))  # a flat stretch has no signs
    count, starts = keys.shape
    (one, at), (other, again) = np.divmod(order[equal], starts), np.divmod(order[equal + 1], starts)
    first, second = np.where(at >= again, [one, other], [other, one])
    packed = np.unique(((np.abs(at - again) * count + first) * count + second)[one != other])
    return np.array(np.unravel_index(packed, (starts, count, count)))


def _compare(ours: np.ndarray, theirs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's correlation, and how surprising it is, given the degrees of freedom in its lags and channels.

    A tone or a blink is like any other of its kind, but has so few degrees of freedom that this proves nothing.
    """
    ours, theirs = (
        x / np.maximum(np.linalg.norm(x, axis=-1, keepdims=True), 1e-300)
        for x in (ours.astype(float), theirs.astype(float))
    )
    live = np.maximum(np.sum(ours.any(axis=-1) | theirs.any(axis=-1), axis=1), 1)
    by_lag = fft.irfft((fft.rfft(ours) * fft.rfft(theirs).conj()).sum(axis=1), ours.shape[-1]) / live[:, None]
    likeness = by_lag[:, 0].clip(0, 1)
    independent = live**2 / np.maximum(np.sum((ours @ ours.swapaxes(1, 2)) ** 2, axis=(1, 2)), live)
    freedom = independent / np.maximum(np.mean(by_lag**2, axis=1), 1e-12)
    # A flat stretch, or a filter that rings after a pop, is like any other. There only an exact match counts.
    faint = 0.1 / np.sqrt(ours.shape[-1])
    moving = np.mean(np.any(np.abs(ours) > faint, axis=1), axis=-1) > _AGREEMENT
    surprise = -(freedom - 2) / 2 * np.log(np.maximum(1 - likeness**2, 1e-12))
    return likeness, np.where(moving | (likeness > 1 - 1e-6), surprise, 0)
