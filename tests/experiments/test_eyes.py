"""A planted look at the cue is found, and the controls take it out while they leave imagery alone."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.errors import NotApplicableError
from bcibook.experiments.eyes.cleaning import mirror_site
from bcibook.experiments.eyes.gaze import cue_course, eye_controls, gaze_sites, gaze_waves
from bcibook.methods.eyes.regression import regress_out

SITES = ["F7", "F8", "F3", "F4", "T7", "T8", "C3", "C4", "P3", "P4", "O1", "O2"]


@cache
def person(gaze, effect):
    return SimulatedImagery(channels=SITES, sfreq=128, trials_per_run=30, gaze=gaze, effect=effect).load(
        "sim1"
    )


def controlled(gaze, effect):
    return eye_controls(person(gaze, effect), 0).pivot_table("accuracy", "pipeline", "control")


def test_the_wave_is_where_and_when_it_was_planted():
    wave = gaze_waves(person(80, 0), 0).query("pair == 'F7 F8'").set_index("time")["microvolts"]
    # Left less right doubles it, and one cue in five draws no look.
    assert wave[0.35:0.6].mean() == pytest.approx(2 * 80 * 0.8, rel=0.2)
    assert wave[:0.15].abs().max() < 20 and wave[1.5:].abs().max() < 25
    sizes = gaze_sites(person(80, 0), 0).set_index("electrode")["microvolts"]
    assert (sizes.idxmax(), sizes.idxmin()) == ("F7", "F8") and 0 < sizes["C3"] - sizes["C4"] < sizes["F7"]


def test_the_eyes_alone_feed_slow_waves_but_not_the_decoder():
    table = controlled(150, 0)
    # One cue in five draws no look, so 0.9 is the most to be had, and a classifier must learn from 60 trials.
    assert table.loc["F7 less F8, one number", "as recorded"] > 0.8
    assert table.loc["area and length, all sites", "as recorded"] > 0.7
    assert table.loc["C3 less C4, one number", "as recorded"] > 0.75
    assert table.loc["F7 less F8, one number", "a second later"] < 0.65
    assert table.loc["the decoder, two sites, no labels"].max() < 0.65
    assert np.isnan(table.loc["F7 less F8, one number", "eyes regressed out"])


def test_imagery_survives_every_control_and_leaves_the_eyes_at_chance():
    table = controlled(0, 1.5)
    assert table.loc["the decoder, six sites, trained"].min() > 0.8
    assert abs(table.loc["F7 less F8, one number", "as recorded"] - 0.5) < 0.15


def test_seeing_the_cue_fades_while_imagery_lasts():
    course = cue_course(person(80, 1.5), 0).pivot_table("accuracy", "time", "pair")
    assert course.loc[0.25:0.75, "O1 O2"].max() > course.loc[2:, "O1 O2"].mean() + 0.1
    assert course.loc[2:, "C3 C4"].mean() > 0.7 > course.loc[-0.25].max()


def test_regression_is_not_misled_by_what_lies_outside_its_band():
    rng, t = np.random.default_rng(0), np.arange(16_000) / 160
    eyes, rhythm = np.repeat(rng.normal(0, 50, 200), 80), 200 * np.sin(2 * np.pi * 20 * t)
    cleaned = regress_out(np.array([0.3 * eyes, -0.1 * eyes]), (eyes + rhythm)[None], 160, (1, 5))
    # Measured on the whole signal, the shares would be a ninth of the true ones.
    assert np.abs(cleaned @ eyes / (eyes @ eyes)).max() < 0.01


def test_a_cap_without_the_sites_is_told_so():
    with pytest.raises(NotApplicableError, match="F7 and F8"):
        eye_controls(person(0, 1.5).pick(["C3", "C4"]), 0)
    few = eye_controls(person(80, 0).pick(["F7", "F8", "T7"]), 0)
    assert not few["pipeline"].str.contains("C3|decoder").any() and pd.notna(few["accuracy"]).all()


def test_sites_are_mirrored():
    assert list(map(mirror_site, ["C3", "C4", "TP9", "TP10", "Cz"])) == ["C4", "C3", "TP10", "TP9", "Cz"]
