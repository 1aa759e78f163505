import re
from collections import Counter

import numpy as np
import pytest

from bcibook.datasets.physionet import PhysioNet
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import trial_folds
from bcibook.experiments.selection import montages, searches
from bcibook.methods.features.covariances import oas_covariances
from bcibook.methods.features.epoch_features import fft_magnitudes
from bcibook.methods.selection.electrode_choice import by_votes, electrode_votes, riemannian_montages
from bcibook.methods.selection.forward import ForwardSelector
from bcibook.methods.selection.genetic import GeneticSelector
from bcibook.methods.selection.personal_tuning import accuracy_map
from bcibook.methods.selection.ranking import welch_scores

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
    assert re.search(r"features is (8|9|1[0-3]) Hz on C[34]\.", text)
    assert re.search(r"our search finds [34] and the library's [34]", text)
    assert int(re.search(r"it is right on (\d+)%", text)[1]) > 75
    assert "then the reference" in text


def test_the_chapters_search_finds_skill_in_noise_that_new_rows_do_not_show(small):
    sentence = r"The search reports (\d+)%\. On new rows its features score (\d+)%"
    own, fresh = map(int, re.search(sentence, small.text(CHAPTER)).groups())
    assert own > 65 and 44 < fresh < 56


def test_four_of_five_selectors_find_exactly_the_planted_pair():
    person = SimulatedImagery(channels=19, effect=2, trials_per_run=40, seed=7).load("sim1")
    made = person.trials(tmin=0.5, band=(8, 30))
    cut = made.windows(1.0, 0.5)
    bins, y, folds = fft_magnitudes(cut.data, cut.sfreq), cut.labels, trial_folds(cut)
    X = bins.reshape(len(cut), -1)
    welch = welch_scores(X, y)
    ranked = np.argsort(-welch)
    bred = GeneticSelector("qda", 10, cv=folds, population=100, generations=30, random_state=7).fit(X, y)
    forward = ForwardSelector("lda", 10, cv=folds).fit(X[:, ranked], y)
    picks = ranked[:10], ranked[forward.order_], bred.get_support(indices=True)
    votes = [*(electrode_votes([kept], bins.shape[1:]) for kept in picks), accuracy_map(bins, y, folds)]
    pairs = [by_votes(count, welch.reshape(bins.shape[1:]).max(axis=1))[:2] for count in votes]
    pairs.append(riemannian_montages(oas_covariances(made.data), made.labels, [2])[2])
    assert sum({made.ch_names[k] for k in pair} == {"C3", "C4"} for pair in pairs) >= 4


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


def test_the_accuracy_that_the_chapter_says_to_report_is_the_nested_one(small):
    text = small.text(CHAPTER)
    nested = re.search(r"electrodes scores (\d+%), by our loop", text)[1]
    assert f"The accuracy to report is the nested {nested}" in text
    assert re.search(r"Every fold chooses [^.]*C[34]", text)
