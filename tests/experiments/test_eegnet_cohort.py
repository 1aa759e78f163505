"""EEGNet across people. Tests that train it need the extra `deep`; the rest run without."""

import subprocess
import sys
from importlib.util import find_spec

import mne
import numpy as np
import pandas as pd
import pytest

from bcibook.errors import NotApplicableError, StudyError
from bcibook.experiments import registry
from bcibook.experiments.eyes import network
from bcibook.experiments.eyes.network import eegnet_cohort
from bcibook.methods.classification.eegnet import EEGNetClassifier, euclidean_alignment
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import make_info
from bcibook.study import load_study
from bcibook.workflow.compute import run_experiment
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.layout import ONCE, Layout

deep = pytest.mark.skipif(not find_spec("braindecode"), reason="needs the extra `deep`")
SITES = ["F7", "F8", "C3", "C4"]
BRIEF = {"n_folds": 2, "raw_epochs": 1, "band_epochs": 1}


def person(number, effect=None, sites=SITES, sfreq=128, duration=3.0, classes=("left", "right")):
    """Forty trials of noise. A "glance" is a slow wave at the first two sites, a "rhythm" 12 Hz at the last two."""
    rng, t = np.random.default_rng(number), np.arange(round(4 * sfreq)) / sfreq
    sides, x = rng.permutation(40) % 2, rng.normal(size=(40, len(sites), len(t)))
    for trial, side in zip(x, sides, strict=True):
        if effect == "glance":
            trial[side] += 2 * np.exp(-(((t - 0.7) / 0.3) ** 2))
        elif effect == "rhythm":
            trial[-1 - side] += 2 * np.sin(2 * np.pi * (12 * t + rng.random()))
    volts = 1e-5 * rng.uniform(0.3, 3) * np.concatenate(x, axis=1)
    raw = mne.io.RawArray(volts, make_info(sites, sfreq), verbose="error")
    raw.set_annotations(mne.Annotations(np.arange(40) * len(t) / sfreq, duration, np.array(classes)[sides]))
    return ImageryRecording({"task": classes}, lambda _: [raw], duration)


def cohort(size, effect=None, **options):
    return {f"P{number}": person(number, effect, **options) for number in range(size)}


def means(table):
    return table.groupby(["band", "sites", "labels"])["accuracy"].mean()


@deep
def test_a_glance_is_learnt_only_from_the_raw_band_at_frontal_sites_and_not_from_shuffled_labels():
    found = means(eegnet_cohort(0, cohort(8, "glance"), n_folds=2, raw_epochs=10, band_epochs=10))
    assert found.pop(("raw", "all", "real")) > 0.9
    assert len(found) == 4 and (found - 0.5).abs().max() < 0.1  # 3.6 standard errors of 320 trials


@deep
def test_a_rhythm_of_any_phase_is_learnt_in_its_band_without_the_frontal_sites():
    found = means(eegnet_cohort(0, cohort(8, "rhythm"), n_folds=2, raw_epochs=1, band_epochs=20))
    assert found["8-30 Hz", "no frontal", "real"] > 0.9


@deep
def test_a_seed_gives_the_same_rows_whatever_pytorchs_own_state_and_leaves_that_alone():
    import torch

    first = eegnet_cohort(1, cohort(3), **BRIEF)
    state = torch.manual_seed(99).get_state()
    pd.testing.assert_frame_equal(eegnet_cohort(1, cohort(3), **BRIEF), first, check_exact=True)
    assert torch.equal(torch.get_rng_state(), state)
    assert not eegnet_cohort(2, cohort(3), **BRIEF)["training_loss"].equals(first["training_loss"])


@deep
def test_dropout_acts_in_training_alone_and_a_trials_answer_is_its_own():
    trials = person(0, "glance").trials()
    plain, model = (
        EEGNetClassifier(128, 2, dropout=share, random_state=0).fit(trials.data, trials.labels)
        for share in (0, 0.5)
    )
    assert plain.loss_curve_ != model.loss_curve_
    np.testing.assert_allclose(
        model.predict_proba(trials.data)[:3], model.predict_proba(trials.data[:3]), 1e-5
    )
    with pytest.raises(ValueError, match=r"of \(4, 384\), not \(2, 384\)"):
        model.predict(trials.data[:, :2])
    with pytest.raises(ValueError, match="too large"):
        model.predict(1e40 * trials.data)


@pytest.fixture
def networks(monkeypatch):
    """In place of EEGNet, something that notes the trials that it learns from and is tested on."""
    made = []

    class Spy:
        loss_curve_ = (0.0,)

        def __init__(self, *_, **__):
            self.tested = set()
            made.append(self)

        def fit(self, x, y):
            self.shape, self.trained = x.shape[1:], {trial.tobytes() for trial in x}
            return self

        def predict(self, x):
            self.tested |= {trial.tobytes() for trial in x}
            return np.full(len(x), "left")

    monkeypatch.setattr(network, "EEGNetClassifier", Spy)
    return made


