import pytest
from recording_files import SIGNAL, assert_true, write_edf

from bcibook import RecordingError, read_recording
from bcibook.recordings.intake.labels import name_channels


def named(*labels):
    return name_channels(list(labels), [None] * len(labels))


@pytest.mark.parametrize(
    ("label", "name"),
    [
        *[("Fc5.", "FC5"), ("EEG C3-CPz", "C3"), ("T3", "T7"), ("EEG T6-LE", "P8"), ("eeg.af3", "AF3")],
        *[("FP1 [µV]", "Fp1"), ("EEG-Cz", "Cz"), ("RAW_TP9", "TP9"), ("C4:A1", "C4"), ("EEG 1 (O2)", "O2")],
    ],
)
def test_electrode_names_become_standard(label, name):
    assert named(label)[:2] == ([name], ["eeg"])


@pytest.mark.parametrize(
    ("kind", "labels"),
    [
        (
            "misc",
            "Counter|EEG.Counter|BATTERY|CQ.AF3|CQ_F7|AF3_CQ|EEG.RawCq|Accel Channel 0|AccX|ACCELEROMETER_Y|gyro_z",
        ),
        (
            "misc",
            "Right AUX|Sample Index|POW.O1.Alpha|Alpha_TP9|HSI_AF7|MarkerIndex|SaO2|Validation Indicator|C3 quality",
        ),
        ("eog", "HEOG|vEOG|EOG-left|EOG:ch01|EEG EOG1"),
        ("ecg", "ECG|EKG1"),
        ("stim", "Status|STI 014|TRIGGER|Marker0|MarkerValueInt|event|Digital Channel 0 (D11)"),
        ("eeg", "Ch1|Channel 5|EXG Channel 0|EEG 001|E12|7|EEG left"),
    ],
)
def test_types_follow_the_label(kind, labels):
    for label in labels.split("|"):
        assert named(label)[1] == [kind], label


def test_names_that_would_mislead_are_not_given_a_site():
    assert named("Fp1-F7", "F7-T3", "Fp1-F3")[0] == ["Fp1-F7", "F7-T7", "Fp1-F3"]
    assert "C3" not in named(*(f"{bank}{n}" for bank in "ABCD" for n in range(1, 33)))[0]
    names, _, notes = named("T3", "T7")
    assert names == ["T7", "T7 #2"] and "More than one" in notes[0]


def test_strange_names_are_eeg_only_where_the_others_are_strange_too():
    assert named("left", "right", "Counter")[1] == ["eeg", "eeg", "misc"]
    _, kinds, notes = named("C3", "C4", "dial")
    assert kinds == ["eeg", "eeg", "misc"] and "dial" in notes[0]


def test_channels_selects_or_renames_and_a_slip_renames_nothing(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    assert_true(path, channels=["t3", "C3"], names=["T7", "C3"], signal=SIGNAL[[3, 0]])
    assert_true(path, channels={"Cz": "Pz", "C3": "C3"}, names=["Pz", "C3"], signal=SIGNAL[[1, 0]])
    with pytest.raises(RecordingError, match="'C5', which the file lacks"):
        read_recording(path, channels=["C3", "Cz", "C5", "T7"])
    with pytest.raises(RecordingError, match="T7 twice"):
        read_recording(path, channels=["T3", "T7"])
