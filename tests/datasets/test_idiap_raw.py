import numpy as np
import pytest

from bcibook.datasets.idiap_raw import IdiapRaw
from bcibook.errors import MissingDataError, RecordingError

# (label, seconds) of each task, and the column that carries a 10 Hz rhythm during it: C4, C3, Fz.
TASKS = [(7, 2.5), (2, 2.0), (3, 1.0), (2, 2.25), (3, 2.0)]
COLUMN = {2: 22, 3: 7, 7: 30}


@pytest.fixture
def folder(data):
    """Three sessions written to the competition's description."""
    labels = np.concatenate([np.full(round(512 * seconds), label) for label, seconds in TASKS])
    rows = np.column_stack([np.tile(1000.0 * np.arange(32), (len(labels), 1)), labels])
    for label, column in COLUMN.items():
        rows[:, column] += (labels == label) * 20 * np.sin(2 * np.pi * 10 * np.arange(len(rows)) / 512)
    (data / "idiap").mkdir()
    for session in (1, 2, 3):
        np.savetxt(data / f"idiap/train_subject2_raw0{session}.asc", rows, fmt="%16.7e")
    return data / "idiap"


def test_each_task_becomes_a_trial_with_the_right_channel_label_and_unit(folder):
    trials = IdiapRaw(duration=2).load("2").trials()
    assert trials.data.shape == (12, 32, 1024)
    assert trials.labels.tolist() == ["words", "left", "left", "right"] * 3
    assert trials.run.tolist() == [0] * 4 + [1] * 4 + [2] * 4
    peaks = np.abs(trials.data).max(axis=-1)
    assert [trials.ch_names[index] for index in peaks.argmax(axis=1)[:4]] == ["Fz", "C4", "C4", "C3"]
    np.testing.assert_allclose(peaks.max(axis=1), 20, atol=0.2)


def test_short_tasks_are_reported(folder):
    assert IdiapRaw(duration=2).check("2")[0].startswith("train_subject2_raw01.asc: 1 task(s) last under 2 s")
    with pytest.raises(RecordingError, match=r"no right task that lasts 2\.2 s. Lower `duration`"):
        IdiapRaw(duration=2.2).check("2")


@pytest.mark.parametrize(("row", "message"), [("0 " * 32, "found 32 columns"), ("0 " * 32 + "5", "label 5")])
def test_a_wrong_file_is_named(folder, row, message):
    (folder / "train_subject2_raw02.asc").write_text(row)
    with pytest.raises(RecordingError, match=f"train_subject2_raw02.asc.*{message}"):
        IdiapRaw(duration=2).check("2")


def test_absent_files_say_where_to_get_them(data):
    with pytest.raises(MissingDataError, match=r"train_subject1_raw01\.asc.*bbci\.de"):
        IdiapRaw().load("1")
