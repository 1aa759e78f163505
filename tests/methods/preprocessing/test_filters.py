import numpy as np
import pytest

from bcibook.errors import NotApplicableError
from bcibook.methods.preprocessing.filters import bandpass, gentle_bandpass, lowpass, notch

RATE = 512
TIME = np.arange(20 * RATE) / RATE


def decibels(apply, *frequencies):
    """The gain on sines of these frequencies, once the filter has settled."""
    middle = apply(np.sin(2 * np.pi * np.outer(frequencies, TIME)))[:, 5 * RATE : 15 * RATE]
    return 10 * np.log10(2 * np.mean(middle**2, axis=1))


def test_a_second_pass_squares_the_gain():
    once = decibels(lambda x: bandpass(x, RATE, 8, 30, causal=True), 8, 16, 30)
    np.testing.assert_allclose(once, [-3.01, 0, -3.01], atol=0.02)
    np.testing.assert_allclose(decibels(lambda x: bandpass(x, RATE, 8, 30), 8, 16, 30), 2 * once, atol=0.02)


def test_only_the_zero_phase_filter_answers_before_the_event():
    impulse = np.where(TIME == 10, 1.0, 0.0)
    live, offline = bandpass(impulse, RATE, 8, 30, causal=True), bandpass(impulse, RATE, 8, 30)
    assert not live[TIME < 10].any() and TIME[np.abs(live).argmax()] > 10.02
    assert offline[TIME < 10].max() > 0.01 and TIME[offline.argmax()] == 10


def test_an_offset_does_not_make_a_causal_filter_ring():
    offsets = np.arange(6.0).reshape(2, 3, 1) * np.full(500, 1e4)
    assert np.abs(bandpass(offsets, RATE, 0.5, 30, causal=True)).max() < 1e-4


def test_order_81_meets_kolodziejs_specification():
    passed, stopped = decibels(lambda x: lowpass(x, RATE, 40.35, order=81, causal=True), 40, 45)
    assert passed > -1 and stopped < -78


def test_the_notch_takes_40_decibels_from_the_mains_and_spares_beta():
    beta, mains = decibels(lambda x: notch(x, RATE, 50, causal=True), 30, 50.5)
    assert beta > -0.01 and mains < -40


def test_the_gentle_filter_falls_6_and_12_decibels_an_octave():
    gains = decibels(lambda x: gentle_bandpass(x, RATE, 8, 10), 0.5, 1, 30, 60)
    np.testing.assert_allclose([gains[1] - gains[0], gains[2] - gains[3]], [6, 12], atol=0.7)


def test_bad_input_gets_a_clear_error():
    with pytest.raises(NotApplicableError, match="128 Hz cannot carry a band up to 65"):
        notch(TIME, 128, 60)
    with pytest.raises(ValueError, match="low < high"):
        bandpass(TIME, RATE, 30, 8)
    with pytest.raises(ValueError, match="NaN"):
        bandpass(TIME * np.nan, RATE, 8, 30)
    with pytest.raises(ValueError, match="Filter first"):
        bandpass(TIME[:20], RATE, 8, 30)


def test_sonkins_filter_has_his_notch_when_given_the_mains():
    plain, notched = (
        decibels(lambda x, hz=hz: gentle_bandpass(x, RATE, 0.5, 30, hz), 10, 50) for hz in (None, 50)
    )
    assert plain[1] > -12 and notched[1] < -40
    assert notched[0] == pytest.approx(plain[0], abs=0.1)
