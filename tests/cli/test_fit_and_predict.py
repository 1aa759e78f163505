"""From files to a decoder, and from a decoder to a table."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from recording_files import CLASSES, IMAGERY_NAMES, imagery, oddball, run_file, table, write_edf, write_rows

from bcibook.cli.fit import _advice_on_more_trials
from bcibook.decoders.assessment import LearningCurve
from bcibook.decoders.saved import Score
from bcibook.evaluation.intervals import Estimate
from bcibook.study import load_study


def predictions(name):
    return pd.read_csv(name, sep="\t")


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


def test_an_oddball_from_files_to_predictions(bcibook):
    for seed in (1, 2, 3):
        write_edf(Path(f"{seed}.edf"), **oddball(seed))
    assert "target and nontarget" in bcibook("study", "1.edf", "--events", "rare=2", "usual=1", status=1)
    bcibook("study", "1.edf", "2.edf", "--events", "Target=2", "non-target=1")
    labels = load_study("study.yaml").datasets["oddball"].load("me").trials().labels
    assert (labels == "target").tolist() == [
        code == "2" for seed in (1, 2) for _, code in oddball(seed)["events"]
    ]
    assert "Electrodes  Pz, Oz\n" in bcibook("fit", "study.yaml", "--electrodes", 2)
    bcibook("predict", "decoder.json", "3.edf")
    rows = predictions("3_predictions.tsv")
    assert (rows["predicted"] == rows["label"]).groupby(rows["label"]).mean().min() > 0.85


def test_names_stay_text_in_a_spreadsheet(bcibook):
    made = imagery(1)
    write_edf(
        Path("a.edf"), **made | {"events": [(s, name.replace("T1", "=1+1")) for s, name in made["events"]]}
    )
    bcibook("fit", "a.edf", "--events", "@left==1+1", "+right=T2")
    bcibook("predict", "decoder.json", "a.edf")
    cells = Path("a_predictions.tsv").read_text("utf-8").split()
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
    saved = json.loads((Path(__file__).parent / "decoders" / "imagery-v1.json").read_text("utf-8"))
    Path("decoder.json").write_bytes(change(saved))
    assert message in bcibook("predict", "decoder.json", run_file("a.edf", 1), status=1)


def test_the_prior_predicts_with_no_decoder_file_and_learns_a_reversed_person(bcibook):
    runs = [run_file(f"{seed}.edf", seed) for seed in (1, 2)]
    assert "without its label" in bcibook("predict", "prior", runs[0], *CLASSES, "--duration", 2)
    rows = predictions("1_predictions.tsv")
    assert np.mean(rows["predicted"] == rows["label"]) >= 0.9

    mirrored = "--events", "left=T2", "right=T1", "--duration", 2
    bcibook("predict", "prior", runs[0], *mirrored, "--learn", "--save", "me.json", "--force")
    rows = predictions("1_predictions.tsv")
    assert (rows["predicted"] == rows["label"]).tolist()[::19] == [False, True]
    saved = Path("me.json").read_bytes()
    for flag in ("--adapt", "--no-adapt"):
        bcibook("predict", "me.json", runs[1], flag, "--force")
        rows = predictions("2_predictions.tsv")
        assert np.mean(rows["predicted"] == rows["label"]) >= 0.9
    assert Path("me.json").read_bytes() == saved
    assert "trained on this very recording" in bcibook("predict", "me.json", runs[0], "--force")
    assert "named twice" in bcibook("predict", "me.json", runs[1], "-o", "x", "--save", "x", status=1)


def test_fit_reports_the_next_day_and_adapting_mends_it(bcibook):
    for day, gain in enumerate((1, 6, 0.2), 1):
        made = imagery(day)
        made["signal"][IMAGERY_NAMES.index("C3")] *= gain
        write_edf(Path(f"day{day}.edf"), **made, seconds=2)
    files = "day1.edf", "day2.edf", "day3.edf", *CLASSES, "--electrodes", 2, "--force"
    assert "Next day" not in bcibook("fit", *files)
    found = {}
    for flag in ("--no-adapt", "--adapt", "--prior"):
        printed = bcibook("fit", *files, "--session-by", "file", flag)
        found[flag] = int(re.search(r"Next day +(\d+)%", printed)[1])
    assert found["--no-adapt"] <= 75 and min(found["--adapt"], found["--prior"]) > 85
    assert re.search(r"Learning +\d+% from 0, \d+% from 10, \d+% from 20, \d+% from 40 trials", printed)
    assert "Adapted" in bcibook("predict", "decoder.json", "day3.edf", "--hop", 0.5)
    for wrong in (["--method", "knn", "--prior"], ["--method", "knn", "--adapt"]):
        assert "Only the book's imagery decoder" in bcibook("fit", *files, *wrong, status=1)


@pytest.mark.parametrize(
    ("accuracy", "gain", "answer"),
    [
        (0.8, Estimate(0.08, 0.02, 0.14, 40), "Yes, the curve is still rising"),
        (0.8, Estimate(0.0, -0.02, 0.02, 40), "Hardly"),
        (0.8, Estimate(0.04, -0.04, 0.12, 40), "Perhaps"),
        (0.8, Estimate(-0.01, -0.09, 0.07, 40), "Probably not"),
        (0.55, Estimate(0.08, 0.02, 0.14, 40), "Only if there is a signal"),
    ],
)
def test_the_outlook_follows_the_last_doubling(accuracy, gain, answer):
    score = Score(accuracy=accuracy, low=accuracy - 0.1, high=accuracy + 0.1, chance=0.5, trials={})
    assert _advice_on_more_trials(LearningCurve({}, gain), score).startswith(answer)


def test_a_plain_effect_needs_no_more_trials(bcibook):
    assert "More trials Hardly" in bcibook("fit", run_file("a.edf", 1), run_file("b.edf", 2), *CLASSES)
