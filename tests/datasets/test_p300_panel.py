import numpy as np
import pytest
from pydantic import ValidationError
from scipy.io import savemat

from bcibook.datasets.p300_panel import P300Panel
from bcibook.errors import RecordingError
from bcibook.experiments.p300.keys import key_rows
from bcibook.recordings.oddball import IDLE


def write_runs(data, subject, target=5):
    codes = np.zeros((2, 4408), np.uint8)
    for k, first in enumerate(range(256, 256 + 70 * 56, 56)):
        codes[:, first : first + 32] = k % 7 + 1
    held = {"Signal": np.arange(8.0) + np.zeros((2, 4408, 1)), "Flashing": codes > 0, "StimulusCode": codes}
    held |= {"StimulusType": (codes == target) * [[0], [1]], "TargetChar": np.array(["Idle", "Down"], object)}
    for name in P300Panel().names(subject):
        (data / name).parent.mkdir(parents=True, exist_ok=True)
        savemat(data / name, held)


def test_blocks_keys_and_days_are_read(data):
    write_runs(data, "B")
    recording = P300Panel().load("B")
    assert list(recording.sessions) == [0, 0, 1, 1] and recording.problems() == []
    assert [one.symbol for one in recording.selections[:2]] == [IDLE, "Down"]
    flashes = recording.flashes.query("run == 0")
    assert flashes.groupby("selection")["label"].agg(lambda own: np.sum(own == "target")).tolist() == [0, 10]
    assert np.allclose(recording.trials(channels=["Pz", "PO8"]).data[0, :, 0], [3, 6])


def test_targets_that_contradict_the_key_are_refused(data):
    write_runs(data, "C", target=4)
    with pytest.raises(RecordingError, match=r"C2112\.mat cannot be read .*not those of its keys"):
        P300Panel().load("C")


def test_a_round_has_its_own_people():
    assert P300Panel(rounds=[3]).subject_ids() == list("ABHIJ")
    with pytest.raises(ValidationError, match="none of these people"):
        P300Panel(subjects=["C"], rounds=[3])


@pytest.mark.real_data
def test_real_keys_are_found_and_not_from_shuffled_labels():
    recording, sites = P300Panel(rounds=[2]).load("A"), ["Cz", "Pz", "PO7", "PO8"]
    brief, long = key_rows(recording, sites, [2, 10])
    assert brief["seconds"] == pytest.approx(3.06, abs=0.01) and long["n_trials"] == 14
    assert brief["accuracy"] > 0.6 and long["accuracy"] > 0.9
    assert next(key_rows(recording, sites, [2], np.random.default_rng(0)))["accuracy"] < 0.4
