"""The text that OpenBCI's, OpenViBE's, Emotiv's and Muse's programs export, in each of their layouts."""

from collections import Counter

import numpy as np
import pytest
from recording_files import (
    EVENTS,
    NAMES,
    RATE,
    ROWS,
    SIGNAL,
    assert_true,
    eeg_of,
    events_of,
    marker_channel,
    write_rows,
)

from bcibook import read_recording
from bcibook.recordings.read import examine


@pytest.mark.real_data
def test_both_openbci_layouts_hold_one_recording(devices):
    old, new = (read_recording(path) for path in (devices / "openbci").iterdir())
    assert (len(eeg_of(old)), old.info["sfreq"], old.n_times) == (8, 250, 22490)
    np.testing.assert_array_equal(old.get_data("eeg"), new.get_data("eeg"))
    assert old.get_data("eeg")[0, 0] == pytest.approx(61379.36e-6)


@pytest.mark.real_data
def test_muse(devices):
    raw = read_recording(min((devices / "muse").iterdir()))
    assert (eeg_of(raw), raw.info["sfreq"]) == (["TP9", "AF7", "AF8", "TP10"], 256)
    assert Counter(raw.annotations.description) == {"1": 165, "2": 32}


@pytest.mark.parametrize(
    "tail", [[], ["12:00:{:06.3f}"], ["12:00:{:06.3f}", "15579360{:06.3f}"]], ids=["v1", "v3", "v4"]
)
def test_openbci_before_it_had_a_header(file, tail):
    rows = [
        [str(n % 256), *row[1:5], "0.04", "0.42", "0.23", *(cell.format(n / RATE) for cell in tail)]
        for n, row in enumerate(ROWS[1:])
    ]
    preamble = ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz", "%First Column = SampleIndex"]
    assert assert_true(write_rows(file, preamble + rows, ", "), events=[], channels=NAMES).notes == []


def test_openbci_on_a_computer_with_decimal_commas(file):
    rows = [
        [
            str(n % 256),
            *(cell.replace(".", ",") for cell in row[1:5]),
            "0,04",
            "0,42",
            "0,23",
            f"12:00:{n / RATE:06.3f}",
        ]
        for n, row in enumerate(ROWS[1:])
    ]
    assert_true(
        write_rows(file, ["%OpenBCI Raw EEG Data", "%Sample Rate = 250.0 Hz", *rows], ", "),
        events=[],
        channels=NAMES,
    )


def test_openbci_counter_reveals_a_packet_that_the_stamps_hide(file):
    header = ["Sample Index", *(f"EXG Channel {n}" for n in range(4)), "Other", "Timestamp", "Marker Channel"]
    rows = [
        [f"{n % 256}.0", *row[1:5], "192.0", f"{1.7e9 + n // 60 * 0.24:.3f}", row[5]]
        for n, row in enumerate(ROWS[1:])
    ]
    del rows[510:514]
    raw = examine(
        write_rows(file, ["%OpenBCI Raw EXG Data", "%Sample Rate = 250 Hz", header, *rows], ", ")
    ).raw
    assert events_of(raw) == [EVENTS[0], (510, "BAD_missing"), *EVENTS[1:]]
    assert len(eeg_of(raw)) == 4


def test_openvibe_events_carry_their_own_dates(file):
    rows = [[row[0], str(n // 32), *row[1:5], "", "", ""] for n, row in enumerate(ROWS[1:])]
    rows[256][6:], rows[700][6:] = ["768:769", "1.0:1.0", "0:0"], ["33025", "2.8", "0"]
    write_rows(file, [["Time:250Hz", "Epoch", *NAMES, "Event Id", "Event Date", "Event Duration"], *rows])
    assert assert_true(file, events=[(250, "768"), (250, "769"), (700, "33025")]).format == "OpenViBE text"


def test_openvibe_before_version_2(file):
    rows = [[*row[:5], "" if n else "250"] for n, row in enumerate(ROWS[1:])]
    assert_true(write_rows(file, [["Time (s)", *NAMES, "Sampling Rate"], *rows], ";"), events=[])


def test_emotiv_with_its_sparse_columns(file):
    header = ["Timestamp", "EEG.Counter", "EEG.Interpolated", *(f"EEG.{name}" for name in NAMES), "EEG.RawCq"]
    header += [
        "EEG.Battery",
        "MarkerIndex",
        "MarkerType",
        "MarkerValueInt",
        "EEG.MarkerHardware",
        "CQ.C3",
        "EQ.C3",
    ]
    header += ["MOT.Q0", "PM.Focus.Scaled", "FE.EyeAct", "POW.C3.Theta"]
    marks, rows = marker_channel(), []
    for n, x in enumerate(SIGNAL.T + 4200):
        marker = [str(n), "1", f"{marks[n]}.000000"] if marks[n] else [""] * 3
        sparse = [f"{n / 7:.3f}" if n % 16 == 0 else ""] * 4
        rows.append(
            [
                f"{1.6e9 + n / RATE:.6f}",
                str(n % 128),
                "0",
                *map(str, x),
                "512",
                "4",
                *marker,
                "0",
                "4",
                "",
                *sparse,
            ]
        )
    title = "title:test, start timestamp:1600000000.0, headset type:EPOCX, sampling rate:mot_64;eeg_250, samples:2000"
    assert assert_true(write_rows(file, [title, header, *rows]), signal=SIGNAL + 4200).notes == []


def test_openbci_as_brainflows_bare_table(file):
    rows = [
        [f"{n % 201}.0", *row[1:5], *[f"0.{n % 7}"] * 3, *["0.0"] * 5, f"{1.7e9 + n / 200:.6f}", row[5]]
        for n, row in enumerate(ROWS[1:])
    ]
    assert_true(write_rows(file, rows, "\t"), channels=NAMES, rate=200)


def test_emotiv_when_the_names_were_in_the_first_line(file):
    title = f"title:a, recorded:01.01.17, sampling:250, labels:COUNTER {' '.join(NAMES)} GYROX MARKER, chan:7"
    rows = [[str(n % 128), *row[1:5], "1700", row[5]] for n, row in enumerate(ROWS[1:])]
    assert_true(write_rows(file, [title, *rows], ", "))
