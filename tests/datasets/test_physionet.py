"""PhysioNet's files: where each is fetched from, and how it is read."""

import hashlib
from collections import Counter

import edfio
import numpy as np
import pytest
from datasets.serving import Fault, contents

from bcibook.datasets import physionet
from bcibook.datasets.physionet import PhysioNet
from bcibook.errors import DownloadError, NotApplicableError, RecordingError

NAME = "S042/S042R03.edf"
SERVED = f"files/eegmmidb/1.0.0/{NAME}"


@pytest.fixture
def edf():
    noise = np.random.default_rng(0).normal(0, 20, (2, 160 * 20))
    signals = [
        edfio.EdfSignal(x, 160, label=name, physical_dimension="uV")
        for x, name in zip(noise, ["C3..", "Fcz."], strict=True)
    ]
    cues = [edfio.EdfAnnotation(4.0 * k, 4.0, text) for k, text in enumerate(["T0", "T1", "T0", "T2"])]
    return edfio.Edf(signals, annotations=cues).to_bytes()


@pytest.fixture
def source(edf, server, monkeypatch):
    """A subject whom data/sources.tsv does not list, on a mirror. A made file's checksum stands in for MNE's."""
    monkeypatch.setattr(physionet, "_checksums", lambda: {NAME: hashlib.sha256(edf).hexdigest()})
    server.files[SERVED] = edf
    return PhysioNet(subjects=[42], tasks=["executed_left_right"], url=f"{server.url}files/eegmmidb/1.0.0/")


def test_an_absent_subject_is_downloaded_once_and_read(source, server, data):
    for _ in range(2):
        trials = source.load("S042").trials()
    assert server.requests == [SERVED] and list(contents(data)) == [f"physionet/{NAME}"]
    assert list(trials.labels) == ["left", "right"] and trials.ch_names == ["C3", "FCz"]
    assert trials.data.std() == pytest.approx(20, rel=0.1)


def test_an_unlisted_subject_is_held_to_its_checksum(source, server, edf, data):
    server.faults[SERVED] += [Fault(body=edf[:-1] + b"!")] * 2
    with pytest.raises(DownloadError, match="wrong checksum"):
        source.load("S042")
    assert contents(data) == {}


def test_listed_files_come_from_the_copy_and_the_rest_from_physionet_unless_a_mirror_is_named(data):
    def hosts(source):
        entries = (entry for subject in source.subject_ids() for entry in source.downloads(subject).values())
        return [entry.url.split("/")[2] for entry in entries]

    copy, official = "raw.githubusercontent.com", "physionet.org"
    assert hosts(PhysioNet(subjects=[7, 24])) == [copy] * 6 + [official] * 6
    assert Counter(hosts(PhysioNet(subjects="all"))) == {copy: 7 * 6 + 16 * 3, official: 564}
    assert hosts(PhysioNet(subjects=[7, 8], url="http://mirror/files/eegmmidb/1.0.0/")) == ["mirror"] * 12


def test_a_file_in_mnes_folder_is_read_and_a_changed_one_is_named(source, server, edf, data):
    (path := data / "MNE-eegbci-data" / SERVED).parent.mkdir(parents=True)
    path.write_bytes(edf)
    assert source.check("S042") == []
    path.write_bytes(edf[:2000] + bytes(2) + edf[2002:])
    assert "S042R03.edf differs from the published file" in source.check("S042")[0] and server.requests == []


@pytest.mark.parametrize(("keep", "said"), [(-1, "cut short"), (100, "not a readable EDF")])
def test_a_damaged_file_is_named_and_kept(source, server, edf, data, keep, said):
    (path := data / "physionet" / NAME).parent.mkdir(parents=True)
    path.write_bytes(edf[:keep])
    with pytest.raises(RecordingError, match=f"S042R03.edf is {said}"):
        source.check("S042")
    assert path.read_bytes() == edf[:keep] and server.requests == []


@pytest.mark.real_data
def test_the_real_files_read_as_described():
    assert PhysioNet().check("S001") == []
    trials = PhysioNet().load("S001").trials("fists_feet")
    assert trials.data.shape == (45, 64, 640) and trials.classes == ["feet", "fists"]
    assert 20 < trials.data.std() < 200


@pytest.mark.parametrize(("rest", "kept"), [(1.375, False), (4.1, True)])
def test_a_short_rest_does_not_borrow_the_next_trial(data, rest, kept):
    """In S088 and S092, a rest of 1.375 s comes before each 5.125 s of imagery."""
    cycle, t = rest + 5.125, np.arange(128 * 60) / 128
    x = np.where(t % cycle < rest, 1.0, 50.0)
    cues = [
        edfio.EdfAnnotation(k * cycle + offset, length, text)
        for k in range(6)
        for offset, length, text in ((0, rest, "T0"), (rest, 5.125, f"T{1 + k % 2}"))
    ]
    (path := data / "physionet" / "S088" / "S088R03.edf").parent.mkdir(parents=True)
    edfio.Edf([edfio.EdfSignal(x, 128, label="C3..", physical_dimension="uV")], annotations=cues).write(path)
    recording = PhysioNet(subjects=[88], tasks=["executed_left_right"]).load("S088")
    assert len(recording.trials()) == 6
    if not kept:
        with pytest.raises(NotApplicableError, match="no rest trial that spans 0 to 4 s"):
            recording.trials(rest=True)
    trials = recording.trials(tmin=0.1, tmax=4.0 if kept else 1.3, rest=True)
    assert (
        trials[trials.labels == "rest"].data.shape[0] == 6 and trials[trials.labels == "rest"].data.max() < 2
    )
