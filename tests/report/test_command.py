"""`bcibook report` from files to a page, through Snakemake and papermill."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from building import NICE, ROOT
from made_people import MUSE, cued_run
from recording_files import CLASSES

from bcibook.cli.main import main
from bcibook.decoders.training import train
from bcibook.study import load_study

HOSTILE = "o'neil & <b>$x$ é" if os.name == "posix" else "o'neil & $x$ é"
COMMAND = ["report", "*", *CLASSES, "--subject-by", "folder", "--session-by", "file", "--budget", "quick"]


def bcibook(folder, *words, status=0):
    command = [*NICE, sys.executable, "-m", "bcibook.cli.main", *words]
    env = os.environ | {"PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="utf-8")
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def people_in(folder):
    return pd.read_csv(folder / "people.tsv", sep="\t", index_col="subject")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """The report lies among the people's folders, and the first of those cannot be read."""
    folder = tmp_path_factory.mktemp("lab")
    for day in (1, 2):
        cued_run(folder / "ben" / f"day{day}.edf", day, rhythm=0.8)
        cued_run(folder / HOSTILE / f"day{day}.edf", 10 + day, MUSE, gaze=60, tremor=30)
    for name in ("anna", "nobody"):
        (folder / name).mkdir()
    (folder / "anna" / "day1.edf").write_bytes((folder / "ben" / "day1.edf").read_bytes()[:300])
    return folder, bcibook(folder, *COMMAND)


@pytest.mark.slow
def test_bad_people_cost_only_their_rows_and_the_accuracy_is_that_of_fit(lab, tmp_path):
    folder, said = lab
    people = people_in(folder / "report")
    assert list(people.index) == ["ben", HOSTILE]
    assert list(people.columns[:6]) == ["n_trials", "electrodes", "accuracy", "low", "high", "shuffled"]
    assert "anna is left out" in said and "nobody is left out" in said and "The eyes may explain it" in said
    study, decoder = folder / "report" / "report-work" / "study.yaml", tmp_path / "ben.json"
    assert main(["fit", str(study), "--subject", "ben", "-o", str(decoder)]) == 0
    fitted = json.loads(decoder.read_text())
    assert people.loc["ben", "electrodes"].split() == fitted["electrodes"]
    assert people.loc["ben", "low"] == pytest.approx(fitted["leak_free"]["low"])
    manual = (ROOT / "docs" / "report.md").read_text("utf-8")
    assert [name for name in people if f"`{re.sub('_(low|high)$', '', name)}`" not in manual] == []


def test_the_page_is_whole_by_itself(lab, browser, tmp_path):
    page, asked = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(address := Path(shutil.copy(lab[0] / "report" / "report.html", tmp_path)).as_uri())
    assert [url for url in asked if not url.startswith("data:")] == [address]
    sections = ["What was read", "Each person", "The group", "Conclusion", "Methods"]
    assert page.locator("h2").all_inner_texts() == page.locator("nav a").all_inner_texts() == sections
    assert page.evaluate("[...document.images].filter(one => one.naturalWidth && one.alt).length") == 6
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    text = page.inner_text("main")
    assert "anna" in text.partition("Every accuracy")[0]
    assert f"The eyes may explain the score of {HOSTILE}." in text and "can be told apart in 2 of 2" in text
    assert "on the next (2 people)" in text and "Gratton" in page.inner_text(".references")
    assert "failed" not in text and str(lab[0]) not in text and not re.search(r"\b(nan|inf)\b", text)
    page.close()


@pytest.mark.slow
def test_a_second_run_measures_only_who_changed(lab):
    folder, _ = lab
    parts = folder / "report" / "report-work" / "results" / "jobs" / "people" / "imagery"
    before = (parts / "ben.json").stat().st_mtime_ns
    saved = {path: path.read_bytes() for path in (folder / "report").glob("*.*")}
    cued_run(folder / "anna" / "day1.edf", 30, rhythm=0.8)
    bcibook(folder, *COMMAND)
    assert list(people_in(folder / "report").index) == ["anna", "ben", HOSTILE]
    assert (parts / "ben.json").stat().st_mtime_ns == before
    for path, content in saved.items():
        path.write_bytes(content)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("bash"), reason="the submit command is a shell script")
def test_on_a_cluster_each_person_is_a_job(tmp_path):
    submit = tmp_path / "submit"
    submit.write_text(f'#!/usr/bin/env bash\necho "$1" >> {tmp_path}/submitted\nbash "$2" >&2\necho $$\n')
    submit.chmod(0o755)
    profile = yaml.safe_load((ROOT / "profiles" / "slurm" / "config.yaml").read_text())
    profile |= {"executor": "cluster-generic", "cluster-generic-submit-cmd": f"{submit} {{rule}}"}
    (tmp_path / "shell").mkdir()
    (tmp_path / "shell" / "config.yaml").write_text(yaml.dump(profile | {"seconds-between-status-checks": 1}))
    (tmp_path / "mine.yaml").write_text(
        "budget: quick\ndatasets: {oddball: {source: simulated_oddball, subjects: 2}}"
    )
    bcibook(tmp_path, "report", "mine.yaml", "--profile", "shell", "-o", "out")
    assert (tmp_path / "submitted").read_text().split() == ["person", "person", "report_page"]
    source = load_study(tmp_path / "mine.yaml").datasets["oddball"]
    here = [train(source, one).decoder.about.leak_free.accuracy for one in source.subject_ids()]
    assert people_in(tmp_path / "out")["accuracy"].tolist() == pytest.approx(here)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "P300 detection" in page and "(Simulated data.)" in page


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run.edf"], "The events are: T"),
        (["run.edf", "--events", "left=T1", "right=T9"], "Nobody's recordings can be used"),
        (["gone.edf", *CLASSES], "no such file"),
        (["run.edf", *CLASSES, "-o", "run.edf"], "is a file"),
        (["run.edf", *CLASSES, "-o", "taken"], "replace it with --force"),
        (["run.edf", *CLASSES, "--profile", "pbs"], "no folder with a config.yaml"),
        (["demo", "--subject-by", "file"], "--subject-by cannot be given with a study"),
        (["demo", "--dataset", "ssvep"], "no data set 'ssvep' to report"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    cued_run("run.edf", 0)
    Path("taken").mkdir()
    Path("taken", "people.tsv").write_text("mine")
    assert main(["report", *words]) == 1
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["people.tsv", "run.edf", "taken"]
