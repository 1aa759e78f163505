import hashlib
from functools import partial
from http.server import SimpleHTTPRequestHandler

import numpy as np
import pybv
import pytest

from bcibook.datasets import guess_the_number
from bcibook.datasets.download import DownloadError
from bcibook.datasets.guess_the_number import GuessTheNumber
from bcibook.errors import MissingDataError, RecordingError


def write_school(folder, *, loose_lead=False):
    """One recording, Child_1, that shows each digit once. Its list of targets spells it in lower case."""
    x = np.random.default_rng(0).normal(0, 1e-5, (4, 15_000))
    if loose_lead:
        x[1, 2600] = 5e-3
    events = np.array([[1000 + 1500 * n, n + 1] for n in range(9)])
    names = ["Fz", "Cz", "Pz", "EOG"]
    pybv.write_brainvision(
        data=x, sfreq=1000, ch_names=names, fname_base="Child_1", folder_out=folder, events=events
    )
    (folder / "info.txt").write_text("child_10.eeg 2 2\n\nchild_1.eeg 4 9 7")


@pytest.fixture
def school(data):
    return data / "guess-the-number" / "School"


@pytest.fixture
def publisher(tmp_path, school, serve, monkeypatch):
    """A source that downloads from a loopback server, and the folder served."""
    folder = tmp_path / "served" / "School"
    write_school(folder)
    sums = {f"School/{path.name}": hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.iterdir()}
    monkeypatch.setattr(guess_the_number, "checksums", lambda _: sums)
    server = serve(partial(SimpleHTTPRequestHandler, directory=folder.parent))
    return GuessTheNumber(url=f"http://127.0.0.1:{server.server_port}/"), folder


def test_an_absent_recording_is_downloaded_once_and_read(publisher):
    source, served = publisher
    assert source.subject_ids() == ["Child_1"]
    trials = source.load("Child_1").trials()
    assert trials.ch_names == ["Fz", "Cz", "Pz"]
    assert np.flatnonzero(trials.labels == "target").tolist() == [3]
    (served / "Child_1.eeg").unlink()
    assert source.check("Child_1") == []


def test_a_wrong_checksum_leaves_no_file(publisher, school):
    source, served = publisher
    (served / "Child_1.eeg").write_bytes(b"something else")
    with pytest.raises(DownloadError, match=r"Child_1\.eeg has the wrong checksum"):
        source.fetch("Child_1")
    assert sorted(path.suffix for path in school.iterdir()) == [".vhdr", ".vmrk"]


def test_a_file_that_the_server_lacks_is_named(publisher):
    source, served = publisher
    (served / "info.txt").unlink()
    with pytest.raises(DownloadError, match=r"404 for info\.txt"):
        source.fetch("Child_1")


def test_further_recordings_are_found_on_disk_and_their_faults_named(school):
    write_school(school, loose_lead=True)
    (school / "info.txt").write_text("child_10.eeg 2 2")
    source = GuessTheNumber(subjects="all")
    assert len(source.subject_ids()) == 18
    assert source.check("Child_1") == [
        "Child_1: no target is recorded for 9 of 9 flashes",
        "Child_1: 1 of 9 flashes lack usable signal for a whole epoch",
    ]
    with pytest.raises(MissingDataError, match="Did you mean 'Child_1'"):
        source.load("Child_2")


def test_a_file_cut_short_is_refused(school):
    write_school(school)
    (school / "Child_1.eeg").write_bytes((school / "Child_1.eeg").read_bytes()[: 16 * 6000])
    with pytest.raises(RecordingError, match="5 of its 9 flashes"):
        GuessTheNumber(subjects="all").load("Child_1")


@pytest.mark.real_data
def test_the_published_recordings_match_their_checksums_and_one_has_no_target():
    source = GuessTheNumber()
    paths = {path for subject in source.subject_ids() for path in source.files(subject)}
    if not all(path.exists() for path in paths):
        pytest.skip("Guess the Number is not in the data folder")
    sums = {
        f"{path.parent.name}/{path.name}": hashlib.sha256(path.read_bytes()).hexdigest() for path in paths
    }
    assert sums == guess_the_number.checksums("guess_the_number")
    targets = {subject: source.load(subject).selections[0].symbol for subject in source.subject_ids()}
    assert [subject for subject, digit in targets.items() if digit is None] == ["DoD2015_01"]
    assert (len(targets), targets["Dod_2015_03"]) == (17, "8")
