import numpy as np
from sklearn.linear_model import Lasso
from sklearn.preprocessing import scale

from bcibook.methods.selection.lasso import lasso_columns


def test_columns_equal_those_of_a_lasso_with_the_matching_penalty():
    rng = np.random.default_rng(0)
    y = np.repeat([0, 1], 40)
    X = (rng.normal(size=(80, 30)) + np.outer(y, np.linspace(0, 1, 30))) * rng.uniform(0.01, 100, 30)
    used = np.flatnonzero(Lasso(0.1, tol=1e-10).fit(scale(X), y).coef_)
    assert len(used) > 3
    assert sorted(lasso_columns(X, y, len(used))) == used.tolist()


def test_every_class_names_a_column_and_a_flat_one_is_ignored():
    y = np.repeat(["a", "b", "c"], 30)
    X = np.random.default_rng(0).normal(size=(90, 20))
    X[:, [4, 9, 15]] += 4 * (y[:, None] == ["a", "b", "c"])
    X[:, 0] = 0.1
    assert lasso_columns(X, y, 3) == [4, 9, 15]
