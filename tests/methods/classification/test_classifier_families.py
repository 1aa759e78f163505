import numpy as np
import pytest
from sklearn.datasets import make_blobs, make_circles
from sklearn.svm import SVC

from bcibook.methods.classification.classifier_families import FAMILIES, SVMCascade, make_classifier


@pytest.fixture
def blobs():
    X, codes = make_blobs(240, centers=[[0, 0], [6, 0], [0, 6]], random_state=0)
    return X, np.array(["left", "right", "words"])[codes]


@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_learns_despite_wild_units_and_useless_columns(name, blobs):
    X, y = blobs
    X = np.column_stack([X * [1e-6, 1e3], X[:, 0], np.ones(len(X))])
    assert make_classifier(name).fit(X[:120], y[:120]).score(X[120:], y[120:]) > 0.95


@pytest.mark.parametrize(
    ("name", "options", "curved"),
    [
        ("lda", {"shrinkage": "auto"}, False),
        ("svm", {}, False),
        ("svm", {"kernel": "poly"}, True),
        ("qda", {}, True),
        ("mlp", {}, True),
    ],
)
def test_only_curved_boundaries_separate_rings(name, options, curved):
    X, y = make_circles(400, noise=0.05, factor=0.4, random_state=0)
    assert (make_classifier(name, **options).fit(X[:200], y[:200]).score(X[200:], y[200:]) > 0.9) == curved


def test_qda_survives_more_features_than_rows():
    y = np.arange(20) % 2
    X = np.random.default_rng(0).normal(size=(20, 50)) + 4 * y[:, None]
    assert make_classifier("qda").fit(X[:14], y[:14]).score(X[14:], y[14:]) == 1


def test_cascade_equals_two_machines_chained_by_hand():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(90, 3)), rng.integers(3, size=90)
    first, second = SVC(C=50).fit(X, y == 0), SVC(C=50).fit(X[y > 0], y[y > 0])
    expected = np.where(first.predict(X), 0, second.predict(X))
    assert set(expected) == {0, 1, 2}
    np.testing.assert_array_equal(SVMCascade("rbf", C=50).fit(X, y).predict(X), expected)


def test_mistakes_are_named(blobs):
    with pytest.raises(ValueError, match="Did you mean 'knn'"):
        make_classifier("k-nn")
    with pytest.raises(ValueError, match="neighbours"):
        make_classifier("knn", neighbours=3)
    with pytest.raises(ValueError, match="one class"):
        SVMCascade().fit(blobs[0], np.zeros(len(blobs[0])))
