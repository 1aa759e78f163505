"""A study that a release wrote of an odd file still gives its trials, or advice that a study can follow."""

from collections import Counter

import numpy as np
import pytest
from device_files import COUNT, columns
from odd_files import CASES, Case
from recording_files import EVENTS, IMAGERY_NAMES, NAMES, RATE, SIGNAL, assert_true, imagery, marker_channel

from bcibook import RecordingError
from bcibook.study import load_study

STUDY = """{heading}
datasets:
  imagery:
    source: files
    subjects:
      "me": {files}
    events:
      "left": ["{left}"]
      "right": ["{right}"]
    duration: 2.0
    {last}
"""
LAST_LINES = {"c22e54b": '# channels: ["C3", "C4"]', "d94ca9b": '# part: ["X", "y"]'}


def source(folder, case, heading="format: 1", last=""):
    left, right = case.events
    files = [file.name for file in case.files]
    text = STUDY.format(heading=heading, files=files, left=left, right=right, last=last)
    (folder / "study.yaml").write_text(text, "utf-8")
    return load_study(folder / "study.yaml").datasets["imagery"]


@pytest.mark.parametrize("name", CASES)
def test_the_study_gives_the_same_trials(tmp_path, name):
    case = CASES[name](tmp_path)
    for release in case.releases:
        trials = source(tmp_path, case, last=LAST_LINES[release]).load("me").trials()
        assert (list(trials.ch_names), trials.sfreq) == (case.names, case.rate)
        assert Counter(trials.labels) == {"left": 10, "right": 10}


@pytest.mark.parametrize(
    ("heading", "last", "used"),
    [
        ("", "", True),
        ("format: 1", "spare_as_eeg: false", False),
        ("format: 2", "", False),
        ("format: 2", "spare_as_eeg: true", True),
    ],
)
def test_spare_inputs_follow_the_format_unless_the_study_says(tmp_path, heading, last, used):
    files = source(tmp_path, CASES["electrodes_named_as_spare_inputs"](tmp_path), heading, last)
    assert ("EXG3" in files.load("me").trials().ch_names) == used
    said = "Used as EEG, though named like spare inputs" if used else "Taken for spare inputs"
    assert any(f"{said}: EXG3, EXG4" in note for note in files.check("me"))


def test_a_status_beside_a_marker_does_not_take_its_place(tmp_path):
    drops, codes = 1 * (COUNT % 400 == 7), marker_channel([(9, "5"), (99, "6"), (199, "5")])
    for status, more in ((drops, []), (codes, [(9, "5"), (99, "6"), (199, "5")])):
        path = columns(
            tmp_path / "a.csv", [*SIGNAL, status, marker_channel()], [*NAMES, "Device Status", "Trigger"]
        )
        assert_true(path, sfreq=RATE, events=[(at, f"Device Status/{code}") for at, code in more] + EVENTS)


def test_markers_on_another_clock_are_named_when_one_is_needed(tmp_path):
    case = CASES["a_file_a_class_with_markers_on_another_clock"](tmp_path)
    with pytest.raises(RecordingError, match=r"no events.*markers of keys are on another clock"):
        source(tmp_path, case._replace(events=("go", "stop"))).load("me")


def test_a_study_is_advised_by_its_keys(tmp_path):
    np.savez(path := tmp_path / "a.npz", X=imagery(0)["signal"], ch_names=IMAGERY_NAMES)
    with pytest.raises(RecordingError, match=r"with `sfreq`.*write `sfreq` beside `events`") as caught:
        source(tmp_path, Case([path])).load("me")
    assert "--" not in str(caught.value)
