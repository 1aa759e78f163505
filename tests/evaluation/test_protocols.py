from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier

from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import (
    accuracy,
    evaluation_schemes,
    leak_free_folds,
    next_day_folds,
    scores,
    shuffle_by_trial,
)


def windows(labels, runs, each=5):
    return SimpleNamespace(
        labels=np.repeat(labels, each),
        run=np.repeat(runs, each),
        trial=np.repeat(np.arange(len(labels)), each),
    )


@pytest.mark.parametrize(
    ("labels", "runs", "whole_runs"),
    [
        (list("ab") * 15, np.repeat([0, 1, 2], 10), True),
        (list("ab") * 20, np.repeat(np.arange(10), 4), True),
        (list("ab") * 15, [0] * 30, False),
        (list("a" * 10 + "b" * 10), np.repeat([0, 1], 10), False),
    ],
)
def test_leak_free_folds_never_split_a_trial_and_test_every_row_once(labels, runs, whole_runs):
    rows = windows(labels, runs)
    folds = leak_free_folds(rows)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(len(rows.labels)))
    for train, test in folds:
        assert not set(rows.trial[train]) & set(rows.trial[test])
        assert set(rows.labels[train]) == {"a", "b"}
        assert whole_runs == (not set(rows.run[train]) & set(rows.run[test]))


def test_one_trial_of_a_class_cannot_be_cross_validated():
    with pytest.raises(NotApplicableError, match="single trial"):
        leak_free_folds(windows(list("aaab"), [0] * 4))


def test_shuffling_moves_whole_trials_within_their_run():
    rows = windows(list("aab") * 10, np.repeat([0, 1], 15))
    shuffled = shuffle_by_trial(rows, 0)
    assert (shuffled != rows.labels).any() and (shuffled[::5] == shuffled.reshape(30, 5).T).all()
    assert sorted(shuffled[rows.run == 0]) == sorted(rows.labels[rows.run == 0])
    blocks = windows(list("a" * 10 + "b" * 10), np.repeat([0, 1], 10))
    assert (shuffle_by_trial(blocks, 0) != blocks.labels).any()


def test_only_the_published_protocol_rewards_recognising_a_trial():
    rng = np.random.default_rng(0)
    rows = windows(list("ab") * 90, np.repeat([0, 1, 2], 60))
    X = rng.normal(size=(180, 6))[rows.trial] + 0.05 * rng.normal(size=(900, 6))
    for scheme in evaluation_schemes(rows, 0):
        score = accuracy(KNeighborsClassifier(1), X, scheme.y, scheme.folds)
        assert score > 0.95 if scheme.protocol == "as_published" else abs(score - 0.5) < 0.12


def test_sessions_are_held_out_whole_and_tomorrow_never_trains_today():
    rows = windows(list("ab") * 18, np.repeat(np.arange(6), 6))
    rows.session = rows.run // 2

    def by_day(folds):
        return [tuple(sorted(set(rows.session[part])) for part in fold) for fold in folds]

    assert by_day(leak_free_folds(rows)) == [([1, 2], [0]), ([0, 2], [1]), ([0, 1], [2])]
    assert by_day(next_day_folds(rows.session)) == [([0], [1]), ([0, 1], [2])]
    assert by_day(next_day_folds(rows.session, memory=1)) == [([0], [1]), ([1], [2])]


def test_naming_the_commonest_class_earns_chance_and_no_more():
    truth = np.array(list("aaaaaabbc"))
    found = scores(truth, truth == "a", np.arange(9) // 3)
    assert found == pytest.approx({"accuracy": 2 / 3, "balanced": 1 / 3, "chance": 1 / 3, "n_tested": 3})
