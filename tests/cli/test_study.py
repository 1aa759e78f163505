"""From files to a study, or to the reason that there can be none."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from recording_files import CLASSES, IMAGERY_NAMES, imagery, run_file, write_edf, write_rows

from bcibook.evaluation.protocols import leak_free_folds
from bcibook.study import load_study


def test_a_study_yields_the_trials_that_were_recorded_even_after_a_move(bcibook):
    runs = [run_file(f"home/mes données/run {seed}.edf", seed) for seed in (1, 2)]
    printed = bcibook("study", *runs, *CLASSES, "-o", "home/my study.yaml")
    assert "bcibook build 'home/my study.yaml'" in printed.replace('"', "'")
    source = load_study(Path("home").rename("moved") / "my study.yaml").datasets["imagery"]
    trials = source.load("me").trials()
    made = [imagery(seed) for seed in (1, 2)]
    assert trials.labels.tolist() == [
        {"T1": "left", "T2": "right"}[name] for run in made for _, name in run["events"]
    ]
    assert (trials.duration, trials.ch_names, trials.run.tolist()) == (2, IMAGERY_NAMES, [0] * 20 + [1] * 20)
    first, signal = made[1]["events"][0][0], made[1]["signal"]
    expected = (signal - np.median(signal, axis=1, keepdims=True))[:, first : first + 256]
    np.testing.assert_allclose(trials.data[20], expected, atol=0.02)


def test_runs_of_other_rates_orders_and_faults_are_made_alike(bcibook):
    run_file("a.edf", 1)
    other = imagery(2, rate=256)
    other["signal"][5] = 0
    write_edf(Path("b.edf"), **other | {"signal": other["signal"][::-1], "names": IMAGERY_NAMES[::-1]})
    printed = bcibook("study", "a.edf", "b.edf", *CLASSES)
    assert "resampled to the lowest" in printed and "bad in at least one: Oz" in printed
    trials = load_study("study.yaml").datasets["imagery"].load("me").trials(band=(8, 13))
    assert (trials.sfreq, trials.ch_names) == (128, IMAGERY_NAMES[:5])
    second = trials[trials.run == 1]
    c3, c4 = second.pick(["C3", "C4"]).data.std(axis=-1).T
    assert ((c3 > c4) == (second.labels == "left")).all()


def test_a_bids_folder_gives_one_subject_a_person(bcibook):
    for seed, (person, task) in enumerate([("01", "mi"), ("02", "mi"), ("02", "other")]):
        stem = f"set/sub-{person}/ses-1/eeg/sub-{person}_ses-1_task-{task}"
        run_file(f"{stem}_eeg.edf", seed)
        rows = [
            [str(sample / 128), "2", name.replace("T", "cue")] for sample, name in imagery(seed)["events"]
        ]
        write_rows(Path(f"{stem}_events.tsv"), [["onset", "duration", "trial_type"], *rows], "\t")
    words = ("set", "--events", "left=cue1", "right=cue2")
    assert "--task" in bcibook("study", *words, status=1)
    bcibook("study", *words, "--task", "mi")
    source = load_study("study.yaml").datasets["imagery"]
    assert source.subject_ids() == ["01", "02"]
    assert [path.suffix for path in source.files("02")] == [".edf", ".tsv"]
    assert "--subject: 01, 02" in bcibook("fit", "study.yaml", status=1)
    assert "10 left, 10 right" in bcibook("fit", "study.yaml", "--subject", "02")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["a.edf"], "The events are: T1 (10), T2 (10)"),
        (
            ["a.edf", "--events", "left=T1", "right=T3"],
            "no event 'T3' for the class right. The events are: T1 (10), T2",
        ),
        (["a.edf", "--events", "left=T1"], "two or more classes"),
        (["a.edf", "--events", "left=T1", "right=t1"], "both left and right"),
        (["a.edf", "--events", "T1", "T2"], "pairs such as left=T1"),
        (["a.edf", *CLASSES, "--duration", "5"], "would overlap"),
        (["a.edf", "copy.edf", *CLASSES], "same signal as a.edf"),
        (["few.edf", *CLASSES], "too few trials: 3 of left, 3 of right"),
        (["none.edf", *CLASSES], "no events in none.edf"),
        (["absent.edf", *CLASSES], "no such file"),
    ],
)
def test_what_cannot_be_studied_is_explained_and_writes_nothing(bcibook, words, message):
    shutil.copy(run_file("a.edf", 1), "copy.edf")
    run_file("few.edf", 2, trials=6)
    write_edf(Path("none.edf"), events=[])
    for command in ("study", "fit"):
        assert message in bcibook(command, *words, status=1)
    assert {path.suffix for path in Path().iterdir()} == {".edf"}


def test_a_short_event_name_means_the_same_in_every_run(bcibook):
    run_file("a.edf", 1)
    made = imagery(2)
    write_edf(
        Path("b.edf"), **made | {"events": [(sample, f"Reply/{name}") for sample, name in made["events"]]}
    )
    assert "b.edf: It has none of the cues" in bcibook("study", "a.edf", "b.edf", *CLASSES)
    assert "10 left, 10 right" in bcibook("study", "b.edf", *CLASSES, "--force")


def test_cues_of_two_classes_at_one_sample_give_no_trial(bcibook):
    made = imagery(1, order=["T1", "T2"] * 7)
    write_edf(Path("a.edf"), **made | {"events": [*made["events"], (128, "T2"), (512, "T2"), (512, "beep")]})
    printed = bcibook("study", "a.edf", *CLASSES)
    assert "6 left, 7 right" in printed and "share 1 sample, first at 1.00 s" in printed


@pytest.mark.parametrize(
    "events", [CLASSES, ("--events", "left=left.edf", "right=right*.edf", "--duration", "3")]
)
def test_one_class_a_file_is_called_confounded(bcibook, events):
    run_file("left.edf", 1, order=["T1"] * 10)
    run_file("right 1.edf", 2, order=["T2"] * 10)
    assert "Class and recording are confounded" in bcibook("study", ".", *events)
    printed = bcibook("fit", "study.yaml")
    assert "10 left, 10 right" in printed and "confounded" in printed and "lies above chance" not in printed


def test_days_are_kept_apart_from_the_command_to_the_folds(bcibook):
    runs = [
        run_file(f"{day}/run{seed}.edf", seed)
        for seed, day in enumerate(["mon", "mon", "2026-01-05", "2026-01-05"])
    ]
    assert "4 runs in 2 sessions" in bcibook("study", *runs, *CLASSES, "--session-by", "folder")
    trials = load_study("study.yaml").datasets["imagery"].load("me").trials()
    assert trials.session.tolist() == [0] * 40 + [1] * 40
    assert [set(trials.run[test]) for _, test in leak_free_folds(trials)] == [{0, 1}, {2, 3}]
    assert "sessions left out" in bcibook("fit", "study.yaml")
    assert "has no ses-" in bcibook(
        "study", *runs, *CLASSES, "--session-by", "bids", "-o", "b.yaml", status=1
    )


def test_a_day_may_be_named_by_a_bare_date(bcibook):
    for seed in (1, 2):
        run_file(f"run{seed}.edf", seed)
    Path("days.yaml").write_text(
        "datasets:\n  sessions:\n    source: files\n    events: {left: T1, right: T2}\n    duration: 2\n"
        "    subjects:\n      me: {2026-01-05: run1.edf, 2026-01-06: [run2.edf]}\n"
    )
    assert list(load_study("days.yaml").datasets["sessions"].load("me").sessions) == [0, 1]
