"""One failure does not cost the book, is not hidden, and is tried again."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from building import ROOT
from miniature import Miniature

from bcibook.errors import StudyError
from bcibook.study import load_study
from bcibook.workflow import failures, jobs
from bcibook.workflow.inventory import is_current
from bcibook.workflow.layout import Layout, read_json
from bcibook.publishing.publish import write_chapters


@pytest.fixture
def book(built_miniature, tmp_path):
    return Miniature(tmp_path / "book")


def page(book, name):
    return (book.results / "book" / f"{name}.html").read_text("utf-8")


def test_an_experiment_that_raises_for_one_subject_is_named_and_then_retried_alone(book, built_miniature):
    done = book.run(check=False, FAULT="raise spread sim2")
    *_, named, log, _, last = done.stderr.splitlines()
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert named == "Failed: experiment spread for sim2. LinAlgError: Singular matrix."
    assert named in book.last_log() and last == f"The book is at {Path('results/demo/book/index.html')}"
    trace = (book.folder / log.removeprefix("  The log is ")).read_text("utf-8")
    assert "Traceback" in trace and "np.linalg.inv(np.zeros((2, 2)))" in trace

    assert "The experiment spread failed for sim2. LinAlgError" in page(book, "01_spread")
    assert "Figure 1.1" in page(book, "01_spread") and "failed" not in page(book, "02_level")
    assert "spread failed for sim2" in (book.results / "claims.tsv").read_text("utf-8")
    assert "sim1" in book.tables()["spread.tsv"] and "sim2" not in book.tables()["spread.tsv"]
    assert book.tables()["level.tsv"] == built_miniature.tables()["level.tsv"]

    # A run that does not need the job succeeds, and does not make the next one forget it.
    book.run("results/demo/tables/level.tsv")
    book.run()
    assert book.last_jobs() == [
        "Building results/demo/book/index.html",
        "Chapter 01_spread",
        "Deciding the claims",
        "Experiments spread-imagery for sim2",
        "Making the slides and quizzes",
        "Table spread",
    ]
    assert book.tables() == built_miniature.tables() and "failed" not in page(book, "01_spread")
    assert book.pending() == []


def test_a_job_that_dies_and_chapters_that_raise_or_die_still_leave_a_book(book):
    with (
        book.edited("notebooks/01_spread.py", 'say(f"Total', 'import os; os._exit(1)\nsay(f"Total'),
        book.edited("notebooks/02_level.py", 'say(f"Total', '# %%\n{}["key"]\nsay(f"Total'),
    ):
        done = book.run(check=False, FAULT="crash level sim1")
    assert done.returncode == 1 and done.stderr.splitlines()[-1].startswith("The book is at")
    for named in (
        "experiment level for sim1. Its process",
        "chapter 01_spread.",
        "chapter 02_level. KeyError",
    ):
        assert f"Failed: {named}" in done.stderr
    assert "This chapter failed" in page(book, "01_spread") and "Some prose" in page(book, "01_spread")
    assert all(text in page(book, "02_level") for text in ("level failed for sim1", "Figure 2.1", "KeyError"))
    assert '{}["key"]' in (book.results / "logs" / "chapter-02_level.log").read_text("utf-8")


def test_the_first_released_snakefile_reports_a_failure_too_and_a_test_that_builds_fails(book):
    shutil.copy(ROOT / "tests" / "released" / "Snakefile", book.folder)
    with pytest.raises(AssertionError, match=r"(?s)Failed: experiment level for sim1.*Traceback"):
        book.run("results/demo/tables/level.tsv", FAULT="raise level sim1")
    assert "sim2" in book.tables()["level.tsv"]


def test_a_book_that_cannot_be_made_says_why_and_is_not_announced(built_miniature):
    with built_miniature.edited("notebooks/preface.md", "# Miniature", "# Miniature\n\n[lost](nowhere.md)"):
        done = built_miniature.run(check=False)
    built_miniature.run()
    assert done.returncode == 1 and "Failed: book. The book's pages need mending" in done.stderr
    assert done.stderr.splitlines()[-1].startswith("The build is not complete.")


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
def test_ctrl_c_is_not_taken_for_a_failure(book, tmp_path):
    stalled = tmp_path / "stalled"
    with subprocess.Popen(
        [sys.executable, "-m", "snakemake", "results/demo/tables/level.tsv"],
        cwd=book.folder,
        env=os.environ | book.env | {"STALL": str(stalled)},
        start_new_session=True,
        # A shell's background job inherits an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        stderr=subprocess.PIPE,
        text=True,
    ) as run:
        while not stalled.exists() and run.poll() is None:
            time.sleep(0.1)
        os.killpg(run.pid, signal.SIGINT)
        said = run.communicate(timeout=100)[1]
    layout = Layout(book.results)
    assert run.returncode != 0 and "Failed:" not in said and "The book is at" not in said
    assert failures.recorded(layout) == [] and not layout.part("level-imagery", "sim2").exists()


def test_a_reader_that_raises_leaves_its_subject_out_until_the_next_run(tmp_path, monkeypatch):
    study, layout = load_study("public"), Layout(tmp_path)
    monkeypatch.setattr(jobs, "examine", lambda source, subject: [][0])
    assert jobs.attempt(study, layout, "recording", ["imagery", "S002"])
    (failure,) = failures.recorded(layout)
    assert (failure.what, failure.cause) == (
        "reading S002 of imagery",
        "IndexError: list index out of range.",
    )
    assert "Traceback" in layout.log(failure.job).read_text("utf-8")
    receipt = layout.receipt("imagery", "S002")
    assert read_json(receipt)["status"] == "failed" and not is_current(
        receipt, study.datasets["imagery"], "S002"
    )
    with pytest.raises(StudyError, match="left as it was, because this failed: reading S002"):
        write_chapters(study, layout, tmp_path / "chapters")
