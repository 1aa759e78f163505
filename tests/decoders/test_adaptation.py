"""The left/right prior, following drift, learning from labels, and what must not upset them."""

import json
import os
import pickle
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from bcibook import FewElectrodeDecoder
from bcibook.datasets.graz_2b import Graz2b
from bcibook.datasets.physionet import PhysioNet
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.evaluation.protocols import leak_free_folds
from bcibook.experiments.live.with_the_prior import few_labels, later_days
from bcibook.recordings.montage import CAP_64

NAMES = ["FC3", "C3", "Cz", "C4", "FC4"]


@pytest.fixture(scope="module")
def person():
    return SimulatedImagery(channels=NAMES, runs=1, trials_per_run=160, effect=1.3, sfreq=128).load("sim1")


@pytest.fixture(scope="module")
def trials(person):
    return person.trials()


@pytest.fixture(scope="module")
def warm(trials):
    return untrained().adapt(trials.data[:60])


def untrained(names=NAMES):
    return FewElectrodeDecoder.pretrained(128, names)


def trained(trials, prior="left_right", groups=None):
    return FewElectrodeDecoder(128, trials.ch_names, prior=prior).fit(trials.data, trials.labels, groups)


def followed(decoder, trials):
    shares = deepcopy(decoder).predict_then_adapt(trials.data)
    return np.mean(decoder.classes_[shares.argmax(axis=1)] == trials.labels)


def swapped(trials):
    return replace(trials, labels=np.where(trials.labels == "left", "right", "left"))


def with_gain(trials, factor, channel="C3"):
    return trials.with_data(trials.data * np.where(np.array(NAMES) == channel, factor, 1)[:, None])


def test_the_prior_decodes_with_no_label_and_unequal_electrodes(trials):
    uneven = with_gain(trials[:80], 3)
    assert untrained().score(trials.data, trials.labels) > 0.75
    assert untrained().score(uneven.data, uneven.labels) < 0.65
    assert followed(untrained(), uneven) > 0.85


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_unit_offset_and_the_order_of_channels_do_not_matter(trials, unit):
    x = trials.data[:12]
    found = untrained(NAMES[::-1]).predict_then_adapt((x[:, ::-1] + 3000) * unit)
    np.testing.assert_allclose(found, untrained().predict_then_adapt(x), atol=1e-6)


@pytest.mark.parametrize(
    ("left", "right"), [("FC3", "FC4"), ("C5", "C2"), ("EEG CP3-Ref", "Cp4."), ("C3", "CP4"), ("FC5", "FC6")]
)
def test_any_site_over_each_hand_area_serves(trials, left, right):
    assert followed(untrained(["F3", left, "Cz", right, "aux"]), trials[:60]) > 0.85


@pytest.mark.parametrize(
    ("names", "lacking"),
    [(["TP9", "AF7", "AF8", "TP10"], "C3 or C4"), (["C3", "Cz", "P4"], "C4"), (["ch1", "ch2"], "C3 or C4")],
)
def test_a_montage_off_the_hand_areas_is_refused(trials, names, lacking):
    with pytest.raises(ValueError, match=f"none at or beside {lacking} among"):
        untrained(names)
    with pytest.raises(ValueError, match="each hand area"):
        trained(trials.with_data(trials.data[:, : len(names)], names))


def test_from_a_cap_the_hand_areas_are_always_kept():
    assert FewElectrodeDecoder.pretrained(128, CAP_64, 2).electrodes_ == ["C3", "C4"]
    assert set(untrained(CAP_64).electrodes_) == {"C3", "C4", "Cz", "CP3", "CP4", "FC3", "FC4", "CPz"}
    x, y = np.random.default_rng(0).normal(size=(20, 5, 256)), np.array(["left", "right"] * 10)
    x[::2, 2] *= 3
    assert FewElectrodeDecoder(128, NAMES, 3, "left_right").fit(x, y).electrodes_ == ["C3", "Cz", "C4"]
    assert FewElectrodeDecoder(128, NAMES, 2, "left_right").fit(x, y).electrodes_ == ["C3", "C4"]


def test_a_reversed_person_ends_up_decoded_right(trials):
    known, test = swapped(trials[:20]), swapped(trials[100:])
    assert followed(untrained(), test) < 0.2
    assert followed(untrained().adapt(known.data, known.labels), test) > 0.8
    assert followed(trained(known), test) > 0.8


