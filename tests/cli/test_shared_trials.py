"""Saved trials that copy or overlap each other are never on both sides of a fold."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from recording_files import IMAGERY_NAMES, imagery
from sklearn.neighbors import KNeighborsClassifier

from bcibook.decoders.saved import load_decoder
from bcibook.evaluation.intervals import wilson
from bcibook.evaluation.protocols import accuracy, leak_free_folds, leak_free_schemes
from bcibook.study import load_study

IMAGERY, FLASHES = ("left=1", "right=0"), ("target=1", "nontarget=0")
BOTH = pytest.mark.parametrize("events", [IMAGERY, FLASHES], ids=["imagery", "flashes"])


def save(name, X, y, events):
    np.savez(name, X=X, y=y, fs=128, ch_names=IMAGERY_NAMES, tmin=-0.1 * (events == FLASHES))
    return name


def noise(*shape):
    return np.random.default_rng(0).normal(0, 10, shape)


def trials():
    (source,) = load_study("study.yaml").datasets.values()
    return source.load("me").trials()


def straddles(rows, folds):
    """The slow way: whether a training row and a test row have a few samples in a row in common."""
    steps = [set(pairwise(x)) for x in np.diff(rows.data[:, 0]).round(3).tolist()]
    return any(
        len(steps[row] & tested) > 3
        for train, test in folds
        for tested in [set().union(*(steps[row] for row in test))]
        for row in train
    )


def windows(count=24):
    whole = noise(count, 6, 256)
    X = np.array([trial[:, at : at + 128] for trial in whole for at in range(0, 129, 16)])
    order = np.random.default_rng(1).permutation(len(X))
    return X[order], np.repeat(np.arange(count) % 2, 9)[order]


@BOTH
def test_windows_of_one_trial_stay_together_with_real_and_shuffled_labels(bcibook, events):
    printed = bcibook("study", save("a.npz", *windows(), events), "--events", *events)
    assert "216 of its trials overlap" in printed and "count as 24 trials" in printed
    rows = trials()
    assert np.unique(rows.trial, return_counts=True)[1].tolist() == [9] * 24
    for scheme in leak_free_schemes(rows, 0):
        assert not straddles(rows, scheme.folds)
        assert accuracy(KNeighborsClassifier(1), rows.data.std(axis=-1), scheme.y, scheme.folds) < 0.7
    assert straddles(rows, [(np.arange(0, 216, 2), np.arange(1, 216, 2))])


def test_a_true_effect_survives_in_windows(bcibook):
    made = imagery(0)
    cuts = [(at + shift, code == "T1") for at, code in made["events"] for shift in (0, 64, 128)]
    save("a.npz", [made["signal"][:, at : at + 128] for at, _ in cuts], [int(y) for _, y in cuts], IMAGERY)
    printed = bcibook("fit", "a.npz", "--events", *IMAGERY, "--electrodes", 2)
    assert "30 left, 30 right" in printed and "C3, C4" in printed and "lies above chance" in printed


@BOTH
def test_copies_that_balance_the_classes_are_used_once(bcibook, events):
    order = np.random.default_rng(0).permutation(np.r_[np.arange(48), np.tile(np.arange(48, 60), 4)])
    save("a.npz", noise(60, 6, 128)[order], 1 * (order >= 48), events)
    printed = bcibook("study", "a.npz", "--events", *events)
    assert "as copies of other trials, which are used once: 36 of" in printed and "too good" not in printed
    assert sorted(np.unique(trials().labels, return_counts=True)[1]) == [12, 48]
    assert not straddles(trials(), leak_free_folds(trials()))


def test_noisy_copies_cast_doubt_and_copies_of_two_classes_give_no_trial(bcibook):
    X, y = noise(20, 6, 256), np.arange(20) % 2
    save(
        "a.npz", [*X, *(X[:6] + np.random.default_rng(1).normal(0, 3, X[:6].shape))], [*y, *y[:5], 0], IMAGERY
    )
    printed = bcibook("study", "a.npz", "--events", *IMAGERY)
    assert "9 left, 10 right" in printed and "different classes: 1 of left, 1 of right" in printed
    assert "too good" in printed


def epochs_of_a_run(hop=24):
    x = noise(6, 200 * hop + 128)
    y = np.random.default_rng(2).permutation(200) % 4 == 0
    return np.array([x[:, at : at + 128] for at in hop * np.arange(200)]), 1 * y


@BOTH
def test_shuffled_epochs_of_one_run_are_all_tested_and_never_beside_their_neighbours(bcibook, events):
    (X, y), order = epochs_of_a_run(), np.random.default_rng(3).permutation(200)
    assert "overlap" in bcibook("study", save("a.npz", X[order], y[order], events), "--events", *events)
    rows = trials()
    for scheme in leak_free_schemes(rows, 0):
        assert sorted(np.concatenate([test for _, test in scheme.folds])) == list(range(200))
        assert not straddles(rows, scheme.folds)
        assert min(len(train) for train, _ in scheme.folds) > 100


@BOTH
def test_files_that_were_split_from_shuffled_windows_are_refused(bcibook, events):
    X, y = windows()
    files = save("train.npz", X[:150], y[:150], events), save("test.npz", X[150:], y[150:], events)
    assert "holds the same signal as" in bcibook("study", *files, "--events", *events, status=1)


def test_epochs_that_were_split_in_order_lose_only_the_seam(bcibook):
    X, y = epochs_of_a_run()
    files = save("a.npz", X[:100], y[:100], FLASHES), save("b.npz", X[100:], y[100:], FLASHES)
    assert "same signal as trials of a.npz: 4 trials" in bcibook("study", *files, "--events", *FLASHES)
    assert len(trials()) == 196 and not straddles(trials(), leak_free_folds(trials()))


def test_the_windows_of_a_few_trials_are_too_few(bcibook):
    printed = bcibook("study", save("a.npz", *windows(6), IMAGERY), "--events", *IMAGERY, status=1)
    assert "3 of left, 3 of right" in printed and "54 of its trials overlap" in printed


@BOTH
def test_distinct_trials_are_left_as_they_are(bcibook, events):
    printed = bcibook(
        "study", save("a.npz", noise(60, 6, 128), np.arange(60) % 2, events), "--events", *events
    )
    assert "overlap" not in printed and "copies" not in printed
    assert trials().place is None and len(set(trials().trial)) == 60


@BOTH
def test_the_interval_counts_trials_and_not_their_windows(bcibook, events):
    bcibook("fit", save("a.npz", *windows(), events), "--events", *events)
    found = load_decoder(Path("decoder.json")).about.leak_free
    expected = wilson(24 * found.accuracy, 24)
    assert (found.low, found.high) == pytest.approx((expected.low, expected.high)) and not found.beats_chance


def test_predict_counts_windows_of_a_trial_once_and_warns(bcibook):
    X, y = windows()
    bcibook("fit", save("train.npz", X[:150], y[:150], IMAGERY), "--events", *IMAGERY, "--electrodes", 2)
    said = bcibook("predict", "decoder.json", save("test.npz", X[150:], y[150:], IMAGERY))
    assert "split from one set" in said
    low, high = map(int, re.findall(r"interval (\d+)% to (\d+)%", said)[0])
    assert high - low > 28  # 66 separate trials give at most 24
    apart = np.random.default_rng(2).normal(0, 10, X[150:].shape)
    assert "overlap" not in bcibook("predict", "decoder.json", save("new.npz", apart, y[150:], IMAGERY))


def test_live_sends_trials_that_were_saved_cut_to_predict(bcibook):
    file = save("cut.npz", noise(12, 6, 128), np.arange(12) % 2, IMAGERY)
    bcibook("fit", file, "--events", *IMAGERY, "--electrodes", 2)
    said = bcibook("live", "decoder.json", "--file", file, "--cued", "--speed", 50, "--no-page")
    assert "Classify them with bcibook predict" in said
