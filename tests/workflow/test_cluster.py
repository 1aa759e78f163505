"""The SLURM profile's settings through a real executor, with a local shell in place of the scheduler."""

import json
import shutil

import edfio
import numpy as np
import pytest
import yaml
from building import ROOT


@pytest.mark.skipif(not shutil.which("bash"), reason="the submit command is a shell script")
def test_tables_from_a_cluster_executor_equal_a_local_runs(built_miniature, tmp_path):
    submit = tmp_path / "submit"
    submit.write_text(f'#!/usr/bin/env bash\necho "$1 $2" >> {tmp_path}/submitted\nbash "$3" >&2\necho $$\n')
    submit.chmod(0o755)
    built_miniature.run(
        "elsewhere/demo/tables/level.tsv",
        *("--workflow-profile", "profiles/slurm", "--executor", "cluster-generic", "--jobs", "4"),
        *("--seconds-between-status-checks", "1"),
        *("--cluster-generic-submit-cmd", f"{submit} {{rule}} {{resources.mem_mb}}"),
        *("--config", "results=elsewhere"),
    )
    assert (tmp_path / "submitted").read_text().splitlines() == ["experiment 2500"] * 2
    remote = built_miniature.tables(built_miniature.folder / "elsewhere" / "demo")
    assert remote == {"level.tsv": built_miniature.tables()["level.tsv"]}


def test_the_slurm_profile_names_real_rules():
    profile = yaml.safe_load((ROOT / "profiles" / "slurm" / "config.yaml").read_text())
    assert all(f"rule {rule}:" in (ROOT / "Snakefile").read_text() for rule in profile["set-resources"])


def test_one_unreadable_subject_is_named_and_costs_the_others_nothing(built_miniature, tmp_path, monkeypatch):
    signal = edfio.EdfSignal(
        np.random.default_rng(0).normal(0, 20, 3200), 160, label="C3..", physical_dimension="uV"
    )
    whole = edfio.Edf(
        [signal], annotations=[edfio.EdfAnnotation(4, 4, "T1"), edfio.EdfAnnotation(12, 4, "T2")]
    )
    files = {name: tmp_path / "physionet" / name / f"{name}R03.edf" for name in ("S001", "S002")}
    for name, path in files.items():
        path.parent.mkdir(parents=True)
        path.write_bytes(whole.to_bytes()[: 100 if name == "S001" else None])
    study = "datasets: {imagery: {source: physionet, subjects: [1, 2], tasks: [executed_left_right]}}"
    built_miniature.write("broken.yaml", study)
    monkeypatch.setitem(built_miniature.env, "BCIBOOK_DATA", str(tmp_path))
    results = built_miniature.folder / "results" / "broken"

    done = built_miniature.run("--config", "study=broken.yaml")
    assert "S001 of imagery is left out (unreadable): S001R03.edf" in done.stderr
    assert "S002" in built_miniature.tables(results)["level.tsv"]
    assert "results below leave out S001" in (results / "book" / "02_level.html").read_text("utf-8")
    data = json.loads((results / "provenance.json").read_text())["data"]["imagery"]
    assert data["S001"]["status"] == "unreadable" and len(data["S002"]["sha256"]["S002R03.edf"]) == 64

    files["S001"].write_bytes(whole.to_bytes())
    built_miniature.run("results/broken/tables/level.tsv", "--config", "study=broken.yaml")
    jobs = " ".join(built_miniature.last_jobs())
    assert "for S001" in jobs and "for S002" not in jobs
    assert "S001" in built_miniature.tables(results)["level.tsv"]