@pytest.mark.parametrize("prior", ["left_right", None])
@pytest.mark.parametrize("factor", [0.5, 1.8, 50])
@pytest.mark.filterwarnings("error")
def test_the_first_adapt_after_fit_finds_the_new_days_centre(trials, prior, factor):
    decoder, tomorrow = trained(trials[:60], prior), with_gain(trials[60:], factor)
    assert decoder.adapt(tomorrow.data[:30]).score(tomorrow.data[30:], tomorrow.labels[30:]) > 0.8


def test_training_days_are_each_centred_on_themselves(trials):
    day = np.arange(80) // 40
    uneven = trials[:80].with_data(
        np.where(day[:, None, None], with_gain(trials[:80], 1.7).data, trials.data[:80])
    )
    apart, even = (trained(known, groups=day)._adaptation.lessons for known in (uneven, trials[:80]))
    pooled = trained(uneven)._adaptation.lessons
    assert np.abs(apart - even).mean() < 0.5 * np.abs(pooled - even).mean()


def test_runs_that_hold_one_class_each_are_not_centred_away(trials):
    known = swapped(trials[:40])
    assert followed(trained(known, groups=known.labels), swapped(trials[100:])) > 0.8


def test_a_new_day_keeps_the_lessons_and_frees_the_centre(trials):
    known, tomorrow = swapped(trials[:100]), swapped(with_gain(trials[100:130], 1.9))
    decoder = untrained().adapt(known.data, known.labels)
    stale = followed(decoder, tomorrow)
    assert followed(decoder.new_day(), tomorrow) >= max(0.8, stale + 0.1)


def test_labels_mend_a_decoder_of_three_classes(person):
    trials = person.trials(rest=True)
    known = replace(trials, labels=np.random.default_rng(0).permutation(trials.labels))[:30]
    decoder, test = trained(known, None), trials[220:]
    assert followed(decoder, test) < 0.55
    assert followed(decoder.adapt(trials.data[30:220], trials.labels[30:220]), test) > 0.65


def test_predict_changes_nothing_and_batches_equal_single_steps(trials, warm):
    before, x = pickle.dumps(warm), trials.data[60:70]
    np.testing.assert_allclose(warm.predict_proba(x)[3], warm.predict_proba(x[3:4])[0])
    assert pickle.dumps(warm) == before
    stepped, shares = deepcopy(warm), []
    for epoch, label in zip(x, trials.labels[60:70], strict=True):
        shares.append(stepped.predict_proba(epoch[None])[0])
        assert stepped.adapt(epoch[None], [label]) is stepped
    np.testing.assert_allclose(deepcopy(warm).predict_then_adapt(x, trials.labels[60:70]), shares)
    np.testing.assert_allclose(
        untrained().adapt(trials.data[:30]).adapt(trials.data[30:60]).predict_proba(x), warm.predict_proba(x)
    )


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("mishap", ["one class", "rest", "artifacts", "loose", "flat"])
def test_a_mishap_does_no_lasting_harm(person, trials, warm, mishap, labelled):
    rng, during, test = np.random.default_rng(0), trials[60:80], trials[110:]
    x, labels = during.data.copy(), during.labels
    if mishap == "one class":
        during = trials[60:110][trials.labels[60:110] == "left"][:20]
        x, labels = during.data, during.labels
    elif mishap == "rest":  # five minutes; a person who ignores the cues gives such labels
        everything = person.trials(rest=True)
        x, labels = everything.data[everything.labels == "rest"][:75], trials.labels[:75]
    elif mishap == "artifacts":
        x += rng.normal(0, 300, x.shape)
    else:
        x[:, 1] = rng.normal(size=x[:, 1].shape) * rng.uniform(100, 2000, (20, 1)) * (mishap == "loose")
    decoder = deepcopy(warm)
    sure = decoder.predict_then_adapt(x, labels if labelled else None).max(axis=1)
    assert followed(decoder, test) >= followed(warm, test) - 0.061 > 0.8
    if mishap in ("artifacts", "loose", "flat"):
        assert sure.mean() < 0.6 < 0.75 < warm.predict_proba(during.data).max(axis=1).mean()


@pytest.mark.parametrize("labelled", [False, True])
def test_on_noise_it_stays_at_chance_and_unsure(labelled):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(260, 5, 256)), rng.choice(["left", "right"], 260)
    shares = untrained().adapt(x[:60], y[:60] if labelled else None).predict_then_adapt(x[60:])
    assert abs(np.mean((shares[:, 1] > 0.5) == (y[60:] == "right")) - 0.5) < 0.1
    assert shares.max(axis=1).mean() < 0.6 and np.mean(shares > 0.8) < 0.02


