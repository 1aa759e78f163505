import os
from types import SimpleNamespace

import pytest
from recording_files import RATE, SIGNAL, table, write_edf, write_rows

from bcibook import RecordingError, read_recording
from bcibook.recordings.intake import limits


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


def test_a_recording_larger_than_memory_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits.psutil, "virtual_memory", lambda: SimpleNamespace(total=SIGNAL.nbytes - 1))
    with pytest.raises(RecordingError, match="GB of memory"):
        read_recording(write_edf(tmp_path / "a.edf"))
