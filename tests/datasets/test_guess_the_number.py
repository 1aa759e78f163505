import numpy as np
import pybv
import pytest
from datasets.serving import contents

from bcibook.datasets.guess_the_number import GuessTheNumber
from bcibook.errors import DownloadError, MissingDataError, RecordingError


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
def source(tmp_path, server):
    """The recording is listed, and the source names a mirror of it."""
    write_school(tmp_path / "served" / "School")
    server.publish(contents(tmp_path / "served", "guess-the-number/"))
    server.files = contents(tmp_path / "served", "mirror/")
    return GuessTheNumber(url=f"{server.url}mirror/")


def test_an_absent_recording_is_downloaded_from_a_mirror_once_and_read(source, server):
    assert source.subject_ids() == ["Child_1"]
    trials = source.load("Child_1").trials()
    assert trials.ch_names == ["Fz", "Cz", "Pz"]
    assert np.flatnonzero(trials.labels == "target").tolist() == [3]
    assert source.check("Child_1") == [] and len(server.requests) == 4


def test_without_a_mirror_a_build_asks_for_the_terms_to_be_accepted(source, server):
    with pytest.raises(MissingDataError, match=r"no licence.*bcibook data --accept-terms") as raised:
        GuessTheNumber().fetch("Child_1")
    assert not isinstance(raised.value, DownloadError) and server.requests == []


def test_a_header_is_never_parted_from_its_signal(source, school, tmp_path, monkeypatch):
    write_school(school)
    (school / "Child_1.eeg").unlink()
    monkeypatch.setenv("BCIBOOK_DATA", str(tmp_path / "first"))
    assert source.check("Child_1") == []
    assert {path.parent for path in source.files("Child_1")} == {tmp_path / "first/guess-the-number/School"}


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
    assert not [note for one in source.subject_ids() for note in source.check(one) if "differs" in note]
    targets = {subject: source.load(subject).selections[0].symbol for subject in source.subject_ids()}
    assert [subject for subject, digit in targets.items() if digit is None] == ["DoD2015_01"]
    assert (len(targets), targets["Dod_2015_03"]) == (17, "8")
