import re

import numpy as np
import pandas as pd
import pytest

from bcibook.datasets.physionet import PhysioNet
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.electrodes import KOLODZIEJ_EIGHT
from bcibook.errors import NotApplicableError
from bcibook.experiments.preprocessing import survey, theses
from bcibook.experiments.preprocessing.channels_and_trials import balance_rest, live_channels, montages
from bcibook.methods.preprocessing.artifacts import ICACleaner
from bcibook.recordings.montage import CAP_64, TEN_TWENTY

CHAPTER = "01_preprocessing"


def short_recording(channels):
    return SimulatedImagery(channels=channels, runs=2, trials_per_run=12).load("sim1")


def test_the_planted_desynchronisation_is_deepest_opposite_the_hand(small):
    mu = small.table("desynchronisation").query("rhythm == 'mu'")
    change = mu.groupby(["imagined", "channel"])["change"].mean()
    assert change["left", "C4"] < min(change["left", "C3"], -40)
    assert change["right", "C3"] < min(change["right", "C4"], -40)


def test_the_band_of_the_planted_rhythms_wins_and_a_reference_ruins_two_channels(small):
    scores = small.table("preprocessing_steps").query("not with_rest")
    gain = scores.groupby(["montage", "step"])["gain"].mean()
    assert scores.query("kind == 'baseline'")["accuracy"].mean() > 0.7
    assert gain["all", "no filter"] < -0.1 and gain["all", "0.5-30 Hz"] < -0.04
    assert gain["two", "CAR"] < -0.15


def test_ranks_and_output_counts_are_reported(small):
    scores = small.table("preprocessing_steps")
    references = scores.query("kind == 'reference'")
    assert (references["rank"] == references["n_channels"] - 1).all()
    cleaned = scores.query("step == 'ICA cleaning' and montage == 'all'")
    assert (cleaned["removed"] >= 1).all() and (cleaned["rank"] < 32).all()
    three = scores.query("with_rest and montage == 'eight'").groupby("step")["n_outputs"].max()
    assert (three["CSP, two a pair"], three["CSP, all"]) == (6, 24)


def test_the_chapter_shows_that_cleaning_removes_what_was_planted(small):
    sentence = r"removes (\d+)% of the blinks and (\d+)% of the muscle, and keeps (\d+)% of the motor"
    blinks, muscle, motor = map(int, re.search(sentence, small.text(CHAPTER)).groups())
    assert blinks >= 95 and muscle >= 80 and 90 <= motor <= 110


def test_the_chapter_shows_the_leak_of_csp_and_its_repair(small):
    sentence = r"on all trials scores (\d+)%. Fitted inside each fold it scores (\d+)%"
    leaky, sound = map(int, re.search(sentence, small.text(CHAPTER)).groups())
    assert leaky > 75 and 40 <= sound <= 60


def test_no_step_finds_an_effect_that_is_not_there(no_effect):
    scores = no_effect.table("preprocessing_steps").query("not with_rest")
    np.testing.assert_allclose(scores.groupby("kind")["accuracy"].mean(), 0.5, atol=0.07)
    for name, chance in (("variance_transforms", 1 / 3), ("ranked_transforms", 1 / 3), ("sonkin_bands", 0.5)):
        table = no_effect.table(name).query("protocol == 'leak_free'")
        assert table["accuracy"].mean() == pytest.approx(chance, abs=0.05)


def test_choosing_outputs_on_the_test_trials_beats_chance_without_an_effect(no_effect):
    scores = no_effect.table("sonkin_transforms").groupby("protocol")["accuracy"].mean()
    assert scores["leak_free"] == pytest.approx(0.5, abs=0.05) and scores["as_published"] > 0.58


def test_a_flat_channel_an_unconverged_ica_and_total_rejection_are_reported():
    recording = short_recording(["Fp1", "C3", "Cz", "C4"])
    for raw in recording.runs():
        raw.apply_function(lambda x: 20 * x)
    recording.runs()[1].apply_function(lambda x: 0 * x + 1e-3, picks=["Cz"])
    assert live_channels(recording) == ["Fp1", "C3", "C4"]
    table = survey.preprocessing_steps(recording, 0, max_iter=1).query("montage == 'all' and not with_rest")
    table = table.set_index("step")
    assert table["n_flat"].eq(1).all() and table["n_channels"].eq(3).all()
    assert table.loc[["FastICA", "Infomax", "ICA cleaning"], "converged"].eq(0).all()
    assert table.index[table["accuracy"].isna()].tolist() == ["reject above limits"]
    assert "fewer than 3" in table.loc["reject above limits", "skipped"]


def test_channels_without_positions_get_every_step_that_needs_none():
    recording = short_recording(["C3", "Cz", "C4"])
    for raw in recording.runs():
        raw.rename_channels({"C3": "A", "Cz": "B", "C4": "C"})
    steps = set(survey.preprocessing_steps(recording, 0, max_iter=5)["step"])
    assert {"CAR", "whitening", "CSP, all"} <= steps and not {"Laplacian", "WAR", "CSD"} & steps
    for experiment in (theses.variance_transforms, theses.sonkin_bands, theses.sonkin_transforms):
        with pytest.raises(NotApplicableError, match="standard names"):
            experiment(recording, 0)


def test_missing_sites_get_a_distinct_neighbour():
    assert montages(CAP_64) == {"all": CAP_64, "eight": KOLODZIEJ_EIGHT, "two": ["C3", "C4"]}
    assert set(montages(TEN_TWENTY)["eight"]) - set(KOLODZIEJ_EIGHT) in ({"P3"}, {"Pz"})
    assert list(montages(["C3", "C4"])) == ["all"]


def test_rest_is_thinned_to_the_size_of_a_class_in_every_run():
    trials = balance_rest(short_recording(["C3"]).trials(rest=True))
    for run in (0, 1):
        assert np.unique(trials.labels[trials.run == run], return_counts=True)[1].tolist() == [6, 6, 6]


@pytest.mark.real_data
def test_real_imagery_lowers_mu_power_most_opposite_the_hand():
    source = PhysioNet()
    table = pd.concat(survey.desynchronisation(source.load(one), 0) for one in source.subject_ids())
    change = table.query("rhythm == 'mu'").groupby(["imagined", "channel"])["change"].mean()
    assert change["left", "C4"] < -10 and change["right", "C3"] < -10
    assert change["left", "C4"] + change["right", "C3"] < change["left", "C3"] + change["right", "C4"]


@pytest.mark.real_data
def test_cleaning_takes_real_blinks_from_the_forehead_and_spares_the_motor_band():
    recording = PhysioNet().load("S001")
    wide, narrow = (recording.trials(band=band) for band in ((1, 40), (8, 30)))
    cleaner = ICACleaner(wide.sfreq, wide.ch_names, random_state=0).fit(wide[wide.run > 0].data)

    def share_left(trials, name):
        unseen = trials[trials.run == 0]
        cleaned = unseen.with_data(cleaner.transform(unseen.data))
        return cleaned.pick([name]).data.var() / unseen.pick([name]).data.var()

    assert share_left(wide, "Fp1") < 0.5 and share_left(narrow, "C3") > 0.8
