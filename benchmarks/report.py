"""Rows as Markdown, and their place in docs/benchmarks.md."""

import os
import platform
import re
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from statistics import median

from harness import Row, Timing

_COLUMNS = ("Task", "Ours", "Peer", "Peer's cost", "Speed-up", "Target", "Note")
HEADER = f"| {' | '.join(_COLUMNS)} |\n|{'---|' * len(_COLUMNS)}"


def line(row: Row) -> str:
    """One line of the table. The speed-up is the median of the rounds' ratios, then their range."""
    pairs = zip(row.ours.seconds, row.peer.seconds, strict=True) if row.peer else ()
    speed_up = target = ""
    if ratios := [theirs / ours for ours, theirs in pairs]:
        spread = f"{_figure(min(ratios))} to {_figure(max(ratios))}" if len(ratios) > 1 else "one run"
        speed_up = f"{_figure(median(ratios))}× ({spread})"
        if row.target:
            target = f"{row.target:g}×, {'met' if median(ratios) >= row.target else 'MISSED'}"
    cells = row.task, _cost(row.ours), row.peer_name, _cost(row.peer), speed_up, target, row.note
    return f"| {' | '.join(cells)} |"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.processor() or platform.machine()
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "scikit-learn", "numba"))
    return (
        f"{processor}, one thread on {os.cpu_count()} logical cores; {platform.system()}, "
        f"Python {platform.python_version()}, {libraries}."
    )


def with_table(page: str, topic: str, rows: Iterable[Row]) -> str:
    """The page with this topic's marked region replaced."""
    opening, closing = f"<!-- table: {topic} -->", f"<!-- end: {topic} -->"
    before, _, rest = page.partition(opening)
    _, found, after = rest.partition(closing)
    if not found:
        raise ValueError(f"The page has no place for {topic!r}. Add the lines {opening} and {closing}.")
    return "\n".join([before + opening, "", HEADER, *map(line, rows), "", machine(), "", closing + after])


def _figure(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 9.95 else f"{ratio:#.2g}"


def _cost(timing: Timing | None) -> str:
    parts = []
    if timing and timing.seconds:
        seconds = median(timing.seconds)
        parts.append(f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1e3:.3g} ms")
    if timing and timing.peak_mb is not None:
        parts.append(f"{timing.peak_mb:.1f} MB")
    return ", ".join(parts)
