import numpy as np
import pytest
from scipy import signal

from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import accuracy, leak_free_folds
from bcibook.methods.classification.reference_pipelines import tangent_space
from bcibook.study import load_study


@pytest.fixture(scope="module")
def recording():
    return SimulatedImagery(tasks=["left_right", "fists_feet"]).load("sim1")


def scores(source):
    for subject in source.subject_ids():
        trials = source.load(subject).trials(None, 0.5, 3.5, band=(8, 30))
        yield accuracy(tangent_space(), trials.data, trials.labels, leak_free_folds(trials))


def test_the_demos_people_score_like_real_ones_and_differ():
    found = list(scores(load_study("demo").datasets["imagery"]))
    assert min(found) >= 0.6 and max(found) <= 0.92 and np.ptp(found) > 0.08


def test_no_effect_stays_at_chance():
    assert np.mean(list(scores(SimulatedImagery(subjects=6, channels=19, effect=0)))) == pytest.approx(
        0.5, abs=0.07
    )


def test_the_parts_add_up_to_the_recording_and_a_seed_repeats_it(recording):
    run = recording.runs()[1].get_data()
    np.testing.assert_allclose(sum(recording.truth.parts("left_right", 1).values()), run * 1e6, atol=1e-9)
    np.testing.assert_array_equal(SimulatedImagery(subjects=9).load("sim1").runs()[1].get_data(), run)
    assert not np.allclose(SimulatedImagery(seed=1).load("sim1").runs()[1].get_data(), run)


@pytest.mark.parametrize("band", [(8, 13), (17, 26)])
def test_imagery_weakens_the_rhythms_of_the_opposite_side(recording, band):
    trials = recording.trials(None, 1, 4, band=band, channels=["C3", "C4"])
    left, right = (trials.data[trials.labels == name].var(axis=-1).mean(axis=0) for name in ("left", "right"))
    assert right[0] < 0.9 * left[0] and left[1] < 0.9 * right[1]
    assert recording.truth.electrodes() == ["C3", "C4"] and "Cz" in recording.truth.electrodes("fists_feet")


def test_each_part_has_its_own_place_and_spectrum(recording):
    parts, names = recording.truth.parts(), recording.ch_names
    assert names[parts["blinks"].var(axis=1).argmax()] in ("Fp1", "Fp2")
    assert names[parts["muscle"].var(axis=1).argmax()] in ("T7", "T8")
    frequencies = signal.welch(parts["mains"], 160, nperseg=640)[0]
    power = {name: signal.welch(x, 160, nperseg=640)[1].mean(axis=0) for name, x in parts.items()}
    assert frequencies[power["mains"].argmax()] == 50 and frequencies[power["drift"].argmax()] < 0.5
    assert frequencies[power["motor"].argmax()] == pytest.approx(recording.truth.mu, abs=0.75)
    slope = np.polyfit(np.log(frequencies[8:160]), np.log(power["background"][8:160]), 1)[0]
    assert slope == pytest.approx(-recording.truth.slope, abs=0.1)


def test_trials_start_at_their_cue_and_windows_remember_their_trial(recording):
    trials, (onsets, labels) = recording.trials(), recording.truth.cues()
    first = round(onsets[0] * 160)
    np.testing.assert_allclose(trials.data[0], recording.runs()[0].get_data()[:, first : first + 640] * 1e6)
    assert list(trials.labels[:16]) == list(labels)
    windows = trials.windows(1.0, 0.5)
    assert len(windows) == 7 * len(trials) and set(windows.trial[7:14]) == {trials.trial[1]}
    np.testing.assert_array_equal(windows.data[9], trials.crop(1.0, 2.0).data[1])
    with pytest.raises(NotApplicableError, match="no FCz"):
        trials.pick(["C3", "FCz"])


def test_a_bad_stretch_costs_only_its_trial():
    recording = SimulatedImagery(channels=["C3"], runs=1).load("sim1")
    before = recording.trials()
    recording.runs()[0].annotations.append(recording.truth.cues()[0][2] + 1, 0.1, "BAD_gap")
    assert len(recording.trials()) == len(before) - 1
    np.testing.assert_array_equal(recording.trials().data, np.delete(before.data, 2, axis=0))
