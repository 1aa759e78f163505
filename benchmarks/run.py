"""Run the benchmarks named on the command line, or all of them, and print one table."""

import argparse
import importlib
import sys
import warnings
from pathlib import Path

import mne
import report
from harness import missing
from sklearn import config_context
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from bcibook.errors import suggest

PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"
TOPICS = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", help=", ".join(TOPICS))
    parser.add_argument(
        "--write", action="store_true", help="replace these topics' tables in docs/benchmarks.md"
    )
    options = parser.parse_intermixed_args(arguments)
    for topic in options.topics:
        if topic not in TOPICS:
            sys.exit(f"There is no benchmark {topic!r}. {suggest(topic, TOPICS)}")
    print(report.machine())
    print(
        "Median processor time, peak memory as traced by Python, and the speed-up's range over the rounds.\n"
    )
    print(report.HEADER, flush=True)
    kept = []
    for topic in options.topics or TOPICS:
        benchmark, rows = importlib.import_module(f"bench_{topic}"), []
        with (
            threadpool_limits(1),
            mne.use_log_level("error"),
            # Every side is spared scikit-learn's optional checks, which weigh most on the peers' many small fits.
            config_context(assume_finite=True, skip_parameter_validation=True),
            warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
        ):
            for row in benchmark.run():
                print(report.line(row), flush=True)
                rows.append(row)
        if options.write and (lacking := missing(benchmark.NEEDS)):
            kept.append(f"{topic} (no {' or '.join(lacking)})")
        elif options.write:
            PAGE.write_text(report.with_table(PAGE.read_text("utf-8"), topic, rows), "utf-8", newline="\n")
    if kept:
        sys.exit(f"The page keeps its tables for {', '.join(kept)}. Its first section says how to get those.")


if __name__ == "__main__":
    main(sys.argv[1:])
