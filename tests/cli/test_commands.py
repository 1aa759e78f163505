"""The commands, from files to a study, a decoder and a table."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from recording_files import IMAGERY_NAMES, imagery, oddball, table, write_edf, write_rows

from bcibook.cli.main import main
from bcibook.study import load_study

CLASSES = ("--events", "left=T1", "right=T2")


@pytest.fixture
def bcibook(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder, require its status, and give what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        found = main([str(word) for word in words])
        printed = "".join(capsys.readouterr())
        assert found == status, printed
        return printed

    return run


def run_file(name, seed, **options):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    return write_edf(Path(name), **imagery(seed, **options), seconds=2)


def predictions(name):
    return pd.read_csv(name, sep="\t")


def test_inspect_reports_everything(bcibook):
    made = imagery(0)
    made["signal"][0] = 0
    write_edf(Path("é 1.edf"), **made | {"names": ["Fz", "EEG C3-Ref", "Cz", "C4", "Pz", "HEOG"]})
    lines = [" ".join(line.split()) for line in bcibook("inspect", "é 1.edf").splitlines()]
    expected = [
        "Rate 128 Hz",
        "Duration 62.0 s (7936 samples)",
        "Unit µV",
        "EEG 5: Fz, C3, Cz, C4, Pz",
        "EOG 1: HEOG",
    ]
    assert {*expected, "T1: 10", "T2: 10"} <= set(lines)
    assert lines[-1].startswith("Warning Flat and marked bad: Fz")


def test_names_from_a_file_cannot_steer_the_terminal(bcibook):
    write_edf(Path("a.edf"), events=[(5, "\x1b[2Jgone")])
    assert "\x1b" not in bcibook("inspect", "a.edf")


def test_a_study_yields_the_trials_that_were_recorded_even_after_a_move(bcibook):
    runs = [run_file(f"home/mes données/run {seed}.edf", seed) for seed in (1, 2)]
    printed = bcibook("study", *runs, *CLASSES, "-o", "home/my study.yaml")
    assert "bcibook build 'home/my study.yaml'" in printed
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


def test_fit_finds_the_planted_electrodes_and_predict_gets_a_new_run_right(bcibook):
    printed = bcibook("fit", run_file("a.edf", 1), run_file("b.edf", 2), *CLASSES, "--electrodes", 2)
    assert "Electrodes  C3, C4\n" in printed and "on runs left out" in printed and "above chance" in printed
    made = imagery(3, rate=256)
    made |= {"signal": made["signal"][::-1] + 4000, "names": IMAGERY_NAMES[::-1]}
    made["events"] = [(sample, name[1]) for sample, name in made["events"]]
    write_rows(Path("new.csv"), table(**made))
    assert "The events are: 1 (10), 2 (10)" in bcibook("predict", "decoder.json", "new.csv", status=1)
    assert "resampled" in bcibook("predict", "decoder.json", "new.csv", "--events", "left=1", "right=2")
    rows = predictions("new_predictions.tsv")
    assert rows["onset"].tolist() == [sample / 256 for sample, _ in made["events"]]
    assert rows["predicted"].tolist() == [{"1": "left", "2": "right"}[name] for _, name in made["events"]]
    assert ((rows["p_left"] > 0.5) == (rows["predicted"] == "left")).all()
    assert "trained on this very recording" in bcibook("predict", "decoder.json", "a.edf")


def test_noise_is_called_no_better_than_chance(bcibook):
    runs = [run_file(f"{seed}.edf", seed, effect=0) for seed in (1, 2, 3)]
    assert "no better than chance" in bcibook("fit", *runs[:2], *CLASSES)
    assert "no better than chance when it was fitted" in bcibook("predict", "decoder.json", runs[2])


def test_predict_without_cues_with_gaps_and_with_the_wrong_channels(bcibook):
    bcibook("fit", run_file("a.edf", 1), *CLASSES, "--electrodes", 2)
    made = imagery(2) | {"events": []}
    made["signal"][1, 300:400] = np.nan
    write_rows(Path("new.csv"), table(**made))
    assert "consecutive windows of 2 s" in bcibook("predict", "decoder.json", "new.csv")
    assert predictions("new_predictions.tsv")["predicted"].isna().tolist() == [False, True] + [False] * 29
    bcibook("predict", "decoder.json", "new.csv", "--hop", 0.5, "-o", "dense.csv")
    assert pd.read_csv("dense.csv")["onset"].tolist() == [n / 2 for n in range(121)]
    write_edf(Path("other.edf"), **imagery(2) | {"names": ["Fz", "F3", "Cz", "C4", "Pz", "Oz"]})
    assert "needs C3" in bcibook("predict", "decoder.json", "other.edf", status=1)


def test_options_for_a_bare_table_are_remembered(bcibook):
    for seed in (1, 2):
        made = imagery(seed)
        made["events"] = [(sample, name[1]) for sample, name in made["events"]]
        write_rows(Path(f"{seed}.txt"), [row[1:] for row in table(**made)[1:]], " ")
    words = (
        "1.txt",
        "--events",
        "left=1",
        "right=2",
        "--duration",
        2,
        "--channels",
        "Fz,C3",
        "-",
        "C4",
        "-",
        "-",
    )
    assert "--sfreq" in bcibook("study", *words, status=1)
    bcibook("study", *words, "--sfreq", 128, "--unit", "uV")
    assert "Electrodes  Fz, C3, C4\n" in bcibook("fit", "study.yaml")
    assert "Accuracy    100%" in bcibook("predict", "decoder.json", "2.txt")


def test_an_oddball_from_files_to_predictions(bcibook):
    for seed in (1, 2, 3):
        write_edf(Path(f"{seed}.edf"), **oddball(seed))
    assert "target and nontarget" in bcibook("study", "1.edf", "--events", "rare=2", "usual=1", status=1)
    bcibook("study", "1.edf", "2.edf", "--events", "Target=2", "non-target=1")
    labels = load_study("study.yaml").datasets["oddball"].load("me").trials().labels
    assert (labels == "target").tolist() == [
        code == "2" for seed in (1, 2) for _, code in oddball(seed)["events"]
    ]
    assert "Electrodes  Cz, Pz\n" in bcibook("fit", "study.yaml", "--electrodes", 2)
    bcibook("predict", "decoder.json", "3.edf")
    rows = predictions("3_predictions.tsv")
    assert (rows["predicted"] == rows["label"]).groupby(rows["label"]).mean().min() > 0.85


def test_no_file_is_replaced_unasked_and_no_input_ever(bcibook):
    recording = run_file("a.edf", 1).read_bytes()
    for words, name in (
        (("study", "a.edf", *CLASSES), "study.yaml"),
        (("fit", "a.edf", *CLASSES), "decoder.json"),
        (("predict", "decoder.json", "a.edf"), "a_predictions.tsv"),
    ):
        Path(name).write_text("mine")
        assert "--force" in bcibook(*words, status=1)
        assert Path(name).read_text() == "mine"
        bcibook(*words, "--force")
        assert Path(name).read_text() != "mine"
        assert "one of the inputs" in bcibook(*words, "--force", "-o", "a.edf", status=1)
    assert Path("a.edf").read_bytes() == recording


def test_names_stay_text_in_a_spreadsheet(bcibook):
    made = imagery(1)
    write_edf(
        Path("a.edf"), **made | {"events": [(s, name.replace("T1", "=1+1")) for s, name in made["events"]]}
    )
    bcibook("fit", "a.edf", "--events", "@left==1+1", "+right=T2")
    bcibook("predict", "decoder.json", "a.edf")
    cells = Path("a_predictions.tsv").read_text().split()
    assert "'=1+1" in cells and not [cell for cell in cells if cell[0] in "=+@"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda saved: json.dumps(saved | {"version": 99}).encode(), "version 99"),
        (lambda saved: json.dumps(saved | {"electrodes": ["Fz"]}).encode(), "do not fit its model"),
        (lambda saved: json.dumps(saved | {"model": None}).encode(), "damaged"),
        (lambda saved: json.dumps(saved | {"sfreq": "fast"}).encode(), "damaged (sfreq"),
        (lambda saved: json.dumps(saved).encode()[:500], "cut short"),
        (pickle.dumps, "not a decoder"),
    ],
)
def test_a_broken_decoder_is_refused(bcibook, change, message):
    saved = json.loads((Path(__file__).parent / "decoders" / "imagery-v1.json").read_text())
    Path("decoder.json").write_bytes(change(saved))
    assert message in bcibook("predict", "decoder.json", run_file("a.edf", 1), status=1)
