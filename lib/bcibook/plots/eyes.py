"""Figures of what a cue at the side of the screen does to the signal."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from bcibook.plots.scalp import scalp_map
from bcibook.plots.scores import estimate
from bcibook.plots.style import GUIDE, WIDTH, colours


def glances(times: np.ndarray, traces: np.ndarray, labels: np.ndarray, span: tuple[float, float]) -> Any:
    """Every trial's F7 less F8, (trials, samples), with each class's mean and the ``span`` that the rule reads."""
    _, ax = plt.subplots()
    ax.axvspan(*span, color="0.93", lw=0)
    for name, colour in colours(np.unique(labels)).items():
        ax.plot(times, traces[labels == name].T, color=colour, lw=0.4, alpha=0.3)
        ax.plot(
            times, traces[labels == name].mean(axis=0), color=colour, lw=2.2, label=f"{name} hand", zorder=3
        )
    ax.axvline(0, label="cue", **GUIDE)
    reach = 1.2 * np.quantile(np.abs(traces), 0.995)
    ax.set(xlabel="Time from the cue (s)", ylabel="F7 less F8 (µV)", ylim=(-reach, reach))
    ax.figure.legend(loc="outside upper center", ncols=3)
    return ax


def wave_and_map(waves: pd.DataFrame, sites: pd.DataFrame) -> Any:
    """The table ``gaze_waves`` as curves with their intervals, beside ``gaze_sites`` on the scalp."""
    figure, (ax, head) = plt.subplots(1, 2, figsize=(WIDTH, 3.3), width_ratios=[3, 2])
    for pair, colour in colours(waves["pair"]).items():
        by_time = waves[waves["pair"] == pair].groupby("time")
        means = pd.DataFrame({time: estimate(rows, "microvolts")._asdict() for time, rows in by_time}).T
        ax.plot(means.index, means["value"], color=colour, label=str(pair).replace(" ", " less "))
        ax.fill_between(means.index, means["low"], means["high"], color=colour, alpha=0.15, lw=0)
    ax.axhline(0, **GUIDE)
    ax.set(xlabel="Time from the cue (s)", ylabel="Left trials less right trials (µV)")
    ax.legend()
    sizes = sites.groupby("electrode")["microvolts"].mean()
    scalp_map(
        sizes, list(sizes.index), ax=head, title="From 0.25 to 1 s", mark=["F7", "F8", "C3", "C4", "O1", "O2"]
    )
    if drawn := head.images or head.collections:
        figure.colorbar(drawn[0], ax=head, shrink=0.7, label="µV")
    return figure
