"""What a report finds in people whose truth is known."""

import json
import shutil
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from made_people import CAP, MUSE, cued_run, cued_runs
from recording_files import oddball, write_edf

from bcibook.datasets.files import Files, ImageryFiles
from bcibook.decoders.eye_control import EyeControl
from bcibook.errors import MissingDataError, StudyError
from bcibook.experiments.registry import discover
from bcibook.experiments.report.montages import best_fixed
from bcibook.experiments.report.person import Person
from bcibook.experiments.report.tables import TABLES
from bcibook.report_jobs import gather, measure
from bcibook.study import load_study
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.layout import Layout
from bcibook.workflow.reportable import dataset_to_report
from bcibook.workflow.sources import notebook_paths, source_checksums

HANDS = {"events": {"left": "T1", "right": "T2"}, "duration": 2}


def findings(folder, subjects, dataset="imagery", keys=HANDS):
    block = {"source": "files", "subjects": subjects, **keys}
    (folder / "lab.yaml").write_text(
        json.dumps({"budget": "quick", "datasets": {dataset: block}}, default=str)
    )
    study = load_study(folder / "lab.yaml")
    inventory = Inventory(study, Layout(folder / "results"))
    return gather(
        study, inventory, dataset, {one: measure(study, inventory, dataset, one) for one in subjects}
    )


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    (folder / "broken.edf").write_bytes(b"0       no header")
    days = {
        day: cued_run(folder / day / "rec.edf", seed, rhythm=0.8) for seed, day in enumerate(["mon", "tue"])
    }
    subjects = {
        "broken": folder / "broken.edf",
        "able": days,
        "noise": cued_runs(folder / "noise", 2),
        "gazer": cued_runs(folder / "gazer", 3, MUSE, gaze=60, tremor=30),
        "copy": shutil.copy(folder / "noise" / "run2.edf", folder / "copy.edf"),
    }
    return folder, findings(folder, subjects)


def test_accuracy_and_controls_tell_a_rhythm_from_noise_and_from_gaze(lab):
    people = lab[1].table("people").set_index("subject")
    able, noise, gazer = (people.loc[one] for one in ("able", "noise", "gazer"))
    assert able["low"] > 0.8 and able["next_day"] > 0.9 and able["without_eyes"] > 0.9
    assert noise["low"] < 0.5 < noise["high"] and pd.isna(noise["next_day"])
    assert gazer["low"] > 0.8 and gazer["eyes_alone"] > 0.9 and gazer["without_eyes"] < 0.7
    assert people["eyes_may_explain"].tolist() == [False, False, True]
    assert people["shuffled"].between(0.3, 0.7).all() and set(people["n_trials"]) == {48}


def test_the_effect_and_the_best_pair_are_where_they_were_planted(lab):
    effects = lab[1].table("effects").query("p < 0.01 and subject != 'gazer'")
    assert effects[["subject", "electrode", "higher"]].drop_duplicates().to_numpy().tolist() == [
        ["able", "C3", "left"],
        ["able", "C4", "right"],
    ]
    pairs = lab[1].table("fixed_montages").query("subject == 'able'").set_index("montage")["accuracy"]
    assert pairs["C3 C4"] > 0.9 and pairs["F7 F8"] < 0.7
    assert lab[1].table("electrode_counts").query("subject == 'able'")["used"].tolist() == [1, 2, 4, 6, 6]


def test_what_was_read_is_counted_and_each_loss_has_its_reason(lab):
    folder, found = lab
    runs = found.table("runs").query("subject == 'able'")
    assert runs[["day", "run", "trials"]].to_numpy().tolist() == [[1, 1, 12]] * 2 + [[2, 2, 12]] * 2
    assert found.table("quality").query("subject == 'able'")["electrode"].tolist() == CAP
    assert list(found.left_out) == ["broken", "copy"] and "broken.edf" in found.left_out["broken"]
    assert "same signal as run2.edf of noise" in found.left_out["copy"]
    assert folder.name not in found.model_dump_json() and "mon" in found.files["able"][0]


