"""The official layouts, on files made to their description; and the real files where they are present."""

import numpy as np
import pytest
from scipy.io import savemat

from bcibook.datasets.graz import Graz
from bcibook.datasets.idiap import Idiap
from bcibook.datasets.physionet import PhysioNet
from bcibook.errors import MissingDataError, RecordingError


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("BCIBOOK_DATA", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "graz").mkdir()
    (tmp_path / "idiap").mkdir()
    return tmp_path


def test_graz_in_its_official_layout(folder):
    with pytest.raises(MissingDataError, match=r"dataset_BCIcomp1\.mat.*bbci\.de"):
        Graz().load()
    x = np.random.default_rng(0).normal(size=(1152, 3, 6))
    savemat(
        folder / "graz/dataset_BCIcomp1.mat",
        {"x_train": x[..., :4], "x_test": x[..., 4:], "y_train": [1, 2, 2, 1]},
    )
    savemat(folder / "graz/labels_data_set_iii.mat", {"y_test": [2, 1]})
    trials = Graz().load()
    assert list(trials.labels) == ["left", "right", "right", "left", "right", "left"]
    assert list(trials.run) == [0, 0, 0, 0, 1, 1]
    np.testing.assert_array_equal(trials.pick(["C4"]).crop(0, 1).data[5, 0], x[384:512, 2, 5])
    savemat(folder / "graz/labels_data_set_iii.mat", {"labels": [2, 1]})
    with pytest.raises(RecordingError, match="no variable 'y_test'"):
        Graz().load()


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_idiap_in_its_official_layout(folder, encoding):
    def write(name, rows):
        lines = ["  " + "  ".join(f"{value:.7e}" for value in row) for row in rows]
        (folder / "idiap" / name).write_text("\n".join(lines) + "\n\n", encoding, newline="\r\n")

    power = np.random.default_rng(0).random((16, 96))
    write("train_subject1_psd01.asc", np.c_[power, np.repeat([7, 2], 8)])
    write("test_subject1_psd04.asc", power)
    write("labels8_subject1_psd.asc", [[3], [2]])
    recording = Idiap().load("1")
    assert recording.train[0].power[3, 2, 1] == pytest.approx(power[3, 25])
    assert list(recording.train[0].labels[[0, 8]]) == ["words", "left"] and recording.train[0].block[-1] == 1
    assert list(recording.test.labels[[7, 8]]) == ["right", "left"]
    assert "train_subject1_psd02" in Idiap().check("1")[0]
    write("test_subject1_psd04.asc", power[:9])
    with pytest.raises(RecordingError, match=r"labels 16 rows but test_subject1_psd04\.asc has 9"):
        Idiap().load("1")
    write("train_subject1_psd01.asc", power)
    with pytest.raises(RecordingError, match="expected 97"):
        Idiap().load("1")


@pytest.mark.real_data
def test_the_real_files_read_as_described():
    assert PhysioNet().check("S001") == []
    trials = PhysioNet().load("S001").trials("fists_feet")
    assert (
        trials.data.shape == (45, 64, 640)
        and trials.classes == ["feet", "fists"]
        and 20 < trials.data.std() < 200
    )
    graz = Graz().load()
    assert graz.data.shape == (280, 3, 1152) and np.sum(graz.labels[graz.run == 0] == "left") == 70
    assert Idiap().load("2").test.power.shape == (3472, 8, 12)
