"""Signals over time."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from bcibook.plots.style import WIDTH


def traces(
    x: np.ndarray,
    sfreq: float,
    names: Sequence[str],
    *,
    start: float = 0.0,
    spacing: float | None = None,
    unit: str = "µV",
    colour: str = "0.15",
    ax: Any = None,
) -> Any:
    """(channels, samples) stacked ``spacing`` apart. Draw twice on one ``ax`` with one spacing to compare."""
    if ax is None:
        _, ax = plt.subplots(figsize=(WIDTH, 1 + 0.4 * len(names)))
    x = x - np.median(x, axis=-1, keepdims=True)
    spacing = spacing or float(f"{2.5 * np.percentile(np.abs(x), 99):.1g}") or 1.0
    times, levels = start + np.arange(x.shape[-1]) / sfreq, -spacing * np.arange(len(x))
    ax.plot(times, x.T + levels, color=colour, lw=0.6)
    ax.set_yticks(levels, names)
    ax.set(xlabel="Time (s)", ylabel=f"{spacing:g} {unit} between traces", xlim=(times[0], times[-1]))
    return ax
