import ast
import re

import mne
import numpy as np
import pytest
from scipy.special import softmax
from sklearn.metrics import roc_auc_score

from bcibook.datasets.guess_the_number import GuessTheNumber
from bcibook.datasets.simulated.p300 import SimulatedOddball
from bcibook.datasets.wadsworth import Wadsworth
from bcibook.errors import NotApplicableError
from bcibook.evaluation.intervals import wilson
from bcibook.experiments.p300._detectors import auc, modern_detectors
from bcibook.experiments.p300._people import labelled, leave_one_out, pool, prepare, usable
from bcibook.experiments.p300.detection import p300_detection, p300_features
from bcibook.experiments.p300.responses import p300_evoked, p300_people
from bcibook.experiments.p300.spelling import p300_calibrated, p300_speed
from bcibook.methods.p300.spelling import choose_when_sure
from bcibook.recordings.oddball import OddballRecording, Selection
from bcibook.workflow.sources import chapter_paths

CHAPTER = "07_p300_speller"


def headband(amplitude):
    """One run of targets and non-targets, with no symbols and no channel of the thesis's."""
    digits = SimulatedOddball(amplitude=amplitude, repetitions=12).load("digits01")
    raw = digits.runs[0].copy().rename_channels({"Fz": "AF7", "Cz": "TP9", "Pz": "TP10"})
    labels = digits.flashes["label"].tolist()
    return OddballRecording([raw.set_annotations(mne.Annotations(raw.annotations.onset, 0.0, labels))])


def test_the_planted_p300_is_seen_at_pz(small):
    waves = small.table("p300_evoked").pivot_table("microvolts", ["channel", "time"], "label")
    channel, time = (waves["target"] - waves["nontarget"]).idxmax()
    assert channel == "Pz" and 0.35 < time < 0.5


def test_the_table_finds_digits_with_real_labels_and_not_with_shuffled_ones(small):
    three = small.table("p300_detection").query("flashes == 3")
    by_labels = three.query("features != 'epochs'").groupby("labels")
    assert by_labels["method"].nunique().to_dict() == {"real": 12, "shuffled": 10}
    assert (
        three.query("labels == 'real' and method in ['DWT + SAE1500', 'P300Detector']")["correct"].mean()
        > 0.7
    )
    assert by_labels["auc"].mean()["shuffled"] == pytest.approx(0.5, abs=0.12)
    means = three.query("labels == 'real'").groupby("method")[["correct", "wavelet_lead"]].mean()
    lead = means.loc["DWT + FLD", "correct"] - means.loc["MP + FLD", "correct"]
    assert means.loc["DWT + FLD", "wavelet_lead"] == pytest.approx(lead)


def test_a_larger_planted_wave_is_found_among_the_atoms_more_often(small):
    atoms = small.table("p300_atoms")
    found = atoms.query("atoms == 5").groupby("epochs")["found"].mean()
    assert found["nontarget"] + 0.1 < found["planted 10 µV"] < found["planted 20 µV"]
    timely = atoms.query("atoms == 1").groupby("epochs")["at_latency"].mean()
    assert timely["nontarget"] < timely["planted 10 µV"] < timely["planted 20 µV"]


def test_a_detector_trained_on_digits_spells_words_and_end(small):
    three = small.table("p300_transfer").query("labels == 'real' and flashes == 3")
    modern = three.query("method == 'P300Detector'")
    # Sixteen letters are too few for a threshold; tests/decoders has one over 128.
    assert wilson(modern["correct"].sum(), len(modern)).low > 1 / 27
    assert modern.query("target == 'END'")["chosen"].eq("END").any()
    assert set(modern["seconds"]) == {81}
    final = three.query("final").groupby("protocol")["correct"].mean()
    assert final["as_published"] >= final["leak_free"] > 8 / 27


def test_the_chapter_solves_its_toy_cases_and_decides_every_claim(small):
    text = small.text(CHAPTER)
    assert "The choice is C." in text
    assert "<td>24</td><td>32</td><td>0</td>" in text and "<td>48</td><td>16</td><td>0.25</td>" in text
    assert len(re.findall("left out(?! the randomness)", text)) == 1
    assert "left out.** This study has no averaged P300" in text
    verdicts = dict(re.findall(r'<b>(P\d+)</b>[^<]*<b class="verdict">([^<]+)</b>', text))
    assert len(verdicts) == 11 and "not run" not in verdicts.values()


def test_what_the_chapter_writes_out_gives_the_known_answers_and_spells(small):
    text = small.text(CHAPTER)
    left = re.search(r"64 epochs hold (.*) of noise", text)[1]
    assert [float(n) for n in re.findall(r"[\d.]+", left)] == pytest.approx([20, 10, 5, 2.5], rel=0.05)
    assert "The weights are in the ratio 1 to −1.0." in text
    ours, library = re.search(r"Our detector has an AUC of (\d\.\d+), .*? filter, (\d\.\d+)", text).groups()
    assert min(float(ours), float(library)) > 0.8
    assert int(re.search(r"After all 3 sweeps, (\d) of 4 symbols are right", text)[1]) >= 3
    assert int(re.search(r"It is right in (\d+)% of 400 selections", text)[1]) >= 95