def test_flashes_show_their_wave_and_a_humming_electrode(tmp_path):
    runs = [oddball(seed) for seed in (1, 2)]
    for run in runs:
        run["signal"][5] += 60 * np.sin(2 * np.pi * 50 * np.arange(run["signal"].shape[1]) / run["rate"])
    files = [write_edf(tmp_path / f"run{k}.edf", **run) for k, run in enumerate(runs)]
    found = findings(tmp_path, {"me": files}, "oddball", {"events": {"target": "2", "nontarget": "1"}})
    (me,) = found.rows["people"]
    assert me["low"] > 0.7 and abs(me["shuffled"] - 0.5) < 0.1 and me["eyes_alone"] is None
    best = found.table("effects").sort_values("share").iloc[-1]
    assert (best["electrode"], best["measure"], best["higher"]) == ("Pz", "voltage at 300–400 ms", "target")
    assert found.table("quality").query("contact != 'good'")[
        ["electrode", "contact"]
    ].to_numpy().tolist() == [["Oz", "hum"]]


def test_a_table_that_fails_costs_only_itself_and_nobody_at_all_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setitem(TABLES, "quality", lambda person: 1 / 0)
    found = findings(tmp_path, {"me": cued_runs(tmp_path, 0, ["C3", "C4"])})
    assert "ZeroDivisionError" in found.gaps["quality"]["me"] and found.rows["effects"]
    with pytest.raises(MissingDataError, match=r"me: gone\.edf not found"):
        findings(tmp_path, {"me": tmp_path / "gone.edf"})


def test_a_montage_is_chosen_without_the_person_that_it_is_scored_on():
    scores = {"a": (1.0, 0.5, 1.0), "b": (0.5, 0.6, 1.0), "c": (0.5, 0.7, 1.0)}
    montages = [("front", 2), ("back", 2), ("cap", 8)]
    rows = [
        (who, *one, value) for who, own in scores.items() for one, value in zip(montages, own, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["subject", "montage", "size", "balanced"])
    assert best_fixed(table, 2)[["montage", "balanced"]].to_numpy().tolist() == [
        ["back", 0.5],
        ["front", 0.5],
        ["front", 0.5],
    ]
    assert best_fixed(table, 8)["montage"].tolist() == ["cap"] * 3


def test_the_report_is_no_part_of_the_book():
    assert not [one for one in discover().values() if ".report." in one.function.__module__]
    assert "report" not in notebook_paths() and "notebooks/report.py" not in source_checksums()


def test_a_study_that_cannot_be_reported_is_refused():
    assert dataset_to_report(load_study("demo")) == "imagery"
    with pytest.raises(StudyError, match="Did you mean 'oddball'"):
        dataset_to_report(load_study("demo"), "odball")
    with pytest.raises(StudyError, match="stored results"):
        dataset_to_report(load_study("published"))


def test_short_trials_that_are_given_to_two_people_count_once(tmp_path):
    rng, y = np.random.default_rng(0), np.arange(40) % 2
    first, other = rng.normal(0, 10, (2, 40, 2, 192))
    for name, x, labels in (("first", first, y), ("again", first[::-1], y[::-1]), ("other", other, y)):
        np.savez(tmp_path / f"{name}.npz", X=x, y=labels, sfreq=128, ch_names=["C3", "C4"])
    subjects = {name: tmp_path / f"{name}.npz" for name in ("first", "again", "other")}
    found = findings(tmp_path, subjects, keys={"events": {"left": "0", "right": "1"}, "duration": 1.5})
    assert list(found.left_out) == ["again"]
    assert "40 of the trials are copies of those of first" in found.left_out["again"]


def test_a_persons_files_are_read_once_and_their_eyes_tested_once(tmp_path, monkeypatch):
    calls = Counter()

    def counting(name, function):
        return lambda *arguments: calls.update([name]) or function(*arguments)

    monkeypatch.setattr(Files, "runs_of", counting("reads", Files.runs_of))
    monkeypatch.setattr(EyeControl, "__init__", counting("eye controls", EyeControl.__init__))
    source = ImageryFiles(subjects={"me": cued_runs(tmp_path / "me", 3, MUSE, gaze=60, tremor=30)}, **HANDS)
    person = Person(source, "me", budget="quick")
    tables = {name: make(person) for name, make in TABLES.items()}
    assert tables["people"]["eyes_predict"].all() and calls == {"reads": 1, "eye controls": 1}
    for name in ("people", "electrode_counts", "fixed_montages"):
        assert tables[name]["balanced"].equals(tables[name]["accuracy"])
