import mne
import pytest
from recording_files import assert_true, eeglab

from bcibook.errors import RecordingError
from bcibook.recordings.formats.eeglab import read_eeglab


def test_eeglab_in_one_file_or_two_even_renamed(tmp_path):
    assert_true(eeglab(tmp_path))
    assert_true(tmp_path / "whole.set")
    (tmp_path / "a.fdt").rename(tmp_path / "b.fdt")
    assert_true((tmp_path / "a.set").rename(tmp_path / "b.set"))


def test_a_continuous_eeglab_file_is_not_taken_for_epochs_whatever_mne_says(tmp_path, monkeypatch):
    def refuse(path):
        raise TypeError("a field about trials is damaged")

    path = eeglab(tmp_path)
    monkeypatch.setattr(mne.io, "read_raw_eeglab", refuse)
    with pytest.raises(RecordingError, match="a field about trials is damaged"):
        read_eeglab(path)
