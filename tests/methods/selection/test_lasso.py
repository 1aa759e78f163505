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


def test_a_trace_of_weight_left_by_rounding_names_no_column(monkeypatch):
    path = np.array([[0, 0.5, 1e-18, 0], [0, 0, 0.6, 0.7], [0, 0, 0, 0.1]])
    monkeypatch.setattr("bcibook.methods.selection.lasso.lars_path", lambda *_, **__: (None, None, path))
    assert lasso_columns(np.random.default_rng(0).normal(size=(8, 3)), np.arange(8) % 2, 2) == [1, 2]
