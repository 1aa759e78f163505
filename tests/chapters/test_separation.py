import re

import numpy as np
import pytest

from bcibook.datasets.simulated.mixtures import ten_sinusoids, voices
from bcibook.errors import NotApplicableError
from bcibook.experiments.separation import published
from bcibook.experiments.separation.operation_counts import fastica_work, kernel_ica_work
from bcibook.experiments.separation.pipelines import (
    central_pair,
    clean_two_channels,
    powers,
    second_covariances,
)
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.methods.separation import kernel_ica
from bcibook.methods.separation.component_pairing import CommonRejector
from bcibook.methods.separation.maica import search_windows
from bcibook.methods.separation.unmixing import separate
from bcibook.recordings.trials import Trials


def mean_of(table, query, value="accuracy"):
    return table.query(query)[value].mean()


def test_restarts_recover_the_sinusoids_and_the_controls_fall_short(small):
    scores = small.table("sinusoid_recovery")
    assert scores.query("method == 'MAICA, 10 rows' and unmixing == 'restarts'")["r"].min() >= 0.98
    assert mean_of(scores, "method == 'plain ICA'", "recovered") == 0
    assert mean_of(scores, "method == 'MAICA, causal filters'", "recovered") < 0.3
    assert mean_of(scores, "method == 'filter bank' and unmixing == 'none'", "recovered") == pytest.approx(
        0.8
    )


def test_six_rows_come_near_the_published_table(small):
    rows = small.table("sinusoid_recovery").query("method == 'MAICA, 6 rows' and unmixing == 'one start'")
    ours = rows.groupby("hz", sort=False)["r"].median()
    assert np.nanmax(np.abs(ours - published.SINUSOID_R["MAICA, 6 rows"])) < 0.1


def test_no_unmixing_passes_the_ceiling_and_spoiling_the_sources_lowers_it(small):
    wide = small.table("maica_map").pivot_table("mean_r", ["noise", "bandwidth", "draw"], "method")
    assert (wide[["MAICA", "MAICA with SOBI", "plain ICA"]].max(axis=1) <= wide["ceiling"] + 1e-9).all()
    assert wide.loc[(0, 0), "ceiling"].min() > 0.9999
    assert wide.loc[(0.3, 30), "ceiling"].max() < 0.9


def test_a_planted_source_has_its_stated_strength_and_maica_finds_a_tone(small):
    planted = small.table("planted_sources")
    assert mean_of(planted, "method == 'untouched'", "r") == pytest.approx(0.5**0.5, abs=0.04)
    assert mean_of(planted, "method == 'MAICA' and source == 'steady 15 Hz tone'", "r") > 0.85


def test_two_channels_find_a_planted_effect_and_no_other(small, no_effect):
    query = "protocol == 'leak_free' and labels == 'real' and method in ['no ICA', 'MAICA']"
    assert mean_of(small.table("two_channel_pipeline"), query) > 0.7
    assert mean_of(no_effect.table("two_channel_pipeline"), query) == pytest.approx(0.5, abs=0.12)


def test_selecting_on_all_trials_lifts_null_data_and_nesting_does_not(no_effect):
    pairing = no_effect.table("component_pairing")
    assert pairing.query("ica")["signals"].nunique() == 15
    assert mean_of(pairing, "protocol == 'as_published'") > 0.65
    assert mean_of(pairing, "protocol == 'leak_free'") == pytest.approx(0.5, abs=0.06)


def test_the_chapter_says_what_it_found_and_what_it_left_out(small):
    text = small.text("02_ica_vs_maica")
    assert "It is strongest at Fp" in text  # the simulator's blinks
    assert "In the start of highest contrast, the worst source has r = 0.98" in text
    assert "50 Hz source goes from 0.45 to 0.0" in text
    assert "This study has no Graz competition data" in text


def test_the_published_windows_come_out_exactly(real):
    found = real.table("five_channel_windows").query("channel == 'T7' and floor == 0.4")["windows"].item()
    assert list(map(int, found.split())) == published.FIVE_CHANNEL_WINDOWS


