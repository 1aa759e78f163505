import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

from bcibook.errors import NotApplicableError
from bcibook.methods.features.sum_of_sines import Sines, fit_sines, sine_coefficients

TIMES = np.arange(96) / 160


TRUTH = Sines(np.array([4.0, 9.0, 2.0]), np.array([3.3, 10.4, 21.7]), np.array([0.5, -2.0, 1.2]))


NOISY = TRUTH.predict(TIMES) + np.random.default_rng(0).normal(size=(4, 2, 96))


def test_planted_sines_are_recovered_slowest_first():
    assert_allclose(fit_sines(TRUTH.predict(TIMES), 160, 3), TRUTH, rtol=0.005)


def test_the_fit_is_the_optimum_that_scipy_finds_from_the_truth():
    def residual(numbers):
        return Sines(*numbers.reshape(3, 3)).predict(TIMES) - NOISY[1, 1]

    ours = np.array(fit_sines(NOISY, 160, 3))[:, 1, 1]
    assert_allclose(ours.ravel(), least_squares(residual, np.ravel(TRUTH)).x, rtol=0.005)


def test_spare_sines_stay_small_and_the_unit_does_not_matter():
    microvolts, volts = fit_sines(NOISY, 160, 8), fit_sines(NOISY * 1e-6, 160, 8)
    assert microvolts.amplitude.max() < 12
    assert_allclose(volts.predict(TIMES) * 1e6, microvolts.predict(TIMES), atol=1e-4)


def test_coefficients_do_not_depend_on_the_other_signals():
    many = np.tile(NOISY, (40, 1, 1))
    many[0, 0] = 0
    coefficients = sine_coefficients(many, 160, 3)
    assert coefficients.shape == (160, 2, 12)
    assert_allclose(coefficients[0, 0, :3], 0)
    assert_allclose(coefficients[-1], sine_coefficients(NOISY[-1], 160, 3), atol=1e-6)
    assert_allclose(coefficients[-1, 0, 3:6], TRUTH.frequency, atol=0.3)


def test_impossible_fits_are_explained():
    with pytest.raises(NotApplicableError, match="too few"):
        fit_sines(NOISY[..., :20], 160, 8)
    with pytest.raises(ValueError, match="at least one sine"):
        fit_sines(NOISY, 160, 0)
    with pytest.raises(ValueError, match="NaN"):
        fit_sines(NOISY * np.nan, 160)
