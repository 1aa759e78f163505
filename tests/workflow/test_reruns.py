"""What reruns when, and what a killed run leaves."""

import os
import re
import time

import nbformat
import psutil
import pytest
from miniature import Miniature

from bcibook.publishing.notebooks import execute

BOOK = "Building results/demo/book/index.html"
SLIDES = "Making the slides and quizzes"
PROVENANCE = "Recording versions, settings, seeds and checksums"


def test_a_second_run_does_nothing(built_miniature):
    assert (built_miniature.results / "book" / "index.html").exists()
    assert built_miniature.pending() == []


def test_a_prose_edit_reruns_one_notebook(built_miniature):
    with built_miniature.edited("notebooks/01_spread.py", "Some prose", "Better prose"):
        jobs = built_miniature.pending()
    assert [job for job in jobs if not job.startswith("Exercises")] == [BOOK, "Chapter 01_spread", SLIDES]


def test_a_change_to_a_method_reruns_what_uses_it_and_nothing_else(built_miniature):
    with built_miniature.edited("lib/bcibook/methods/level.py", "x.mean()", "x.max()"):
        jobs = built_miniature.pending()
    experiments = [f"Experiments level-imagery for sim{n}" for n in (1, 2)]
    assert jobs == [BOOK, "Chapter 02_level", *experiments, SLIDES, PROVENANCE, "Table level"]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("subjects: 2", "subjects: 3", ["level-imagery for sim3", "spread-imagery for sim3"]),
        (
            "seed: 3",
            "seed: 3\nsettings: {level: {draws: 4}}",
            ["level-imagery for sim1", "level-imagery for sim2"],
        ),
    ],
)
def test_a_change_to_the_study_reruns_only_the_experiments_it_touches(built_miniature, old, new, expected):
    with built_miniature.edited("data/studies/demo.yaml", old, new):
        jobs = built_miniature.pending()
    assert [job.removeprefix("Experiments ") for job in jobs if job.startswith("Experiments")] == expected


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("recordings/formats/edf.py", [BOOK]),
        ("datasets/physionet.py", [BOOK]),
        ("workflow/tables.py", ["Table level"]),
        ("workflow/compute.py", ["Experiments level-imagery for sim1", "Table level"]),
    ],
)
def test_an_edit_to_the_library_reruns_what_runs_that_file(built_miniature, module, expected):
    with built_miniature.edited(f"lib/bcibook/{module}", "\nfrom ", "\n# An edit.\nfrom "):
        jobs = built_miniature.pending()
    assert jobs == [BOOK] if expected == [BOOK] else {*expected} < {*jobs}
    assert any(job.startswith("Experiments") for job in jobs) == ("compute" in module)


def test_a_figure_is_a_target_and_comes_back_when_deleted(built_miniature):
    figure = built_miniature.results / "figures" / "02_level" / "level.pdf"
    before, table = figure.read_bytes(), built_miniature.results / "tables" / "level.tsv"
    made = table.stat().st_mtime_ns
    figure.unlink()
    assert "Chapter 02_level" in built_miniature.pending()
    built_miniature.run("results/demo/figures/02_level/level.pdf")
    assert built_miniature.last_jobs() == ["Figure level.pdf of 02_level"]
    assert figure.read_bytes() == before and table.stat().st_mtime_ns == made
    assert built_miniature.pending() == []


def test_the_command_under_a_figure_makes_it_and_follows_an_edit(built_miniature, tmp_path):
    site, book = built_miniature.results / "book", Miniature(tmp_path / "book")
    line = re.search(r'<p class="remaking">.*?</p>', (site / "02_level.html").read_text("utf-8"))[0]
    cell, table = re.findall(r'href="([^"]+)"', line)
    page, _, anchor = cell.partition("#")
    assert re.search(rf'id="{anchor}".{{0,40}}# %%.*\n.*matplotlib', (site / page).read_text("utf-8"))
    assert (site / table).read_text() == built_miniature.tables()["level.tsv"]

    _, target = re.search(r"<code>(.*)</code>", line)[1].split()
    book.run(target)
    assert (book.folder / target).read_bytes() == (site / "figures" / "02_level" / "level.png").read_bytes()
    assert list(book.tables()) == ["level.tsv"]
    with book.edited("notebooks/02_level.py", "bins = 5", "bins = 2"):
        book.run(target)
    assert (book.folder / target).read_bytes() != (site / "figures" / "02_level" / "level.png").read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="kills a process group")
def test_a_killed_run_resumes_and_gives_the_same_tables_on_one_core(built_miniature, tmp_path):
    book = Miniature(tmp_path / "book")
    targets = ["results/demo/tables/level.tsv", "results/demo/tables/spread.tsv", "--cores", "1"]
    with book.stalled(*targets) as run:
        rival = book.run(*targets, check=False)
        assert rival.returncode != 0 and "Another run is building" in rival.stderr
        assert "Table level" in book.pending()  # a dry run needs no lock
        jobs = psutil.Process(run.pid).children(recursive=True)
        run.kill()
        # A job that outlived its build would still be waiting.
        for _ in range(300):
            time.sleep(0.1 * any(map(_is_alive, jobs)))
        assert jobs and not any(map(_is_alive, jobs))
    assert not list(book.results.glob("tables/*"))
    book.run(*targets)
    assert book.tables() == built_miniature.tables()


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_chapter_run_by_hand_computes_the_tables_it_lacks(built_miniature, tmp_path, monkeypatch):
    book = Miniature(tmp_path / "book")
    monkeypatch.chdir(book.folder / "notebooks")
    monkeypatch.setenv("PYTHONPATH", book.env["PYTHONPATH"])
    by_hand, _ = execute(book.folder / "notebooks" / "01_spread.py", {}, {})
    by_workflow = nbformat.read(built_miniature.results / "notebooks" / "01_spread.ipynb", 4)
    assert by_hand.cells[-1].outputs[-1].data["text/markdown"].startswith("Total")
    assert by_hand.cells[-1].outputs[-1] == by_workflow.cells[-1].outputs[-1]


def test_a_wrong_study_stops_before_any_work(built_miniature):
    built_miniature.write(
        "wrong.yaml", "datasets: {imagery: {source: simulated}}\nsettings: {level: {draw: 1}}"
    )
    done = built_miniature.run("--config", "study=wrong.yaml", check=False)
    assert done.returncode != 0 and "Traceback" not in done.stderr
    assert "settings.level.draw: unknown key. Did you mean 'draws'?" in done.stderr
    assert not (built_miniature.folder / "results" / "wrong").exists()
