"""The forward and genetic searches against scikit-learn, which refits a classifier for every subset."""

import random

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.model_selection import KFold, ShuffleSplit, StratifiedKFold, cross_val_score
from sklearn.utils.estimator_checks import check_estimator

from bcibook.methods.selection import _subset_scorer
from bcibook.methods.selection._fold_moments import FoldMoments
from bcibook.methods.selection.forward import ForwardSelector
from bcibook.methods.selection.genetic import GeneticSelector
from bcibook.methods.selection.subset_accuracy import subset_accuracies

PEERS = {"lda": LinearDiscriminantAnalysis(), "qda": QuadraticDiscriminantAnalysis()}
both_classifiers = pytest.mark.parametrize("name", PEERS)


def small_genetic(classifier="qda", n_features=3, **settings):
    settings = {"population": 30, "generations": 15, "random_state": 0} | settings
    return GeneticSelector(classifier, n_features, **settings)


both_searches = pytest.mark.parametrize("search", [ForwardSelector, small_genetic])


def correlated(n_columns=12, sizes=(45, 60, 76), seed=0):
    """Unequal classes that differ a little in mean and in spread, on correlated columns."""
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    shape = len(sizes), n_columns
    X = rng.normal(size=(len(y), n_columns)) * rng.uniform(0.7, 1.4, shape)[y] + rng.normal(0, 0.3, shape)[y]
    return X @ (np.eye(n_columns) + rng.normal(0, 0.15, (n_columns, n_columns))), y


def fast_scores(name, X, y, splits, subsets):
    return _subset_scorer.SubsetScorer(FoldMoments(X, y, splits, pooled=name == "lda"))(np.array(subsets))


def slow_score(name, X, y, cv):
    return cross_val_score(PEERS[name], X, y, cv=cv, error_score="raise").mean()


@both_classifiers
@pytest.mark.parametrize(("sizes", "cv"), [((45, 60, 76), 10), ((50, 50), ShuffleSplit(3, random_state=0))])
def test_forward_picks_and_scores_are_scikit_learns(name, sizes, cv):
    X, y = correlated(7, sizes)
    ours = ForwardSelector(name, 4, cv=cv).fit(X, y)
    peer = SequentialFeatureSelector(PEERS[name], n_features_to_select=4, cv=cv).fit(X, y)
    np.testing.assert_array_equal(ours.get_support(), peer.get_support())
    assert ours.scores_.tolist() == [slow_score(name, X[:, ours.order_[:k]], y, cv) for k in range(1, 5)]


@both_classifiers
@pytest.mark.parametrize("table_bytes", [0, 1e9])
@pytest.mark.parametrize("size", [1, 6, 19])
def test_subset_scores_are_scikit_learns(name, table_bytes, size, monkeypatch):
    monkeypatch.setattr(_subset_scorer, "_TABLE_BYTES", table_bytes)
    X, y = correlated(24)
    splits = list(StratifiedKFold(4).split(X, y))
    subsets = [np.random.default_rng(seed).permutation(24)[:size] for seed in range(4)]
    scores, redundant = fast_scores(name, X, y, splits, subsets)
    assert scores.tolist() == [slow_score(name, X[:, subset], y, splits) for subset in subsets]
    assert not redundant.any()


@both_classifiers
def test_forward_scores_stay_exact_deep_into_a_search(name):
    X, y = correlated(60)
    search = ForwardSelector(name, 30, cv=5).fit(X, y)
    assert search.scores_[-1] == slow_score(name, search.transform(X), y, 5)


@both_classifiers
def test_subsets_of_different_sizes(name):
    X, y = correlated()
    splits, subsets = list(KFold(3).split(X)), [[7], [11, 2, 5], [-1, 3]]
    expected = [slow_score(name, X[:, subset], y, splits) for subset in subsets]
    assert subset_accuracies(name, X, y, subsets, splits).tolist() == expected


