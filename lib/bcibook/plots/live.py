"""Figures of the live chapter."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from bcibook.plots.scores import curve_plot, estimate
from bcibook.plots.style import BLACK, BLUE, GREY, GUIDE, WIDTH, as_percent, colours

NAMES = {
    "book": "the book's",
    "knn": "Kołodziej's k-NN",
    "committee": "Sonkin's committee",
    "book + rest": "the book's, taught rest",
    "maica": "Górski's MAICA",
    "tree": "the spanning tree",
}
_COLOURS = colours(NAMES.values())


def named(table: pd.DataFrame) -> pd.DataFrame:
    """Add a column ``decoder``: each ``method`` by the name that the chapter gives it."""
    return table.assign(decoder=table["method"].map(NAMES))


def in_groups(several_days: pd.DataFrame, imagery: pd.DataFrame) -> pd.DataFrame:
    """The two ``few_labels`` tables as one, with each row's ``group`` and ``when`` it was. One may be empty."""
    own = "Own sessions" if len(imagery) and imagery["session"].max() > 1 else "One sitting"
    groups = {"Several days": several_days, own: imagery}
    table = pd.concat([rows.assign(group=name) for name, rows in groups.items() if len(rows)])
    day = "Day " + table["session"].astype(str)
    return table.assign(when=table["group"].where(table["group"] == "One sitting", day))


def drift_panels(panels: Mapping[str, np.ndarray], session: np.ndarray, labels: np.ndarray) -> Any:
    """Each panel's (trials, 2) log powers at C3 and C4, with a line that joins each day's class means."""
    figure, axes = plt.subplots(1, len(panels), figsize=(WIDTH, 3.7), squeeze=False)
    colour, classes = colours(np.unique(labels)), np.unique(labels)
    for ax, (title, power) in zip(axes[0], panels.items(), strict=True):
        for name in classes:
            ax.plot(*power[labels == name].T, ".", ms=2.5, color=colour[name], alpha=0.25)
        for number, day in enumerate(np.unique(session)):
            means = np.array([power[(session == day) & (labels == name)].mean(axis=0) for name in classes])
            ax.plot(*means.T, color=BLACK, lw=0.8)
            for name, mean in zip(classes, means, strict=True):
                named = None if number or ax is not axes[0, 0] else name
                ax.plot(*mean, "o", ms=11, color=colour[name], mec="white", label=named)
                ax.text(*mean, str(day + 1), color="white", size=7, ha="center", va="center_baseline")
        middle, half = np.median(power, axis=0), 2.2 * next(iter(panels.values())).std(axis=0).max()
        ax.axline((0, 0), slope=1, **GUIDE)
        ax.set(xlabel="Log power at C3", ylabel="Log power at C4", title=title, aspect=1)
        ax.set(xlim=middle[0] + [-half, half], ylim=middle[1] + [-half, half])
    figure.legend(loc="outside upper center", ncols=len(classes))
    return figure


