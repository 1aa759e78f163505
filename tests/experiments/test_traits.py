"""What a recording offers is measured from the recording, and reaches the verdicts."""

import mne
import numpy as np
import pytest
from scipy import signal

from bcibook.datasets.graz_2b import Graz2b
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.datasets.simulated.p300 import SimulatedSpeller
from bcibook.datasets.wadsworth import Wadsworth
from bcibook.experiments.claims.traits import traits_imagery, traits_speller, usable_band
from bcibook.recordings.annotations import BOUNDARY
from bcibook.study import load_study
from bcibook.workflow.layout import Layout
from bcibook.workflow.results import Results
from bcibook.workflow.sources import load_claims


def recording():
    return SimulatedImagery(channels=["C3", "Cz", "C4"], runs=1, trials_per_run=8).load("sim1")


def ledger(folder, text, *ids):
    (folder / "mine.yaml").write_text(text, "utf-8")
    results = Results(load_study(folder / "mine.yaml"), Layout(folder / "results"), trusted=False)
    return results.ledger([one for one in load_claims() if one.id in ids]).set_index("id")


@pytest.mark.parametrize("unit", [1, 1e6])
def test_the_band_is_what_the_filters_left_and_a_notch_or_hum_changes_nothing(unit):
    x = unit * recording().runs()[0].get_data()
    notched = signal.filtfilt(*signal.iirnotch(50, 25, fs=160), x)
    assert usable_band([x], 160)[0] <= 0.5 and usable_band([notched], 160)[1] > 70
    narrow = signal.sosfiltfilt(signal.butter(8, (8, 25), "bandpass", fs=160, output="sos"), x)
    humming = narrow + narrow.std() * np.sin(2 * np.pi * 50 * np.arange(x.shape[1]) / 160)
    low, high = usable_band([humming], 160)
    assert 6 < low <= 8 and 25 <= high < 30


def test_a_flat_channel_and_a_join_do_not_count():
    held = recording()
    raw = held.runs()[0].apply_function(lambda x: 0 * x, picks="Cz")
    raw.set_annotations(raw.annotations + mne.Annotations(np.arange(6, raw.times[-1], 6), 0, BOUNDARY))
    traits = traits_imagery(held, 0).iloc[0]
    assert (traits["channels"], traits["sites"], traits["classes"], traits["unbroken"]) == (2, "C3 C4", 2, 6)


def test_the_simulated_speller_has_the_thesiss_display():
    traits = traits_speller(SimulatedSpeller().load("speller01"), 0).iloc[0]
    assert traits[["spacing", "lit", "symbols", "end"]].tolist() == [1, 1, 27, True]


@pytest.mark.real_data
def test_the_public_stand_ins_are_measured_as_their_publishers_describe_them():
    days = traits_imagery(Graz2b().load("B04"), 0).iloc[0]
    assert days["channels"] == 3 and 5 < days["low"] < 8 and 24 < days["high"] < 30
    rows = traits_speller(Wadsworth(runs=["AAS010R01"]).load(), 0).iloc[0]
    assert rows[["spacing", "lit", "symbols", "end"]].tolist() == [0.175, 6, 36, False]


def test_a_readers_declaration_and_channels_reach_the_verdict(tmp_path):
    text = "budget: quick\ndatasets:\n  imagery: {source: simulated, subjects: 1, channels: [C3, Cz, C4], runs: 2}\n"
    text += "settings:\n  maica_routine: {stretches: 1}\n"
    assert ledger(tmp_path, text, "M12").loc["M12", "verdict"] != "not run"
    bipolar = ledger(tmp_path, text + "  traits_imagery: {bipolar: true}\n", "M12", "K12")
    assert set(bipolar["verdict"]) == {"not run"} and bipolar["ours"].str.startswith("The same test: ").all()
    assert (
        "bipolar channels" in bipolar.loc["M12", "lacks"] and "only 3 channels" in bipolar.loc["K12", "lacks"]
    )


def test_idiaps_raw_signals_decide_what_the_public_study_cannot(tmp_path, monkeypatch):
    """Files made to the competition's description, in which each task has a rhythm at a site of its own."""
    monkeypatch.setenv("BCIBOOK_DATA", str(tmp_path))
    (tmp_path / "idiap").mkdir()
    rng, labels = np.random.default_rng(0), np.repeat([2, 3, 7] * 2, 5 * 512)
    for session in (1, 2, 3):
        x = rng.normal(0, 10, (len(labels), 32))
        for label, column in {2: 22, 3: 7, 7: 31}.items():
            x[:, column] += (labels == label) * 20 * np.sin(2 * np.pi * 10 * np.arange(len(x)) / 512)
        np.savetxt(tmp_path / f"idiap/train_subject2_raw0{session}.asc", np.c_[x, labels], fmt="%d")
    text = "budget: quick\ndatasets:\n  imagery: {source: idiap_raw, subjects: [2], duration: 5}\n"
    claims = ledger(tmp_path, text, "K16", "J9")
    assert not claims["verdict"].isin(["not run", "untestable"]).any()
    # Everything is decoded, and the winner had 70.31 % for this person.
    assert claims.loc["K16", ["data", "control"]].tolist() == ["original", "passed"]
    assert claims.loc["K16", "leak_free"].startswith("accuracy minus the winner's: +29.7 points")
