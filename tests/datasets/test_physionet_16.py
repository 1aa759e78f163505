import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from bcibook.datasets.physionet import PhysioNet
from bcibook.datasets.physionet_16 import PhysioNet16
from bcibook.design_people import designed_on
from bcibook.errors import MissingDataError, RecordingError


def write_runs(data, spoil=lambda table: table):
    table = pd.DataFrame({f"EXG Channel {k}": np.full(19_680, k + 1.0) for k in range(16)})
    table["Annotations"] = pd.Series({0: "T0", 672: "T1", 1328: "T0", 2000: "T2"})
    for name in PhysioNet16().names("S002"):
        (data / name).parent.mkdir(parents=True, exist_ok=True)
        (data / name).write_text("%Sample Rate = 125 Hz\n" + spoil(table).to_csv(index=False), "utf-8")


def test_the_wrong_header_is_not_believed(data):
    write_runs(data)
    recording = PhysioNet16().load("S002")
    trials = recording.trials(channels=["F7", "C3", "O2"])
    assert (trials.sfreq, list(trials.labels[:2])) == (160, ["left", "right"])
    assert np.allclose(trials.data[0, :, 0], [3, 9, 16])
    assert np.allclose(recording.runs()[0].annotations.onset, [0, 4.2, 8.3, 12.5])


@pytest.mark.parametrize(
    "spoil",
    [
        lambda table: table[:5000],
        lambda table: table.drop(columns="EXG Channel 3"),
        lambda table: table.assign(Annotations="T0"),
        lambda table: table.assign(**{"EXG Channel 0": "text"}),
    ],
)
def test_a_damaged_file_is_named(data, spoil):
    write_runs(data, spoil)
    with pytest.raises(RecordingError, match=r"S002R04_csv_openbci\.csv cannot be read .* Delete it"):
        PhysioNet16().load("S002")


def test_it_waits_for_consent_and_knows_who_is_missing(data):
    with pytest.raises(MissingDataError, match="--accept-terms"):
        PhysioNet16().load("S002")
    with pytest.raises(ValidationError, match="without 10"):
        PhysioNet16(subjects=[10])


def test_the_people_of_each_design_are_known():
    everyone = PhysioNet16()
    counts = [len(everyone.subject_ids()), len(designed_on(everyone)), len(designed_on(everyone, "cohort"))]
    assert counts == [78, 7, 38]
    assert designed_on(PhysioNet(subjects=[7, 8])) == ["S007"]


@pytest.mark.real_data
def test_its_rhythms_and_cues_are_those_of_the_official_files():
    ours = PhysioNet16().load("S001").trials(band=(8, 30))
    official = PhysioNet(tasks=["left_right"]).load("S001").trials(band=(8, 30), channels=ours.ch_names)
    assert list(ours.labels) == list(official.labels)
    assert np.std(ours.data - official.data) < 0.01 * np.std(official.data)
