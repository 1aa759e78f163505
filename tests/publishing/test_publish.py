"""What `snakemake publish` stores, when it refuses, and the study that is built from what it stored."""

import shutil

import pytest
from building import ROOT
from miniature import STUDY, Miniature


@pytest.fixture(scope="module")
def book(built_miniature, tmp_path_factory):
    book = Miniature(tmp_path_factory.mktemp("publishing") / "book")
    book.write("data/studies/public.yaml", STUDY)
    book.write("data/studies/published.yaml", "stored: ../published")
    book.run("publish")
    return book


def published(book):
    files = (path for name in ("chapters", "data/published") for path in (book.folder / name).rglob("*"))
    return {path: path.read_bytes() for path in files if path.is_file()}


def attempt(book):
    """The job alone, as if Snakemake had been talked out of remaking what it needs."""
    options = ["--config", "study=public", "--allowed-rules", "publish"]
    return book.run("publish", *options, check=False)


def test_the_stored_study_runs_no_experiment_and_gives_the_same_figures_and_verdicts(book):
    public, redrawn = (book.folder / "results" / name for name in ("public", "published"))
    with book.edited("lib/bcibook/methods/level.py", "x.mean()", "1 / 0"):
        book.run("--config", "study=published")
    assert not [job for job in book.last_jobs() if job.startswith(("Experiments", "Reading"))]
    for name in ("claims.tsv", "tables/level.tsv", "figures/02_level/level.png"):
        assert (redrawn / name).read_bytes() == (public / name).read_bytes()
    assert "No experiment was run" in (redrawn / "book" / "index.html").read_text("utf-8")

    with book.edited("data/published/tables/level.tsv", "sim2", "sim9"):
        book.run("results/published/tables/level.tsv")
    assert "sim9" in book.tables(redrawn)["level.tsv"]


def test_a_failure_is_not_published(book):
    before = published(book)
    shutil.rmtree(book.folder / "results" / "public" / "jobs" / "experiments" / "level-imagery")
    done = book.run("publish", "--config", "study=public", check=False, FAULT="raise level sim1")
    assert done.returncode and "left as they were. This failed: experiment level for sim1" in done.stderr
    assert published(book) == before
    book.run("--config", "study=public")


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("lib/bcibook/methods/level.py", "x.mean()", "x.max()"),
        ("results/public/tables/spread.tsv", "sim2", "sim9"),
        ("data/studies/public.yaml", "seed: 3", "seed: 4"),
    ],
)
def test_results_that_are_not_current_are_not_published(book, name, old, new):
    before = published(book)
    with book.edited(name, old, new):
        done = attempt(book)
    assert done.returncode and "missing or not current" in done.stderr and published(book) == before


def test_a_study_that_lacks_a_subject_is_not_published(book):
    before = published(book)
    with book.edited("data/studies/public.yaml", "datasets:", "datasets:\n  graz: {source: graz}"):
        done = book.run("publish", "--config", "study=public", check=False)
    assert done.returncode and "The study is incomplete" in done.stderr and published(book) == before


def test_a_build_does_without_an_extra_but_is_not_published(book):
    before, declared = published(book), '@experiment("imagery"'
    with (
        book.edited("lib/bcibook/experiments/level.py", declared, f'{declared}, extra="deep"'),
        book.edited("lib/bcibook/experiments/registry.py", '"torch"', '"not-installed"'),
    ):
        book.run("results/public/tables/level.tsv")
        done = attempt(book)
    assert book.tables(book.folder / "results" / "public")["level.tsv"] == "subject\n"
    assert done.returncode and "level needs the extra `deep`, which is not installed" in done.stderr
    assert published(book) == before


def test_an_empty_table_does_not_replace_one_with_rows(book):
    before, formula = published(book), "return x.mean()"
    refusal = "from bcibook.errors import NotApplicableError; raise NotApplicableError('it needs Oz')"
    with (
        book.edited("lib/bcibook/methods/level.py", formula, refusal),
        # The chapter would fail on an empty table, and that alone would stop the publishing.
        book.edited("notebooks/02_level.py", 'book.table("level")', 'book.table("spread")'),
    ):
        done = book.run("publish", "--config", "study=public", check=False)
    assert done.returncode and "level is empty, and the stored one is not. It needs Oz." in done.stderr
    assert published(book) == before


def test_a_claim_without_rows_stops_the_publishing_but_one_that_the_data_do_not_suit_does_not(book):
    before, claims = published(book), "data/claims/01_spread.yaml"
    with book.edited(claims, "value: value,", "value: value, of: noise > 2,"):
        done = book.run("publish", "--config", "study=public", check=False)
    assert done.returncode and "lacks the data for the claims X1" in done.stderr and published(book) == before

    traits = (ROOT / "lib/bcibook/experiments/claims/traits.py").read_text("utf-8")
    book.write("lib/bcibook/experiments/traits.py", traits)
    with book.edited(claims, "rule: Above zero.,", "rule: Above zero., needs: {channels: 8},"):
        book.run("publish", "--config", "study=public")
    assert "cannot decide it, having only 2 channels" in (book.folder / "chapters/claims.tsv").read_text(
        "utf-8"
    )
