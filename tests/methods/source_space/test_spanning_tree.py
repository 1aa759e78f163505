import numpy as np
import pytest
from scipy import stats
from scipy.sparse.csgraph import minimum_spanning_tree

from bcibook.methods.source_space.spanning_tree import forest_balance, four_forests, spanning_forest, t_matrix


def test_t_is_students_with_the_population_variance_and_the_gate_is_two_sided():
    activity = np.random.default_rng(0).normal(size=(3, 36))
    student = stats.ttest_ind(activity[:, :, None], activity[:, None, :]).statistic
    t = t_matrix(activity)
    np.testing.assert_allclose(t, student * np.sqrt(3 / 2))
    np.testing.assert_array_equal(t_matrix(activity, alpha=0.05) != 0, 2 * stats.t.sf(np.abs(t), 4) < 0.05)


@pytest.mark.parametrize("shift", [1.0, 0.0, -1.5, -9.0])
def test_forests_equal_scipys_from_full_graphs_to_empty_ones(shift):
    weights = np.random.default_rng(0).normal(shift, size=(20, 9, 18))
    for graph, forest in zip(weights, spanning_forest(weights), strict=True):
        square = np.zeros((27, 27))
        square[:9, 9:] = -np.maximum(graph, 0)
        np.testing.assert_allclose(forest, -minimum_spanning_tree(square).toarray()[:9, 9:])


def test_a_worked_case_with_pruning_and_priority():
    t = np.zeros((36, 36))
    for left, right, value in [(1, 4, 5), (1, 5, 4), (2, 4, 2), (2, 5, 1), (13, 18, -3), (24, 4, -7)]:
        t[left - 1, right - 1] = value
    assert forest_balance(four_forests(t)) == (5 + 4 + 2) - (3 + 7)
    assert forest_balance(four_forests(t, prune=0.5)) == (5 + 4) - (3 + 7)
    assert forest_balance(four_forests(t, prune=1)) == 5 - (3 + 7)
    assert forest_balance(four_forests(t, priority="one end")) == -(3 + 7)
    assert forest_balance(four_forests(t, priority="both ends")) == -3
    assert np.isnan(forest_balance(four_forests(0 * t)))
