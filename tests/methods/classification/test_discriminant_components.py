import numpy as np
import pytest
from scipy import linalg

from bcibook.errors import NotApplicableError
from bcibook.methods.classification.discriminant_components import discriminant_components


@pytest.fixture
def clouds():
    rng = np.random.default_rng(0)
    y = rng.permutation(np.repeat([0, 1, 2], [80, 100, 120]))
    mixing = np.eye(12) + 0.2 * rng.standard_normal((12, 12))
    return (rng.standard_normal((300, 12)) + rng.standard_normal((3, 12))[y] / 2) @ mixing, y


def scatters(X, y):
    means = np.array([X[y == label].mean(axis=0) for label in range(3)])[y]
    return np.cov(means.T, bias=True), np.cov((X - means).T, bias=True)


def test_the_components_solve_the_generalised_eigenproblem(clouds):
    X, y = clouds
    values, vectors = linalg.eigh(*scatters(X, y))
    found = discriminant_components(X, y, np.arange(300), 6)
    between, within = scatters(found, y)
    assert within == pytest.approx(np.eye(6), abs=1e-9)
    assert between == pytest.approx(np.diag(values[::-1][:6]), abs=0.02)
    for k in range(2):
        assert abs(np.corrcoef(found[:, k], X @ vectors[:, -1 - k])[0, 1]) > 0.999


def test_the_seed_moves_only_the_spare_components_and_more_of_them_move_none(clouds):
    few, many, other = (
        discriminant_components(*clouds, np.arange(300), *how) for how in ((3,), (6,), (6, 1))
    )
    assert few == pytest.approx(many[:, :3]) and other[:, :2] == pytest.approx(many[:, :2])
    assert not np.allclose(other[:, 2], many[:, 2])


def test_rows_that_are_not_fitted_have_no_say(clouds):
    X, y = clouds
    fit, changed, relabelled = np.arange(200), X.copy(), y.copy()
    changed[200:], relabelled[200:] = 50 * X[200:], 0
    assert discriminant_components(changed, relabelled, fit, 4)[fit] == pytest.approx(
        discriminant_components(X, y, fit, 4)[fit]
    )


def test_impossible_requests_are_refused(clouds):
    X, y = clouds
    with pytest.raises(NotApplicableError, match="13 independent components"):
        discriminant_components(X, y, np.arange(300), 13)
    with pytest.raises(ValueError, match="needs two classes"):
        discriminant_components(X, y, np.flatnonzero(y == 0), 2)
