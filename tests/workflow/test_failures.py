"""One failure does not cost the book, is not hidden, and is tried again."""

import os
import signal
from pathlib import Path

import pytest
from miniature import Miniature

from bcibook.workflow.layout import Layout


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

    before = book.files()
    assert "Experiments spread-imagery for sim2" in book.pending() and book.files() == before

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


def test_a_book_that_cannot_be_made_says_why_and_is_not_announced(built_miniature):
    with built_miniature.edited("notebooks/preface.md", "# Miniature", "# Miniature\n\n[lost](nowhere.md)"):
        done = built_miniature.run(check=False)
    built_miniature.run()
    assert done.returncode == 1 and "Failed: book. The book's pages need mending" in done.stderr
    assert done.stderr.splitlines()[-1].startswith("The build is not complete.")


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
def test_ctrl_c_is_not_taken_for_a_failure(book):
    with book.stalled("results/demo/tables/level.tsv") as run:
        os.killpg(run.pid, signal.SIGINT)
        said = run.communicate(timeout=100)[1]
    layout = Layout(book.results)
    assert run.returncode != 0 and "Failed:" not in said and "The book is at" not in said
    assert not layout.record("experiment-level-imagery-sim2").exists()
    assert not layout.part("level-imagery", "sim2").exists()


def test_a_reader_that_raises_leaves_its_subject_out_until_the_next_run(book):
    book.write("mine.yaml", "datasets: {graz: {source: graz}, imagery: {source: simulated, subjects: 1}}")
    fault = "    def check(self, subject):\n        return [][0]\n\n    def fetch(self, subject):\n        pass\n\n"
    with book.edited("lib/bcibook/datasets/graz.py", "    def subject_ids(", f"{fault}    def subject_ids("):
        done = book.run("results/mine/provenance.json", check=False)
        again = book.run("results/mine/provenance.json", "--dry-run")
    assert done.returncode == 1 and "Failed: reading graz of graz. IndexError: list index" in done.stderr
    assert '"status": "failed"' in (book.folder / "results" / "mine" / "provenance.json").read_text("utf-8")
    assert "Reading subject graz of graz" in again.stdout + again.stderr
