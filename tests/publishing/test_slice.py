"""A slice of the public study, computed again from the real recordings, equals the stored results."""

import pytest
from building import ROOT, Tables

from bcibook.cli.main import main
from bcibook.paths import write_text
from bcibook.workflow.layout import Layout
from bcibook.workflow.request import graph_for

STUDY = ROOT / "tests" / "studies" / "slice.yaml"
SLICE = {
    "00_introduction": "untrained_imagery untrained_p300 untrained_ssvep",
    "01_preprocessing": "desynchronisation sonkin_bands_by_trial ranked_transforms",
    "02_ica_vs_maica": "sinusoid_recovery maica_routine two_channel_pipeline component_pairing_sessions graz_pairs",
    "03_features": "area_and_length plain_families searched_families committee_latency sine_sums",
    "04_classification": (
        "baselines hop_sweep window_choice projections next_day_sessions graz_entry idiap_entries "
        "gaze_waves gaze_sites cue_course eye_controls traits_imagery traits_sessions"
    ),
    "05_electrode_selection": "cap_against_eight feature_curves_sessions personal_tuning_by_trial fixed_montages",
    "06_source_space": "inverse_operators laplacian_by_trial tree_variants tree_settings tree_idiap",
    "07_p300_speller": "p300_evoked p300_calibrated p300_stopping",
    "08_live": "few_labels later_days_sessions mishaps cursor_hits_sessions cohort_montages cohort_labels",
    "09_verdicts": "prior_montages site_accuracies reference_decoder eye_controls_imagery headset_flicker",
    "A_kolodziej": "discriminant_plane_idiap component_errors_idiap",
    "C_jagodzinska": "tree_confusions tree_confusions_idiap",
}


def test_the_slice_touches_every_chapter():
    graph = graph_for({"study": STUDY})
    # The one table of Sonkin's appendix takes half a minute a person.
    assert SLICE.keys() == graph.chapters.keys() - {"B_sonkin"}
    for chapter, names in SLICE.items():
        assert {*names.split()} <= {*graph.job("chapter", chapter).arguments[1]}


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    return Tables(STUDY, tmp_path_factory.mktemp("slice"))


@pytest.mark.real_data
@pytest.mark.parametrize("chapter", SLICE)
def test_todays_code_gives_the_stored_rows(tables, chapter, tmp_path, capsys):
    names = SLICE[chapter].split()
    for name in names:
        write_text(Layout(tmp_path / "slice").table(name), tables.text(name))
    status = main(["verify", str(STUDY), "--results", str(tmp_path)])
    said = capsys.readouterr().out
    assert status == 0, f"{said}\nIf the change is meant, run `snakemake publish`."
    assert f"of {len(names)} tables: they agree" in said
