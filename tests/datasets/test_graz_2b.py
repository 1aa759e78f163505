import numpy as np
import pytest
from scipy.io import savemat

from bcibook.datasets.graz_2b import Graz2b
from bcibook.errors import MissingDataError, RecordingError
from bcibook.evaluation.protocols import leak_free_folds


@pytest.fixture
def written(data):
    """Five days of person 3, with six trials each, as (days, trials, channels, samples)."""
    x = np.random.default_rng(0).normal(0, 5, (5, 6, 3, 1000))
    (data / "graz-2b").mkdir()
    for path, day in zip(("01T", "02T", "03T", "04E", "05E"), x, strict=True):
        savemat(data / "graz-2b" / f"B03{path}.mat", {"data": day.T, "label": [[1], [2]] * 3})
    return x


def test_trials_come_back_as_stored_and_are_split_by_day(written):
    trials = Graz2b().load("B03").trials()
    np.testing.assert_allclose(trials.data, written.reshape(30, 3, 1000), atol=1e-4)
    assert trials.labels.tolist() == ["left", "right"] * 15 and trials.ch_names == ["C3", "Cz", "C4"]
    assert [set(trials.session[test]) for _, test in leak_free_folds(trials)] == [{day} for day in range(5)]


def test_an_absent_person_or_a_damaged_file_is_named(written, data):
    with pytest.raises(MissingDataError, match="source: moabb"):
        Graz2b().load("B01")
    savemat(data / "graz-2b" / "B0304E.mat", {"data": written[0].T[:500], "label": [[1], [2]] * 3})
    with pytest.raises(RecordingError, match=r"B0304E\.mat"):
        Graz2b().load("B03")


@pytest.mark.real_data
def test_the_real_files_hold_120_balanced_trials_a_day():
    trials = Graz2b().load("B04").trials()
    assert np.bincount(trials.session).tolist() == [120] * 5
    assert np.mean(trials.labels == "left") == pytest.approx(0.5, abs=0.02)