def test_memory_stops_growing():
    rng, decoder, sizes = np.random.default_rng(0), untrained(["C3", "C4"]), []
    for count in (700, 500):
        decoder.adapt(rng.normal(size=(count, 2, 128)), rng.choice(["left", "right"], count))
        sizes.append(len(pickle.dumps(decoder)))
    assert sizes[0] == pytest.approx(sizes[1], abs=100)


@pytest.mark.parametrize("start", ["untrained", "left_right", None])
def test_a_saved_decoder_goes_on_as_if_it_had_not_stopped(trials, start):
    decoder = untrained() if start == "untrained" else trained(trials[:20], start)
    for first in (20, 55):
        loaded = FewElectrodeDecoder.from_state(json.loads(json.dumps(decoder.to_state(), allow_nan=False)))
        x, y = trials.data[first : first + 35], trials.labels[first : first + 35]
        np.testing.assert_allclose(loaded.predict_proba(x), decoder.predict_proba(x))
        np.testing.assert_allclose(loaded.adapt(x, y).predict_proba(x), decoder.adapt(x, y).predict_proba(x))


@pytest.mark.parametrize(
    "damage",
    [
        {"weights": [[1.0]]},
        {"waiting_places": [0]},
        {"lessons": None},
        {"day": {}},
        {"half_scores": [[1e999]]},
    ],
)
def test_a_damaged_adaptation_is_refused(trials, damage):
    state = untrained().adapt(trials.data[:1], ["left"]).to_state()
    with pytest.raises(ValueError, match="not the state of a decoder"):
        FewElectrodeDecoder.from_state(state | {"adaptation": state["adaptation"] | damage})


def test_bad_input_is_explained_and_loses_nothing(trials, warm):
    decoder, x = deepcopy(warm), trials.data[:2]
    with pytest.raises(ValueError, match="'feet', but this decoder's classes are 'left' and 'right'"):
        decoder.adapt(x, ["left", "feet"])
    with pytest.raises(ValueError, match="NaN"):
        decoder.adapt(np.r_[x, x * np.nan])
    assert decoder.to_state() == warm.to_state()
    with pytest.raises(NotFittedError):
        clone(decoder).adapt(x)
    for settings, message in (
        ({"prior": "hands"}, "prior must be"),
        ({"n_electrodes": 1}, "2 or more"),
        ({}, "0, 1"),
    ):
        with pytest.raises(ValueError, match=message):
            clone(decoder).set_params(**settings).fit(x, [0, 1])


@pytest.mark.real_data
@pytest.mark.skipif(not os.environ.get("BCIBOOK_DATA"), reason="BCIBOOK_DATA is not set")
def test_the_last_two_days_of_graz_2b():
    few, days = [], []
    for subject in Graz2b().subject_ids():
        recording = Graz2b().load(subject)
        last = replace(recording, loader=lambda task, own=recording: own.runs(task)[3:], sessions=[0, 0])
        last_two = [
            replace(last, loader=lambda task, k=k, own=last: [own.runs(task)[k]], sessions=[0])
            for k in (0, 1)
        ]
        few += [few_labels(day, 0, counts=(5,), draws=1) for day in last_two]
        days.append(later_days(recording, 0))
    few = pd.concat(few).query("start == 'prior'").groupby(["labels", "count"])["accuracy"].mean()
    days = pd.concat(days).groupby(["prior", "adapts"])["accuracy"].mean()
    assert few["real", 0] >= 0.78 and few["real", 5] >= few["real", 0] - 0.01
    assert abs(few["shuffled", 5] - 0.5) < 0.04
    assert days[True, True] >= 0.8 and days[False, False] == pytest.approx(0.77, abs=0.001)


@pytest.mark.real_data
@pytest.mark.skipif(not os.environ.get("BCIBOOK_DATA"), reason="BCIBOOK_DATA is not set")
def test_on_physionet_the_prior_is_no_worse_than_training_alone():
    found = []
    for subject in range(1, 8):
        trials = PhysioNet().load(f"S{subject:03d}").trials()
        for size in (2, 4, 8):
            for train, test in leak_free_folds(trials):
                plain, informed = (
                    FewElectrodeDecoder(trials.sfreq, trials.ch_names, size, prior).fit(
                        trials.data[train], trials.labels[train], trials.run[train]
                    )
                    for prior in (None, "left_right")
                )
                found.append(
                    (
                        size,
                        plain.score(trials.data[test], trials.labels[test]),
                        followed(informed, trials[test]),
                    )
                )
    means = pd.DataFrame(found, columns=["size", "plain", "prior"]).groupby("size").mean()
    print(means)
    assert (means["prior"] > means["plain"] - 0.025).all()  # one standard error of 315 trials
