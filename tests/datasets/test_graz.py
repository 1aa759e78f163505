"""The official layout, on files made to its description; and the real file where it is present."""

import numpy as np
import pytest
from scipy.io import savemat

from bcibook.datasets.graz import Graz
from bcibook.errors import MissingDataError, RecordingError


def test_graz_in_its_official_layout(data):
    (data / "graz").mkdir()
    with pytest.raises(
        MissingDataError, match=r"bcibook data --accept-terms.*dataset_BCIcomp1\.mat.*bbci\.de"
    ):
        Graz().load()
    x = np.random.default_rng(0).normal(size=(1152, 3, 6))
    savemat(
        data / "graz/dataset_BCIcomp1.mat",
        {"x_train": x[..., :4], "x_test": x[..., 4:], "y_train": [1, 2, 2, 1]},
    )
    savemat(data / "graz/labels_data_set_iii.mat", {"y_test": [2, 1]})
    trials = Graz().load()
    assert list(trials.labels) == ["left", "right", "right", "left", "right", "left"]
    assert list(trials.run) == [0, 0, 0, 0, 1, 1]
    np.testing.assert_array_equal(trials.pick(["C4"]).crop(0, 1).data[5, 0], x[384:512, 2, 5])
    savemat(data / "graz/labels_data_set_iii.mat", {"labels": [2, 1]})
    with pytest.raises(RecordingError, match="no variable 'y_test'"):
        Graz().load()


def test_with_both_editions_present_the_study_chooses(data):
    (data / "graz").mkdir()
    for name in ("BCIcomp2dataset3.mat", "dataset_BCIcomp1.mat", "labels_data_set_iii.mat"):
        (data / "graz" / name).touch()
    firsts = [Graz(edition=edition).files("graz")[0].stem for edition in (None, "copy", "official")]
    assert firsts == ["BCIcomp2dataset3", "BCIcomp2dataset3", "dataset_BCIcomp1"]


@pytest.mark.real_data
def test_the_real_file_reads_as_described():
    graz = Graz().load()
    assert graz.data.shape == (280, 3, 1152) and np.sum(graz.labels[graz.run == 0] == "left") == 70
