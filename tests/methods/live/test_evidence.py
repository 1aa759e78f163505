import numpy as np
import pytest

from bcibook.methods.live.evidence import DRAIN, PAUSE, Switch, peaks, rest_needed, threshold_for

HOP = 0.25


def both(z):
    return np.c_[-np.asarray(z, float), z]


def resting(rng, seconds):
    """Scores of unit variance, from windows of two seconds."""
    return np.convolve(rng.normal(size=round(seconds / HOP) + 7), np.full(8, 8**-0.5), "valid")


def commands(z, threshold):
    switch = Switch(threshold, HOP, 2)
    return [(k * HOP, full.argmax()) for k, full in enumerate(map(switch.step, both(z))) if full.max() >= 1]


def test_peaks_are_the_sums_above_the_leak_and_a_wild_score_is_capped():
    z = [DRAIN + 1] * 8 + [0] * 20 + [-1000] + [0] * 8 + [DRAIN + 2] * 2
    np.testing.assert_allclose(peaks(both(z), HOP), [2, 1, HOP * (3 - DRAIN)])


def test_a_long_intention_gives_one_command_and_the_next_one_another():
    z = [0] * 8 + [3] * 120 + [0] * 12 + [3] * 12 + [0] * 12 + [-3] * 12
    assert [side for _, side in commands(z, 2)] == [1, 1, 0]


def test_no_command_follows_another_within_the_pause():
    times = [time for time, _ in commands(np.tile([3] * 3 + [-3] * 3, 40), 0.5)]
    assert len(times) > 5 and np.diff(times).min() >= PAUSE


@pytest.mark.parametrize("rate", [0.5, 2])
def test_further_rest_keeps_the_rate_and_the_threshold_is_not_needlessly_high(rate):
    rng = np.random.default_rng(0)
    later = peaks(both(resting(rng, 3 * 3600)), HOP)
    thresholds = [threshold_for(both(resting(rng, rest_needed(rate))), HOP, rate) for _ in range(100)]
    met = np.array([np.sum(later >= one) / 180 for one in thresholds])
    assert 0.3 * rate < met.mean() < 0.8 * rate and np.quantile(met, 0.85) < rate


def test_a_rest_that_never_stirs_still_gets_a_threshold_that_an_intention_reaches():
    threshold = threshold_for(np.zeros((240, 2)), HOP, 1)
    assert not commands([3] * 4, threshold) and len(commands([3] * 12, threshold)) == 1
