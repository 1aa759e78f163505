"""The Snakefile and profile in a reader's copy of an earlier release run on today's library."""

import shutil
from pathlib import Path

import pytest
from miniature import Miniature

PROFILE = """{cores: all, scheduler: greedy, force-use-threads: true, rerun-incomplete: true, nolock: true,
keep-going: true, quiet: [reason, host]}"""
TABLE = "results/demo/tables/level.tsv"


@pytest.mark.parametrize("release", ["c22e54b", "d94ca9b"])
def test_it_reports_a_failure_retries_it_builds_the_book_and_follows_an_edit(
    built_miniature, tmp_path, release
):
    book = Miniature(tmp_path / "book")
    shutil.copy(Path(__file__).with_name(f"{release}.smk"), book.folder / "Snakefile")
    book.write("profiles/default/config.yaml", PROFILE)
    with pytest.raises(AssertionError, match=r"(?s)Failed: experiment level for sim1.*Traceback"):
        book.run(TABLE, FAULT="raise level sim1")
    assert "sim2" in book.tables()["level.tsv"]

    assert "The book is at" in book.run().stderr
    assert "Experiments level-imagery for sim2" not in book.last_jobs()
    assert book.tables() == built_miniature.tables() and book.pending() == []
    with book.edited("lib/bcibook/methods/level.py", "x.mean()", "x.max()"):
        assert {"Experiments level-imagery for sim1", "Table level", "Chapter 02_level"} < {*book.pending()}
        shutil.rmtree(book.folder / ".snakemake")
        book.run(TABLE)
    assert book.tables()["level.tsv"] != built_miniature.tables()["level.tsv"]
