import shutil

import mne
import numpy as np
import pytest
from recording_files import STIMULI, assert_true, brainvision, eeglab, events_of

from bcibook import RecordingError, read_recording
from bcibook.recordings.read import examine


@pytest.mark.parametrize("ending", [".vhdr", ".eeg", ".vmrk"])
def test_brainvision_by_any_of_its_files(tmp_path, ending):
    assert assert_true(brainvision(tmp_path).with_suffix(ending), events=STIMULI).notes == []


def test_renamed_brainvision_files_use_their_own_data(tmp_path):
    brainvision(tmp_path)
    for ending in (".vhdr", ".eeg", ".vmrk"):
        shutil.copy(tmp_path / f"a{ending}", tmp_path / f"b{ending}")
    (tmp_path / "a.eeg").write_bytes(bytes(32000))
    assert_true(tmp_path / "b.vhdr", events=STIMULI)


def test_missing_companions_are_named(tmp_path):
    header = brainvision(tmp_path)
    (tmp_path / "a.vmrk").unlink()
    with pytest.warns(UserWarning, match=r"marker file a\.vmrk is missing"):
        read_recording(header)
    for main, part in ((header, "a.eeg"), (eeglab(tmp_path), "a.fdt")):
        (tmp_path / part).unlink()
        with pytest.raises(RecordingError, match=part):
            read_recording(main)


@pytest.mark.real_data
def test_brainvision_equals_mne(devices):
    path = devices.parent / "guess-the-number" / "Blatnice" / "blatnice20141023_10.vhdr"
    ours, theirs = examine(path).raw, mne.io.read_raw_brainvision(path, verbose="error")
    np.testing.assert_allclose(ours.get_data("Pz"), theirs.get_data("Pz"), atol=1e-15)
    assert [event for event in events_of(ours) if "BAD" not in event[1]] == events_of(theirs)
