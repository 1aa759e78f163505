import pickle
import random

import numpy as np
import pandas as pd
import pytest
from deap import gp
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression
from sklearn.utils.estimator_checks import check_estimator

from bcibook.methods.features import formula_trees as formulas
from bcibook.methods.features.multigene import MultigeneRegressor

X = np.arange(1.0, 97.0)[:, None]
WAVE = 5 * np.sin(0.4 * X[:, 0]) + 3 * np.sin(0.13 * X[:, 0] + 1) + np.random.default_rng(0).normal(size=96)
NUMPY = {"sin": np.sin, "cos": np.cos, "tanh": np.tanh, "exp": np.exp}


@pytest.fixture(scope="module")
def fitted():
    return MultigeneRegressor(random_state=0).fit(X, WAVE)


def test_it_is_a_scikit_learn_regressor():
    check_estimator(MultigeneRegressor(population_size=20, generations=5), on_skip=None)


def test_a_known_law_is_found_and_extrapolates():
    def law(inputs):
        return 1.5 + 2 * inputs.mass * inputs.speed - 3 * np.sin(inputs.angle)

    rng = np.random.default_rng(1)
    near, far = (
        pd.DataFrame(rng.uniform(-limit, limit, (80, 3)), columns=["mass", "speed", "angle"])
        for limit in (3, 30)
    )
    model = MultigeneRegressor(target_rmse=1e-6, random_state=0).fit(near, law(near))
    assert_allclose(model.predict(far), law(far), atol=1e-6)
    assert "- 3*sin(angle)" in model.formula_
    assert len(model.history_) < 100


def test_the_example_in_the_docstring():
    model = MultigeneRegressor(max_genes=1, random_state=0).fit(X[:30], 2 + 3 * np.sin(X[:30, 0]))
    assert model.formula_ == "2 + 3*sin(x)"


def test_evolution_reaches_the_noise_floor_and_never_loses_its_best(fitted):
    assert fitted.history_[0] > 2 > 1.2 > fitted.history_[-1]
    assert (np.diff(fitted.history_) <= 0).all()
    error = np.sqrt(np.mean((fitted.predict(X) - WAVE) ** 2))
    assert fitted.front_[-1].rmse == pytest.approx(error)
    assert 0.9 * fitted.history_[-1] < error <= fitted.history_[-1] + 1e-9


def test_weights_are_those_of_least_squares(fitted):
    best = fitted.front_[-1]
    regression = LinearRegression(tol=1e-14).fit(best.terms(X), WAVE)
    assert_allclose(regression.coef_, 1, atol=1e-6)
    assert regression.intercept_ == pytest.approx(best.intercept)


def test_the_front_trades_size_for_accuracy(fitted):
    sizes, errors = np.array([(formula.size, formula.rmse) for formula in fitted.front_]).T
    assert (np.diff(sizes) > 0).all() and (np.diff(errors) < 0).all()
    assert errors[0] == pytest.approx(WAVE.std())
    assert errors[sizes <= 4].min() < 2.8, "four nodes suffice for the larger sine"
    assert errors[sizes <= 16].min() < 1.3


def test_every_printed_formula_gives_its_predictions(fitted):
    for formula in fitted.front_:
        printed = eval(str(formula), {**NUMPY, "x": X[:, 0]})
        assert np.abs(printed - formula.predict(X)).max() <= 0.0051 * WAVE.std()


def test_repeated_factors_print_as_powers():
    model = MultigeneRegressor(functions=("mul",), target_rmse=1e-3, random_state=0)
    assert model.fit(X, 5 - X[:, 0] ** 3).formula_ == "5 - x**3"


def test_limits_on_genes_and_functions_hold():
    settings = {"functions": ("mul", "cos"), "max_genes": 3, "max_functions": 2, "generations": 30}
    for formula in MultigeneRegressor(**settings, random_state=0).fit(X, WAVE).front_:
        used = [[node.name for node in gene if node.arity] for gene in formula.genes]
        assert len(used) <= 3
        assert all(len(names) <= 2 and set(names) <= {"mul", "cos"} for names in used)


@pytest.mark.parametrize(("crossover", "mutation", "improves"), [(1, 0, True), (0, 1, True), (0, 0, False)])
def test_each_operator_works_alone(crossover, mutation, improves):
    model = MultigeneRegressor(p_crossover=crossover, p_mutation=mutation, generations=30, random_state=0)
    first, *_, last = model.fit(X, WAVE).history_
    assert (last < first) == improves


def test_the_seed_alone_decides_and_the_global_generator_is_untouched():
    def search(seed):
        return MultigeneRegressor(generations=5, random_state=seed).fit(X, WAVE).formula_

    first = search(3)
    random.random()
    state = random.getstate()
    assert search(3) == first != search(4)
    assert random.getstate() == state


def test_a_pickled_model_predicts_alike(fitted):
    assert_allclose(pickle.loads(pickle.dumps(fitted)).predict(X), fitted.predict(X))


@pytest.mark.filterwarnings("error")
def test_constant_targets_and_inputs_give_the_mean():
    model = MultigeneRegressor(generations=3, functions=tuple(formulas.FUNCTIONS), random_state=0)
    assert model.fit(X, np.full(96, 7.0)).formula_ == "7"
    assert_allclose(model.fit(np.zeros((96, 2)), WAVE).predict(np.ones((1, 2))), WAVE.mean())


def test_a_divisor_that_is_zero_only_on_new_data_gives_a_finite_prediction():
    model = MultigeneRegressor(functions=("div",), target_rmse=1e-6, random_state=0).fit(X, 4 / X[:, 0])
    assert np.isfinite(model.predict([[0.0]])).all()
    assert model.predict([[0.5]]) == pytest.approx(8)


def test_simplifying_and_printing_keep_the_value_of_random_trees():
    parts = gp.PrimitiveSet("test", 0)
    for name in ("add", "sub", "mul", "div", "sin"):
        parts.addPrimitive(*formulas.FUNCTIONS[name], name=name)
    for leaf in (0, 1, 0.0, 1.0, -2.0, 0.5):
        parts.addTerminal(leaf)
    inputs = np.random.default_rng(0).uniform(1, 2, (2, 7))
    random.seed(0)
    saved = 0
    for _ in range(1000):
        tree = gp.genHalfAndHalf(parts, 1, 3)
        try:
            with np.errstate(all="raise"):
                value, short = formulas.evaluate(tree, inputs), formulas.simplify(tree)
        except FloatingPointError:
            continue
        text = str(formulas.Formula((short,), (-1.0,), 0.0, 0.0, ("a", "b"), 4))
        printed = -eval(text, {**NUMPY, "a": inputs[0], "b": inputs[1]})
        assert_allclose(printed, formulas.evaluate(short, inputs), atol=1e-9)
        assert_allclose(printed, value, rtol=0.02, atol=0.005)
        saved += len(tree) - len(short)
    assert saved > 1000


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"functions": ("add", "sine")}, "Did you mean 'sin'"),
        ({"functions": "sin"}, "must list names"),
        ({"max_genes": 0}, "max_genes"),
        ({"p_crossover": 0.9}, "exceeds 1"),
        ({"elite_fraction": 1}, "no place for offspring"),
        ({"constant_range": (1, -1)}, "must be .low, high."),
    ],
)
def test_bad_settings_are_explained(settings, message):
    with pytest.raises(ValueError, match=message):
        MultigeneRegressor(**settings).fit(X, WAVE)
