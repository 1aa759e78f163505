"""The official layout, on files made to its description; and the real files where they are present."""

import numpy as np
import pytest

from bcibook.datasets.idiap import Idiap, read_numbers
from bcibook.errors import MissingDataError, RecordingError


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
    (note,) = Idiap().check("1")
    assert "train_subject1_psd02" in note
    with pytest.raises(MissingDataError, match=r"psd02\.asc, train_subject1_psd03\.asc not found"):
        Idiap(edition="official").load("1")
    write("test_subject1_psd04.asc", power[:9])
    with pytest.raises(RecordingError, match=r"labels 16 rows but test_subject1_psd04\.asc has 9"):
        Idiap().load("1")
    write("train_subject1_psd01.asc", power)
    with pytest.raises(RecordingError, match="expected 97"):
        Idiap().load("1")


@pytest.mark.parametrize(
    ("present", "read"),
    [
        ("", "01.csv 02.csv 03.csv 04.csv .asc"),
        ("01.csv", "01.csv 02.csv 03.csv 04.csv .asc"),
        ("02.asc", "02.asc 04.asc .asc"),
        ("04.asc", "01.asc 04.asc .asc"),
        ("01.asc 01.csv 03.csv 04.csv .csv", "01.asc 03.csv 04.csv .csv"),
    ],
)
def test_with_no_edition_what_is_present_decides(data, present, read):
    (data / "idiap").mkdir()
    for ending in present.split():
        kind = {"04": "test", "": "labels8"}.get(ending[:-4], "train")
        (data / "idiap" / f"{kind}_subject2_psd{ending}").touch()
    assert [path.name.partition("_psd")[2] for path in Idiap().files("2")] == read.split()


def test_a_short_row_is_named_by_its_line(data):
    (data / "rows.csv").write_text("1,2,3\n\n4,5\n")
    with pytest.raises(RecordingError, match="expected 3 numbers a row, found 2 columns in line 3"):
        read_numbers(data / "rows.csv", 3)


@pytest.mark.real_data
def test_the_real_files_read_as_described():
    assert Idiap().load("2").test.power.shape == (3472, 8, 12)
