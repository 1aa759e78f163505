"""How a benchmark measures, and the rows it reports.

A benchmark is a file ``bench_<topic>.py`` in this folder with a function ``run()`` that yields ``Row`` objects.
``python benchmarks/run.py [topic ...]`` prints them all as one table.
"""

import statistics
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bcibook.paths import find_data
from bcibook.recordings.imagery import ImageryRecording


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_mb: float | None
    result: Any = None


@dataclass(frozen=True)
class Row:
    """Our timing beside a peer's. ``target`` is the least speed-up promised; ``note`` compares the results."""

    task: str
    ours: Timing
    peer_name: str
    peer: Timing | None
    target: float | None = None
    note: str = ""


def measure(work: Callable[[], Any], *, repeats: int = 5, trace: Callable[[], Any] | None = None) -> Timing:
    """The median processor time of ``work`` on one thread, and its peak of traced memory.

    Tracing slows Python code, so memory comes from a separate first call, which also warms caches. For a slow
    peer, ``trace`` may be a shorter piece of the same work. Processor time ignores other load on the machine.
    """
    tracemalloc.start()
    (trace or work)()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return Timing(statistics.median(seconds), peak / 1e6, result)


def recording() -> tuple[ImageryRecording, str]:
    """PhysioNet's first subject if it is on this machine, else a simulated one; and words that say which."""
    from bcibook.datasets.physionet import PhysioNet
    from bcibook.datasets.simulated.imagery import SimulatedImagery

    if find_data("physionet/S001").exists():
        return PhysioNet().load("S001"), "PhysioNet S001"
    return SimulatedImagery(channels=64).load("sim1"), "SIMULATED EEG"
