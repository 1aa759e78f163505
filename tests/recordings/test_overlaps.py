"""Trials that share signal are found at their true lag, and trials that are merely alike are not."""

import numpy as np
import pytest
from scipy import signal
from scipy.sparse import coo_array, csgraph

from bcibook.recordings.overlaps import find_overlaps


def noise(*shape):
    return signal.lfilter([1], [1, -0.9], np.random.default_rng(0).normal(0, 5, shape))


def band(x, rate):
    return signal.sosfiltfilt(signal.butter(4, (8, 30), "bandpass", fs=rate, output="sos"), x)


CHANGES = {
    "exact": lambda x, rate: x,
    "rounded": lambda x, rate: x.round(1),
    "each standardised": lambda x, rate: (x - x.mean(-1, keepdims=True)) / x.std(-1, keepdims=True),
    "each filtered": band,
    "each given noise": lambda x, rate: x + np.random.default_rng(1).normal(0, 1, x.shape),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(("channels", "rate"), [(1, 128), (8, 128), (3, 500)])
def test_shuffled_windows_are_traced_to_their_trials(change, channels, rate):
    trials = noise(12, channels, 4 * rate)
    cuts = np.random.default_rng(0).permutation(
        [(k, at) for k in range(12) for at in range(0, 2 * rate, rate // 4)]
    )
    windows = CHANGES[change](np.array([trials[k, :, at : at + 2 * rate] for k, at in cuts]), rate)
    first, second, lag = np.array([one[:3] for one in find_overlaps(windows.astype("f4"), rate)]).T
    assert (cuts[first, 0] == cuts[second, 0]).all()
    assert np.abs(cuts[second, 1] - cuts[first, 1] - lag).max() <= rate / 128 - 1
    links = coo_array((np.ones(len(lag)), (first, second)), shape=(len(cuts), len(cuts)))
    assert csgraph.connected_components(links, directed=False)[0] == 12


def test_a_quarter_of_a_second_is_enough():
    x = noise(4, 3000)
    windows = np.array([x[:, at : at + 115] for at in (0, 1000, 83, 2000)], "f4")
    assert [one[:3] for one in find_overlaps(windows, 128)] == [(0, 2, 83)]


T = np.arange(256) / 128
ALIKE = {
    "hum": lambda x: x + 500 * np.sin(2 * np.pi * 50 * T),
    "one rhythm in one phase": lambda x: x + 300 * np.sin(2 * np.pi * 10 * T),
    "a response": lambda x: x + 500 * np.exp(-(((T - 0.3) / 0.08) ** 2)),
    "a stimulator's pulse": lambda x: x + 5000 * (np.arange(256) == 60),
    "a narrow band": lambda x: signal.sosfiltfilt(
        signal.butter(4, (9, 11), "bandpass", fs=128, output="sos"), x
    ),
    "mostly railed": lambda x: np.where(T > 0.3, 100, x),
    "flat": lambda x: 0 * x,
}


@pytest.mark.parametrize("how", ALIKE)
def test_trials_that_are_only_alike_share_nothing(how):
    assert find_overlaps(ALIKE[how](noise(300, 3, 256)).astype("f4"), 128) == []
