"""What a build prints."""

from pathlib import Path

WHERE = f"The book is at {Path('results/demo/book/index.html')}"


def test_a_build_shows_one_bar_and_ends_with_where_the_book_is(built_miniature):
    lines = (built_miniature.first_run.stdout + built_miniature.first_run.stderr).splitlines()
    bar = [line for line in lines if " jobs, " in line]
    assert lines[-1] == WHERE and len(lines) - len(bar) <= 6, lines
    assert bar[0].startswith("  0%") and bar[-1].startswith("100%") and len(bar) <= 12


def test_a_run_with_nothing_to_do_says_where_the_book_is(built_miniature):
    *_, idle, last = built_miniature.run().stderr.splitlines()
    assert idle.startswith("Nothing to be done") and last == WHERE