def lean_course(leans: np.ndarray, labels: np.ndarray) -> Any:
    """Each trial's recentred log power, C4 less C3, in order of time and coloured by its true class."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
    for name, colour in colours(np.unique(labels)).items():
        trials = np.flatnonzero(labels == name)
        ax.plot(trials + 1, leans[trials], "o", ms=4, color=colour, label=name)
    ax.axhline(0, **GUIDE)
    ax.set(xlabel="Trial", ylabel="Recentred log power, C4 less C3")
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def label_curves(table: pd.DataFrame) -> Any:
    """Balanced accuracy against the number of labels, with and without the prior: a panel for each ``group``."""
    table = table.assign(start="starting from " + table["start"].replace("prior", "the prior"))
    groups = list(table.groupby("group", sort=False))
    figure, axes = plt.subplots(1, len(groups), figsize=(WIDTH, 3.6), sharey=True, squeeze=False)
    for ax, (title, rows) in zip(axes[0], groups, strict=True):
        first = ax is axes[0, 0]
        curve_plot(
            rows,
            "count",
            hue="start",
            value="balanced",
            chance=0.5,
            xlabel="Labelled trials a class",
            ax=ax,
            legend=first,
        )
        ax.set(title=title, xticks=sorted(set(rows["count"])), ylabel="Balanced accuracy" if first else "")
    return figure


def decision_strips(
    runs: dict[str, pd.DataFrame], cues: pd.DataFrame, classes: Sequence[str], duration: float
) -> Any:
    """For each named set of decisions, a line of ticks for each class, over bars that show when it was cued."""
    figure, axes = plt.subplots(
        len(runs), figsize=(WIDTH, 0.7 + 1.15 * len(runs)), sharex=True, squeeze=False
    )
    lines, colour = [*classes, "no decision"], colours(classes) | {"no decision": GREY}
    for ax, (title, decisions) in zip(axes[:, 0], runs.items(), strict=True):
        for y, name in enumerate(lines):
            spans = [(onset, duration) for onset in cues["onset"][cues["cued"] == name]]
            ax.broken_barh(spans, (y - 0.42, 0.84), color=colour[name], alpha=0.22, lw=0)
            times = decisions["time"][decisions["decision"].fillna("no decision") == name]
            ax.vlines(times, y - 0.22, y + 0.22, color=colour[name], lw=0.7)
        ax.set_yticks(range(len(lines)), lines)
        ax.set(ylim=(len(lines) - 0.5, -0.5), xlim=(0, decisions["time"].max()))
        ax.set_title(title, loc="left")
    axes[-1, 0].set_xlabel("Time in the run (s)")
    return figure


def trade_off(table: pd.DataFrame) -> Any:
    """Right moves in trials against moves at rest, as the threshold rises. Crosses are 95 % intervals."""
    _, ax = plt.subplots(figsize=(WIDTH, 3.8))
    for name, rows in named(table).groupby("decoder", sort=False):
        points = {
            level: [estimate(part[part["measure"] == measure]) for measure in ("at rest", "on task")]
            for level, part in rows.groupby("level")
        }
        ax.plot(
            *zip(*((x.value, y.value) for x, y in points.values()), strict=True),
            "-o",
            ms=4,
            color=_COLOURS[name],
            label=name,
        )
        for level, (x, y) in points.items():
            ax.plot(
                [x.low, x.high],
                [y.value] * 2,
                [x.value] * 2,
                [y.low, y.high],
                color=_COLOURS[name],
                alpha=0.25,
                lw=1,
            )
            if name == NAMES["book"]:
                ax.annotate(
                    f"{level:g}", (x.value, y.value), (-4, 5), textcoords="offset points", ha="right", size=8
                )
    ax.plot([0, 1], [0, table["chance"].mean()], label="chance", **GUIDE)
    ax.set(
        xlabel="Decisions at rest that move something",
        ylabel="Decisions in a trial that move the right thing",
    )
    for axis in (ax.xaxis, ax.yaxis):
        as_percent(axis)
    ax.legend(loc="upper left")
    return ax


def costs(table: pd.DataFrame) -> Any:
    """Each subject's 99th-percentile time for a decision, beside the time that the decoder has for it."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.6))
    groups = list(named(table).groupby("decoder", sort=False))
    for y, (name, rows) in enumerate(groups):
        ax.plot(1000 * rows["cpu_p99"], [y] * len(rows), "o", ms=5, color=_COLOURS[name], alpha=0.7)
        ax.plot(
            1000 * rows["level"].min(),
            y,
            "|",
            ms=14,
            mew=2,
            color=BLACK,
            label=None if y else "time between decisions",
        )
    ax.set_yticks(range(len(groups)), [name for name, _ in groups])
    ax.set(xscale="log", xlabel="Processor time (ms)", ylim=(len(groups) - 0.5, -0.5))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.figure.legend(loc="outside upper right")
    return ax


def spread_panels(panels: Mapping[str, pd.Series], useful: float) -> Any:
    """A histogram of people's balanced accuracies for each title. Those from ``useful`` up are coloured."""
    figure, axes = plt.subplots(
        len(panels), figsize=(WIDTH, 0.7 + 1.05 * len(panels)), sharex=True, sharey=True
    )
    edges = np.linspace(0, 1, 21)
    for ax, (title, scores) in zip(np.atleast_1d(axes), panels.items(), strict=True):
        # The nudge keeps a score that lies on an edge in the bar above it, whatever the rounding.
        counts, _ = np.histogram(np.minimum(scores + 1e-9, 1), edges)
        fills = np.where(edges[:-1] + 1e-9 >= useful, BLUE, "0.75")
        ax.bar(edges[:-1], counts, 0.047, align="edge", color=fills)
        ax.axvline(0.5, **GUIDE)
        ax.set_title(f"{title}: {np.sum(scores >= useful)} of {len(scores)} reach {useful:.0%}", loc="left")
        ax.set(ylabel="People", xlim=(min(0.25, *(one.min() - 0.05 for one in panels.values())), 1))
        ax.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    as_percent(ax.xaxis).set_xlabel("Balanced accuracy")
    return figure
