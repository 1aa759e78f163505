import re

import pytest

from bcibook.electrodes import nearest_channels


def means(table, by, value="accuracy"):
    return table.groupby(by)[value].mean()


def test_rhythm_features_find_the_planted_effect(small):
    scores = means(small.table("plain_families"), ["labels", "family"])
    assert scores["real"][["variance", "log band power", "FFT", "wavelets"]].min() > 0.6
    assert scores["shuffled"].mean() == pytest.approx(0.5, abs=0.06)


def test_with_nothing_to_find_the_published_search_still_favours_large_families(no_effect):
    scores = means(no_effect.table("searched_families"), ["protocol", "family"])
    assert scores["leak_free"].to_numpy() == pytest.approx(0.5, abs=0.06)
    assert scores["as_published", "FFT"] > scores["as_published", "variance"] + 0.1 > 0.65


def test_variants_and_evolved_features_leak_nothing(no_effect):
    variants = no_effect.table("tapers_and_scales").query("protocol == 'leak_free'")
    assert means(variants, "variant").to_numpy() == pytest.approx(0.5, abs=0.06)
    assert means(no_effect.table("formula_features"), "features").to_numpy() == pytest.approx(0.5, abs=0.06)


def test_pooled_sines_carry_the_planted_effect(small):
    scores = means(small.table("formula_features").query("labels == 'real'"), "features")
    assert scores[["band power", "sines pooled by band", "band power + evolved"]].min() > 0.58


def test_sines_fit_an_epoch_but_do_not_foresee_what_follows(small):
    sines = small.table("sine_sums").query("model == 'sines'")
    explained = means(sines, "n_sines", "explained")
    assert explained.is_monotonic_increasing and explained[1] < 0.7 < 0.9 < explained[8]
    assert means(sines, "n_sines", "forecast")[8] < 0.3
    formulas = means(small.table("epoch_formulas"), "model", "explained")
    assert formulas["multigene"] >= formulas["multigene, printed size"] > formulas["polynomial"]


def test_area_follows_the_slow_part_and_length_the_fast(small):
    correlation = means(small.table("area_and_length"), ["feature", "part"], "correlation")
    assert min(correlation["area", "slow"], correlation["curve length", "fast"]) > 0.9
    assert max(correlation["area", "fast"], correlation["curve length", "slow"]) < 0.5


def test_the_toy_cases_give_their_known_answers(small):
    text = small.text("03_features")
    assert "pass for 17.5, 16.7 and 3.1 Hz" in text
    assert re.search(r"returns `3 (\+ 2\*(a\*b|b\*a) ?|- sin\(a\) ?){2}`", text)
    steady, burst = map(float, re.findall(r"kurtosis of (\d+\.\d)", text))
    assert steady < 3 < 5 < burst


def test_missing_electrodes_give_way_to_the_nearest():
    assert nearest_channels(["C3", "Cz", "C4"], ["O1", "FC4", "Cz", "CP3"]) == ["CP3", "Cz", "FC4"]
    assert nearest_channels(["C3", "Cz", "C4"], ["one", "two"]) == ["one", "two"]


def test_the_chapter_concludes_that_the_planted_effect_lies_where_it_was_planted(small):
    text = small.text("03_features")
    assert re.search(r"largest at \*\*C[34]\*\*, which is over a hand area", text)
    assert "opposite signs on the two sides" in text and "That is more than luck" in text
    assert "the classes differ mainly in the rhythms" in text
    assert "Area follows mainly the slow part, and curve length the fast part" in text
