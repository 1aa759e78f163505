"""Run the benchmarks named on the command line, or all of them, and print one table."""

import importlib
import platform
import sys
from pathlib import Path

import mne
from harness import Row, Timing
from threadpoolctl import threadpool_limits

from bcibook.errors import suggest

HEADER = ("Task", "Ours", "Peer", "Peer's cost", "Speed-up", "Target", "Note")


def cost(timing: Timing | None) -> str:
    if timing is None:
        return ""
    time = f"{timing.seconds:.3g} s" if timing.seconds >= 1 else f"{timing.seconds * 1e3:.3g} ms"
    return time if timing.peak_mb is None else f"{time}, {timing.peak_mb:.1f} MB"


def cells(row: Row) -> tuple[str, ...]:
    ratio = row.peer.seconds / row.ours.seconds if row.peer else None
    speed_up = "" if ratio is None else f"{ratio:.0f}×" if ratio >= 10 else f"{ratio:.2g}×"
    target = f"{row.target:g}×, {'met' if ratio >= row.target else 'MISSED'}" if row.target and ratio else ""
    return row.task, cost(row.ours), row.peer_name, cost(row.peer), speed_up, target, row.note


def main(topics: list[str]) -> None:
    known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    for topic in topics:
        if topic not in known:
            sys.exit(f"There is no benchmark {topic!r}. {suggest(topic, known)}")
    mne.set_log_level("error")
    print(f"Python {platform.python_version()} on {platform.machine()}; one thread.")
    print("Median processor time, and peak memory as traced by Python.\n")
    print(f"| {' | '.join(HEADER)} |\n|{'---|' * len(HEADER)}", flush=True)
    for topic in topics or known:
        benchmark = importlib.import_module(f"bench_{topic}")
        with threadpool_limits(1):
            for row in benchmark.run():
                print(f"| {' | '.join(cells(row))} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
