import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from bcibook.methods.features.gplearn_formulas import EvolvedFeatures, single_tree_regressor

X = np.random.default_rng(0).normal(size=(400, 3))
SMALL = {"population_size": 150, "generations": 3, "random_state": 0}


def test_evolved_features_let_a_linear_classifier_learn_a_product():
    y = np.where(X[:, 0] * X[:, 1] > 0, "same", "opposite")
    plain = LinearDiscriminantAnalysis().fit(X[:200], y[:200])
    evolved = make_pipeline(EvolvedFeatures(**SMALL), LinearDiscriminantAnalysis()).fit(X[:200], y[:200])
    assert plain.score(X[200:], y[200:]) < 0.7 < 0.8 < evolved.score(X[200:], y[200:])


def test_each_class_gets_formulas_and_outputs_stay_in_the_training_range():
    model = EvolvedFeatures(n_features=2, **SMALL).fit(X, X.argmax(axis=1))
    assert len(model.formulas_) == 6
    assert np.abs(model.transform(1e6 * X)).max() <= np.abs(model.transform(X)).max()


def test_one_class_is_refused():
    with pytest.raises(ValueError, match="one class"):
        EvolvedFeatures().fit(X, np.zeros(400))


def test_the_single_tree_has_sines_to_build_with():
    x = np.arange(1.0, 50)[:, None]
    assert single_tree_regressor(**SMALL).fit(x, np.sin(x[:, 0])).score(x, np.sin(x[:, 0])) > 0.99
