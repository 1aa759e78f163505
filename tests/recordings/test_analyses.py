"""Files as they are saved part-way through an analysis keep their classes, their joins and what was rejected."""

from collections import Counter

import edfio
import mne
import numpy as np
import pandas as pd
import pybv
import pytest
import scipy.io
from device_files import CLASSES, COUNT, TRIALS, columns, cut_events
from recording_files import (
    EVENTS,
    NAMES,
    RATE,
    SIGNAL,
    as_mne,
    assert_true,
    eeg_of,
    events_of,
    marker_channel,
    write_edf,
)
from vendor_files import write_eeglab_epochs

from bcibook import RecordingError, read_recording
from bcibook.recordings.annotations import windows_at
from bcibook.recordings.cues import find_cues, rename_to_requested
from bcibook.recordings.formats.folders import files_of, recordings_in
from bcibook.recordings.read import examine

pytestmark = pytest.mark.filterwarnings("ignore:This filename")


def trials(path, seconds=0.5, **classes):
    """The first sample of each usable trial, by class."""
    raw, classes = examine(path).raw, {label: [code] for label, code in classes.items()}
    rename_to_requested(raw, classes)
    cues = find_cues(raw, path, classes, seconds)[0]
    firsts, _, usable = windows_at(raw, [cue.onset for cue in cues], 0, seconds)
    kept = [(cue.label, first) for cue, first, good in zip(cues, firsts, usable, strict=True) if good]
    return {label: [first for own, first in kept if own == label] for label in classes}


def cues(*numbers, lead=50):
    return [number * RATE + lead for number in numbers]


def epochs(codes=CLASSES, **options):
    events = np.column_stack([np.arange(8) * 999, [0] * 8, codes])
    return mne.EpochsArray(TRIALS * 1e-6, mne.create_info(NAMES, RATE, "eeg"), events, -0.2, **options)


@pytest.mark.parametrize("nested", [False, True])
def test_eeglab_epochs_are_named_by_the_event_at_time_zero(tmp_path, nested):
    held = [
        [("square", -180.0, 9), ("square", 0.0, 1 + n % 2), *[("rt", 300.0, [])] * (n > 1)] for n in range(8)
    ]
    path = write_eeglab_epochs(tmp_path / "a.set", held, nested)
    assert trials(path, any="square") == {"any": cues(*range(8))}
    assert trials(path, 0.2, press="rt") == {"press": cues(*range(2, 8), lead=125)}
    assert trials(path, a="position/1", b="2") == {"a": cues(0, 2, 4, 6), "b": cues(1, 3, 5, 7)}
    assert trials(path, as_mne="square/square/rt") == {"as_mne": cues(*range(2, 8))}
    assert "leaves out 8 events" in examine(path).notes[0]


def test_eeglab_epochs_with_numbers_for_names_and_marks_of_rejection(tmp_path):
    held = [[(float(1 + n % 2), 0.0, 1)] for n in range(8)]
    path = write_eeglab_epochs(tmp_path / "a.set", held, reject={"rejmanual": [0, 0, 1, 0, 0, 0, 0, 1]})
    assert trials(path, a="1", b="2") == {"a": cues(0, 4, 6), "b": cues(1, 3, 5)}
    assert "rejects 2 trials" in examine(path).notes[0]


def test_eeglab_epochs_as_mne_exports_them(tmp_path):
    epochs(event_id={"rest": 0, "left": 1, "right": 2}).export(tmp_path / "a.set")
    assert_true(tmp_path / "a.set", events=cut_events([("rest", "left", "right")[n] for n in CLASSES], 50))


@pytest.mark.parametrize("name", ["epochs.fif", "clean_raw.fif", "sub-ave.fif.gz"])
def test_fif_epochs_under_any_name(tmp_path, name):
    epochs().save(tmp_path / name)
    assert_true(tmp_path / name, events=cut_events(lead=50))


@pytest.mark.parametrize("name", ["a_raw.fif.gz", "a-epo.fif"])
def test_a_continuous_fif_that_starts_late_under_any_name(tmp_path, name):
    as_mne().save(tmp_path / name)
    assert_true(tmp_path / name)


