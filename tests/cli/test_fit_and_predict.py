"""From files to a decoder, and from a decoder to a table."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from recording_files import CLASSES, IMAGERY_NAMES, imagery, oddball, run_file, table, write_edf, write_rows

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
    assert "Electrodes  Cz, Pz\n" in bcibook("fit", "study.yaml", "--electrodes", 2)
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