def test_everyone_is_tested_once_a_variant_by_a_network_that_saw_only_the_others(networks):
    table = eegnet_cohort(0, cohort(5), n_folds=3)
    assert len(networks) == 15 and len(table) == 25 and (table["n_trials"] == 40).all()
    assert not table.duplicated(["subject", "band", "sites", "labels"]).any()
    assert all(len(one.trained | one.tested) == len(one.trained) + len(one.tested) == 200 for one in networks)
    assert dict(zip(table["sites"], table["n_channels"], strict=True)) == {"all": 4, "no frontal": 2}


def test_people_may_differ_in_rate_and_sites(networks):
    sites = ["Fp1", "AF7", "Fz", "FC3", "FT7", "C3"]
    people = cohort(2, sites=sites) | {"other": person(9, sites=["Oz", *sites[::-1]], sfreq=250.3)}
    eegnet_cohort(0, people, n_folds=5)
    assert len(networks) == 15 and {one.shape for one in networks} == {(6, 192), (3, 192)}


@pytest.mark.parametrize("sites", [["C3", "C4"], ["F7", "F8"]])
def test_sites_of_one_kind_give_no_rows_without_the_frontal_ones(networks, sites):
    assert {*eegnet_cohort(0, cohort(3, sites=sites))["sites"]} == {"all"}


@pytest.mark.parametrize(
    ("third", "why"),
    [
        (None, "needs 3 or more, and the data set `cohort` has 2"),
        ({"duration": 2.0}, "subject odd .* trials of 3 s, not 2 s"),
        ({"sfreq": 50}, "subject odd .* cannot carry a band up to 30 Hz"),
        ({"classes": ("fists", "feet")}, "different classes"),
        ({"sites": ["O1", "O2"]}, "no channel in common"),
    ],
)
def test_a_cohort_that_does_not_suit_is_refused(third, why):
    with pytest.raises(NotApplicableError, match=why):
        eegnet_cohort(0, cohort(2) | ({"odd": person(9, **third)} if third else {}))


def test_one_fold_is_refused():
    with pytest.raises(StudyError, match="n_folds"):
        eegnet_cohort.experiment.settings("standard", {"n_folds": 1})


@pytest.mark.parametrize(
    ("options", "rows", "why"),
    [
        ({"n_epochs": 0}, np.s_[:], "must all be positive"),
        ({"dropout": 1}, np.s_[:], "below 1"),
        ({}, np.s_[:, 0], "a label a trial"),
        ({}, np.s_[..., :31], "32 samples a trial, not 31"),
    ],
)
def test_bad_input_is_refused_before_the_extra_is_needed(options, rows, why):
    trials = person(0).trials()
    with pytest.raises(ValueError, match=why):
        EEGNetClassifier(128, **options).fit(trials.data[rows], trials.labels)


def test_alignment_whitens_in_any_unit_and_keeps_the_sites_in_place():
    x = np.random.default_rng(0).normal(size=(20, 3, 100))
    mixed = np.array([[5, 1, 0], [1, 2, 0], [0, 0, 1]]) @ x + 1e3
    found = euclidean_alignment(mixed)
    np.testing.assert_allclose(np.mean(found @ found.mT, axis=0) / 100, np.eye(3), atol=1e-9)
    np.testing.assert_allclose(euclidean_alignment(1e-6 * mixed), found, atol=1e-6)
    assert np.corrcoef(found.ravel(), x.ravel())[0, 1] > 0.98
    mixed[:, 2] = 7
    np.testing.assert_allclose(euclidean_alignment(mixed)[:, 2], 0, atol=1e-9)


def test_without_the_extra_the_table_is_empty_and_says_why(monkeypatch, tmp_path):
    monkeypatch.setattr(registry, "_version", lambda _: "")
    study = load_study("demo")
    part = run_experiment(eegnet_cohort.experiment, study, Inventory(study, Layout(tmp_path)), ONCE, None)
    assert not part["rows"] and not part["failed"] and 'pip install ".[deep]"' in part["left_out"]


def test_without_the_extra_fitting_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    trials = person(0).trials()
    with pytest.raises(ModuleNotFoundError, match="extra `deep`, and torch is not installed"):
        EEGNetClassifier(128).fit(trials.data, trials.labels)


def test_an_extra_that_does_not_load_says_how_to_mend_it(monkeypatch, tmp_path):
    (tmp_path / "torch.py").write_text("raise OSError('no libc10_cuda.so')", "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "torch", raising=False)
    trials = person(0).trials()
    with pytest.raises(ImportError, match=r"libc10_cuda.*torch and torchaudio together"):
        EEGNetClassifier(128).fit(trials.data, trials.labels)


@deep
def test_planning_a_build_does_not_import_the_extra():
    script = "import sys, bcibook.experiments.eyes.network; assert 'torch' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)
