import mne
import numpy as np
import pytest
from datasets.serving import contents

from bcibook.datasets import kalunga
from bcibook.errors import RecordingError


@pytest.fixture
def source(tmp_path, server):
    """One person on a loopback server, under the publisher's kind of name."""
    folder = tmp_path / "served" / "subject01"
    folder.mkdir(parents=True)
    signal = np.random.default_rng(0).normal(0, 0.01, (2, 256 * 30))
    mne.io.RawArray(signal, mne.create_info(["Oz", "O1"], 256, "eeg")).save(folder / "record-[1.2]_raw.fif")
    mne.write_events(
        folder / "record-[1.2]-eve.fif", np.array([[256 + 1664 * k, 0, k + 1] for k in range(4)])
    )
    server.publish(contents(folder.parent, "ssvep/"))
    return kalunga.Kalunga(subjects=[1])


def test_an_absent_person_is_downloaded_and_code_3_is_21_hz(source):
    assert source.load("subject01").trials().labels.tolist() == ["13 Hz", "21 Hz", "17 Hz"]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kept", [100, 30_000])
def test_a_file_cut_short_is_refused(source, kept):
    source.fetch("subject01")
    path = source.files("subject01")[1]
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(RecordingError, match="Delete its folder"):
        source.load("subject01")
