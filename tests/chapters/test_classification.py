import re

import pytest
from lessons import ONE_PERSON_AND_NO_EFFECT, said


def test_tangent_space_baseline_matches_the_reference_figures(real):
    scores = real.table("baselines").query("method == 'tangent space' and montage == 'all'")
    assert scores["n_channels"].eq(64).all() and scores["subject"].nunique() == 5
    by_task = scores.groupby("task")["accuracy"].mean()
    assert by_task["left_right"] == pytest.approx(0.680, abs=0.02)
    assert by_task["fists_feet"] == pytest.approx(0.751, abs=0.02)


def test_baselines_find_a_planted_effect_and_no_other(small, no_effect):
    assert small.table("baselines")["accuracy"].mean() > 0.75
    assert no_effect.table("baselines")["accuracy"].mean() == pytest.approx(0.5, abs=0.1)


def mean(table, query):
    rows = table.query(query)
    assert len(rows), query
    return rows["accuracy"].mean()


def test_null_data_is_at_chance_leak_free_and_far_above_it_in_shuffled_windows(no_effect):
    hops = no_effect.table("hop_sweep").query("labels == 'real'")
    assert mean(hops, "hop == 0.0625 and protocol == 'leak_free'") == pytest.approx(0.5, abs=0.06)
    assert mean(hops, "hop == 0.0625 and protocol == 'as_published'") > 0.7
    assert mean(hops, "hop == 1 and protocol == 'as_published'") < 0.6
    families = no_effect.table("classifier_families")
    fair = families.query("protocol == 'leak_free'").groupby("classifier")["accuracy"].mean()
    assert len(fair) == 6 and fair.between(0.43, 0.57).all()
    assert mean(families, "classifier == '1-NN' and protocol == 'as_published'") > 0.7


def test_on_null_data_only_a_projection_that_saw_the_test_labels_beats_chance(no_effect):
    table = no_effect.table("projections")
    assert mean(table, "reduction == 'LDA projection' and protocol == 'as_published'") > 0.75
    assert mean(table, "reduction == 'PCA' and protocol == 'as_published'") == pytest.approx(0.5, abs=0.06)
    inside = table.query("protocol != 'as_published'").groupby(["reduction", "protocol"])["accuracy"].mean()
    assert inside.between(0.43, 0.57).all()


def test_on_null_data_picking_networks_on_the_test_set_beats_chance(no_effect):
    table = no_effect.table("committees").query("k == 1 and learner.str.endswith('geneous')")
    fair = mean(table, "protocol == 'leak_free'")
    assert fair == pytest.approx(0.5, abs=0.04)
    assert mean(table, "protocol == 'as_published'") > fair + 0.04


def test_a_planted_effect_is_found_leak_free_and_lost_by_shuffling(small):
    table = small.table("classifier_families").query("classifier == 'LDA' and protocol == 'leak_free'")
    assert mean(table, "labels == 'real'") > 0.65
    assert mean(table, "labels == 'shuffled'") == pytest.approx(0.5, abs=0.1)
    lengths = small.table("window_sweep").query("labels == 'real' and classifier == 'k-NN'")
    assert mean(lengths, "length == 4") > mean(lengths, "length == 0.5")


def test_the_chapter_shows_the_leak_on_random_labels(small):
    found = re.search(r"shuffled folds score (\d+)%.*whole score (\d+)%", small.text("04_classification"))
    assert int(found[1]) > 80 and 38 < int(found[2]) < 62


def test_the_classifiers_that_the_chapter_writes_out_find_a_planted_effect(small):
    text = small.text("04_classification")
    found = re.search(r"LDA on two electrodes scores (\d+)%.*tangent space on 8 scores (\d+)%", text)
    assert int(found[1]) > 70 and int(found[2]) > 70


def test_the_chapter_flatters_noise_by_projecting_first_and_repairs_it_with_a_pipeline(small):
    text = small.text("04_classification")
    assert int(re.search(r"classify pure noise with \W*(\d+)%", text)[1]) > 55
    assert 25 < int(re.search(r"the same two steps score (\d+)%", text)[1]) < 42


def test_graz_entry_is_near_the_published_best_and_blind_before_the_imagery(real):
    test = real.table("graz_entry").query("curve == 'test'")
    assert test["chosen"].sum() == 1 and 1 - mean(test, "chosen") < 0.15
    assert mean(test, "time <= 0.5") == pytest.approx(0.5, abs=0.08)


def test_idiap_entries_within_the_rules_gain_on_the_last_second_and_memory_gains_more(real):
    scores = real.table("idiap_entries").pivot_table("accuracy", "subject", "entry")
    assert len(scores) == 3
    assert (
        0.58 < scores["last second"].mean() < scores["best of three models"].mean() < scores["memory"].mean()
    )
    assert scores["memory"].mean() > 0.6865


def test_the_public_study_draws_its_conclusions_and_follows_the_parameters():
    text = said("04", "published", hop=0.25, restarts=3)
    for conclusion in (
        "the clock alone would pass for a working decoder",
        "a leak is worth far more than the choice between them",
        "No gain is shown for *PCA fitted on everything*.",
        "its lead is the leak's",
        "what a short hop buys is mostly the leak",
        "summing is not shown to help",
        "a loss overnight is neither shown nor ruled out",
    ):
        assert conclusion in text
    assert "At a hop of 0.25 s, shuffled windows" in text and "the best of 3 averages" in text


def test_one_person_with_no_effect_is_credited_with_no_signal(tmp_path):
    (tmp_path / "mine.yaml").write_text(ONE_PERSON_AND_NO_EFFECT)
    text = said("04", tmp_path / "mine.yaml")
    assert (
        "neither is shown to beat guessing" in text and "the eyes are not shown to give the hand away" in text
    )
    assert re.findall(r"\*\*So .*|The wave peaks|lasts as imagery would|people range|1 people", text) == []
