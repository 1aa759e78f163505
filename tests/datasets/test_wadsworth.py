import numpy as np
import pytest
from scipy.io import savemat

from bcibook.datasets.wadsworth import Wadsworth
from bcibook.errors import MissingDataError, RecordingError

GRID = "ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_"
SESSIONS = {
    10: "CAT DOG FISH WATER BOWL",
    11: "HAT HAT GLOVE SHOES FISH RAT",
    12: "FOOD MOOT HAM PIE CAKE TUNA ZYGOT 4567",
}


def write_run(folder, name, word, *, edit=lambda codes: codes):
    """A run in the official layout, but with a flash every two samples to keep it small."""
    states = []  # phase, flashing, code, type
    for letter in word:
        row, column = divmod(GRID.index(letter), 6)
        states += [(1, 0, 0, 0)] * 30 + [(2, 0, 0, 0)]
        for code in edit(list(range(1, 13)) * 15):
            states += [(2, 1, code, code in (column + 1, row + 7)), (2, 0, 0, 0)]
        states += [(3, 0, 0, 0)]
    columns = np.array(states + [(3, 0, 0, 0)] * 200, np.uint8).T[..., None]
    held = dict(zip(["PhaseInSequence", "Flashing", "StimulusCode", "StimulusType"], columns, strict=True))
    if name.startswith("AAS012"):
        del held["StimulusType"]
    savemat(folder / f"{name}.mat", held | {"signal": np.ones((columns.shape[1], 64), np.int16)})


@pytest.fixture
def folder(data):
    (data / "wadsworth").mkdir()
    return data / "wadsworth"


def test_the_official_19_runs_give_73_letters(folder):
    for session, words in SESSIONS.items():
        for run, word in enumerate(words.split(), start=1):
            write_run(folder, f"AAS0{session}R0{run}", word)
    recording = Wadsworth().load()
    assert "".join(chosen.symbol for chosen in recording.selections) == "".join(SESSIONS.values()).replace(
        " ", ""
    )
    assert recording.test_runs == tuple(range(11, 19))
    assert (recording.flashes["label"] == "target").sum() == 73 * 30
    assert recording.problems() == []
    assert Wadsworth(runs=["AAS012R03", "AAS010R01"]).load().run_names == ["AAS010R01", "AAS012R03"]


def test_missing_and_extra_flashes_are_named_and_shift_no_letter(folder):
    write_run(folder, "AAS010R01", "CA", edit=lambda codes: codes[1:])
    write_run(folder, "AAS011R06", "R", edit=lambda codes: [*codes, 6])
    first, _, extra = Wadsworth().flaws("AAS")
    assert first.startswith("AAS010R01") and first.endswith("fewer than 15 of column 1 (14)")
    assert extra.startswith("AAS011R06") and extra.endswith("more than 15 of column 6 (16)")
    assert [chosen.symbol for chosen in Wadsworth().load().selections] == ["C", "A", "R"]


def test_absent_misnamed_and_damaged_files_are_explained(folder):
    with pytest.raises(MissingDataError, match=r"bbci\.de"):
        Wadsworth().load()
    with pytest.raises(ValueError, match="Did you mean 'AAS012R03'"):
        Wadsworth(runs=["AAS12R03"])
    write_run(folder, "AAS012R03", "HA")
    with pytest.raises(RecordingError, match="2 selections, but should spell HAM"):
        Wadsworth().load()
    (folder / "AAS012R03.mat").write_text("not MATLAB")
    with pytest.raises(RecordingError, match=r"AAS012R03\.mat cannot be read"):
        Wadsworth().load()
