"""`fit` says that the eyes may explain a score where they predict the class and its electrodes can see them."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_people import CAP, MUSE, cued_runs
from recording_files import CLASSES, oddball, write_edf

from bcibook.datasets.physionet import PhysioNet
from bcibook.decoders.assessment import Assessment
from bcibook.decoders.eye_control import EyeControl, beside_the_eyes
from bcibook.decoders.fitted import fit_decoder
from bcibook.decoders.saved import load_decoder
from bcibook.electrodes import HEADSETS, MOTOR_SITES
from bcibook.evaluation.protocols import leak_free_folds, shuffle_by_trial

WARNING = "The eyes may explain this score"


def test_a_muse_that_scores_by_gaze_is_warned_of_and_the_decoder_remembers(bcibook):
    said = bcibook("fit", *cued_runs("me", 0, MUSE, gaze=60, tremor=30), *CLASSES)
    assert f"Verdict     {WARNING}" in said and "reads AF7 and AF8" in said
    decoder = load_decoder(Path("decoder.json"))
    assert decoder.about.leak_free.accuracy > 0.9 and WARNING in " ".join(decoder.cautions)


@pytest.mark.parametrize(
    ("names", "how", "options"),
    [
        (MUSE, {}, []),
        (["F7", "F8", "C3", "C4"], {"rhythm": 0.8}, []),
        (["C3", "Cz", "C4"], {"rhythm": 0.8, "gaze": 60}, []),
        (CAP, {"rhythm": 0.8, "gaze": 60}, ["--channels", "C3", "Cz", "C4"]),
        (CAP, {"rhythm": 0.8, "gaze": 60}, ["--electrodes", 2]),
    ],
)
def test_no_warning_without_evidence(bcibook, names, how, options):
    assert "eye" not in bcibook("fit", *cued_runs("me", 1, names, **how), *CLASSES, *options).lower()


def test_central_sites_are_warned_of_where_an_eog_channel_shows_that_they_live_on_the_eyes(bcibook):
    said = bcibook("fit", *cued_runs("me", 2, ["C3", "Cz", "C4", "HEOG"], gaze=60, tremor=150), *CLASSES)
    assert (
        "Electrodes  C3, Cz, C4\n" in said and WARNING in said and "regressed out, the decoder falls" in said
    )


@pytest.mark.parametrize("blink", [0, 80])
def test_blinks_after_targets_are_warned_of_and_a_p300_is_not(bcibook, blink):
    for seed in (1, 2):
        made = oddball(seed) | {"names": ["Fp1", "C3", "Cz", "C4", "Pz", "Oz"]}
        for sample, code in made["events"]:
            made["signal"][0, sample + 40 : sample + 80] += blink * np.hanning(40) * (code == "2")
        write_edf(Path(f"run{seed}.edf"), **made)
    said = bcibook("fit", "run1.edf", "run2.edf", "--events", "target=2", "nontarget=1")
    assert (WARNING in said) == bool(blink)


@pytest.mark.real_data
def test_on_physionet_frontal_sites_are_warned_of_and_central_ones_and_shuffled_labels_are_not():
    source, warned = PhysioNet(subjects=list(range(1, 8)), tasks=["left_right"]), Counter()
    for subject in source.subject_ids():
        cap = source.load(subject)
        headset = cap.pick(["TP7", "AF7", "AF8", "TP8"])
        cases = [("front", headset, headset.ch_names, None), ("centre", cap, ["C3", "Cz", "C4"], None)]
        cases += [("shuffled", headset, headset.ch_names, 1000 * int(subject[1:]) + k) for k in range(10)]
        for name, recording, electrodes, seed in cases:
            trials = recording.trials()
            trials = replace(trials, labels=shuffle_by_trial(trials, seed)) if seed else trials
            assessment = Assessment(trials, fit_decoder, False)
            warned[name] += len(EyeControl(recording, assessment, leak_free_folds(trials), electrodes).notes)
    print(warned)
    assert warned["front"] >= 5 and warned["centre"] == 0 and warned["shuffled"] <= 3


def test_which_sites_lie_beside_the_eyes():
    assert beside_the_eyes(HEADSETS["Muse"]) == ["AF7", "AF8"]
    assert beside_the_eyes(["EEG Fp1-Ref", "AF3", "FT8", "T7", "Ch1"]) == ["EEG Fp1-Ref", "AF3", "FT8"]
    assert beside_the_eyes(MOTOR_SITES) == []