def test_graz_matches_the_thesis_as_published_and_is_at_chance_when_shuffled(real):
    # Table 4.2.2.2 of the thesis.
    assert real.table("graz_pairs").query("signals == 'symmetric'")["r"].tolist() == pytest.approx(
        [0.978, 0.629, 0.905], abs=0.02
    )
    lasso = real.table("graz_lasso")
    ours = lasso.query("protocol == 'as_published' and labels == 'real'")
    table = ours.pivot_table("accuracy", "subset", "signals", sort=False)
    assert np.abs(table - np.transpose(list(published.GRAZ_LASSO.values()))).mean(axis=None) < 0.035
    assert mean_of(lasso, "protocol == 'leak_free' and labels == 'shuffled'") == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize(
    ("names", "pair"),
    [
        (["Cz", "C4", "C3"], ["C3", "C4"]),
        (["Oz", "CP4", "FC3", "Fpz"], ["FC3", "CP4"]),
        (list("abc"), ["a", "b"]),
    ],
)
def test_the_central_pair_is_the_nearest_there_is(names, pair):
    assert central_pair(names) == pair
    with pytest.raises(NotApplicableError, match="two channels"):
        central_pair(names[:1])


def test_powers_from_covariances_equal_filtering_the_mixture():
    rng = np.random.default_rng(0)
    x, weights = rng.normal(size=(4, 3, 300)), rng.normal(size=(2, 3))
    found = powers(second_covariances(x, 128), weights).reshape(4, 2, 2, 12)
    expected = np.mean(bandpass(weights @ x, 128, 13, 30)[..., 128:256] ** 2, axis=-1)
    np.testing.assert_allclose(found[:, :, 1, 1], expected)


def test_fasticas_work_follows_the_iterations_that_ran():
    mixtures = voices()[1]
    one, two, settled = (separate(mixtures, max_iter=limit, random_state=0) for limit in (1, 2, 200))
    # Two products of 4 x 4 x 8,000, and a tanh of twelve operations on each of 4 x 8,000 outputs.
    each = 0.256 + 0.384
    assert fastica_work(two) - fastica_work(one) == pytest.approx(each)
    assert fastica_work(settled) - fastica_work(one) == pytest.approx(each * (settled.n_iter - 1))


def test_kernel_ica_is_charged_for_no_more_angles_than_it_tried(monkeypatch):
    tried, dependence = [], kernel_ica._dependence
    monkeypatch.setattr(kernel_ica, "_dependence", lambda *given: tried.append(1) or dependence(*given))
    found = separate(voices()[1][:, :1000], "kernel")
    # For each of 1,000 samples, 26 bumps of twelve operations and the 351 entries of their covariance.
    really = len(tried) * (0.312 + 0.351)
    assert really / 3 < kernel_ica_work(found) < really


def test_the_window_search_counts_the_windows_that_it_rejects():
    # It tries 2, 3 and then 4 samples; a search cannot go past a third of the signal.
    assert search_windows(np.arange(10.0), min_similarity=0.4) == ([], 3)
    windows, tried = search_windows(ten_sinusoids()[1][0], min_similarity=0.5)
    assert windows == published.WINDOWS and tried >= windows[-1]


def test_the_experiment_cleans_as_the_estimator_does_and_its_control_alters_the_same_trials():
    rng = np.random.default_rng(0)
    shared = np.sin(2 * np.pi * 3 * np.linspace(0, 4, 512)) * (np.arange(8) % 2)[:, None, None]
    x, number = 3 * shared + rng.normal(size=(8, 2, 512)), np.arange(8)
    cleaned = clean_two_channels(Trials(x, number % 2, 0 * number, number, 0 * number, 128, ["C3", "C4"]), 0)
    np.testing.assert_array_equal(cleaned["MAICA"], CommonRejector(random_state=0).fit_transform(x)[1:])
    by_rule, blindly = ((cleaned[name] != x[1:]).any(axis=(1, 2)) for name in ("MAICA", "random rejection"))
    assert by_rule.any() and not by_rule[1::2].any()
    np.testing.assert_array_equal(blindly, by_rule)


def test_the_chapter_says_where_a_filter_beats_maica(small):
    text = small.text("02_ica_vs_maica")
    by_maica, by_filter = map(int, re.search(r"(\d+) µV \(MAICA\) and (\d+) µV \(4 Hz", text).groups())
    if abs(by_maica - by_filter) > 1:
        assert ("The plain filter beats MAICA" in text) == (by_filter < by_maica)
    if by_maica == by_filter:
        assert "MAICA does about as well as the plain filter" in text
    planted = small.table("planted_sources").pivot_table("r", "source", "method")
    named = re.search(r"The filter bank beats MAICA on \*\*(.*?)\*\*", text)[1]
    assert "mu rhythm" in named
    for source, r in planted.iterrows():
        assert (source in named) == (r["filter bank"] > r["MAICA"] + 0.02)
