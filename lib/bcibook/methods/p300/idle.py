"""An idle state for a speller whose keys flash one at a time: choose a key only on evidence that one is meant.

``scores`` is (sweeps, keys): a detector's score for each flash of one selection, NaN where a flash was lost. Only their
ranks decide whether a key is meant. If none is, and the keys flash in random order, every order of the ranks is equally
likely, whatever the detector, the person or the artifacts. So the threshold for a given share of false selections needs
no recording of rest. The promise fails if one key draws a response unasked, as when the eyes rest on it.
"""

from functools import lru_cache

import numpy as np
from scipy.special import gammaln, logsumexp, ndtri
from scipy.stats import binom, rankdata

from bcibook.methods.p300.spelling import symbol_probabilities

SEPARATION = 1.5
"""How far a meant key's scores are expected to lie above the rest, in deviations of all the scores."""
SURE = 0.95
"""How probable a key must be against the others, to be typed before the last sweep."""

_MOST_DRAWS, _MOST_RANKED = 40_000, 20_000_000  # made selections, and scores ranked in them: about a second
_ROUNDING = 1e-9


def key_evidence(scores: np.ndarray) -> np.ndarray:
    """For each key, the log likelihood ratio of "this key is meant" to "none is". Leading axes are kept.

    Each score is replaced by the normal deviate of its rank, and a lost one by 0. The ratio is that of an exponential
    tilt towards high ranks, so over all orders of the scores its mean is 1.
    """
    scores = np.asarray(scores, float)
    if scores.ndim < 2 or not scores.size or scores.shape[-1] < 2:
        raise ValueError(f"scores must be (sweeps, keys) with two or more keys, not {scores.shape}.")
    *lead, sweeps, keys = scores.shape
    flat = scores.reshape(*lead, -1)
    usable = np.isfinite(flat)
    ranks = rankdata(np.where(usable, flat, np.inf), axis=-1)
    count = np.maximum(usable.sum(axis=-1, keepdims=True), 1)
    deviates = ndtri(np.where(usable, (ranks - 0.5) / count, 0.5))
    return SEPARATION * deviates.reshape(scores.shape).sum(axis=-2) - _log_mean_tilt(sweeps, keys)


def evidence(scores: np.ndarray) -> np.ndarray:
    """The log likelihood ratio of "some key is meant" to "none is", the keys being equally probable."""
    each = key_evidence(scores)
    return np.asarray(logsumexp(each, axis=-1) - np.log(each.shape[-1]))


def evidence_needed(false_share: float, sweeps: int, keys: int) -> float:
    """The level that ``evidence`` passes, at any of ``sweeps`` sweeps, in at most this share of idle selections.

    It is read from selections of random ranks, with 95 % confidence. For a share too small for those to show, it is
    Markov's bound. It is never below 0, where a key and none are equally likely.
    """
    if not 0 < false_share <= 1:
        raise ValueError(f"false_share must be above 0 and at most 1, not {false_share}.")
    peaks = _idle_peaks(sweeps, keys)
    safe = peaks[: int(binom.ppf(0.05, len(peaks), false_share))]
    return float(max(safe.min(initial=np.log(sweeps / false_share)), 0) + _ROUNDING)


def choose_or_wait(scores: np.ndarray, needed: float, sure: float, *, last: bool) -> int | None:
    """The key to type after these sweeps, or None.

    The ``evidence`` must have reached ``needed``. Unless this sweep is the ``last``, the leading key must also be as
    probable as ``sure`` against the other keys, as in plain dynamic stopping.
    """
    usable = np.isfinite(scores)
    if evidence(scores) < needed or not usable.any(axis=0).all():
        return None
    best, lit = int(key_evidence(scores).argmax()), np.eye(scores.shape[1])[usable.nonzero()[1]]
    return best if last or symbol_probabilities(scores[usable], lit)[best] >= sure else None


def choose_or_nothing(scores: np.ndarray, false_share: float, sure: float = SURE) -> tuple[int | None, int]:
    """Dynamic stopping with an idle state: the key, or None if the sweeps ran out, and the sweeps that it took."""
    scores = np.asarray(scores, float)
    if scores.ndim != 2 or not scores.size:
        raise ValueError(f"scores must be (sweeps, keys), not {scores.shape}.")
    needed = evidence_needed(false_share, *scores.shape)
    for sweeps in range(1, len(scores) + 1):
        key = choose_or_wait(scores[:sweeps], needed, sure, last=sweeps == len(scores))
        if key is not None:
            break
    return key, sweeps


def false_share_for(per_minute: float, sweep_seconds: float, sweeps: int) -> float:
    """The share of idle selections that may give a key, if that is to happen ``per_minute`` times a minute at most.

    A false selection can stop after two sweeps, and so bring the next one forward. Pauses only lower the rate.
    """
    per_sweep = per_minute * sweep_seconds / 60
    return min(per_sweep * sweeps / (1 + per_sweep * max(sweeps - 2, 0)), 1.0)


def most_evidence(sweeps: int, keys: int) -> float:
    """The ``evidence`` that is certain when one key has all the highest scores."""
    return float(
        SEPARATION * _deviates(sweeps * keys)[-sweeps:].sum() - _log_mean_tilt(sweeps, keys) - np.log(keys)
    )


def _deviates(count: int) -> np.ndarray:
    return np.asarray(ndtri((np.arange(count) + 0.5) / count))


@lru_cache(maxsize=1024)
def _log_mean_tilt(sweeps: int, keys: int) -> float:
    """The log of the mean of exp(SEPARATION * sum of deviates), over every set of ranks that one key could have."""
    count = sweeps * keys
    sums = np.r_[0, np.full(sweeps, -np.inf)]  # over the sets of 0, 1, 2... of the ranks so far
    for tilt in SEPARATION * _deviates(count):
        sums[1:] = np.logaddexp(sums[1:], sums[:-1] + tilt)
    return float(sums[-1] - gammaln(count + 1) + gammaln(sweeps + 1) + gammaln(count - sweeps + 1))


@lru_cache(maxsize=16)
def _idle_peaks(sweeps: int, keys: int) -> np.ndarray:
    """The highest evidence in each of many selections of pure noise, from the largest down."""
    draws = max(min(_MOST_DRAWS, 2 * _MOST_RANKED // (keys * sweeps * (sweeps + 1))), 1)
    rng, peaks = np.random.default_rng(0), []  # the threshold is a constant, and no study's seed may move it
    for start in range(0, draws, 1000):
        noise = rng.random((min(draws - start, 1000), sweeps, keys))
        peaks.append(np.max([evidence(noise[:, :n]) for n in range(1, sweeps + 1)], axis=0))
    return np.sort(np.concatenate(peaks))[::-1]
