import numpy as np
import pandas as pd
import pytest
from scipy import signal
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.utils.estimator_checks import check_estimator

from bcibook import MAICA
from bcibook.datasets.simulated.mixtures import ten_sinusoids
from bcibook.methods.separation.maica import extend, moving_average, select_windows
from bcibook.methods.separation.unmixing import recovery

WINDOWS = [3, 5, 8, 12]
SOURCES, MIXTURES = ten_sinusoids()
X = MIXTURES.T


def worst(**options):
    return recovery(SOURCES, MAICA(WINDOWS, **options).fit_transform(X).T).min()


@pytest.mark.parametrize("window", [2, 3, 8, 61])
def test_moving_average_equals_filtfilt(window):
    x = 1e4 + np.random.default_rng(0).normal(size=(2, 3, 400))
    expected = signal.filtfilt(np.ones(window) / window, 1, x)
    np.testing.assert_allclose(moving_average(x, window), expected, rtol=0, atol=1e-9)


def test_causal_average_is_the_same_filter_delayed():
    np.testing.assert_allclose(
        moving_average(MIXTURES, 8, causal=True)[:, 7:], moving_average(MIXTURES, 8)[:, :-7], atol=1e-10
    )


@pytest.mark.parametrize(
    ("floor", "expected"), [(0.7, [3, 5]), (0.5, [3, 5, 8, 12]), (0.4, [3, 5, 8, 12, 19, 132])]
)
def test_window_selection_on_the_sinusoids(floor, expected):
    assert select_windows(MIXTURES[0], min_similarity=floor) == expected
    # With both channels the third rule applies: ten sinusoids fill ten rows, and no further window adds rank.
    assert select_windows(MIXTURES, min_similarity=floor) == expected[:4]
    assert MAICA(min_similarity=floor, unmixing="sobi").fit(X).windows_ == expected[:4]


def test_the_third_rule_does_not_stop_a_search_on_noisy_signals():
    noisy = MIXTURES + 0.05 * np.random.default_rng(0).normal(size=MIXTURES.shape)
    assert select_windows(noisy) == select_windows(noisy[0]) and len(select_windows(noisy)) > 4


def test_defaults_recover_all_ten_sinusoids_whatever_the_seed():
    assert min(worst(random_state=seed) for seed in [*range(100), 2**32 - 1]) >= 0.98


def test_one_random_start_often_fails_and_restarts_mend_it():
    published = {"unmixing": "fastica", "init": "random"}
    single = np.mean([worst(n_starts=1, random_state=seed, **published) >= 0.98 for seed in range(60)])
    assert 0.2 < single < 0.6
    assert min(worst(n_starts=25, random_state=seed, **published) for seed in range(5)) >= 0.98


@pytest.mark.parametrize("unmixing", ["fastica", "sobi"])
def test_other_unmixers_recover_the_sinusoids(unmixing):
    assert worst(unmixing=unmixing, n_starts=2, random_state=0) >= 0.98


def test_a_function_can_be_the_unmixer():
    def amuse(white):
        lagged = white[:, 1:] @ white[:, :-1].T
        return np.linalg.eigh(lagged + lagged.T)[1].T

    assert worst(unmixing=amuse) > 0.999


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_components_are_white_and_rebuild_the_channels_in_any_unit(scale):
    x = (X + np.array([40, -7])) * scale
    maica = MAICA(WINDOWS, random_state=0)
    sources = maica.fit_transform(x)
    np.testing.assert_allclose(np.cov(sources.T, bias=True), np.eye(10), atol=1e-7)
    np.testing.assert_allclose(maica.inverse_transform(sources), x, rtol=1e-8)
    assert recovery(SOURCES, sources.T).min() >= 0.98
    assert np.all(np.diff(np.sum(maica.mixing_**2, axis=0)) <= 0)


def test_zeroing_a_component_removes_its_source():
    maica = MAICA(WINDOWS, unmixing="sobi").fit(X)
    sources = maica.transform(X)
    sources[:, np.abs(SOURCES[3] @ sources).argmax()] = 0
    np.testing.assert_allclose(
        maica.inverse_transform(sources), X - np.outer(SOURCES[3], [1, 0.1]), atol=0.05
    )


