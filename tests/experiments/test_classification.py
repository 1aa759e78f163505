from dataclasses import replace

import numpy as np
import pytest

from bcibook.datasets.idiap import IdiapRecording, Spectra
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.errors import NotApplicableError
from bcibook.experiments.classification.competitions import graz_entry, idiap_entries
from bcibook.experiments.classification.kolodziej import hop_sweep
from bcibook.experiments.classification.sonkin import drift_control
from bcibook.experiments.classification.thesis_protocol import (
    holdouts,
    session_schemes,
    sessions,
    thesis_channels,
)
from bcibook.recordings.trials import Trials


def made_trials(n, seconds, runs, start=0.0):
    data = np.random.default_rng(0).normal(size=(n, 3, 128 * seconds))
    labels, number = np.resize(["left", "right"], n), np.arange(n)
    return Trials(data, labels, number * runs // n, number, np.full(n, start), 128.0, ["C3", "Cz", "C4"])


def made_session(rng):
    codes = np.repeat(np.arange(9) % 3, 80)
    power = rng.uniform(1, 3, (len(codes), 8, 12)) + 0.25 * (np.arange(8)[:, None] == codes[:, None, None])
    return Spectra(power, np.array(["left", "right", "words"])[codes])


@pytest.mark.parametrize("n_sessions", [1, 2])
def test_idiap_decisions_ignore_the_test_labels_and_the_future(n_sessions):
    rng = np.random.default_rng(0)
    train, test = [made_session(rng) for _ in range(n_sessions)], made_session(rng)
    spoilt = Spectra(np.concatenate([test.power[:400], 3 * test.power[:399:-1]]), np.roll(test.labels, 80))
    first, second = (idiap_entries(IdiapRecording(train, one), 0) for one in (test, spoilt))
    early = (first["time"] <= 25).to_numpy()
    assert first[early]["decided"].tolist() == second[early]["decided"].tolist()
    assert first[~early]["decided"].tolist() != second[~early]["decided"].tolist()
    scores = first.groupby("entry")["accuracy"].mean()
    assert 0.45 < scores["last second"] < scores["memory"]


def test_graz_choices_ignore_the_test_half():
    trials = made_trials(80, 4, runs=2, start=-1.0)
    trials.data[trials.labels == "left", 0, 256:] *= 3
    flipped = np.where(trials.run == 1, np.roll(trials.labels, 1), trials.labels)
    first, second = (
        graz_entry(one, 0).query("curve == 'test'") for one in (trials, replace(trials, labels=flipped))
    )
    assert first[["chosen", "bands", "window"]].equals(second[["chosen", "bands", "window"]])
    np.testing.assert_allclose(first["accuracy"], 1 - second["accuracy"])
    assert first.query("chosen")["accuracy"].item() > 0.9 > 0.7 > first.query("time <= 1")["accuracy"].mean()


def test_long_runs_are_split_one_by_one_and_short_ones_are_pooled():
    assert not sessions(made_trials(36, 4, runs=3).windows(1, 0.5)).any()
    windows = made_trials(36, 15, runs=3).windows(1, 0.5)
    for folds in (next(session_schemes(windows, 0, 10)).folds, holdouts(sessions(windows))):
        assert sorted(np.concatenate([test for _, test in folds])) == list(range(len(windows)))
        for train, test in folds:
            assert len({*windows.run[train], *windows.run[test]}) == 1 and not set(train) & set(test)


def test_absent_electrodes_are_made_up_from_the_nearest():
    assert thesis_channels(["O1", "X", "C4", "Cz", "FC5"], ["C3", "Cz"]) == ["FC5", "Cz"]
    assert thesis_channels(["X"], ["C3", "Cz"]) == ["X"]


def test_the_drift_control_finds_a_fading_electrode_only_in_blocks():
    recording = SimulatedImagery(channels=["C3", "Cz", "C4"], effect=0, runs=1, trials_per_run=48).load(
        "sim1"
    )
    steady = drift_control(recording, 0)
    recording.runs()[0].apply_function(lambda x: x * np.geomspace(1, 0.02, len(x)), picks=["C3"])
    fading = drift_control(recording, 0).groupby("design")["accuracy"].mean()
    assert fading["one class a block"] > 0.7
    assert fading["interleaved"] < 0.62 and steady["accuracy"].max() < 0.62


def test_too_few_trials_are_refused_with_the_reason():
    recording = SimulatedImagery(channels=["C3", "C4"], runs=1, trials_per_run=6).load("sim1")
    with pytest.raises(NotApplicableError, match="at least 4 trials"):
        hop_sweep(recording, 0)


def test_an_idiap_entry_within_the_rules_reads_only_the_eight_rows_of_its_decision():
    rng = np.random.default_rng(0)
    train, test = [made_session(rng) for _ in range(2)], made_session(rng)
    order = rng.permutation(len(test.labels) // 8)
    dealt = Spectra(test.power.reshape(-1, 8, 8, 12)[order].reshape(test.power.shape), test.labels)
    first, second = (idiap_entries(IdiapRecording(train, one), 0).groupby("entry") for one in (test, dealt))
    for (_, one), (_, other) in zip(first, second, strict=True):
        assert (one["decided"].to_numpy()[order] == other["decided"]).all() == one["within_rules"].all()