def test_classes_in_metadata_and_in_tags(tmp_path):
    table = {"hand": ["left", "right"] * 4, "pressed": ["left"] * 7 + [None], "rt": np.arange(8) / 7, "id": 3}
    names = {"cue/fast/a": 1, "cue/slow/a": 2}
    epochs([1] * 3 + [2] * 5, event_id=names, metadata=pd.DataFrame(table)).save(
        path := tmp_path / "a-epo.fif"
    )
    assert trials(path, a="hand/left", b="right") == {"a": cues(0, 2, 4, 6), "b": cues(1, 3, 5, 7)}
    assert trials(path, a="fast", b="slow") == {"a": cues(0, 1, 2), "b": cues(3, 4, 5, 6, 7)}
    assert not [name for _, name in events_of(examine(path).raw) if name.startswith(("rt", "id"))]
    with pytest.raises(RecordingError, match="may mean hand/left, pressed/left"):
        trials(path, a="left")


def test_a_fif_of_something_else_says_what(tmp_path):
    epochs().average().save(tmp_path / "erp.fif")
    mne.write_events(tmp_path / "cues.fif", epochs().events)
    mne.io.RawArray(SIGNAL, mne.create_info(NAMES, RATE, "csd")).save(tmp_path / "b_raw.fif")
    mne.io.RawArray(SIGNAL, mne.create_info(NAMES, RATE, "mag")).save(tmp_path / "c_raw.fif")
    said = {"erp": "averages", "cues": "list of events", "b_raw": "current source density", "c_raw": "MEG"}
    for name, what in said.items():
        with pytest.raises(RecordingError, match=f"It holds .*{what}"):
            read_recording(tmp_path / f"{name}.fif")


def test_bad_stretches_in_brainvision_comments(tmp_path):
    marks = [(100, 0, "go"), (150, 50, "BAD_blink"), (600, 0, "go"), (650, 0, "bad"), (700, 9, "badge")]
    marks += [(1000, 0, "go"), (1100, 20, "bad")]
    events = [{"onset": at, "duration": n, "description": text, "type": "Comment"} for at, n, text in marks]
    pybv.write_brainvision(
        data=SIGNAL * 1e-6, sfreq=RATE, ch_names=NAMES, fname_base="a", folder_out=tmp_path, events=events
    )
    assert trials(tmp_path / "a.vhdr", a="go", b="bad", c="badge") == {"a": [600], "b": [650], "c": [700]}
    (tmp_path / "a_events.tsv").write_text("sample\tlabel\n100\tleft\n600\tleft\n", "utf-8")
    assert trials(tmp_path / "a.vhdr", a="left") == {"a": [600]}


def test_eeglabs_boundary_is_a_join_in_any_format(tmp_path):
    path = write_edf(tmp_path / "a.edf", events=[*EVENTS, (300, "boundary")], seconds=3)
    assert trials(path, a="1", b="2") == {"a": [1500], "b": [700]}


@pytest.mark.parametrize(("starts", "seconds"), [(True, 1.9), (True, None), (False, None)])
def test_grazs_rejected_trials(tmp_path, starts, seconds):
    events = [(500 * n + 125, str(769 + n % 2)) for n in range(4)] + [(500, "1023"), (1000, "1023")]
    events += [(500 * n, "768") for n in range(4) if starts]
    path = write_edf(tmp_path / "a.edf", events=events, seconds=seconds)
    assert trials(path, 1, left="769", right="770") == {"left": [125], "right": [1625]}
    assert "rejects 2 trials with the code 1023" in examine(path).notes[0]


def test_1023_is_a_plain_code_elsewhere(tmp_path):
    events = [(250, "1023"), (300, "1")]
    assert assert_true(write_edf(tmp_path / "a.edf", events=events), events=events).notes == []


