import numpy as np
import pytest
from scipy import stats
from sklearn.feature_selection import SelectKBest

from bcibook.methods.selection.ranking import correlation_scores, fisher_scores, welch_scores


@pytest.fixture
def planted():
    y = np.repeat(["feet", "left", "right"], [30, 40, 50])
    X = np.random.default_rng(0).normal(size=(120, 8))
    X[y == "left", 2] += 2
    X[y == "feet", 5] -= 2
    return X, y


def test_welch_is_scipys_statistic_summed_over_pairs(planted):
    X, y = planted
    pairs = [("feet", "left"), ("feet", "right"), ("left", "right")]
    expected = sum(abs(stats.ttest_ind(X[y == a], X[y == b], equal_var=False).statistic) for a, b in pairs)
    np.testing.assert_allclose(welch_scores(X, y), expected)


def test_fisher_on_a_case_worked_out():
    X = [[0], [1], [2], [5], [7], [9]]  # means 1 and 7, deviations 1 and 2
    assert fisher_scores(X, [0, 0, 0, 1, 1, 1]) == pytest.approx([2])


def test_correlation_is_the_row_sum_of_numpys_matrix():
    X = np.random.default_rng(0).normal(size=(20, 1100))
    np.testing.assert_allclose(correlation_scores(X), -abs(np.corrcoef(X.T)).sum(axis=1))


@pytest.mark.parametrize("score", [welch_scores, fisher_scores])
def test_planted_features_are_kept_in_any_unit(planted, score):
    X, y = planted
    assert SelectKBest(score, k=2).fit(X * 1e-12, y).get_support(indices=True).tolist() == [2, 5]


@pytest.mark.parametrize("score", [welch_scores, fisher_scores, correlation_scores])
def test_a_constant_feature_comes_last(planted, score):
    X, y = planted
    X[:, 3] = 0.1
    assert np.isfinite(score(X, y)).all()
    assert score(X, y).argmin() == 3


def test_a_perfect_feature_comes_first(planted):
    X, y = planted
    X[:, 0] = y == "left"
    assert np.isfinite(welch_scores(X, y)).all()
    assert welch_scores(X, y).argmax() == 0


def test_one_class_is_refused(planted):
    with pytest.raises(ValueError, match="120 of class left"):
        welch_scores(planted[0], ["left"] * 120)
