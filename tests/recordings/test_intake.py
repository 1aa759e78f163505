"""Names, types, units, faults and limits, which are settled alike for every format."""

import os

import numpy as np
import pytest
from recording_files import EVENTS, NAMES, RATE, SIGNAL, assert_true, events_of, table, write_edf, write_rows

from bcibook import RecordingError, read_recording
from bcibook.recordings.intake import limits
from bcibook.recordings.intake.labels import name_channels
from bcibook.recordings.intake.quality import assess
from bcibook.recordings.read import examine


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


@pytest.mark.parametrize("offset", [0, 5000])
@pytest.mark.parametrize(
    ("stated", "scale", "warned"),
    [
        *[("uV", 1, False), ("UV", 1, False), ("mV", 1e-3, False), ("nV", 1e3, False)],
        *[
            ("", 1, True),
            ("", 1e-3, True),
            ("V", 1, True),
            ("mV", 1, True),
            ("uV", 1e-6, True),
            ("counts", 1, True),
        ],
    ],
)
def test_blank_and_wrong_units(tmp_path, stated, scale, warned, offset):
    path = write_edf(tmp_path / "a.edf", (SIGNAL + offset) * scale, unit=stated)
    notes = assert_true(path, signal=SIGNAL + offset).notes
    assert ["--unit" in note for note in notes] == [True] * warned


def test_a_size_that_fits_no_unit_asks_for_it(tmp_path):
    path = write_edf(tmp_path / "a.edf", SIGNAL * 200, unit="")
    with pytest.raises(RecordingError, match="--unit"):
        read_recording(path)
    assert assert_true(path, unit="0.005uV").notes == []
    with pytest.warns(UserWarning, match="unlikely"):
        assert read_recording(path, unit="V").get_data().std() > 1000
    with pytest.raises(RecordingError, match="'furlong' is not a unit"):
        read_recording(path, unit="furlong")


def test_a_given_rate_keeps_events_on_their_samples(tmp_path):
    assert "says 250 Hz" in assert_true(write_edf(tmp_path / "a.edf"), sfreq=500, rate=500).notes[0]


def test_missing_samples_are_bridged_and_marked(tmp_path):
    signal = SIGNAL.copy()
    signal[1, 400:450], signal[3] = np.nan, np.nan
    reading = examine(write_rows(tmp_path / "a.csv", table(signal)))
    assert events_of(reading.raw) == [EVENTS[0], (400, "BAD_missing"), *EVENTS[1:]]
    assert reading.raw.annotations.duration[1] == pytest.approx(0.2)
    assert reading.raw.info["bads"] == ["T7"] and np.isfinite(reading.raw.get_data()).all()
    np.testing.assert_allclose(reading.raw.get_data("C3")[0] * 1e6, SIGNAL[0])


def test_flat_railed_and_clipped_channels(tmp_path):
    signal = SIGNAL.copy()
    signal[0], signal[1], signal[3, 1000:1200] = 0, -187500.02, 500
    signal[2] = np.clip(SIGNAL[2] + 900 * np.sin(np.arange(2000) / 5), -400, 400)
    reading = examine(write_rows(tmp_path / "a.csv", table(signal)))
    assert reading.raw.info["bads"] == NAMES[:3]
    assert (1000, "BAD_stuck") in events_of(reading.raw)
    assert [note.split(".")[0] for note in reading.notes[:2]] == [
        "Flat and marked bad: C3",
        "Railed and marked bad: Cz, C4",
    ]


def test_a_pure_tone_is_not_railed(tmp_path):
    tone = 20 * np.cos(2 * np.pi * 10 * np.arange(2000) / RATE)
    assert examine(write_edf(tmp_path / "a.edf", [tone], ["Cz"])).notes == []


def test_quality_remarks_name_the_right_channels():
    hum = np.sin(2 * np.pi * 60 * np.arange(2000) / RATE)
    assert assess(list(SIGNAL * 1e-6), NAMES, RATE) == []
    faulty = [SIGNAL[0] + 30000, SIGNAL[1] + 60 * hum, SIGNAL[2] * 20 + 300 * hum, SIGNAL[3] + 15 * hum]
    offset, mains, large = assess([x * 1e-6 for x in faulty], NAMES, RATE)
    assert (
        offset.endswith(": C3.") and "60 Hz" in mains and mains.endswith(": Cz.") and large.endswith(": C4.")
    )


def test_256_channels_are_read_and_too_many_refused(tmp_path):
    def wide(count):
        rows = [[f"{(row * 7 + column * 13) % 41}.5" for column in range(count)] for row in range(300)]
        return write_rows(tmp_path / "a.csv", rows)

    assert len(read_recording(wide(256), sfreq=RATE, unit="uV").ch_names) == 256
    with pytest.raises(RecordingError, match="1025 channels; the limit is 1024"):
        read_recording(wide(1025), sfreq=RATE)


@pytest.mark.parametrize("name", ["a.edf", "a.csv"])
def test_a_huge_recording_is_refused_from_its_header(tmp_path, monkeypatch, name):
    path = write_edf(tmp_path / name) if name == "a.edf" else write_rows(tmp_path / name, table())
    os.truncate(path, 10**7)
    monkeypatch.setattr(limits, "MAX_VALUES", 10**6)
    with pytest.raises(RecordingError, match=r"values; the limit is 1e\+06. Split it"):
        read_recording(path)
    monkeypatch.setattr(limits, "MAX_BYTES", 10**6)
    with pytest.raises(RecordingError, match="GB; the limit is"):
        read_recording(path)


def test_the_limits_leave_room_for_real_use():
    assert limits.MAX_VALUES >= 256 * 1000 * 3600 * 10