def test_trials_that_a_mat_file_flags_as_artifacts(tmp_path):
    common = {"fs": RATE, "channels": NAMES, "y": [1, 2] * 4, "artifacts": [0, 1, 0, 0, 0, 0, 1, 0]}
    scipy.io.savemat(tmp_path / "whole.mat", common | {"X": SIGNAL.T, "trial": np.arange(8) * RATE + 1})
    scipy.io.savemat(tmp_path / "cut.mat", common | {"X": TRIALS})
    for name in ("whole.mat", "cut.mat"):
        assert trials(tmp_path / name, 1, a="1", b="2") == {
            "a": cues(0, 2, 4, lead=0),
            "b": cues(3, 5, 7, lead=0),
        }


@pytest.mark.parametrize("state", [2**20, 2**20 - 2**23], ids=["Mk1", "Mk2"])
def test_biosemis_pause_is_a_join(tmp_path, state):
    status = state + marker_channel(hold=3) + 2**16 * ((COUNT < 100) | (COUNT // 100 == 8))
    signals = [
        edfio.BdfSignal(x, RATE, label=n, physical_dimension="uV") for x, n in zip(SIGNAL, NAMES, strict=True)
    ]
    line = edfio.BdfSignal(1.0 * status, RATE, label="Status", physical_range=(-(2**23), 2**23 - 1))
    edfio.Bdf([*signals, line]).write(path := tmp_path / "a.bdf")
    assert "paused 1 time" in assert_true(path, events=sorted([*EVENTS, (800, "BAD_boundary")])).notes[0]
    assert trials(path, a="1", b="2") == {"a": [250, 1500], "b": []}


@pytest.mark.parametrize(
    "others",
    [
        ["attention", "low-alpha", "high-beta", "mid-gamma"],
        ["poorSignal", "lowAlpha", "eegPowerTheta", "blinkStrength"],
        ["Fp1_alpha", "alphaLow", "Beta2", "lowgamma"],
        ["band one", "band two", "zone", "calm"],
    ],
)
def test_band_powers_are_neither_electrodes_nor_triggers(tmp_path, others):
    powers = np.random.default_rng(0).integers(70_000, 900_000, (4, 8)).repeat(RATE, axis=1)
    path = columns(tmp_path / "a.csv", [SIGNAL[0], *powers], ["eegRawValue", *others])
    assert_true(path, sfreq=RATE, unit="uV", names=["eegRawValue"], signal=SIGNAL[:1], events=[])


@pytest.mark.parametrize(
    ("samples", "labels", "variable"),
    [("X_train", "y_train", "y_train"), ("data", "labels", "true"), ("run1", "run1_labels", "classlabel")],
)
def test_labels_in_a_second_mat_file(tmp_path, samples, labels, variable):
    path = tmp_path / f"{samples}.mat"
    scipy.io.savemat(path, {"X": TRIALS.transpose(2, 1, 0), "fs": RATE, "channels": NAMES})
    reading = assert_true(path, events=cut_events(["trial"] * 8))
    assert "No array has a label for each of its 8 trials" in reading.no_events[0]
    scipy.io.savemat(tmp_path / f"{labels}.mat", {variable: np.array(CLASSES)[:, None], "subject": 3})
    assert_true(path, events=cut_events())
    assert recordings_in(tmp_path) == [path] and set(files_of(path)) == set(tmp_path.iterdir())


def test_a_files_own_labels_come_before_those_beside_it(tmp_path):
    scipy.io.savemat(tmp_path / "data.mat", {"X": TRIALS, "y": CLASSES, "fs": RATE, "channels": NAMES})
    scipy.io.savemat(tmp_path / "labels.mat", {"y": [7, 8] * 4})
    raw = examine(tmp_path / "data.mat").raw
    assert eeg_of(raw) == NAMES and Counter(name for _, name in events_of(raw))["2"] == 3


def test_advice_is_put_in_pythons_terms(tmp_path):
    with pytest.raises(RecordingError, match=r"with --sfreq\. \(In Python, --sfreq is sfreq=\.\)$"):
        read_recording(columns(tmp_path / "a.csv", SIGNAL, NAMES))
