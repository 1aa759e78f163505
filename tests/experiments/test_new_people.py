"""The tables of the cohort, the panel and the headsets: they find what was planted, and nothing where nothing was."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.datasets.simulated.panel import SimulatedPanel
from bcibook.datasets.simulated.ssvep import SimulatedSsvep
from bcibook.errors import NotApplicableError
from bcibook.experiments.advice.headsets import headset_flicker, headset_imagery, headset_keys
from bcibook.experiments.live.learnt_prior import learnt_prior
from bcibook.experiments.live.new_people import cohort_labels, cohort_montages
from bcibook.methods.live.learnt_prior import epoch_logs, recentred

SITES = ["F7", "F8", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"]


@cache
def people(effect):
    source = SimulatedImagery(subjects=4, channels=SITES, sfreq=128, effect=effect)
    return {name: source.load(name) for name in source.subject_ids()}


def test_the_cohorts_table_has_the_motor_strip_ahead_of_its_controls():
    table = cohort_montages(people(1.5)["sim1"], 0, sizes=(2, 6))
    means = table.groupby(["labels", "electrodes"])["accuracy"].mean()
    assert means["real"][["C3 C4", "C3 C4 P3 P4 F3 F4"]].min() > 0.8
    assert max(*means["real"][["O1 O2", "F7 F8"]], *means["shuffled"]) < 0.7
    assert set(table["decoder"]) == {"prior, no labels", "trained", "prior, trained"}


def test_labels_rescue_a_person_whose_sides_are_swapped():
    swapped = people(1.5)["sim1"].pick(["C3", "C4"])
    for raw in swapped.runs():
        raw.annotations.rename({"left": "right", "right": "left"})
    scores = cohort_labels(swapped, 0, counts=(0, 30, 1000)).set_index("count")["accuracy"]
    assert list(scores.index) == [0, 30] and scores[0] < 0.25 and scores[30] > 0.75


@pytest.mark.parametrize(("effect", "low", "high"), [(1.5, 0.8, 1), (0, 0.4, 0.6)])
def test_a_rule_is_learnt_from_other_people_if_there_is_one(effect, low, high):
    means = learnt_prior(0, people(effect)).groupby(["labels", "control", "decoder"])["accuracy"].mean()
    assert means["real"].between(low, high).all() and len(means["real"]) == 8
    assert means["shuffled"].between(0.35, 0.65).all()


def test_nobody_is_tested_by_a_rule_that_saw_their_labels():
    source = SimulatedImagery(subjects=2, channels=["C3", "C4"], sfreq=128, effect=1.5)
    pair = {name: source.load(name) for name in source.subject_ids()}
    for raw in pair["sim2"].runs():
        raw.annotations.rename({"left": "right", "right": "left"})
    unlabelled = learnt_prior(0, pair).query("labels == 'real' and decoder == 'prior, no labels'")
    assert unlabelled["accuracy"].max() < 0.3
    with pytest.raises(NotApplicableError, match="two or more people"):
        learnt_prior(0, {"sim1": pair["sim1"]})


def test_an_epoch_is_recentred_without_the_future_and_in_any_unit():
    x = np.random.default_rng(0).normal(size=(12, 2, 512))
    whole = recentred(epoch_logs(x, 128), 4)
    assert np.allclose(recentred(epoch_logs(1e-6 * x[:7], 128), 4), whole[:7])


def test_a_headset_gets_only_its_own_sites():
    recording = SimulatedImagery(channels=64, sfreq=128, runs=2, trials_per_run=30, effect=1.5).load("sim1")
    table = headset_imagery(recording, 0).set_index("headset")
    assert list(table.loc["Muse", ["electrodes", "size", "n_sites"]]) == ["AF7 AF8", 2, 4]
    assert (
        table.loc[["Ganglion", "Cyton", "Unicorn", "Crown"], "accuracy"].min()
        > 0.8
        > table.loc["Muse", "accuracy"]
    )
    lights = headset_flicker(SimulatedSsvep().load("flicker01"), 0).set_index("headset")
    assert "Muse" not in lights.index and lights.loc["Unicorn", "electrodes"] == "PO7 Oz PO8"
    assert lights.loc["Cyton", "accuracy"] > 0.6


@pytest.mark.parametrize(("amplitude", "low", "high"), [(8, 0.7, 1), (0, 0, 0.3)])
def test_keys_are_found_only_if_they_evoke_something(amplitude, low, high):
    source = SimulatedPanel(subjects=2, repetitions=4, amplitude=amplitude)
    table = pd.concat(headset_keys(source.load(name), 0) for name in source.subject_ids())
    four = table.query("headset == 'Ganglion'")
    assert low <= four["accuracy"].mean() <= high
    assert list(four.iloc[0][["n_trials", "seconds"]]) == [14, pytest.approx(2 * 7 * 28 / 128)]
