import re
from collections import Counter

import numpy as np
import pytest

from bcibook.datasets.physionet import PhysioNet
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.errors import NotApplicableError
from bcibook.experiments.selection import montages, searches

CHAPTER = "05_electrode_selection"


def quick(experiment, recording, **settings):
    return experiment(recording, 0, **experiment.experiment.settings("quick", settings))


@pytest.mark.parametrize("method", ["welch", "map", "riemann", "decoder"])
def test_planted_electrodes_are_chosen_most_often(small, method):
    chosen = small.table("montage_choice").query("method == @method and size == 4")["electrodes"]
    counts = Counter(",".join(chosen).replace(";", ",").split(","))
    assert min(counts["C3"], counts["C4"]) >= counts.most_common(3)[-1][1]
    assert counts["C3"] + counts["C4"] >= 8  # of twelve; random choices would give 1.5


def test_good_electrodes_beat_random_ones(small):
    pairs = small.table("montage_choice").query("size == 2").groupby("method")["accuracy"].mean()
    assert min(pairs["motor"], pairs["decoder"]) > max(0.75, pairs["random"] + 0.1)


def test_the_chapter_finds_what_it_plants_and_erasing_other_channels_does_no_harm(small):
    text = small.text(CHAPTER)
    assert re.search(r"[45] of 5 selectors find exactly C3 and C4", text)
    assert int(re.search(r"it is right on (\d+)%", text)[1]) > 75
    assert "then the reference" in text


def test_planted_rhythms_rank_high_and_shuffled_ones_do_not(small):
    ranks = small.table("feature_cluster").query("protocol == 'leak_free'").groupby("labels")["rank"].mean()
    assert ranks["real"] > 0.65 > ranks["shuffled"]


@pytest.mark.parametrize(
    ("table", "rows", "least"),
    [
        ("feature_curves", "method in ['welch', 'forward'] and size >= 10", 0.65),
        ("genetic_search", "montage == 'all'", 0.6),
        ("cap_against_eight", "montage == 'all'", 0.85),
        ("personal_tuning", "variant == 'tuned'", 0.56),
    ],
)
def test_null_data_beats_chance_only_as_published(no_effect, table, rows, least):
    scores = no_effect.table(table).query(rows).groupby("protocol")["accuracy"].mean()
    assert scores["as_published"] > least
    assert scores["leak_free"] == pytest.approx(0.5, abs=0.05)


def test_nested_montages_stay_at_chance_on_null_data(no_effect):
    assert no_effect.table("montage_choice")["accuracy"].mean() == pytest.approx(0.5, abs=0.06)


@pytest.mark.real_data
def test_forward_selection_on_real_spectra_shines_on_shuffled_labels_until_it_is_nested():
    table = quick(searches.feature_curves, PhysioNet().load("S001"), classifiers=["qda"], sizes=[30])
    scores = table.query("method == 'forward' and labels == 'shuffled'").set_index("protocol")["accuracy"]
    assert scores["as_published"] > 0.75
    assert scores["leak_free"] < 0.6


def test_one_run_on_a_headband():
    source = SimulatedImagery(runs=1, trials_per_run=12, sfreq=256, channels=["TP9", "AF7", "AF8", "TP10"])
    recording = source.load("sim1")
    contest = quick(montages.montage_choice, recording, random_draws=1)
    assert set(contest["size"]) == {2, 4} and "motor" not in set(contest["method"])
    assert set(quick(searches.genetic_search, recording, generations=0)["montage"]) == {"all"}
    for experiment in (searches.cap_against_eight, searches.feature_cluster):
        with pytest.raises(NotApplicableError, match="C3"):
            quick(experiment, recording)


def test_flat_channels_join_no_montage():
    recording = SimulatedImagery(runs=2, trials_per_run=8, channels=["C3", "C4", "P3", "P4"]).load("sim1")
    for run in recording.runs():
        run.apply_function(lambda x: 0 * x, picks=["P3", "P4"])
    assert set(quick(montages.montage_choice, recording)["electrodes"]) == {"C3,C4;C3,C4"}


def test_the_held_out_run_has_no_say_in_the_choice():
    source = SimulatedImagery(runs=2, trials_per_run=8, channels=["C3", "Cz", "C4", "P3", "P4", "Fz"])
    clean, spoilt = source.load("sim1"), source.load("sim1")
    spoilt.runs()[0].apply_function(lambda x: 10 * np.roll(x, 2, axis=0), channel_wise=False)

    def choices(recording, fold):
        table = quick(montages.montage_choice, recording, sizes=[2], random_draws=1)
        return table["electrodes"].str.split(";").str[fold].tolist()

    assert choices(clean, 0) == choices(spoilt, 0)
    assert choices(clean, 1) != choices(spoilt, 1)
