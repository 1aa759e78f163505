import numpy as np
import pytest
from scipy import stats

from bcibook.datasets.simulated.mixtures import ten_sinusoids, voices


def test_the_sinusoids_follow_the_published_formulas():
    sources, mixtures = ten_sinusoids()
    np.testing.assert_allclose(sources[2], np.sin(9 * np.pi * np.linspace(0, 1, 1000)), atol=1e-12)
    np.testing.assert_allclose(
        mixtures[1], 0.1 * sources[:5].sum(axis=0) + sources[5:].sum(axis=0), atol=1e-12
    )


def test_noise_and_bandwidth_have_the_sizes_asked_for():
    clean = ten_sinusoids()[1]
    assert (ten_sinusoids(noise=0.1)[1] - clean).std() / clean.std() == pytest.approx(0.1, rel=0.1)
    power = np.abs(np.fft.rfft(ten_sinusoids(bandwidth=20)[0][4])) ** 2
    assert power[190:211].sum() / power.sum() > 0.7
    assert power[199:202].sum() / power.sum() < 0.5


def test_voices_are_peaked_and_their_noise_is_flat():
    sources, mixtures = voices()
    assert np.sign(stats.kurtosis(sources, axis=1)).tolist() == [1, 1, 1, -1]
    assert np.linalg.matrix_rank(mixtures) == 4