@both_classifiers
@both_searches
def test_the_fast_search_retraces_the_refitting_one(name, search):
    X, y = correlated(7)
    fast, slow = search(name, 3, cv=3).fit(X, y), search(PEERS[name], 3, cv=3).fit(X, y)
    np.testing.assert_array_equal(fast.get_support(), slow.get_support())
    trace = "scores_" if search is ForwardSelector else "history_"
    np.testing.assert_array_equal(getattr(fast, trace), getattr(slow, trace))


@pytest.fixture
def degenerate():
    """Four sound columns, then a copy, a mixture and two constants."""
    X, y = correlated(4)
    return np.c_[X, X[:, 1], X[:, 0] - 2 * X[:, 2] + 5, np.full(len(y), 0.1), np.zeros(len(y))], y


@both_classifiers
def test_collinear_and_constant_columns_change_no_score(name, degenerate):
    X, y = degenerate
    splits = list(StratifiedKFold(5).split(X, y))
    expected = slow_score(name, X[:, :4], y, splits)
    if name == "lda":  # scikit-learn's QDA refuses such columns, and its LDA is misled by rounding in 0.1
        assert slow_score(name, np.delete(X, 6, axis=1), y, splits) == expected
    scores, redundant = fast_scores(name, X, y, splits, [range(8)])
    assert (scores[0], redundant[0]) == (expected, 4)
    assert ForwardSelector(name, 8, cv=splits).fit(X, y).scores_[3:].tolist() == [expected] * 5


@both_classifiers
@both_searches
def test_redundant_columns_are_not_kept(name, search, degenerate):
    X, y = degenerate
    kept = search(name, 4).fit_transform(X, y)
    assert np.linalg.matrix_rank(kept - kept.mean(axis=0)) == 4


@both_classifiers
def test_a_class_missing_from_a_training_fold(name):
    X, y = correlated(5, (20, 70, 70))
    X, y = X[np.argsort(y)], np.sort(y)
    splits = list(KFold(4).split(X))
    expected = slow_score(name, X, y, splits)
    assert fast_scores(name, X, y, splits, [range(5)])[0][0] == expected
    assert ForwardSelector(name, 5, cv=splits).fit(X, y).scores_[-1] == expected


@both_searches
def test_more_columns_than_qda_has_rows_for(search):
    X, y = correlated(30, (8, 8))
    assert search("qda", 12, cv=4).fit_transform(X, y).shape == (16, 12)


@both_searches
def test_units_and_offsets_do_not_matter(search):
    X, y = correlated()
    moved = (X + 1e4) * np.logspace(-12, 6, X.shape[1])
    np.testing.assert_array_equal(
        search("qda", 4).fit(X, y).support_, search("qda", 4).fit(moved, y).support_
    )


@both_classifiers
@both_searches
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("unit", [1e-300, 1e-12, 1e12, 1e300, np.logspace(-200, 200, 12)])
def test_no_unit_is_too_extreme(name, search, unit):
    X, y = correlated()
    trace = "scores_" if search is ForwardSelector else "history_"
    plain, scaled = (getattr(search(name, 4, cv=3).fit(data, y), trace) for data in (X, X * unit))
    np.testing.assert_array_equal(scaled, plain)


AWKWARD = {
    "noise": lambda X, y: X,
    "all but one flat": lambda X, y: np.c_[X[:, :1], 0 * X[:, 1:] + 0.1],
    "all copies": lambda X, y: X[:, [0] * 8],
    "rank two": lambda X, y: X[:, :2] @ X[:2],
    "average reference": lambda X, y: X - X.mean(axis=1, keepdims=True),
    "flat in one class": lambda X, y: X * np.where(y[:, None] == 0, np.arange(8) % 2, 1),
    "one spike": lambda X, y: np.c_[X[:, 1:], np.arange(len(y)) == 5],
    "an outlier": lambda X, y: X + 1e12 * (np.arange(len(y)) == 5)[:, None] * np.eye(8)[0],
    "large offset": lambda X, y: X + 1e12,
}


