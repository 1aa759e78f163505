"""Each device's and course's layout gives back what went in, and what cannot be read says why."""

import mne
import numpy as np
import pytest
from device_files import (
    CLASSES,
    COUNT,
    LAYOUTS,
    MOTION,
    NUMBERED,
    SHEET,
    TRIALS,
    UNIX,
    columns,
    cut_events,
    matlab,
    sensors,
    with_eeg,
    workbook,
)
from recording_files import (
    NAMES,
    RATE,
    SIGNAL,
    STAMPS,
    assert_true,
    eeg_of,
    events_of,
    write_edf,
    write_rows,
    xdf_stream,
)

from bcibook import RecordingError, read_recording
from bcibook.recordings.cues import rename_to_requested
from bcibook.recordings.formats.folders import files_of, recordings_in
from bcibook.recordings.intake.devices import BRAINFLOW
from bcibook.recordings.read import examine


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(tmp_path, name):
    path, expected = LAYOUTS[name](tmp_path)
    assert_true(path, **expected)
    assert recordings_in(tmp_path) == [path]
    assert set(files_of(path)) == set(tmp_path.iterdir())


def test_an_interval_lasts_until_its_end(tmp_path):
    raw = examine(LAYOUTS["emotiv_intervals"](tmp_path)[0]).raw
    assert raw.annotations.duration.tolist() == pytest.approx([0.4] * 3)


@pytest.mark.parametrize("board", BRAINFLOW, ids=lambda board: board.name)
def test_the_boards_are_as_brainflow_describes_them(board):
    from brainflow import BoardIds, BoardShim

    (number,) = [one.value for one in BoardIds if one.name.replace("_BOARD", "") == board.name]
    theirs = BoardShim.get_board_descr(number)
    keys = (
        "sampling_rate",
        "num_rows",
        "eeg_channels",
        "package_num_channel",
        "timestamp_channel",
        "marker_channel",
    )
    assert [board.sfreq, board.width, list(board.eeg), board.counter, board.time, board.marker] == [
        theirs[key] for key in keys
    ]
    assert board.sites in ("", theirs.get("eeg_names", "").replace(",", " "))


def test_every_board_of_brainflow_keeps_its_electrodes_and_no_more(tmp_path):
    from brainflow import BoardIds, BoardShim

    found, due, rng = {}, {}, np.random.default_rng(0)
    for board in (one for one in BoardIds if one.value >= -1 and "PLAYBACK" not in one.name):
        about = BoardShim.get_board_descr(board.value)
        if "eeg_channels" in about and about["sampling_rate"] < 10_000:
            table = np.zeros((about["num_rows"], 600))
            for kind, size in (("accel", 0.01), ("gyro", 0.01), ("eeg", 10)):
                rows = about.get(f"{kind}_channels", [])
                table[rows] = rng.normal(0, size, (len(rows), 600))
            table[about["package_num_channel"]] = np.arange(600) % 256
            table[about["timestamp_channel"]] = 1.7e9 + np.arange(600) / about["sampling_rate"]
            np.savetxt(tmp_path / "table.csv", table.T, "%.6f", "\t")
            raw = examine(tmp_path / "table.csv").raw
            found[board.name] = raw.get_channel_types().count("eeg") - len(raw.info["bads"])
            due[board.name] = len(about["eeg_channels"])
    assert found == due and len(due) > 50


def test_what_belongs_with_a_recording_is_not_one(tmp_path):
    LAYOUTS["emotiv_with_its_list"](tmp_path)
    with pytest.raises(RecordingError, match=r"list of markers.*Name the recording"):
        read_recording(next(tmp_path.glob("*Marker.csv")))
    motion = dict(zip(["Q0", "Q1", "Q2", "Q3", "ACCX", "MAGX"], MOTION, strict=True))
    with pytest.raises(RecordingError, match="motion sensors and no EEG"):
        read_recording(write_edf(tmp_path / "a.md.edf", SIGNAL[:0], [], extra=sensors(motion)))
    assert write_edf(tmp_path / "a.edf") in recordings_in(tmp_path)
    assert tmp_path / "a.md.edf" not in recordings_in(tmp_path)


def test_mind_monitor_at_a_row_a_second_says_what_to_set(tmp_path):
    times = [f"2024-01-01 10:{n // 60:02d}:{n % 60:02d}.000" for n in range(300)]
    path = columns(tmp_path / "a.csv", [times, *SIGNAL[:2, :300]], ["TimeStamp", "RAW_TP9", "RAW_AF7"])
    with pytest.raises(RecordingError, match="interval to Constant"):
        read_recording(path)


def test_markers_on_another_clock_are_not_blamed_on_truncation(tmp_path):
    foreign, own = (
        xdf_stream(name, "Markers", at[[250]], [name]) for name, at in (("far", UNIX), ("near", STAMPS))
    )
    with pytest.warns(UserWarning, match=r"markers of far are on another clock.*--lsltime"):
        assert events_of(read_recording(with_eeg(tmp_path, foreign))) == []
    (note,) = assert_true(with_eeg(tmp_path, foreign, own), events=[(250, "near")]).notes
    assert "another clock" in note
    write_rows(tmp_path / "a_events.csv", ["onset,label", "1,go"])
    assert_true(with_eeg(tmp_path, foreign), events=[(250, "go")])
    write_rows(tmp_path / "a_events.csv", ["timestamp,label", f"{UNIX[9]},go"])
    with pytest.raises(RecordingError, match="another clock"):
        read_recording(write_edf(tmp_path / "a.edf"))


def test_a_stream_is_chosen_by_its_name(tmp_path):
    path = with_eeg(tmp_path, xdf_stream("other", "EEG", STAMPS, -SIGNAL.T, RATE, NAMES))
    assert_true(path, part="other", signal=-SIGNAL, events=[])


