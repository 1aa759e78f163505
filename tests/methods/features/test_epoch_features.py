import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy import signal, stats

from bcibook.errors import NotApplicableError
from bcibook.methods.features import epoch_features as features

NOISE = np.random.default_rng(0).normal(size=(3, 2, 512))
FAMILIES = {
    "variance": lambda x: features.variance(x, "log"),
    "fft": lambda x: features.fft_magnitudes(x, 512),
    "power": lambda x: features.band_power(x, 512, [(8, 12), (18, 25), (8, 30)]),
    "wavelets": lambda x: features.wavelet_statistics(x, 512),
    "ar": features.ar_coefficients,
    "area": lambda x: features.sliding_area(x, 512),
    "length": lambda x: features.curve_length(x, 512),
}


def sine(hertz, sfreq=512, seconds=1.0):
    return np.sin(2 * np.pi * hertz * np.arange(round(sfreq * seconds)) / sfreq)[None, None]


def test_feature_counts_are_those_of_the_theses():
    counts = {name: family(NOISE).shape for name, family in FAMILIES.items()}
    assert [counts[name][2] for name in ("variance", "fft", "power", "wavelets", "ar")] == [1, 23, 3, 21, 16]
    assert {shape[:2] for shape in counts.values()} == {(3, 2)}
    assert features.sliding_area(NOISE[..., :300], 500).shape[2] == 11
    assert features.curve_length(NOISE[..., :96], 160).shape[2] == 11


def test_variance_scales():
    x = 4 * sine(10) + 100
    found = [features.variance(x, scale).item() for scale in ("plain", "root", "log")]
    assert_allclose(found, [8, np.sqrt(8), np.log(8)])


@pytest.mark.parametrize("taper", [None, *features.TAPERS])
def test_a_sine_shows_its_amplitude_at_its_frequency(taper):
    magnitudes = features.fft_magnitudes(3 * sine(12), 512, taper=taper)[0, 0]
    assert features.fft_frequencies(512, 512)[magnitudes.argmax()] == 12
    assert magnitudes.max() == pytest.approx(3, rel=1e-2)


@pytest.mark.parametrize("taper", features.TAPERS)
def test_tapers_cut_leakage(taper):
    far = [features.fft_magnitudes(sine(10.5), 512, (20, 30), name).max() for name in (None, taper)]
    assert far[1] < far[0] / 3


def test_band_power_shares_out_the_variance():
    assert_allclose(features.band_power(NOISE, 512, [(0, 256)]), features.variance(NOISE, "plain"))
    power = features.band_power(2 * sine(12) + 4 * sine(20), 512, [(8, 12), (18, 25), (13, 17)])
    assert_allclose(power[0, 0], [2, 8, 0], atol=1e-12)


@pytest.mark.filterwarnings("ignore:Level value")
def test_wavelet_statistics_equal_pywavelets_and_scipy():
    details = pywt.wavedec(NOISE, "db4", level=7)[:0:-1]
    moments = (np.var, stats.skew, lambda d, axis: stats.kurtosis(d, axis, fisher=False))
    expected = np.stack([moment(d, axis=-1) for moment in moments for d in details], axis=-1)
    assert_allclose(features.wavelet_statistics(NOISE, 512), expected, atol=1e-9)


@pytest.mark.parametrize("sfreq", [128, 160, 512, 1000])
def test_a_rhythm_falls_in_the_level_named_for_it(sfreq):
    bands = features.wavelet_bands(sfreq)
    variances = features.wavelet_statistics(sine(13, sfreq, 4), sfreq)[0, 0, : len(bands)]
    low, high = bands[variances.argmax()]
    assert low < 13 < high


def test_burg_recovers_a_known_process():
    truth = np.array([1.2, -0.9, 0.3])
    x = signal.lfilter([1], [1, *-truth], np.random.default_rng(1).normal(size=(2, 2, 20_000)))
    assert_allclose(
        features.ar_coefficients(x + 50, 5), np.broadcast_to([*truth, 0, 0], (2, 2, 5)), atol=0.04
    )


def test_burg_equals_its_definition():
    x = NOISE[0, 0, :40] - NOISE[0, 0, :40].mean()
    polynomial = np.ones(1)
    for _ in range(6):
        forward = np.convolve(x, polynomial, "valid")[1:]
        backward = np.convolve(x, polynomial[::-1], "valid")[:-1]
        reflection = 2 * forward @ backward / (forward @ forward + backward @ backward)
        polynomial = np.r_[polynomial, 0] - reflection * np.r_[0, polynomial[::-1]]
    assert_allclose(features.ar_coefficients(x, 6), -polynomial[1:])


def test_area_and_length_equal_a_plain_loop():
    windows = [NOISE[..., first : first + 50] for first in range(0, 463, 25)]
    area = np.stack([np.trapezoid(w, dx=1 / 500) for w in windows], axis=-1)
    length = np.stack([np.hypot(1, np.diff(w)).sum(axis=-1) for w in windows], axis=-1)
    vertical = np.stack([np.abs(np.diff(w)).sum(axis=-1) for w in windows], axis=-1)
    assert_allclose(features.sliding_area(NOISE, 500), area)
    assert_allclose(features.curve_length(NOISE, 500), length)
    assert_allclose(features.curve_length(NOISE, 500, vertical_only=True), vertical)


def test_length_barely_depends_on_the_sampling_rate():
    slow, fast = (features.curve_length(10 * sine(10, sfreq), sfreq, 1, 1) for sfreq in (160, 1000))
    assert_allclose(slow, fast, rtol=0.02)


@pytest.mark.parametrize("name", FAMILIES)
def test_flat_channels_give_finite_features_and_gaps_are_refused(name):
    assert np.isfinite(FAMILIES[name](np.full((2, 1, 512), 0.1))).all()
    with pytest.raises(ValueError, match="NaN"):
        FAMILIES[name](np.where(NOISE > 2, np.nan, NOISE))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: features.variance(NOISE, "roots"), ValueError, "Did you mean 'root'"),
        (lambda: features.fft_magnitudes(NOISE, 512, taper="hanning"), ValueError, "Choose from"),
        (lambda: features.fft_magnitudes(NOISE, 512, (30, 8)), ValueError, "low <= high"),
        (lambda: features.fft_magnitudes(NOISE, 50), NotApplicableError, "above 25 Hz"),
        (lambda: features.band_power(NOISE[..., :32], 512, [(8, 12)]), NotApplicableError, "no Fourier bin"),
        (lambda: features.ar_coefficients(NOISE[..., :16]), NotApplicableError, "too few"),
        (lambda: features.sliding_area(NOISE, 512, 50, 25), NotApplicableError, "no window of 50 s"),
        (lambda: features.curve_length(NOISE, 512, hop=0), ValueError, "hop must be positive"),
    ],
)
def test_bad_settings_are_explained(call, error, message):
    with pytest.raises(error, match=message):
        call()