@both_classifiers
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_noise_scores_at_chance_in_both_searches(name, case):
    for seed in range(8):
        y = np.arange(120) % 3
        X = AWKWARD[case](np.random.default_rng(seed).normal(size=(120, 8)), y)
        splits = list(StratifiedKFold(4).split(X, y))
        forward = ForwardSelector(name, 8, cv=splits).fit(X, y)
        genetic = small_genetic(name, 3, cv=splits, generations=2).fit(X, y)
        assert sorted(forward.order_) == list(range(8)) and genetic.support_.sum() == 3
        scores = np.r_[forward.scores_, genetic.history_.ravel()]
        assert (scores > 0.15).all()
        assert (scores < 0.55).all() or case == "flat in one class"  # which does set that class apart
        # The two searches factorise in different code, which must agree.
        assert subset_accuracies(name, X, y, [forward.order_[:2]], splits)[0] == forward.scores_[1]


def test_an_empty_subset_is_refused():
    X, y = correlated()
    with pytest.raises(ValueError, match="at least one column"):
        subset_accuracies("lda", X, y, [[0], []], list(KFold(3).split(X)))


@both_classifiers
def test_more_folds_and_rows_than_lanes(name):
    X, y = correlated(5, (200, 210, 220))
    splits = list(StratifiedKFold(12).split(X, y))
    assert fast_scores(name, X, y, splits, [range(5)])[0][0] == slow_score(name, X, y, splits)


@both_searches
def test_planted_columns_are_found(search):
    y = np.tile(["left", "right"], 300)
    X = np.random.default_rng(0).normal(size=(600, 20))
    X[:, [3, 11, 17]] += 1.2 * (y == "left")[:, None]
    assert search("lda", 3).fit(X, y).get_support(indices=True).tolist() == [3, 11, 17]


def test_groups_keep_copies_of_a_trial_in_one_fold():
    rng = np.random.default_rng(0)
    trial = np.tile(np.arange(24), 10)
    X, y = rng.normal(size=(24, 8))[trial] + rng.normal(0, 0.05, (240, 8)), trial % 2
    assert ForwardSelector("qda", 8).fit(X, y).scores_[-1] > 0.9
    assert ForwardSelector("qda", 8).fit(X, y, groups=trial).scores_[-1] < 0.75


def test_breeding_beats_as_many_random_draws():
    X, y = correlated(80)
    bred = small_genetic("lda", 10, population=40, generations=24, cv=3).fit(X, y)
    drawn = small_genetic("lda", 10, population=1000, generations=0, cv=3).fit(X, y)
    assert bred.score_ > drawn.score_
    assert (np.diff(bred.history_[:, 0]) >= 0).all()
    assert bred.score_ == slow_score("lda", bred.transform(X), y, 3)


def test_the_seed_alone_decides_and_the_global_generator_is_left_alone():
    X, y = correlated(30)
    first = small_genetic().fit(X, y)
    random.seed(5)
    state = random.getstate()
    np.testing.assert_array_equal(small_genetic().fit(X, y).history_, first.history_)
    assert random.getstate() == state
    assert not np.array_equal(small_genetic(random_state=1).fit(X, y).history_, first.history_)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"classifier": "QDA"}, "Did you mean 'qda'"),
        ({"classifier": None}, "Unknown classifier"),
        ({"n_features": 13}, "X has 12 feature"),
        ({"n_features": 0.5}, "n_features must be a whole number"),
        ({"population": 1}, "population must be"),
        ({"mutation": 5}, "mutation is a probability"),
        ({"cv": []}, "cv gave no folds"),
    ],
)
def test_wrong_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        small_genetic(**settings).fit(*correlated())


@both_searches
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_scikit_learn_conventions(search):
    results = check_estimator(search("lda", 1, cv=2), on_fail=None)
    assert not [result["check_name"] for result in results if result["status"] == "failed"]