def test_unclear_arrays_list_what_is_inside_and_the_option_that_settles_it(tmp_path):
    path = matlab(tmp_path, x_train=TRIALS.T, y_train=CLASSES, x_test=-TRIALS.T, mine=CLASSES[::-1])
    with pytest.raises(
        RecordingError, match=r"--part.*MAT-file holds x_train \(250 × 4 × 8\), x_test.*y_train \(8\)"
    ):
        read_recording(path)
    with pytest.raises(RecordingError, match="--sfreq"):
        read_recording(path, part=["x_train"])
    with pytest.raises(RecordingError, match=r"no variable 'x_tset'\. Did you mean 'x_test'"):
        read_recording(path, part=["x_tset"])
    with pytest.raises(RecordingError, match=r"which axes.*--channels"):
        read_recording(path, part=["x_test"], sfreq=RATE)
    # The other half's labels are not borrowed.
    assert_true(
        path, part=["x_test"], sfreq=RATE, channels=NAMES, signal=-SIGNAL, events=cut_events(["trial"] * 8)
    )
    assert_true(path, part=["x_train", "mine"], sfreq=RATE, names=NUMBERED, events=cut_events(CLASSES[::-1]))


def test_a_workbook_of_several_runs_asks_which(tmp_path):
    path = workbook(tmp_path / "a.xlsx", first=SHEET[:100], second=SHEET)
    with pytest.raises(RecordingError, match=r"first \(99 rows.*second \(2000 rows.*--part"):
        read_recording(path)
    assert_true(path, part=["second"])


class Planted:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Planted(tmp_path / "opened")], object)
    np.save(tmp_path / "a.npy", objects)
    with pytest.raises(RecordingError, match="Python objects"):
        read_recording(tmp_path / "a.npy", sfreq=RATE)
    np.savez(tmp_path / "a.npz", data=SIGNAL, info=objects)
    with pytest.raises(RecordingError, match=r"--sfreq.*info \(pickled, and not opened\)"):
        read_recording(tmp_path / "a.npz")
    assert not (tmp_path / "opened").exists()


def test_eeglabs_epochs(tmp_path):
    events = np.column_stack([np.arange(8) * RATE + 50, [0] * 8, CLASSES])
    epochs = mne.EpochsArray(
        TRIALS * 1e-6, mne.create_info(NAMES, RATE, "eeg"), events, -0.2, verbose="error"
    )
    epochs.export(tmp_path / "a.set", verbose="error")
    assert_true(tmp_path / "a.set", events=cut_events(lead=50))


@pytest.mark.filterwarnings("ignore")
def test_a_folder_that_mne_bids_wrote_has_the_events_that_it_reads(tmp_path):
    import mne_bids

    place = mne_bids.BIDSPath(subject="01", session="a", task="mi", root=tmp_path / "bids", datatype="eeg")
    mne_bids.write_raw_bids(
        mne.io.read_raw_edf(write_edf(tmp_path / "a.edf"), verbose="error"), place, verbose="error"
    )
    (table,) = tmp_path.rglob("*_events.tsv")
    write_rows(table, ["onset\tduration\ttrial_type\tvalue", "1\t0\tcue\t1", "2\t0\tcue\t2", "3\t0\tkey\t7"])
    assert_true(tmp_path / "bids", events=events_of(mne_bids.read_raw_bids(place, verbose="error")))


@pytest.mark.parametrize(
    ("name", "classes", "found"),
    [
        ("bids_with_classes_in_value", {"any": ["cue"]}, ["cue"] * 3),
        ("bids_with_classes_in_value", {"left": ["1"], "right": ["2"]}, ["cue/1", "cue/2", "cue/1"]),
        ("emotiv_with_its_list", {"a": ["1"], "b": ["right"]}, ["left/1", "right", "left/1"]),
        (
            "matlab_with_the_runs_of_bnci_horizon",
            {"a": ["left hand"]},
            ["BAD_boundary", "left hand", "2", "left hand"],
        ),
    ],
)
def test_an_event_answers_to_its_other_names(tmp_path, name, classes, found):
    raw = examine(LAYOUTS[name](tmp_path)[0]).raw
    before = [sample for sample, _ in events_of(raw)]
    rename_to_requested(raw, classes)
    assert events_of(raw) == list(zip(before, found, strict=True))


@pytest.mark.parametrize(
    ("channels", "names"),
    [
        (["Ch2", "Ch4"], ["Ch2", "Ch4"]),
        (["C3", "C4"], ["C3", "C4"]),
        ({"Ch2": "O1", "C4": "O2"}, ["O1", "O2"]),
        (["-", "O1", "-", "C3", "-", "-", "-", "-"], ["O1", "C3"]),
        (["-", "O1", "-", "C3", *["-"] * 12], ["O1", "C3"]),
    ],
)
def test_a_channel_answers_to_its_plain_name_and_place_though_the_device_is_known(tmp_path, channels, names):
    assert_true(
        LAYOUTS["brainflow_unicorn"](tmp_path)[0], channels=channels, names=names, signal=SIGNAL[[1, 3]]
    )


def test_numbered_channels_that_are_no_electrodes(tmp_path):
    marker = np.where(COUNT % 500 == 9, 3.0, 0)
    values = np.vstack([SIGNAL, COUNT % 256, marker]).T
    reading = examine(with_eeg(tmp_path, xdf_stream("bare", "EEG", STAMPS, values, RATE)), part=["bare"])
    assert eeg_of(reading.raw) == NUMBERED and events_of(reading.raw) == [
        (at, "3") for at in (9, 509, 1009, 1509)
    ]
