"""The official layout, on files made to its description; and the real files where they are present."""

import numpy as np
import pytest

from bcibook.datasets.idiap import Idiap
from bcibook.errors import RecordingError


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_idiap_in_its_official_layout(data, encoding):
    (data / "idiap").mkdir()

    def write(name, rows):
        lines = ["  " + "  ".join(f"{value:.7e}" for value in row) for row in rows]
        (data / "idiap" / name).write_text("\n".join(lines) + "\n\n", encoding, newline="\r\n")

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
    assert Idiap().load("2").test.power.shape == (3472, 8, 12)
