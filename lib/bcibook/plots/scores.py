"""Scores from a tidy table: each subject a point, the mean with its 95 % interval, and chance."""

from collections.abc import Iterator, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from bcibook.evaluation.intervals import Estimate, mean_interval, wilson
from bcibook.plots.style import BLACK, BLUE, GUIDE, WIDTH, as_percent, colours, words

# The columns that are shares of answers, with their axes' labels.
_ACCURACIES = {"accuracy": "Accuracy", "balanced": "Balanced accuracy"}


def estimate(table: pd.DataFrame, value: str = "accuracy") -> Estimate:
    """The mean over subjects with its interval. For one subject's accuracy, Wilson's if ``n_trials`` is given."""
    means = table.groupby("subject")[value].mean().dropna()
    if value not in _ACCURACIES:
        return mean_interval(means)
    if len(means) == 1 and "n_trials" in table and table["n_trials"].notna().any():
        n = int(table["n_trials"].max())
        return wilson(means.iloc[0] * n, n)
    return mean_interval(means).clip()


def _series(table: pd.DataFrame, hue: str | None) -> Iterator[tuple[str | None, str, pd.DataFrame]]:
    if hue is None:
        yield None, BLUE, table
        return
    for name, colour in colours(table[hue]).items():
        yield words(name), colour, table[table[hue] == name]


def _arms(result: Estimate) -> list[list[float]]:
    return (
        [[result.value - result.low], [result.high - result.value]] if np.isfinite(result.low) else [[0], [0]]
    )


def _finish(ax: Any, axis: Any, value: str, label: str | None, legend: bool) -> Any:
    if value in _ACCURACIES:
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        as_percent(axis)
    axis.set_label_text(label or _ACCURACIES.get(value) or words(value).capitalize())
    handles, names = ax.get_legend_handles_labels()
    if legend and handles:
        fits_one_row = sum(len(name) + 8 for name in names) <= 100
        ax.figure.legend(handles, names, loc="outside upper center", ncols=len(names) if fits_one_row else 3)
    return ax


def dot_plot(
    table: pd.DataFrame,
    by: str,
    *,
    hue: str | None = None,
    value: str = "accuracy",
    chance: float | None = None,
    published: Mapping[Any, float] | None = None,
    label: str | None = None,
    ax: Any = None,
    legend: bool = True,
) -> Any:
    """One line for each level of ``by``, in the table's order. ``published`` gives a thesis's value by level."""
    levels, series = list(dict.fromkeys(table[by])), list(_series(table, hue))
    if ax is None:
        _, ax = plt.subplots(figsize=(WIDTH, 1.1 + len(levels) * (0.16 + 0.13 * len(series))))
    for k, (name, colour, rows) in enumerate(series):
        shift = (k - (len(series) - 1) / 2) * 0.72 / len(series)
        for n, (level, part) in enumerate(rows.groupby(by, sort=False, observed=True)):
            y, points, mean = (
                levels.index(level) + shift,
                part.groupby("subject")[value].mean(),
                estimate(part, value),
            )
            ax.plot(points, np.full(len(points), y), "o", ms=5, mec=colour, mfc="white", mew=0.7)
            ax.errorbar(
                mean.value,
                y,
                xerr=_arms(mean),
                fmt="D",
                ms=5.5,
                lw=1,
                color=colour,
                label=None if n else name,
            )
    if known := {level: figure for level, figure in (published or {}).items() if level in levels}:
        ax.plot(
            list(known.values()),
            list(map(levels.index, known)),
            "*",
            ms=9,
            color=BLACK,
            label="in the thesis",
        )
    if chance is not None:
        ax.axvline(chance, label="chance" if chance else None, **GUIDE)
    for edge in range(1, len(levels)):
        ax.axhline(edge - 0.5, color="0.92", lw=0.6, zorder=0)
    ax.set_yticks(range(len(levels)), [words(level) for level in levels])
    ax.set_ylim(len(levels) - 0.5, -0.5)
    return _finish(ax, ax.xaxis, value, label, legend)


def curve_plot(
    table: pd.DataFrame,
    x: str,
    *,
    hue: str | None = None,
    value: str = "accuracy",
    chance: float | None = None,
    published: Mapping[float, float] | None = None,
    xlabel: str | None = None,
    label: str | None = None,
    log: bool = False,
    ax: Any = None,
    legend: bool = True,
    people: bool = True,
) -> Any:
    """The mean against a number, with its interval as a band, and a dot for each of the ``people``.

    ``published`` gives a thesis's value by ``x``.
    """
    if ax is None:
        _, ax = plt.subplots()
    for name, colour, rows in _series(table, hue):
        means = pd.DataFrame({at: estimate(part, value)._asdict() for at, part in rows.groupby(x)}).T
        if people:
            points = rows.groupby([x, "subject"], as_index=False)[value].mean()
            ax.plot(points[x], points[value], "o", ms=3, color=colour, alpha=0.35, mew=0)
        ax.plot(means.index, means["value"], "-o", ms=4, color=colour, label=name)
        ax.fill_between(means.index, means["low"], means["high"], color=colour, alpha=0.12, lw=0)
    if published:
        ax.plot(list(published), list(published.values()), "*", ms=9, color=BLACK, label="in the thesis")
    if chance is not None:
        ax.axhline(chance, label="chance" if chance else None, **GUIDE)
    if log:
        ticks = sorted(set(table[x]))
        ax.set_xscale("log")
        ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.minorticks_off()
    ax.set_xlabel(xlabel or words(x).capitalize())
    return _finish(ax, ax.yaxis, value, label, legend)
