import numpy as np
import pytest

from bcibook.methods.classification.trial_sums import sum_trials


def test_a_sum_holds_k_trials_of_its_own_class_and_the_same_ones_on_every_channel():
    y = np.array(list("abab" * 5))
    x = np.stack([np.eye(20), -np.eye(20)], axis=1)  # sample i marks trial i
    sums = sum_trials(x, y, 7, np.random.default_rng(0))
    np.testing.assert_array_equal((sums[:, 0] * (y[:, None] == y)).sum(axis=1), 7)
    np.testing.assert_array_equal(sums[:, 0].sum(axis=1), 7)
    np.testing.assert_array_equal(sums[:, 1], -sums[:, 0])
    np.testing.assert_array_equal(sum_trials(x, y, 1, np.random.default_rng(0)), x)


@pytest.mark.parametrize(("labels", "k", "message"), [(4, 0, "at least one"), (3, 2, "3 labels")])
def test_mistakes_are_named(labels, k, message):
    with pytest.raises(ValueError, match=message):
        sum_trials(np.ones((4, 2, 5)), np.zeros(labels), k, np.random.default_rng(0))
