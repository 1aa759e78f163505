"""`bcibook verify`, on copies of the stored results that are changed on purpose."""

import os
import platform
import shutil
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
from building import ROOT

from bcibook.cli.main import main
from bcibook.experiments import registry
from bcibook.paths import write_text
from bcibook.publishing.differences import Tolerance, differences, load_tolerances
from bcibook.study import load_study
from bcibook.workflow import tables
from bcibook.workflow.compute import run_experiment
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.layout import Layout, read_json, write_json
from bcibook.workflow.provenance import rounding_digest
from bcibook.workflow.request import graph_for
from bcibook.workflow.state import ResultChecker

STORED = Layout(ROOT / "data" / "published")
TOLERANCES = load_tolerances(ROOT / "data" / "tolerances.yaml")


def read(path):
    return pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)


@pytest.fixture
def built(tmp_path):
    return Layout(shutil.copytree(STORED.root, tmp_path / "public"))


@pytest.fixture
def verify(tmp_path, capsys):
    def verify(*words):
        status = main(["verify", *map(str, words), "--results", str(tmp_path)])
        return status, "".join(capsys.readouterr())

    return verify


def change(path, edit):
    table = read(path)
    edited = edit(table)
    (table if edited is None else edited).to_csv(path, sep="\t", index=False)


def move(table, rows, column, by):
    table.loc[rows, column] = (table.loc[rows, column].astype(float) + by).astype(str)


def test_equal_results_agree_but_are_not_complete_without_the_state_that_made_them(built, verify):
    status, said = verify()
    assert status == 0 and "and 77 verdicts: they agree." in said and "Not compared" not in said
    status, said = verify("--complete")
    assert status == 1 and "build again" in said


def test_one_persons_accuracy_moved_by_two_points_is_named(built, verify):
    row = read(built.table("baselines")).query("subject == 'S003' and method == 'tangent space'").index[:1]
    change(built.table("baselines"), lambda table: move(table, row, "accuracy", 0.02))
    status, said = verify()
    assert status == 1 and said.count("Differs") == 1 and "Differs: tables/baselines.tsv" in said
    assert f"line {row[0] + 2} (subject S003," in said and "method tangent space" in said


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        (lambda table: table.iloc[1:], "subject S001 has"),
        (lambda table: table.query("subject != 'S002'"), "subject S002 has 0 rows"),
        (lambda table: table.iloc[:0], "subject S007 has 0 rows"),
        (lambda table: table.replace("S002", "S020"), "and 0 are stored"),
        (lambda table: table.drop(columns="accuracy"), "lacks column accuracy"),
        (lambda table: table.assign(accuracy=""), "accuracy is empty"),
        (lambda table: table.assign(accuracy="nan"), "accuracy is nan"),
        (lambda table: table.replace("tangent space", "other"), "method is other"),
        (lambda table: table.drop(columns="subject"), "cannot be read"),
    ],
)
def test_a_damaged_table_differs(built, verify, edit, named):
    change(built.table("baselines"), edit)
    status, said = verify()
    assert status == 1 and named in said


@pytest.mark.parametrize(
    ("column", "named"), [("verdict", "K2: verdict is `x`"), ("leak_free", "K2: leak_free is")]
)
def test_a_changed_verdict_or_figure_is_named(built, verify, column, named):
    change(built.claims, lambda table: table.assign(**{column: table[column].mask(table["id"] == "K2", "x")}))
    status, said = verify()
    assert status == 1 and named in said


def test_timings_are_reported_and_never_judged(built, verify):
    change(built.table("voice_separation"), lambda table: move(table, table.index, "cpu_seconds", 100))
    status, said = verify("--all")
    assert status == 0 and "Timings, which are not judged" in said
    assert float(said.split("voice_separation.cpu_seconds: ")[1].split()[0]) > 2


