import numpy as np
import pytest

from bcibook.methods.separation.component_pairing import (
    CommonRejector,
    find_common,
    pair_by_column,
    pair_by_correlation,
)
from bcibook.methods.separation.unmixing import similarity

T = np.linspace(0, 4, 1000)
SHARED, LEFT, RIGHT = np.sin(2 * np.pi * np.outer([3, 21, 33], T))


def test_correlation_pairing_never_uses_a_component_twice():
    channels = np.array([SHARED + 0.1 * LEFT, SHARED + 0.8 * RIGHT])
    assert pair_by_correlation(channels, np.array([RIGHT, LEFT, -SHARED])).tolist() == [2, 0]


def test_column_pairing_settles_a_clash_by_weight():
    unmixing = np.array([[0.5, 0.1, 9], [-2, 3, 0], [1, 0.2, 0]])
    assert pair_by_column(unmixing, [0, 1]).tolist() == [2, 1]
    assert pair_by_column(unmixing, [2, 0]).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("gain", "common"), [(1, True), (0.91, True), (0.89, False), (1.2, False), (-1, False)]
)
def test_a_part_is_common_only_at_equal_size_and_polarity(gain, common):
    left, right = find_common(np.array([SHARED, LEFT]), np.array([RIGHT, gain * SHARED]))
    assert (left.tolist(), right.tolist()) == ([common, False], [False, common])


def test_rejection_removes_the_shared_rhythm_and_spares_an_unequal_one():
    trials = np.array([[SHARED + LEFT, SHARED + RIGHT], [SHARED + LEFT, 0.5 * SHARED + RIGHT]])
    rejector = CommonRejector(random_state=0)
    cleaned = rejector.fit_transform(trials)
    assert np.diag(similarity(cleaned[0], np.array([LEFT, RIGHT]))).min() > 0.99
    np.testing.assert_array_equal(cleaned[1], trials[1])
    np.testing.assert_array_equal(rejector.transform(trials[::-1])[::-1], cleaned)


def test_a_trial_with_a_flat_channel_passes_unchanged():
    trials = np.array([[SHARED + LEFT, SHARED + RIGHT], [SHARED + LEFT, 0 * T]])
    cleaned = CommonRejector(random_state=0).fit_transform(trials[::-1])
    np.testing.assert_array_equal(cleaned[0], trials[1])
    assert similarity(cleaned[1, 1], RIGHT) > 0.99


def test_rejection_needs_two_finite_channels():
    with pytest.raises(ValueError, match="NaN"):
        CommonRejector().fit(np.full((4, 2, 100), np.nan))
    with pytest.raises(ValueError, match="one channel over each hemisphere"):
        CommonRejector().fit(np.ones((4, 3, 100)))
