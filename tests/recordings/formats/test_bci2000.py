import mne
import numpy as np
import pytest
from recording_files import EVENTS, assert_true, write_bci2000

from bcibook import read_recording


@pytest.mark.parametrize(
    ("number", "gain"), [("int16", "0.01"), ("int32", "0.01muV"), ("float32", "0.00001mV")]
)
def test_bci2000(tmp_path, number, gain):
    events = [*EVENTS[:2], (700, "StimulusType/1"), EVENTS[2]]
    assert assert_true(write_bci2000(tmp_path / "a.dat", number, gain), events=events).notes == []


@pytest.mark.real_data
def test_bci2000_is_mnes_counts_with_gain_and_offset(devices):
    path = devices / "bci2000" / "eeg1_1.dat"
    ours, theirs = (
        read_recording(path),
        mne.io.read_raw_bci2k(path, preload=True, verbose="error").get_data(),
    )
    np.testing.assert_allclose(ours.get_data("Ch1")[0], (theirs[0] - 43) * 0.01617e-6, atol=1e-12)
    np.testing.assert_array_equal(ours.get_data("StimulusCode")[0], theirs[-1])