def test_no_shipped_rule_reads_a_timing():
    criteria = [
        one
        for claim in graph_for({}).claims
        for where in claim.data_choices
        for one in claim.criteria_in(where)
    ]
    assert [one.name for one in criteria if one.value.startswith("cpu_")] == []


def test_what_is_not_built_is_reported(built, verify):
    built.table("baselines").unlink()
    built.claims.unlink()
    status, said = verify()
    assert status == 0 and "because they are not built: baselines, the verdicts" in said
    assert "The rest was not compared" in said


def test_nothing_never_passes(tmp_path, verify):
    assert verify()[0] == 1
    (tmp_path / "public" / "tables").mkdir(parents=True)
    status, said = verify()
    assert status == 1 and "nothing is verified" in said
    assert main(["verify", "--results", str(STORED.root)]) == 1


def test_another_seed_is_not_compared(built, verify, tmp_path):
    study = (ROOT / "data" / "studies" / "public.yaml").read_text("utf-8").replace("seed: 2026", "seed: 1")
    write_text(tmp_path / "public.yaml", study)
    status, said = verify(tmp_path / "public.yaml")
    assert status == 1 and "another seed" in said and "nothing is verified" in said


def test_a_subject_whose_recording_was_absent_is_not_compared_and_other_files_are_named(built, verify):
    checks = read_json(STORED.provenance)["data"]["imagery"]
    for dataset in ("imagery", "cohort"):
        write_json(
            built.recording_check(dataset, "S002"),
            {"status": "absent", "notes": ["Not found."], "sha256": {}},
        )
    for path in built.table("").parent.glob("*.tsv"):
        change(path, lambda table: table.query("subject != 'S002'"))
    status, said = verify()
    assert status == 0 and "the rows of S002 are not in both" in said and "rest on other subjects" in said
    checks["S003"]["sha256"]["S003R04.edf"] = "0" * 64
    write_json(built.recording_check("imagery", "S003"), checks["S003"])
    status, said = verify()
    assert status == 1 and "S003 of imagery has other files: S003R04.edf" in said


def test_a_tolerance_applies_only_where_the_machines_round_differently(built, verify):
    row = read(built.table("sonkin_transforms")).query("transform == 'ICA'").index[:1]
    change(built.table("sonkin_transforms"), lambda table: move(table, row, "accuracy", 0.01))
    assert verify()[0] == 1
    write_json(built.provenance, read_json(built.provenance) | {"arithmetic": "another"})
    status, said = verify("--all")
    assert status == 0 and "round differently" in said and "sonkin_transforms" in said

    for name in ("baselines", "projections"):
        change(built.table(name), lambda table: move(table, table["subject"] == "S003", "accuracy", 0.03))
    status, said = verify()
    assert status == 1 and "tables/baselines.tsv" in said and "tables/projections.tsv" in said


@pytest.fixture
def with_an_extra(monkeypatch):
    """An experiment that has a tolerance and decides a claim, as if it needed an extra that is not installed."""
    experiments = registry.discover()
    for unpublished in experiments.keys() - read_json(STORED.provenance)["settings"].keys():
        monkeypatch.delitem(vars(experiments[unpublished].function), "experiment")
    usual = experiments["sonkin_transforms"]
    monkeypatch.setitem(vars(usual.function), "experiment", one := replace(usual, extra="deep"))
    monkeypatch.setattr(registry, "_version", lambda _: "")
    return one


def test_what_a_missing_extra_left_empty_is_named_and_is_complete_only_if_allowed(
    built, verify, with_an_extra, monkeypatch
):
    name, study = with_an_extra.name, load_study("published")
    text, notes = tables.join([run_experiment(with_an_extra, study, Inventory(study, built), "S001", None)])
    write_text(built.table(name), text)
    write_json(built.about(name), notes)
    change(built.claims, lambda table: table.assign(verdict=table["verdict"].mask(table["id"] == "S10", "x")))
    monkeypatch.setattr(ResultChecker, "is_current", lambda *_: True)

    status, said = verify()
    assert status == 0 and f"lacked the extra `deep`: {name}, S10. Install it with `make deep`" in said
    assert "The rest was not compared." in said
    assert verify("--complete")[0] == 1
    status, said = verify("--complete", "--allow-missing", "deep")
    assert status == 0 and "lacked the extra `deep`" in said

    built.table("baselines").unlink()
    assert verify("--complete", "--allow-missing", "deep")[0] == 1
    write_json(built.about(name), notes | {"left_out": {"S001": "The experiment failed."}})
    status, said = verify("--allow-missing", "deep")
    assert status == 1 and f"Differs: tables/{name}.tsv" in said


