import re
from dataclasses import replace

import numpy as np
import pytest
from lessons import ONE_PERSON_AND_NO_EFFECT, said

from bcibook.datasets.idiap import IdiapRecording, Spectra
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import accuracy, leak_free_folds
from bcibook.experiments.source_space import headset as experiments
from bcibook.experiments.source_space.idiap import tree_idiap
from bcibook.experiments.source_space.personal import tree_personal
from bcibook.experiments.source_space.thesis_setup import as_headset


def mean(table, query):
    return table.query(query)["accuracy"].mean()


def test_the_best_cell_beats_chance_on_null_data_and_the_calibrated_method_does_not(no_effect):
    trees = no_effect.table("tree_variants").query("variant == 'thesis method'")
    assert mean(trees, "protocol == 'as_published'") > 0.55
    assert mean(trees, "protocol == 'leak_free' and labels == 'real'") == pytest.approx(0.5, abs=0.11)
    assert mean(trees, "protocol == 'leak_free' and labels == 'shuffled'") == pytest.approx(0.5, abs=0.04)


def test_the_simulators_motor_rhythms_alone_are_decoded_with_the_predicted_sign():
    recording = SimulatedImagery(effect=2, runs=2).load()
    for number, raw in enumerate(recording.runs()):
        raw[:, :] = 1e-6 * recording.truth.parts(run=number)["motor"]
    table = experiments.tree_variants(recording, 0, shuffles=1)
    free = table.query("protocol == 'leak_free' and labels == 'real'").set_index("variant")["accuracy"]
    assert free[["thesis method", "sensor asymmetry", "complex spectra"]].min() > 0.75
    assert mean(table, "protocol == 'leak_free' and labels == 'shuffled'") < 0.65
    settings = experiments.tree_settings(recording, 0, shuffles=1).query("labels == 'real'")
    assert settings["sign_agreement"].mean() > 0.6
    curve = experiments.tree_learning_curve(recording, 0, per_hand=(5, 99), repeats=1)
    assert set(curve["n_calibration"]) == {10} and mean(curve, "labels == 'real'") > 0.75


def test_a_personal_setting_pays_only_when_people_differ():
    def person(hertz):
        recording = SimulatedImagery(runs=2, trials_per_run=12).load()
        for raw in recording.runs():
            for onset, label in zip(raw.annotations.onset, raw.annotations.description, strict=True):
                if site := {"left": "FC5", "right": "FC6"}.get(label):
                    span = (raw.ch_names.index(site), slice(round(160 * onset), round(160 * onset) + 640))
                    raw[span] = raw[span][0] + 1e-4 * np.sin(2 * np.pi * hertz * np.arange(640) / 160)
        return recording

    people = {hertz: person(hertz) for hertz in (12, 20)}
    differ = tree_personal(0, people, shuffles=1).query("protocol == 'leak_free' and labels == 'real'")
    assert mean(differ, "setting == 'own'") > 0.9 and mean(differ, "setting == 'borrowed'") < 0.7
    alike = tree_personal(0, {"a": people[12], "b": people[12]}, shuffles=1)
    assert mean(alike, "setting == 'borrowed' and labels == 'real'") > 0.9


def test_eloreta_localises_best_and_a_symmetric_model_has_no_bias(small):
    small.make(small.layout.table("localisation"), small.layout.table("symmetric_noise"))
    miss = small.table("localisation").groupby(["kernel", "inverse"])["error_mm"].median()
    assert miss["layered", "eLORETA"] < 8 < miss["layered", "LORETA"] < miss["layered", "pseudoinverse"]
    bias = small.table("symmetric_noise").query("noise == 'equal everywhere'").set_index("variant")
    share = bias["called_left"] / bias["n_trials"]
    assert share["and a plain sum of t"] == pytest.approx(0.5, abs=0.035)
    assert share["thesis method"] > 0.54


def test_ties_change_the_forests_but_no_verdict(small):
    ties = small.table("tree_ties")
    assert (ties["changed_forests"] > ties["n_matrices"] / 2).all() and not ties["changed_verdicts"].any()


def test_the_chapter_meets_the_condition_number_and_leaves_out_what_the_study_lacks(small):
    text = small.text("06_source_space")
    assert "<td>22.32</td>" in text and "the tree keeps 5, 4, 2 and 0.5" in text
    assert text.count("This section is left out") == 1  # IDIAP


