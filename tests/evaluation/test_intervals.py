import numpy as np
import pytest
from scipy import stats

from bcibook.evaluation.intervals import (
    Estimate,
    bits_per_minute,
    bounded_interval,
    mean_interval,
    units_needed,
    wilson,
)


def test_intervals_equal_scipys():
    x = [0.6, 0.7, 0.55, 0.9, 0.72]
    assert mean_interval(x)[1:3] == pytest.approx(tuple(stats.ttest_1samp(x, 0).confidence_interval()))
    assert wilson(26, 35)[1:3] == pytest.approx(tuple(stats.binomtest(26, 35).proportion_ci(method="wilson")))
    assert all(wilson(n, n).high == 1 and wilson(0, n).low == 0 for n in range(1, 100))
    assert f"{wilson(26, 35):.0%}" == "74% (58% to 86%)" and f"{mean_interval([0.7]):.0%}" == "70%"


def test_information_rate_meets_kolodziejs_table_8_20():
    assert bits_per_minute([1 - 0.475, 1 - 0.104], 3, [0.5, 10]) == pytest.approx([13.39, 5.99], abs=0.05)
    assert bits_per_minute([1, 0.5, 0.3], 2, 1) == pytest.approx([60, 0, 0])


def test_a_bounded_interval_stays_inside_and_still_covers_the_truth():
    found = [bounded_interval(study) for study in np.random.default_rng(0).beta(7, 3, (1000, 3))]
    assert all(0 <= one.low < one.value < one.high <= 1 for one in found)
    assert np.mean([one.low < 0.7 < one.high for one in found]) == pytest.approx(0.95, abs=0.025)


def test_the_units_needed_give_four_chances_in_five():
    studies = np.random.default_rng(0).normal(5, 10, (2000, int(units_needed(5, 10))))
    assert np.mean([mean_interval(study).low > 0 for study in studies]) == pytest.approx(0.8, abs=0.04)
    assert units_needed(0, 1) == np.inf


def test_a_value_that_rounds_to_zero_has_no_minus_but_a_bound_keeps_it():
    assert f"{Estimate(-0.01, -2.7, 2.7, 9):+.1f}" == "+0.0 (−2.7 to +2.7)"
    assert f"{Estimate(-0.001, -0.1, 0.1, 9):.0%}" == "0% (−10% to 10%)"
    assert f"{Estimate(-1.9, -3.7, -0.01, 9):+.1f}" == "−1.9 (−3.7 to −0.0)"
    assert f"{Estimate(-1e-5, -1, 1, 9)}" == "−1e−05 (−1 to 1)"
