import numpy as np
import pytest
import pywt

from bcibook.errors import NotApplicableError
from bcibook.methods.p300.waveforms import p300_window, smooth_epochs, subtract_baseline, wavelet_features


def times(sfreq):
    return -0.1 + np.arange(round(0.9 * sfreq)) / sfreq


def test_the_baseline_is_the_100_ms_before_the_flash():
    x = np.repeat([50.0, 3.0, 10.0], 10)[None, None]
    np.testing.assert_allclose(subtract_baseline(x, 100, -0.2)[0, 0, [0, 10, 20]], [47, 0, 7])


@pytest.mark.parametrize("sfreq", [240, 250, 1000])
def test_the_window_runs_from_175_ms_at_any_rate(sfreq):
    ramp = np.maximum(times(sfreq), 0)[None, None] * 1000 + 77
    np.testing.assert_allclose(p300_window(ramp, sfreq, -0.1)[0, 0], 175 + np.arange(512), atol=1e-6)


def test_epochs_that_miss_the_baseline_or_the_window_are_refused():
    with pytest.raises(NotApplicableError, match="before the flash"):
        p300_window(np.zeros((1, 1, 800)), 1000, 0.0)
    with pytest.raises(NotApplicableError, match=r"end at 0\.5 s"):
        p300_window(np.zeros((1, 1, 600)), 1000, -0.1)


def test_wavelet_features_are_the_48_unit_length_approximations():
    window = np.random.default_rng(0).normal(size=(2, 3, 512))
    window[1] = 0
    expected = pywt.wavedec(window[0], "db4", mode="periodization", level=5)[0].ravel()
    features = wavelet_features(window)
    assert features.shape == (2, 48)
    np.testing.assert_allclose(features[0], expected / np.linalg.norm(expected))
    assert not features[1].any()


@pytest.mark.parametrize("sfreq", [128, 256, 1000])
def test_smoothing_keeps_a_slow_wave_in_place_and_drops_offset_and_mains(sfreq):
    t = times(sfreq)
    wave = 10 * np.exp(-(((t - 0.35) / 0.1) ** 2))
    smooth = smooth_epochs((wave + 60_000 + 20 * np.sin(2 * np.pi * 50 * t))[None, None], sfreq)[0, 0]
    at = -0.1 + (np.arange(len(smooth)) + 0.5) / 37.5
    np.testing.assert_allclose(smooth[2:-2], np.interp(at, t, wave - wave.mean())[2:-2], atol=0.5)
