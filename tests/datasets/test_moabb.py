"""The source on MOABB's own fake data set, which needs no network."""

import sys

import numpy as np
import pytest

from bcibook.datasets.moabb import MoabbImagery, MoabbOddball
from bcibook.errors import DownloadError, MissingDataError, RecordingError

pytestmark = pytest.mark.slow

HANDS = {"event_list": ["left_hand", "right_hand", "feet"], "n_events": 12, "duration": 60, "seed": 1}


@pytest.fixture(autouse=True)
def _home(tmp_path, monkeypatch):
    """MOABB and MNE keep settings and a cache in the home folder."""
    for name in ("_MNE_FAKE_HOME_DIR", "MNE_DATA"):
        monkeypatch.setenv(name, str(tmp_path))


def fake(kind=MoabbImagery, subjects=(2,), events=None, **arguments):
    more = {"events": events} if events else {}
    return kind(dataset="FakeDataset", subjects=list(subjects), arguments=HANDS | arguments, **more)


def test_trials_equal_moabbs_own_epochs_and_keep_their_sessions():
    from moabb.datasets import FakeDataset

    trials = fake(events=["left_hand", "right_hand"]).load("FakeDataset-2").trials()
    assert (trials.classes, trials.ch_names, trials.duration) == (["left", "right"], ["C3", "Cz", "C4"], 3)
    assert np.bincount(trials.session).tolist() == [16, 16] and np.bincount(trials.run).tolist() == [8] * 4
    raw = FakeDataset(**HANDS).get_data([2])[2]["1"]["0"]
    first = np.flatnonzero(raw.get_data()[-1] == 2)[0]
    theirs = 1e6 * raw.get_data(trials.ch_names)[:, first : first + 3 * 128]
    theirs -= 1e6 * np.median(raw.get_data(trials.ch_names), axis=1, keepdims=True)  # runs lose their offsets
    np.testing.assert_allclose(
        trials[(trials.run == 2) & (trials.labels == "right")].data[0], theirs, atol=1e-3
    )


def test_flashes_become_targets_and_nontargets():
    source = fake(MoabbOddball, paradigm="p300", event_list=["Target", "NonTarget"])
    recording = source.load("FakeDataset-2")
    assert len(recording.runs) == 4
    assert recording.flashes["label"].value_counts().to_dict() == {"target": 24, "nontarget": 24}


@pytest.mark.parametrize(
    ("source", "error", "words"),
    [
        (MoabbImagery(dataset="BNCI2014_04", subjects=[1]), MissingDataError, "Did you mean 'BNCI2014_004'"),
        (fake(subjects=[11]), MissingDataError, "no subject 11"),
        (fake(paradigm="p300"), RecordingError, "p300 under `oddball`"),
        (fake(events=["left_hand", "right"]), RecordingError, "no event 'right'"),
        (fake(colour=1), RecordingError, "refuses its `arguments`"),
    ],
)
def test_a_mistake_is_named(source, error, words):
    with pytest.raises(error, match=words):
        source.load(source.subject_ids()[0])


def test_without_moabb_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "moabb", None)
    with pytest.raises(DownloadError, match="pip install moabb"):
        fake().load("FakeDataset-2")
