"""Labels that are kept in a file of their own."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from recording_files import IMAGERY_NAMES, imagery, write_edf
from scipy.io import savemat

from bcibook.study import load_study

CODES = ("--events", "left=1", "right=2")


def cut(name, seed):
    """Save trials with no labels, and return those."""
    made = imagery(seed)
    X = [made["signal"][:, at : at + 256] for at, _ in made["events"]]
    savemat(name, {"X": X, "fs": 128, "ch_names": np.array(IMAGERY_NAMES, object)})
    return np.array([int(code[1]) for _, code in made["events"]])


def labels(study="study.yaml"):
    return [
        {"left": 1, "right": 2}[name]
        for name in load_study(study).datasets["imagery"].load("me").trials().labels
    ]


WRITERS = {
    "row.mat": lambda name, y: savemat(name, {"whatever": y, "fs": 128}),
    "column.mat": lambda name, y: savemat(name, {"classlabel": y[:, None] * 1.0, "run": np.arange(20) // 7}),
    "plain.npy": np.save,
    "named.npz": lambda name, y: np.savez(name, order=np.arange(20), hand=y),
    "numpy.txt": np.savetxt,
    "line.txt": lambda name, y: Path(name).write_text(" ".join(map(str, y))),
    "line.csv": lambda name, y: Path(name).write_text(",".join(map(str, y)) + "\r\n"),
    "titled.csv": lambda name, y: Path(name).write_text(
        "Monday's run\ntrial,hand,\n" + "".join(f"{k},{label},\n" for k, label in enumerate(y))
    ),
    "pandas.csv": lambda name, y: pd.Series(y).to_csv(name),
    "excel.csv": lambda name, y: pd.DataFrame({"Trial": range(20), "Hand": y * 1.0}).to_csv(
        name, sep=";", decimal=",", index=False, encoding="utf-16"
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_trial_gets_its_label(bcibook, name):
    WRITERS[name](name, y := cut("trials.mat", 1))
    bcibook("study", "trials.mat", "--labels", name, *CODES)
    assert labels() == y.tolist()


def test_labels_are_asked_for_fitted_tracked_and_moved_with_the_study(bcibook):
    Path("lab").mkdir()
    y = cut("lab/trials.mat", 1)
    Path("lab/hands.txt").write_text("\n".join(np.array(["", "left hand", "right hand"])[y]))
    assert "give it with --labels" in bcibook("fit", "lab/trials.mat", *CODES, status=1)
    given = ("lab/trials.mat", "--labels", "lab/hands.txt")
    assert "left hand (10), right hand (10)" in bcibook("fit", *given, status=1)
    given += ("--events", "left=left hand", "right=right hand")
    assert "lies above chance" in bcibook("fit", *given, "--electrodes", 2)
    assert "one of the inputs" in bcibook("study", *given, "-o", "lab/hands.txt", "--force", status=1)
    bcibook("study", *given, "-o", "lab/study.yaml")
    assert labels(Path("lab").rename("moved") / "study.yaml") == y.tolist()


@pytest.mark.parametrize(
    ("runs", "files"),
    [
        (["r1.mat", "r10.mat", "r2.mat"], ["k10_.txt", "k1_.txt", "k2_.txt"]),
        (["r10.mat", "r2.mat"], ["a.txt", "b.txt"]),
    ],
)
def test_runs_keep_their_labels_when_they_are_put_in_order(bcibook, runs, files):
    truth = {}
    for run, file in zip(runs, files, strict=True):
        number = int(run[1:-4])
        truth[number] = cut(run, number).tolist()
        np.savetxt(f"k{number}_.txt" if "_" in file else file, truth[number])
    bcibook("study", *runs, "--labels", *files, *CODES)
    assert labels() == [label for number in sorted(truth) for label in truth[number]]


@pytest.mark.parametrize("cue", ["783", "go"])
def test_the_cues_of_a_continuous_run_are_labelled_and_its_other_events_are_not(bcibook, cue):
    known, hidden = imagery(1), imagery(2)
    y = [[int(code[1]) for _, code in made["events"]] for made in (known, hidden)]
    write_edf(Path("a.edf"), **known | {"events": [(at, code[1]) for at, code in known["events"]]}, seconds=2)
    events = [(at + shift, name) for at, _ in hidden["events"] for shift, name in ((-64, "768"), (0, cue))]
    write_edf(Path("b.edf"), **hidden | {"events": [*events, (300, "1")]})
    np.savetxt("true.txt", y[1])
    words = ("study", "a.edf", "b.edf", *CODES, "--labels", "-", "true.txt")
    if cue == "go":
        with pytest.raises(AssertionError, match="Name the cue with --labels-for"):
            bcibook(*words)
        words += ("--labels-for", "go")
    bcibook(*words)
    assert labels() == y[0] + y[1]
    assert load_study("study.yaml").datasets["imagery"].load("me").runs()[1].annotations.onset[0] == 1


def test_labels_that_do_not_fit_are_refused(bcibook):
    y = cut("trials.mat", 1)
    np.savetxt("short.txt", y[1:])
    pd.DataFrame({"asked": y, "done": y[::-1]}).to_csv("two.csv")
    for words, message in (
        (["short.txt"], "19 labels in column 1, and the events are: trial (20)"),
        (["short.txt", "two.csv"], "2 files for 1 recording"),
        (["absent.txt"], "no such file"),
        (["two.csv"], "Each of asked, done may hold them"),
        (["two.csv", "--labels-column", "ask"], "Did you mean 'asked'"),
    ):
        assert message in bcibook("study", "trials.mat", *CODES, "--labels", *words, status=1)
    bcibook("study", "trials.mat", *CODES, "--labels", "two.csv", "--labels-column", "done")
    assert labels() == y[::-1].tolist()


def test_predict_takes_the_labels_that_it_asks_for(bcibook):
    np.savetxt("first.txt", cut("one.mat", 1))
    np.savetxt("second.txt", y := cut("two.mat", 2))
    bcibook("fit", "one.mat", "--labels", "first.txt", *CODES, "--electrodes", 2)
    words = ("predict", "decoder.json", "two.mat")
    assert "give it with --labels" in bcibook(*words, status=1)
    assert "cannot be opened" in bcibook(*words, "--labels", "absent.txt", status=1)
    words += ("--labels", "second.txt")
    assert "one of the inputs" in bcibook(*words, "-o", "second.txt", "--force", status=1)
    assert "Accuracy" in (said := bcibook(*words))
    assert "--delay" not in said
    assert "0 s into each trial" in said
    assert pd.read_csv("two_predictions.tsv", sep="\t")["event"].tolist() == y.tolist()


def test_predict_names_the_events_that_give_no_row(bcibook):
    made = imagery(1)
    events = [(at, "T3" if name == "T1" and k % 2 else name) for k, (at, name) in enumerate(made["events"])]
    write_edf(Path("a.edf"), **made | {"events": events})
    words = ("predict", "prior", "a.edf", "--duration", 2, "--force", "--events", "right=T2")
    said = bcibook(*words, "left=T1,T33")
    assert "No run has the event 'T33'" in said
    assert "are not used: T3 (" in said
    assert "not used" not in bcibook(*words, "left=T1,T3")


def test_a_refusal_says_which_of_the_files_of_one_name_it_means(bcibook):
    for day in (1, 2):
        Path(f"day{day}").mkdir()
        np.savetxt(f"day{day}/y.txt", cut(f"day{day}/X.mat", day)[day - 1 :])
    said = bcibook("fit", "day*/X.mat", "--labels", "day*/y.txt", *CODES, status=1)
    assert "day2/X.mat: Its labels in y.txt cannot be used" in said
