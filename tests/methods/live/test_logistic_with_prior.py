import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from bcibook.methods.live.logistic_with_prior import _mode, fit_with_prior

RULE, NO_DIRECTIONS = np.array([1.0, 0, 0, 0, 0, 0]), np.empty((0, 6))


def person(truth, n, seed=0):
    rng = np.random.default_rng(seed)
    features = np.c_[rng.normal(size=(n, 5)), np.ones(n)]
    return features, rng.random(n) < expit(features @ truth)


def test_the_mode_is_scikit_learns_ridge_regression():
    features, y = person(np.array([1, -2, 0, 0, 1, 0]), 60)
    peer = LogisticRegression(fit_intercept=False, tol=1e-10).fit(features, y)
    np.testing.assert_allclose(_mode(features, np.zeros(60), y)[0], peer.coef_[0], atol=1e-4)


def test_the_evidence_is_near_the_integral():
    features, y = person(RULE, 30)
    signed = np.where(y, 1, -1)
    exact = integrate.quad(
        lambda w: stats.norm.pdf(w) * 1e9 * expit(signed * (0.3 + features[:, 0] * w)).prod(), -8, 8
    )
    assert _mode(features[:, :1], np.full(30, 0.3), y)[1] == pytest.approx(np.log(exact[0] / 1e9), abs=0.05)


@pytest.mark.parametrize("truth", [2 * RULE, -2 * RULE, np.array([0, 0, 2.0, -1, 0, 0])])
def test_enough_labels_lead_to_the_truth_wherever_the_rule_points(truth):
    weights = fit_with_prior(*person(truth, 400), RULE, NO_DIRECTIONS)
    assert weights @ truth / np.linalg.norm(weights) / np.linalg.norm(truth) > 0.97


def test_a_few_labels_seldom_spoil_a_rule_that_is_right():
    learnt = np.array([fit_with_prior(*person(RULE, 6, seed), RULE, NO_DIRECTIONS) for seed in range(100)])
    assert np.median(learnt[:, 0] / np.linalg.norm(learnt, axis=1)) > 0.85
    np.testing.assert_array_equal(fit_with_prior(*person(RULE, 0), RULE, NO_DIRECTIONS), RULE)