def test_the_speed_of_the_published_design():
    three = p300_speed(0).query("spacing == 1 and sweeps == 3").iloc[0]
    assert (three["characters_a_minute"], three["bits_a_minute"]) == pytest.approx((0.74, 2.0), abs=0.02)


def test_recordings_that_cannot_be_used_are_named():
    good = SimulatedOddball(repetitions=5).load("digits01")
    lost = OddballRecording(good.runs, stimuli=good.stimuli, selections=[Selection(0, 0.0, None)])
    people = {"good": good, "lost": lost, "brief": SimulatedOddball(repetitions=2).load("digits02")}
    register = p300_people(0, people).set_index("subject")
    assert register["left_out"].tolist() == ["", "no target", "fewer than 4 epochs of a class"]
    assert "no target is recorded" in register.loc["lost", "problems"]
    assert set(p300_evoked(0, people)["subject"]) == {"good"}
    with pytest.raises(NotApplicableError, match="lost has no target"):
        p300_detection(0, {"lost": lost})


def test_one_person_with_no_symbols_is_scored_on_their_own_flashes():
    strong, absent = (p300_detection(0, {"me": headband(height)}, repeats=1) for height in (30, 0))
    assert set(strong["scheme"]) == {"within"} and strong["correct"].isna().all()
    assert strong.groupby("method")["auc"].mean()["P300Detector"] > 0.9
    assert absent["auc"].mean() == pytest.approx(0.5, abs=0.15)
    with pytest.raises(NotApplicableError, match="needs two"):
        p300_features(0, {"me": headband(30)})


def test_nobody_trains_their_own_detector_and_training_is_bounded():
    folds = {name: (train, test) for name, train, test in leave_one_out("abcd", str.upper, 2)}
    assert folds["a"] == (["B", "C"], "A") and folds["d"] == (["A", "B"], "D")
    assert next(leave_one_out("abcd", str.upper, 20))[1] == ["B", "C", "D"]


def test_the_rank_formula_equals_scikit_learns_auc_with_ties():
    y, scores = np.arange(50) % 5 == 0, np.random.default_rng(0).integers(6, size=50)
    assert auc(y, scores) == pytest.approx(roc_auc_score(y, scores))


@pytest.mark.real_data
def test_ham_and_pie_are_spelt_within_five_repetitions():
    source = Wadsworth(runs=["AAS010R01", "AAS010R02", "AAS011R01", "AAS011R02", "AAS012R03", "AAS012R04"])
    if not all(path.exists() for path in source.files("AAS")):
        pytest.skip("the Wadsworth runs are not in the data folder")
    table = p300_calibrated(0, {"AAS": source.load()}, network=False)
    spelt = table.query("montage == 'all' and method == 'P300Detector' and flashes >= 5")
    assert set(spelt.groupby("flashes")["chosen"].agg("".join)) == {"HAMPIE"}


@pytest.mark.real_data
def test_the_detector_beats_shrinkage_lda_on_guess_the_number():
    source = GuessTheNumber()
    if not all(path.exists() for name in source.subject_ids() for path in source.files(name)):
        pytest.skip("Guess the Number is not in the data folder")
    people = {name: source.load(name) for name in source.subject_ids()}
    names, _ = usable(people)
    assert set(people) - set(names) == {"DoD2015_01"}
    scores = []
    for _, train, test in leave_one_out(names, lambda name: prepare(labelled(people[name]), features=()), 20):
        scores.append([auc(test.y, detector.score(test)) for detector in modern_detectors(pool(train))])
    lda, _, recommended = np.mean(scores, axis=0)
    assert lda == pytest.approx(0.67, abs=0.03)
    assert recommended > lda + 0.02


def test_the_chapters_stopping_rule_is_as_sure_as_it_says_and_agrees_with_the_librarys():
    source, taught = ast.parse(chapter_paths()[CHAPTER].read_bytes()), {"np": np, "softmax": softmax}
    source.body = [
        one for one in source.body if getattr(one, "name", "") in ("running_totals", "stop_when_sure")
    ]
    exec(compile(source, CHAPTER, "exec"), taught)
    stop, lit = taught["stop_when_sure"], np.tile(np.eye(9), (15, 1))
    ratios = np.random.default_rng(0).normal(np.where(lit[:, 0], 1, -1), np.sqrt(2), (400, len(lit)))
    choices, sweeps = np.array([stop(row, lit, 9) for row in ratios]).T
    assert np.mean(choices == 0) >= 0.95 and sweeps.mean() < 8
    # The two may stop at different times. Asked for more than certainty, both use every sweep.
    for row in np.random.default_rng(1).normal(size=(10, len(lit))):
        assert stop(row, lit, 9, sure=2) == choose_when_sure(row, lit, 2)
