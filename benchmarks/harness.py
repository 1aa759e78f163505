"""How a benchmark measures, and the rows it reports.

A benchmark is a file ``bench_<topic>.py`` in this folder with a function ``run()`` that yields ``Row`` objects,
and a tuple ``NEEDS`` of what its published rows cannot be made without (see `missing`).
"""

import math
import shutil
import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from bcibook.paths import find_data
from bcibook.recordings.imagery import ImageryRecording

Work = Callable[[], Any]

# Quick work is looped for this long, since some systems count processor time in ticks of 16 ms.
_LEAST_SECONDS = 0.1


@dataclass(frozen=True)
class Timing:
    """Processor time in each round, the peak of traced memory, and what the work returned."""

    seconds: Sequence[float]
    peak_mb: float | None = None
    result: Any = None


@dataclass(frozen=True)
class Row:
    """Our timing beside a peer's from the same rounds.

    ``target`` is the least speed-up aimed at; ``note`` compares the results.
    """

    task: str
    ours: Timing
    peer_name: str
    peer: Timing | None
    target: float | None = None
    note: str = ""


def race(
    works: Mapping[str, Work], *, rounds: int = 5, brief: Mapping[str, Work] | None = None
) -> dict[str, Timing]:
    """Time each work once a round, so that all meet the same load. The order is reversed every round.

    Each first runs untimed, to compile and warm caches, and again to trace its memory. For slow work, ``brief``
    may hold a shorter piece to use for those two.
    """
    peaks = {}
    for name, work in {**works, **(brief or {})}.items():
        work()
        peaks[name] = peak_mb(work)
    seconds: dict[str, list[float]] = {name: [] for name in works}
    results = {}
    for number in range(rounds):
        for name in list(works)[:: -1 if number % 2 else 1]:
            cost, results[name] = _timed(works[name])
            seconds[name].append(cost)
    return {name: Timing(seconds[name], peaks[name], results[name]) for name in works}


def peak_mb(work: Work) -> float:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def fastest(works: Mapping[str, Work]) -> str:
    """The name of the set-up that does the same work in the least time."""
    timings = race(works, rounds=3)
    return min(works, key=lambda name: min(timings[name].seconds))


def cheapest(ladders: Iterable[Mapping[str, Work]], goal: float, patience: float) -> tuple[str, Work] | None:
    """The set-up that reaches an error of ``goal`` soonest, if any does within ``patience`` seconds.

    A ladder holds ever longer runs of one set-up, each of which returns its error.
    """
    best = None
    for ladder in ladders:
        for name, work in ladder.items():
            seconds, error = _timed(work, _LEAST_SECONDS / 4)
            if seconds > patience:
                break
            if error <= goal:
                best, patience = (name, work), seconds
                break
    return best


def lengths(most: int) -> list[int]:
    """Iteration counts to try, from 1 to about ``most``. They lie 20 % apart, so little of a run is wasted."""
    return sorted({round(1.2**power) for power in range(math.ceil(math.log(most, 1.2)) + 1)})


def _timed(work: Work, least: float = _LEAST_SECONDS) -> tuple[float, Any]:
    calls, start = 0, time.process_time()
    while True:
        result, calls = work(), calls + 1
        if (elapsed := time.process_time() - start) >= least:
            return elapsed / calls, result


def missing(needs: Iterable[str]) -> list[str]:
    """Those of "PhysioNet", "Graz 2b", "pyoperon" and "Chromium" that this machine lacks."""
    present = {
        "PhysioNet": lambda: find_data("physionet/S001").exists(),
        "Graz 2b": lambda: find_data("graz-2b").exists(),
        "pyoperon": lambda: find_spec("pyoperon"),
        "Chromium": lambda: shutil.which("chromium"),
    }
    return [need for need in needs if not present[need]()]


def recording() -> tuple[ImageryRecording, str]:
    """PhysioNet's first subject if it is on this machine, else a simulated one; and words that say which."""
    from bcibook.datasets.physionet import PhysioNet
    from bcibook.datasets.simulated.imagery import SimulatedImagery

    if not missing(["PhysioNet"]):
        return PhysioNet().load("S001"), "PhysioNet S001"
    return SimulatedImagery(channels=64).load("sim1"), "SIMULATED EEG"
