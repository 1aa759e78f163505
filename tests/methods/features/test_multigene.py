import os
import pickle
import random
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from deap import gp
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression
from sklearn.utils.estimator_checks import check_estimator

from bcibook.methods.features import formula_trees as formulas
from bcibook.methods.features.multigene import MultigeneRegressor, _first_entrant

X = np.arange(1.0, 97.0)[:, None]
WAVE = 5 * np.sin(0.4 * X[:, 0]) + 3 * np.sin(0.13 * X[:, 0] + 1) + np.random.default_rng(0).normal(size=96)
NUMPY = {"sin": np.sin, "cos": np.cos, "tanh": np.tanh, "exp": np.exp}


@pytest.fixture(scope="module")
def fitted():
    return MultigeneRegressor(random_state=0).fit(X, WAVE)


def test_it_is_a_scikit_learn_regressor():
    check_estimator(MultigeneRegressor(population_size=20, generations=5), on_skip=None)


def test_the_formulas_tried_are_counted_until_the_search_stops(fitted):
    assert fitted.n_formulas_ == 100 + 200 * 50
    early = MultigeneRegressor(target_rmse=fitted.history_[20], random_state=0).fit(X, WAVE)
    assert 100 < early.n_formulas_ == 100 + 50 * np.argmax(fitted.history_ <= fitted.history_[20])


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
    assert 0.9 * fitted.history_[-1] < error <= fitted.history_[-1] + 1e-6 * WAVE.std()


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


def test_sixteen_nodes_suffice_for_both_sines():
    # A last digit that one processor rounds differently sends a search elsewhere, and one in three misses this.
    fronts = (MultigeneRegressor(random_state=seed).fit(X, WAVE).front_ for seed in range(6))
    assert any(formula.size <= 16 and formula.rmse < 1.3 for front in fronts for formula in front)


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


def primitives(names, leaves):
    parts = gp.PrimitiveSet("test", 0)
    for function in map(formulas.FUNCTIONS.get, names):
        parts.addPrimitive(function.apply, function.arity, name=function.name)
    for leaf in leaves:
        parts.addTerminal(leaf)
    return parts


def draws(draw):
    """What two hundred calls give, and the state in which they leave the generator."""
    random.seed(0)
    return [draw() for _ in range(200)], random.getstate()


@pytest.mark.parametrize("height", [0, 2, 3])
def test_trees_grow_as_deaps_do(height):
    parts = primitives(formulas.FUNCTIONS, range(3))

    def plain(tree):
        return [node.name if node.arity else node.value for node in tree]

    nodes = list(formulas.FUNCTIONS.values()), list(map(formulas.Input, range(3)))
    expected = draws(lambda: plain(gp.genHalfAndHalf(parts, 0, height)))
    assert draws(lambda: plain(formulas.grow(*nodes, height))) == expected


@pytest.mark.parametrize(
    ("n", "k"), [(1, 1), (7, 7), (21, 5), (22, 5), (85, 7), (86, 7), (277, 22), (278, 22)]
)
def test_a_tournament_draws_as_the_standard_library_does(n, k):
    assert draws(lambda: _first_entrant(n, k)) == draws(lambda: min(random.sample(range(n), k)))


def test_remembering_genes_changes_nothing(monkeypatch):
    search = MultigeneRegressor(generations=20, random_state=0)
    front = list(map(str, search.fit(X, WAVE).front_))
    monkeypatch.setattr("bcibook.methods.features.multigene._REMEMBERED", 0)
    assert list(map(str, search.fit(X, WAVE).front_)) == front


def brief(seed):
    return MultigeneRegressor(
        functions=tuple(formulas.FUNCTIONS), population_size=20, generations=4, random_state=seed
    )


AWKWARD = {
    "noise": lambda x, y: (x, y),
    "fewer samples than genes": lambda x, y: (x[:3], y[:3]),
    "flat input": lambda x, y: (x * [1, 0, 0] + 0.1, y),
    "flat target": lambda x, y: (x, 0 * y + 0.1),
    "copied input": lambda x, y: (x[:, [0, 0, 1]], y),
    "mixed input": lambda x, y: (np.c_[x, x[:, 0] - 2 * x[:, 1]], y),
    "tiny inputs": lambda x, y: (1e-12 * x, 1e12 * y),
    "huge inputs": lambda x, y: (1e12 * x, 1e-12 * y),
    "tinier inputs": lambda x, y: (1e-80 * x, 1e95 * y),
    "huger inputs": lambda x, y: (1e95 * x, 1e-95 * y),
    "an input on another scale": lambda x, y: (x * [1e-15, 1, 1e15], y),
    "offsets": lambda x, y: (x + 1e8, y + 1e10),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data_gives_formulas_whose_errors_are_true(case):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        inputs, y = AWKWARD[case](rng.normal(size=(40, 3)), rng.normal(size=40))
        model, spread = brief(seed).fit(inputs, y), (y - y[0]).std()
        for formula in model.front_:
            error = np.sqrt(np.mean((formula.predict(inputs) - y) ** 2))
            assert formula.rmse == pytest.approx(error, abs=1e-4 * spread)
        assert model.front_[-1].rmse <= model.history_[-1] + 1e-4 * spread <= 1.001 * spread


@pytest.mark.parametrize(("unit", "offset"), [(1e-90, 0), (1e-12, 0), (1e12, 0), (1e90, 0), (1, 1e8)])
def test_a_line_is_found_in_any_unit(unit, offset):
    assert brief(0).fit(unit * X + offset, X[:, 0] / unit).score(unit * X + offset, X[:, 0] / unit) > 1 - 1e-9


@pytest.mark.parametrize(
    ("inputs", "y", "message"),
    [
        (X * 1e200, WAVE, "Input x reaches 1e.202.*Change its unit"),
        (np.c_[X, X * 1e-200], WAVE, "Input x1 reaches.*Change its unit"),
        (X, WAVE * 1e-200, "y reaches.*Change its unit"),
        (X + 1e13, WAVE, "Input x varies by.*Subtract its mean"),
    ],
)
def test_data_beyond_floating_point_is_refused(inputs, y, message):
    with pytest.raises(ValueError, match=message):
        brief(0).fit(inputs, y)


def test_simplifying_and_printing_keep_the_value_of_random_trees():
    parts = primitives(("add", "sub", "mul", "div", "sin"), (0, 1, 0.0, 1.0, -2.0, 0.5))
    nodes = formulas.FUNCTIONS | {str(column): formulas.Input(column) for column in (0, 1)}
    inputs = np.random.default_rng(0).uniform(1, 2, (2, 7))
    random.seed(0)
    saved = 0
    for _ in range(1000):
        tree = [
            nodes.get(node.name) or formulas.constant(node.value) for node in gp.genHalfAndHalf(parts, 1, 3)
        ]
        try:
            with np.errstate(all="raise"):
                value, short = formulas.evaluate(tree, inputs), formulas.simplify(tree)
        except ArithmeticError:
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


def test_rounding_in_the_data_and_another_blas_kernel_leave_the_search_on_its_path(fitted, tmp_path):
    np.savez(tmp_path / "given.npz", X=X, y=np.nextafter(WAVE, 0))
    script = (
        "import numpy as np; from bcibook import MultigeneRegressor;"
        "np.save('found.npy', MultigeneRegressor(random_state=0).fit(**np.load('given.npz')).history_)"
    )
    env = os.environ | {"NUMBA_DISABLE_JIT": "1", "OPENBLAS_CORETYPE": "Nehalem"}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=env, check=True)
    assert_allclose(np.load(tmp_path / "found.npy"), fitted.history_, rtol=1e-12)
