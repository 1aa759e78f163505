import numpy as np
import pytest

from bcibook.methods.preprocessing.artifacts import ICACleaner, artifact_level, flat_channels
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.methods.preprocessing.spatial_filters import Whitener

RATE = 128
NAMES = ["Fp1", "F4", "T7", "C3", "C4", "Pz"]
TIME = np.arange(4 * RATE) / RATE


def planted():
    """Bursts of brain rhythm; blinks that are strongest at Fp1; muscle that is strongest at T7."""
    rng = np.random.default_rng(0)
    rhythms = bandpass(rng.normal(size=(20, 4, len(TIME))), RATE, 6, 13) * rng.gamma(2, 8, (20, 4, 1))
    blinks = 150 * np.exp(-(((TIME - rng.uniform(0.5, 3.5, (20, 1, 1))) / 0.1) ** 2))
    muscle = bandpass(rng.normal(size=(20, 1, len(TIME))), RATE, 20, 45) * rng.gamma(0.5, 40, (20, 1, 1))
    maps = np.array([[1, 0.5, 0.1, 0.2, 0.2, 0.1], [0.1, 0, 1, 0.3, 0, 0.1]])
    return rng.normal(size=(6, 4)) @ rhythms, maps.T @ np.concatenate([blinks, muscle], axis=1)


def test_cleaning_removes_the_planted_artifacts_and_keeps_the_brain():
    brain, artifacts = planted()
    cleaner = ICACleaner(RATE, NAMES, random_state=0).fit(brain + artifacts)
    assert sorted(cleaner.kinds_) == ["eye"] + ["kept"] * 4 + ["muscle"]
    assert cleaner.transform(artifacts).var() < 0.01 * artifacts.var()
    assert (cleaner.transform(brain) - brain).var() < 0.01 * brain.var()
    assert Whitener().fit(cleaner.transform(brain + artifacts)).rank_ == 4


def test_a_clean_recording_is_left_as_it_is():
    brain, _ = planted()
    np.testing.assert_array_equal(ICACleaner(RATE, NAMES, random_state=0).fit_transform(brain), brain)


def test_slow_spikes_at_the_back_are_no_blink_and_fast_waves_on_the_crown_no_muscle():
    brain, artifacts = planted()
    assert set(ICACleaner(RATE, NAMES[::-1], random_state=0).fit(brain + artifacts).kinds_) == {"kept"}


def test_cleaning_never_takes_everything():
    muscle = bandpass(np.random.default_rng(0).normal(size=(20, 2, 512)), RATE, 20, 45) ** 3
    assert list(ICACleaner(RATE, NAMES[:2], random_state=0).fit(muscle).kinds_) == ["muscle", "kept"]


@pytest.mark.parametrize(
    ("hertz", "amplitude", "rejected"),
    [(1, 45, False), (1, 55, True), (27, 30, False), (27, 40, True), (10, 100, False)],
)
def test_each_band_has_its_own_limit_and_an_offset_does_not_count(hertz, amplitude, rejected):
    time = np.arange(10 * RATE) / RATE
    level = artifact_level(5000 + amplitude * np.sin(2 * np.pi * hertz * time), RATE)
    assert (level.max() > 1) == rejected


def test_flat_channels_are_found_even_when_most_are_flat():
    x = np.random.default_rng(0).normal(size=(5, 300)) * np.array([[10], [0], [0], [0], [30]]) + 0.1
    assert flat_channels(x).tolist() == [False, True, True, True, False]
    assert flat_channels(x[1:4]).all()


def test_bad_input_gets_a_clear_error():
    brain, _ = planted()
    with pytest.raises(ValueError, match="6 channels but 2 names"):
        ICACleaner(RATE, NAMES[:2]).fit(brain)
    with pytest.raises(ValueError, match="at least 1 s"):
        ICACleaner(RATE, NAMES).fit(brain[..., :64])
    with pytest.raises(ValueError, match="positive"):
        artifact_level(brain, RATE, slow=0)
