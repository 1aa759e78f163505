import numpy as np
import pytest

from bcibook.methods.classification.committee import Committee


def two_spaces(n, rng):
    """Four classes: the first space tells one bit of the label and the second space the other."""
    y = np.arange(n) % 4
    bits = np.repeat(np.column_stack([y // 2, y % 2]), 3, axis=1)
    return rng.normal(size=(n, 6)) + 3 * bits, y


@pytest.mark.parametrize(("kind", "inputs"), [("homogeneous", 8), ("heterogeneous", 16)])
@pytest.mark.parametrize("cv", [None, 3])
def test_the_top_network_joins_what_the_spaces_know(kind, inputs, cv):
    X, y = two_spaces(400, np.random.default_rng(0))
    committee = Committee(kind, cv=cv, random_state=0).fit(X[:200], y[:200])
    assert committee.top_.n_features_in_ == inputs
    assert committee.score(X[200:], y[200:]) > 0.85


def test_out_of_fold_stacking_sees_through_a_member_that_memorises():
    rng = np.random.default_rng(0)
    y = np.arange(1060) % 2
    weak = np.repeat(rng.normal(size=(1060, 1)) + 2 * y[:, None], 40, axis=1)
    X = np.hstack([weak, rng.normal(size=(1060, 40))])
    in_sample, out_of_fold = (
        Committee(cv=cv, random_state=0).fit(X[:60], y[:60]).score(X[60:], y[60:]) for cv in (None, 5)
    )
    assert out_of_fold > in_sample + 0.1


def test_picking_networks_on_the_test_set_lifts_noise_above_chance():
    rng = np.random.default_rng(0)
    picked, fair = [], []
    for seed in range(10):
        X, y = rng.normal(size=(46, 20)), np.arange(46) % 2
        committee = Committee("homogeneous", cv=None, n_restarts=20, random_state=seed)
        picked.append(committee.fit(X[:32], y[:32], validation=(X[32:], y[32:])).score(X[32:], y[32:]))
        fair.append(committee.fit(X[:32], y[:32]).score(X[32:], y[32:]))
    assert np.mean(picked) > 0.6 > np.mean(fair)


def test_mistakes_are_named():
    X, y = two_spaces(40, np.random.default_rng(0))
    with pytest.raises(ValueError, match="Did you mean 'homogeneous'"):
        Committee("homogenous").fit(X, y)
    with pytest.raises(ValueError, match="equal spaces"):
        Committee().fit(X[:, :5], y)
    with pytest.raises(ValueError, match="two trials or groups"):
        Committee().fit(X, y, groups=y)


def test_features_that_differ_by_rounding_give_the_same_committee():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(120, 20)), np.arange(120) % 3
    first, second = (
        Committee(random_state=0).fit(X + noise * rng.normal(size=X.shape), y) for noise in (0, 1e-9)
    )
    np.testing.assert_equal(first.top_.layers_, second.top_.layers_)
    np.testing.assert_equal(first.members_[1][1].dual_coef_, second.members_[1][1].dual_coef_)