def test_the_chapter_finds_the_planted_loss_of_mu_power_and_decodes_its_made_world(small):
    text = small.text("06_source_space")
    assert int(re.search(r"All electrodes: .* right hemisphere, (\d+) mm from", text)[1]) < 20
    assert int(re.search(r"the trees get (\d+)% of the trials right", text)[1]) > 90


def test_the_public_study_draws_its_conclusions_and_follows_the_parameters():
    text = said("06", "published", prune=0, source_radius=0.05)
    for conclusion in (
        "The nearest to her 22 is the thesis kernel at 65 mm, with 22.3",
        "these channels hold something to decode, and the trees are not shown to find it",
        "no guide to which inverse finds a source",
        "the plainer rules do at least as well as the trees",
    ):
        assert conclusion in text
    assert re.search(r"Pruning at 0 keeps (\d+) of their \1 edges", text)
    trees, plain = (
        np.array(re.search(rf"scaled, {rule} \| (\d+)% \| (\d+)%", text).groups(), int)
        for rule in ("trees", "plain sum")
    )
    assert ("a plain sum nearly equals the trees" in text) == (max(trees - plain) <= 5)


def test_one_person_with_no_effect_ranks_no_rule_and_no_electrodes(tmp_path):
    (tmp_path / "mine.yaml").write_text(ONE_PERSON_AND_NO_EFFECT)
    text = said("06", tmp_path / "mine.yaml")
    assert "the two maps are the same" in text and "cannot show what any step is worth" in text
    assert "no method is shown to beat guessing" in text
    assert re.findall("nearly equals|is the textbook picture|electrodes are worth", text) == []


def test_idiap_comes_near_the_published_figure(real):
    trees = real.table("tree_idiap").query("variant == 'thesis method' and frames == 3")
    assert mean(trees, "protocol == 'as_published' and labels == 'real'") == pytest.approx(0.70, abs=0.06)
    assert mean(trees, "protocol == 'leak_free' and labels == 'shuffled'") == pytest.approx(0.5, abs=0.06)


def test_idiap_is_calibrated_on_the_training_files_alone():
    def session(frequency):
        labels = np.repeat(["left", "words", "right"] * 6, 120)
        power = np.random.default_rng(frequency).gamma(4, size=(len(labels), 8, 12))
        power[labels == "left", 0, frequency] += 50
        power[labels == "right", 2, frequency] += 50
        return Spectra(power, labels)

    query = "variant == 'thesis method' and protocol == 'leak_free' and labels == 'real'"
    same, moved = (
        tree_idiap(IdiapRecording([session(2)], session(f)), 0, longer=(), shuffles=1) for f in (2, 7)
    )
    assert mean(same, query) > 0.95 and mean(moved, query) < 0.7


@pytest.mark.parametrize(
    ("channels", "motor_strip"), [(["TP9", "AF7", "AF8", "TP10"], False), (["C3", "Cz", "C4"], True)]
)
def test_one_short_run_on_a_few_channels_scores_as_the_estimator_does(channels, motor_strip):
    recording = SimulatedImagery(channels=channels, runs=1, trials_per_run=12, sfreq=125).load()
    recording = replace(recording, duration=2.0)
    table = experiments.tree_variants(recording, 0, shuffles=1)
    headset = as_headset(recording)
    slow = accuracy(
        headset.classifier(), headset.power(), headset.trials.labels, leak_free_folds(headset.trials)
    )
    assert mean(table, "variant == 'thesis method' and protocol == 'leak_free' and labels == 'real'") == slow
    assert table["motor_strip"].eq(motor_strip).all()
    with pytest.raises(NotApplicableError, match="only one interval"):
        experiments.tree_intervals(recording, 0)
    with pytest.raises(NotApplicableError, match="two or more"):
        tree_personal(0, {"only": recording})


@pytest.mark.parametrize(
    ("settings", "reason"),
    [({"tasks": ["fists_feet"]}, "needs the two hands"), ({"channels": ["F3", "C3", "P3"]}, "both sides")],
)
def test_an_unsuitable_recording_is_refused_with_the_reason(settings, reason):
    with pytest.raises(NotApplicableError, match=reason):
        as_headset(SimulatedImagery(runs=1, trials_per_run=4, **settings).load())
