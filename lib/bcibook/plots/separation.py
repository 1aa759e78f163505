"""Figures for source separation: sources beside components, filter gains, window searches and tables of scores."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from bcibook.plots.style import BLACK, BLUE, DIVERGING, GUIDE, ORANGE, SEQUENTIAL, WIDTH


def trace_panels(
    panels: Mapping[str, Mapping[str, np.ndarray]], sfreq: float, *, shared: bool = False
) -> Any:
    """Panels of named traces, side by side. Each trace fills its lane, unless all have one ``shared`` scale."""
    lanes = max(map(len, panels.values()))
    figure, axes = plt.subplots(1, len(panels), figsize=(WIDTH, 1 + 0.3 * lanes), squeeze=False)
    largest = max(np.ptp(trace) for traces in panels.values() for trace in traces.values())
    for ax, (title, traces) in zip(axes[0], panels.items(), strict=True):
        levels = (np.arange(len(traces)) + 0.5) * lanes / len(traces)
        for level, trace in zip(levels, traces.values(), strict=True):
            centred = trace - (trace.max() + trace.min()) / 2
            height = (largest / 1.6 if shared else np.ptp(trace) / 0.85 * len(traces) / lanes) or 1
            ax.plot(np.arange(len(trace)) / sfreq, centred / height - level, color="0.15", lw=0.5)
        ax.set_yticks(-levels, list(traces), size=8)
        ax.set(title=title, xlabel="Time (s)", ylim=(-lanes - 0.3, 0.3))
        ax.tick_params(axis="y", length=0)
        ax.spines["left"].set_visible(False)
        ax.margins(x=0)
    return figure


def gain_plot(kernels: Mapping[str, np.ndarray], sfreq: float, marks: Sequence[float]) -> Any:
    """Each filter's gain against frequency, with a dot at each of ``marks`` (Hz)."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.8))
    for name, kernel in kernels.items():
        hz, gain = np.fft.rfftfreq(len(kernel), 1 / sfreq), np.abs(np.fft.rfft(kernel))
        (line,) = ax.plot(hz, gain, label=name)
        ax.plot(marks, np.interp(marks, hz, gain), "o", ms=3.5, color=line.get_color())
    ax.set(xlabel="Frequency (Hz)", ylabel="Gain", xlim=(-2, 1.15 * max(marks)))
    ax.figure.legend(loc="outside upper center", ncols=len(kernels))
    return ax


def starts_plot(contrast: Sequence[float], worst: Sequence[float]) -> Any:
    """Each start's worst correlation against its contrast, with the start of highest contrast ringed."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.8))
    ax.plot(contrast, worst, "o", ms=5, color=BLUE, alpha=0.35, mew=0, label="one start")
    best = int(np.argmax(contrast))
    ax.plot(contrast[best], worst[best], "o", ms=12, mfc="none", color=BLACK, label="the start kept")
    ax.set(xlabel="Contrast J (needs no true sources)", ylabel="Worst source's r")
    ax.margins(y=0.1)
    ax.legend(loc="upper left")
    return ax


def search_plot(resemblance: pd.Series, chosen: Sequence[int], floors: Sequence[float]) -> Any:
    """A smoothed copy's correlation with its signal by window, with the windows kept and some floors."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.8))
    ax.plot(resemblance, color=BLUE)
    ax.plot(resemblance[list(chosen)], "o", color=BLUE, label="window kept")
    for k, floor in enumerate(floors):
        ax.axhline(floor, label=None if k else "the thesis's two floors", **GUIDE)
    ax.set(xscale="log", xlabel="Window (samples)", ylabel="r with the mixture")
    ax.set_xticks(list(chosen), list(map(str, chosen)))
    ax.minorticks_off()
    ax.legend(loc="upper right")
    return ax


def window_lists(table: pd.DataFrame, published: Sequence[int]) -> Any:
    """Each ``channel``'s ``windows`` on one line. Those that only the lower ``floor`` admits are orange."""
    channels = list(dict.fromkeys(table["channel"]))
    _, ax = plt.subplots(figsize=(WIDTH, 1.2 + 0.28 * len(channels)))
    ax.plot(published, np.full(len(published), -1), "*", ms=9, color=BLACK)
    ax.vlines(published, -1, len(channels) - 0.5, color="0.88", lw=0.8, zorder=0)
    for colour, (floor, rows) in zip((ORANGE, BLUE), table.groupby("floor"), strict=True):
        points = [
            (int(w), channels.index(row.channel)) for row in rows.itertuples() for w in row.windows.split()
        ]
        ax.plot(*np.transpose(points), "o", ms=5, color=colour, label=f"down to a floor of {floor:g}")
    ax.set(xscale="log", xlabel="Window (samples)", ylim=(len(channels) - 0.5, -1.5))
    ax.set_yticks(range(-1, len(channels)), ["in the thesis", *channels])
    ax.figure.legend(loc="outside upper center", ncols=2)
    return ax


def heat_tables(
    tables: Mapping[str, pd.DataFrame],
    label: str,
    *,
    limits: tuple[float, float] = (0, 1),
    spec: str = ".2f",
    columns: int | None = None,
) -> Any:
    """Tables with the same rows as coloured grids that print their values. Limits around zero diverge."""
    first, across = next(iter(tables.values())), columns or len(tables)
    down = -(-len(tables) // across)
    size = (WIDTH, 0.3 + down * (0.65 + 0.27 * len(first)))
    figure, axes = plt.subplots(down, across, figsize=size, sharey=True, squeeze=False)
    colours = DIVERGING if limits[0] < 0 else SEQUENTIAL
    for ax, (title, table) in zip(axes.flat, tables.items(), strict=True):
        values = table.reindex(first.index).to_numpy(float)
        image = ax.imshow(values, cmap=colours, vmin=limits[0], vmax=limits[1], aspect="auto")
        for row, column in np.argwhere(np.isfinite(values)):
            ink = (
                "black" if np.dot(image.to_rgba(values[row, column])[:3], [0.3, 0.6, 0.1]) > 0.5 else "white"
            )
            text = format(values[row, column], spec).replace("-", "−")
            ax.text(column, row, text, ha="center", va="center", size=7, color=ink)
        ax.set_xticks(range(table.shape[1]), _ticks(table.columns), size=8)
        ax.set_yticks(range(len(first)), _ticks(first.index), size=8)
        ax.set(title=title, xlabel=table.columns.name or "")
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
    for ax in axes[:, 0]:
        ax.set_ylabel(first.index.name or "")
    figure.colorbar(image, ax=axes, label=label, pad=0.02, aspect=12 * size[1])
    return figure


def _ticks(labels: pd.Index) -> list[str]:
    return [label if isinstance(label, str) else f"{label:g}" for label in labels]
