from dataclasses import replace

import numpy as np
import pytest

from bcibook.datasets.p300_panel import P300Panel
from bcibook.datasets.simulated.panel import SimulatedPanel
from bcibook.design_people import designed_on
from bcibook.errors import NotApplicableError
from bcibook.experiments.p300.idle import p300_idle, p300_idle_rules
from bcibook.recordings.oddball import IDLE


def person(amplitude):
    return SimulatedPanel(amplitude=amplitude).load("panel01")


def test_a_plain_response_is_typed_rest_is_not_and_shuffled_labels_type_nothing():
    rules = p300_idle_rules(person(14), 0).set_index(["rule", "labels"])
    ours, always = rules.loc["ranks, drift removed", "real"], rules.loc["always types", "real"]
    assert (ours["n_commands"], ours["n_idle"]) == (14, 14)
    assert ours["right"] > 0.9 and ours["n_false"] <= 1 and always["false_selections"] == 1
    assert always["seconds"] < ours["seconds"] < rules.loc[("threshold", "real"), "seconds"]
    assert ours["seconds"] == pytest.approx((7 * ours["sweeps"] - 1) * 28 / 128 + 0.8, abs=0.02)
    assert rules.loc[("ranks, drift removed", "shuffled"), "right"] < 0.3


def test_with_no_response_there_is_one_silent_row_a_size():
    table = p300_idle(person(0), 0, sizes=(4, 2, 8, 9))
    assert table["size"].tolist() == [2, 4, 8]
    assert table[["n_right", "n_wrong", "n_false"]].sum(axis=None) <= 2


def test_a_run_that_swings_by_millivolts_is_still_read():
    recording = person(14)
    raw = recording.runs[1]
    raw.apply_function(lambda x: x + 5e-3 * np.cos(2 * np.pi * raw.times / 12))
    right = p300_idle_rules(recording, 0).query("labels == 'real'").set_index("rule")["right"]
    assert right["ranks, drift removed"] > right["ranks"] + 0.15


def test_a_block_whose_signal_is_lost_counts_as_a_missed_command():
    recording = person(14)
    block = next(one for one in recording.selections if one.symbol != IDLE)
    recording.runs[block.run].annotations.append(block.onset - 0.5, 16.5, "BAD")
    row = p300_idle(recording, 0, sizes=(4,)).iloc[0]
    assert row["n_commands"] == 14 and row["n_right"] <= 13 and row["n_wrong"] == 0


def test_recordings_without_rest_or_a_second_run_are_refused():
    recording = person(4)
    busy = replace(
        recording, selections=[one._replace(symbol=one.symbol or "On") for one in recording.selections]
    )
    for unsuited in (busy, replace(recording, sessions=[0, 1])):
        with pytest.raises(NotApplicableError, match="two runs, with blocks"):
            p300_idle(unsuited, 0, sizes=(2,))


def test_only_the_first_three_of_the_real_panel_shaped_the_design():
    assert designed_on(P300Panel(subjects=["B", "J"]), "p300_idle") == ["B"]
    assert designed_on(P300Panel()) == designed_on(SimulatedPanel(), "p300_idle") == []
