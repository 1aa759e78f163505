import numpy as np
import pytest
from recording_files import NAMES, RATE, SIGNAL, STAMPS, assert_true, events_of, write_xdf, xdf, xdf_stream

from bcibook import RecordingError, read_recording
from bcibook.recordings.read import examine


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (1, 3, 0, 2)])
def test_xdf_streams_in_any_order_on_their_own_clocks(tmp_path, order):
    assert assert_true(xdf(tmp_path / "a.xdf", order)).notes == []


def test_xdf_streams_that_send_the_same_code_can_be_told_apart(tmp_path):
    cues, keys = (
        xdf_stream(name, "Markers", [moment], ["1"]) for name, moment in (("cues", 1001), ("keys", 1002))
    )
    path = write_xdf(
        tmp_path / "a.xdf", [cues, keys, xdf_stream("amp", "EEG", STAMPS, SIGNAL.T, RATE, NAMES)]
    )
    reading = assert_true(path, events=[(250, "1"), (250, "cues/1"), (500, "1"), (500, "keys/1")])
    assert "stream/event" in reading.notes[0]


def test_xdf_without_footers(tmp_path):
    assert "no footer" in assert_true(xdf(tmp_path / "a.xdf", footers=False)).notes[0]


def test_xdf_with_a_dropout_keeps_later_markers_in_place(tmp_path):
    kept = np.r_[:900, 1000:2000]
    streams = [
        xdf_stream("amp", "EEG", STAMPS[kept], SIGNAL.T[kept], RATE, NAMES),
        xdf_stream("m", "Markers", [1006], ["go"]),
    ]
    raw = examine(write_xdf(tmp_path / "a.xdf", streams)).raw
    assert events_of(raw) == [(900, "BAD_missing"), (1500, "go")]
    np.testing.assert_allclose(raw.get_data()[:, 1500] * 1e6, SIGNAL[:, 1500], atol=0.02)


def test_xdf_with_two_or_no_eeg_streams_asks_which(tmp_path):
    other = xdf_stream("second", "EEG", STAMPS, -SIGNAL.T[:, :2], RATE, ["O1", "O2"])
    path = write_xdf(tmp_path / "a.xdf", [other, xdf_stream("first", "EEG", STAMPS, SIGNAL.T, RATE, NAMES)])
    with pytest.raises(RecordingError, match=r"2 EEG streams.*second.*first.*--channels"):
        read_recording(path)
    assert_true(path, channels=NAMES, events=[])
    with pytest.raises(RecordingError, match=r"no EEG streams.*motion"):
        read_recording(xdf(path, (0, 1)))


@pytest.mark.real_data
def test_an_xdf_without_eeg_is_refused(devices):
    with pytest.raises(RecordingError, match=r"no EEG streams.*10 Hz"):
        read_recording(devices / "xdf" / "minimal.xdf")


@pytest.mark.parametrize("origin", [0, 1.8e9])
@pytest.mark.parametrize(
    ("second", "markers_second"), [(1e3, 1e3), (1e3, 1), (1, 1e3), (1e6, 1e6), (1e9, 1e3)]
)
def test_xdf_stamped_in_fractions_of_a_second(tmp_path, origin, second, markers_second):
    stamps = origin + STAMPS
    streams = [
        xdf_stream("amp", "EEG", stamps * second, SIGNAL.T, RATE, NAMES),
        xdf_stream("cues", "Markers", stamps[[250, 700, 1500]] * markers_second, ["1", "2", "1"]),
    ]
    assert_true(write_xdf(tmp_path / "a.xdf", streams))


def test_xdf_markers_on_another_clock_are_not_scaled_into_the_recording(tmp_path):
    streams = [
        xdf_stream("amp", "EEG", STAMPS - 1000, SIGNAL.T, RATE, NAMES),
        xdf_stream("cues", "Markers", 1.8e9 + STAMPS[[250, 700, 1500]], ["1", "2", "1"]),
    ]
    assert events_of(examine(write_xdf(tmp_path / "a.xdf", streams)).raw) == []