def test_a_table_from_an_extra_is_compared_without_it_and_has_its_tolerance_on_any_machine(
    built, verify, with_an_extra
):
    path = built.table(with_an_extra.name)
    row = read(path).query("transform == 'ICA'").index[:1]
    change(path, lambda table: move(table, row, "accuracy", 0.01))
    status, said = verify()
    assert status == 0 and with_an_extra.name in said.partition("round differently")[2]
    change(path, lambda table: move(table, row, "accuracy", 0.02))
    assert verify("--allow-missing", "deep")[0] == 1


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names a kernel for these processors")
def test_another_blas_kernel_is_noticed():
    script = [
        sys.executable,
        "-c",
        "from bcibook.workflow.provenance import rounding_digest; print(rounding_digest())",
    ]
    same, other = (
        subprocess.check_output(script, env=os.environ | extra, text=True).strip()
        for extra in ({"OPENBLAS_NUM_THREADS": "2"}, {"OPENBLAS_CORETYPE": "Nehalem"})
    )
    assert same == rounding_digest() != other


def test_a_tolerance_holds_for_its_own_rows_and_columns_alone():
    stored = pd.DataFrame({"subject": "A", "network": ["True", "True", "False"], "x": "0.5", "y": "0.5"})

    def found(limits, **columns):
        tolerance = Tolerance(columns=["x"], rows="network", limits=limits, measured=limits, why="")
        return len(list(differences(stored.assign(**columns), stored, [tolerance])))

    each, mean, share = {"each": 0.1}, {"mean": 0.1}, {"share": 0.5}
    assert found(each, x=["0.55", "0.45", "0.5000001"]) == 0 and found(each, x=["0.7", "", "0.5"]) == 2
    assert found(mean, x=["0.7", "0.3", "0.5"]) == 0 and found(mean, x=["0.7", "0.7", "0.5"]) == 1
    assert found(share, x=["other", "0.5", "0.5"]) == 0 and found(share, x=["0.51", "0.51", "0.5"]) == 2
    assert found(each, x=["0.5", "0.5", "0.51"]) == 1 and found(each, y=["0.51", "0.5", "0.5"]) == 1


@pytest.mark.parametrize("name", TOLERANCES)
def test_a_stated_tolerance_is_near_what_was_measured_and_lets_no_persons_accuracy_move_three_points(name):
    stored = read(STORED.table(name))
    for one in TOLERANCES[name]:
        assert all(
            one.measured[kind] <= limit <= 4 * one.measured[kind] for kind, limit in one.limits.items()
        )
        assert {*one.columns} <= {*stored} and not list(differences(stored, stored, [one]))
    for column in {"accuracy", "auc", "explained"} & {*stored}:
        moved = stored.copy()
        move(moved, (stored["subject"] == stored["subject"].iloc[-1]) & (stored[column] != ""), column, 0.03)
        assert list(differences(moved, stored, TOLERANCES[name]))
    # Nor in the tolerated rows alone.
    for one in (one for one in TOLERANCES[name] if "accuracy" in one.columns):
        rows, moved = stored.query(one.rows) if one.rows else stored, stored.copy()
        rows = rows.query("accuracy != ''")
        move(moved, rows.index[rows["subject"] == rows["subject"].iloc[-1]], "accuracy", 0.03)
        assert list(differences(moved, stored, TOLERANCES[name]))