def test_new_data_is_unmixed_with_what_was_learnt():
    maica = MAICA(WINDOWS, random_state=0).fit(X)
    np.testing.assert_allclose(maica.transform(X[200:600])[20:-20], maica.transform(X)[220:580], atol=1e-7)


def test_surplus_rows_and_repeated_channels_are_dropped_by_rank():
    assert len(extend(MIXTURES, [*WINDOWS, 19, 132])) == 14
    for maica, x in [(MAICA(random_state=0), X), (MAICA(WINDOWS, random_state=0), X[:, [0, 1, 0]])]:
        sources = maica.fit_transform(x)
        assert sources.shape == (1000, 10)
        assert recovery(SOURCES, sources.T).min() >= 0.98
    assert MAICA(WINDOWS, n_components=4, unmixing="sobi").fit_transform(X).shape == (1000, 4)


def test_a_seed_settles_the_result_and_the_input_is_left_alone():
    x = X.copy()
    first, again, other = (
        MAICA(WINDOWS, n_starts=1, init="random", random_state=seed).fit_transform(x) for seed in (3, 3, 4)
    )
    np.testing.assert_array_equal(first, again)
    np.testing.assert_array_equal(x, X)
    assert not np.allclose(first, other)


def test_tables_keep_their_names():
    maica = MAICA(np.array(WINDOWS), random_state=np.random.default_rng(0)).set_output(transform="pandas")
    table = maica.fit_transform(pd.DataFrame(X, columns=["C3", "C4"]))
    assert list(table.columns) == [f"maica{k}" for k in range(10)]
    np.testing.assert_allclose(maica.inverse_transform(table), X, atol=1e-8)


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_own_checks():
    in_time = dict.fromkeys(
        ["check_methods_sample_order_invariance", "check_methods_subset_invariance"],
        "samples are a time series",
    )
    results = check_estimator(MAICA([2], n_starts=2), expected_failed_checks=in_time, on_fail=None)
    assert [result["check_name"] for result in results if result["status"] == "failed"] == []


def test_an_unsettled_fit_warns_and_says_so():
    with pytest.warns(ConvergenceWarning, match="had not settled after 2 iterations"):
        assert not MAICA(WINDOWS, init="random", max_iter=2, random_state=0).fit(X).converged_


def spoilt(value):
    x = X.copy()
    x[17, 1] = value
    return x


@pytest.mark.parametrize("windows", [None, WINDOWS])
@pytest.mark.parametrize(
    ("x", "message"),
    [
        (np.ones((500, 2)), "constant in column 0, 1"),
        (np.c_[X[:, 0], np.full(1000, 0.1)], "constant in column 1"),
        (X[:5], "too short"),
        (X.T, "transpose"),
        (spoilt(np.nan), "sample 17 of column 1"),
        (spoilt(-np.inf), "NaN or infinity"),
        (X[:, 0], "2D"),
    ],
)
def test_bad_signals_are_explained(x, message, windows):
    with pytest.raises(ValueError, match=message):
        MAICA(windows).fit(x)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *[
            ({"windows": bad}, "different whole numbers")
            for bad in ([1, 3], [3, 3], [2.5], 5, "35", [np.nan])
        ],
        ({"windows": [400]}, "too short"),
        ({"unmixing": "picrad"}, "Did you mean 'picard'"),
        ({"unmixing": lambda white: np.eye(2)}, "10 x 10"),
        ({"init": "zero"}, "second_order"),
        ({"n_starts": 0}, "n_starts"),
        ({"tol": -1}, "tol"),
        ({"min_similarity": 0.99}, "min_similarity < max_similarity"),
    ],
)
def test_bad_settings_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        MAICA(**options).fit(X)


def test_misuse_after_fitting_is_explained():
    with pytest.raises(NotFittedError):
        MAICA().transform(X)
    maica = MAICA(WINDOWS, random_state=0).fit(X)
    with pytest.raises(ValueError, match="too short"):
        maica.transform(X[:5])
    with pytest.raises(ValueError, match="set its column to zero"):
        maica.inverse_transform(maica.transform(X)[:, 1:])
