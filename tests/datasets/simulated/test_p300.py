import numpy as np
import pytest

from bcibook.datasets.simulated.p300 import SimulatedOddball, SimulatedSpeller


def difference_wave(source):
    waves = []
    for subject in source.subject_ids():
        trials = source.load(subject).trials()
        x, target = trials.data - trials.data[..., :25].mean(-1, keepdims=True), trials.labels == "target"
        waves.append(x[target].mean(axis=0) - x[~target].mean(axis=0))
    return np.mean(waves, axis=0), trials.times


def test_targets_carry_a_parietal_p300_unless_its_amplitude_is_zero():
    wave, times = difference_wave(SimulatedOddball(subjects=4, repetitions=60))
    late = (times > 0.37) & (times < 0.47)
    fz, _, pz = wave[:, late].mean(axis=1)
    assert pz == pytest.approx(9, abs=3)
    assert fz < pz
    null, _ = difference_wave(SimulatedOddball(subjects=4, repetitions=60, amplitude=0))
    assert abs(null[2, late].mean()) < 2


def test_the_speller_flashes_27_symbols_three_times_a_second_apart():
    recording = SimulatedSpeller().load("speller01")
    assert [chosen.symbol for chosen in recording.selections][1:] == [*"PRDLED", "END"]
    assert len(recording.symbols) == 27
    assert set(recording.flashes.groupby(["selection", "stimulus"]).size()) == {3}
    assert set(recording.flashes.groupby("run")["onset"].diff().dropna()) == {1.0}
    assert recording.problems() == []


def test_a_person_depends_on_the_seed_and_not_on_the_size_of_the_group():
    def signal(**keys):
        return SimulatedOddball(repetitions=1, **keys).load("digits02").runs[0].get_data()

    assert np.array_equal(signal(subjects=2), signal(subjects=9))
    assert not np.array_equal(signal(seed=1), signal(seed=0))
