"""The book's advice and its tools take the same electrodes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bcibook import FewElectrodeDecoder
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.datasets.simulated.panel import SimulatedPanel
from bcibook.decoders.fitted import electrodes_for
from bcibook.electrodes import HEADSETS, motor_montage, nearest_channels, p300_montage, placed_channels
from bcibook.experiments.live.with_the_prior import prior_montages
from bcibook.experiments.p300.keys import panel_montages
from bcibook.experiments.selection.placement import fixed_montages
from bcibook.recordings.montage import CAP_32, CAP_64, TEN_TWENTY, has_position


def test_the_advised_sites_are_taken_where_a_cap_has_them():
    assert motor_montage(CAP_64, 4) == ["C3", "C4", "Cz", "CPz"]
    assert motor_montage(CAP_64, 8)[4:] == ["CP3", "CP4", "FC3", "FC4"]
    assert p300_montage(CAP_64, 4) == ["PO7", "PO8", "Pz", "Cz"] and p300_montage(CAP_64, 1) == ["Pz"]


@pytest.mark.parametrize("cap", [19, 32, 64])
def test_the_tables_measure_what_live_would_take(cap):
    recording = SimulatedImagery(channels=cap, runs=2, trials_per_run=8, sfreq=128).load("sim1")
    for table in (fixed_montages(recording, 0), prior_montages(recording, 0)):
        assert set(table["size"]) == {2, 4, 8}
        for size, sites in zip(table["size"], table["electrodes"], strict=True):
            assert set(sites.split()) == set(
                FewElectrodeDecoder.pretrained(128, recording.ch_names, size).electrodes_
            )


def test_the_panel_measures_every_montage_that_fit_can_take():
    recording = SimulatedPanel(repetitions=1).load("panel01")
    measured = panel_montages(recording, 0).query("advised")["electrodes"].str.split().map(frozenset)
    assert set(measured) == {frozenset(electrodes_for("p300", CAP_64, count)) for count in range(1, 9)}


def test_spare_electrodes_keep_away_from_the_eyes():
    daisy = ["Fp1", "Fp2", "F7", "F8", "F3", "F4", "T7", "T8", "C3", "C4", "P7", "P8", "P3", "P4", "O1", "O2"]
    assert set(motor_montage(daisy, 8)) == {"C3", "C4", "P3", "P4", "F3", "F4", "T7", "T8"}


def test_the_hand_areas_come_first_even_if_only_their_neighbours_are_there():
    assert motor_montage(["Cz", "CP4", "Pz", "CP3"], 2) == ["CP3", "CP4"]


def test_a_site_that_is_there_is_never_given_away():
    assert nearest_channels(["CP3", "C3"], ["C3", "P3", "O1"]) == ["P3", "C3"]
    assert nearest_channels(["C3", "C4", "Cz"], ["left ear", "FC4"]) == ["left ear", "FC4"]
    assert placed_channels(["C3", "C4"], ["left ear", "FC4"]) == []
    assert p300_montage(["1", "2", "3"], 2) == ["1", "2", "3"]


@settings(deadline=None, max_examples=50)
@given(
    st.lists(st.sampled_from(TEN_TWENTY), unique=True),
    st.lists(st.sampled_from([*CAP_32, "A", "B"]), unique=True),
)
def test_matching_gives_as_many_different_channels_as_it_can(wanted, cap):
    chosen = nearest_channels(wanted, cap)
    assert len(set(chosen)) == len(chosen) == min(len(wanted), len(cap))
    assert set(wanted) & set(cap) <= set(chosen) <= set(cap)


def test_every_headset_has_known_sites_on_both_sides():
    for sites in HEADSETS.values():
        sides = [int(site[-1]) % 2 for site in sites if site[-1] != "z"]
        assert all(map(has_position, sites)) and np.mean(sides) == 0.5
