"""Figures of the idle state in the live chapter."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd

from bcibook.plots.style import BLACK, GUIDE, WIDTH, as_percent, colours

REMEDIES = ("idle state", "threshold", "rest class")
_MEASURES = {"caught": "Caught", "wrong": "Wrong", "delay": "Delay (s)"}


def evidence_course(decisions: Sequence[Any], cues: pd.DataFrame, duration: float) -> Any:
    """Each class's ``evidence`` at the decisions' ``stamp``, with the commands, over bars that show its cues."""
    evidence = pd.DataFrame([one.evidence for one in decisions], [one.stamp for one in decisions])
    figure, axes = plt.subplots(len(evidence.columns), figsize=(WIDTH, 3.2), sharex=True, sharey=True)
    for ax, (name, colour) in zip(axes, colours(evidence.columns).items(), strict=True):
        spans = [(onset, duration) for onset in cues["onset"][cues["cued"] == name]]
        ax.broken_barh(spans, (0, 1.15), color=colour, alpha=0.22, lw=0)
        ax.plot(evidence[name], color=colour, lw=1.1)
        ax.plot(evidence[name][evidence[name] >= 1], "o", ms=4, color=BLACK)
        ax.axhline(1, **GUIDE)
        ax.set_yticks([0, 1], ["0", "threshold"])
        ax.set(ylabel="Evidence", ylim=(0, 1.15), xlim=(0, evidence.index.max()))
        ax.set_title(str(name).capitalize(), loc="left")
    axes[-1].set_xlabel("Time since the warm-up (s)")
    return figure


def against_false_alarms(table: pd.DataFrame) -> Any:
    """A column for each remedy and a row for each measure: people as dots, and the mean of each ``level``."""
    figure, axes = plt.subplots(3, 3, figsize=(WIDTH, 6.2), sharex=True, sharey="row")
    for column, (method, colour) in zip(axes.T, colours(REMEDIES).items(), strict=True):
        rows = table[table["method"] == method]
        means = rows.groupby("level")[["false_alarms", *_MEASURES]].mean()
        for ax, measure in zip(column, _MEASURES, strict=True):
            ax.plot(rows["false_alarms"], rows[measure], "o", ms=2.8, color=colour, alpha=0.35, mew=0)
            ax.plot(means["false_alarms"], means[measure], "-o", ms=3.5, lw=1.2, color=BLACK)
        # Levels between the ends can lie too close together to be named.
        ends = means.iloc[[0, -1]].sort_values("caught")
        for (level, mean), shift in zip(ends.iterrows(), [(0, -10), (0, 5)], strict=True):
            place = mean["false_alarms"], mean["caught"]
            column[0].annotate(f"{level:g}", place, shift, textcoords="offset points", ha="center", size=7)
        column[0].set_title(str(method).capitalize())
        column[-1].set_xlabel("False alarms a minute")
    for ax, label in zip(axes[:, 0], _MEASURES.values(), strict=True):
        ax.set_ylabel(label)
    for ax in axes[:2, 0]:
        as_percent(ax.yaxis)
    axes[0, 0].set_xscale("symlog", linthresh=1, linscale=0.5)
    axes[0, 0].set_xticks([0, 1, 3, 10], ["0", "1", "3", "10"])
    axes[0, 0].set_xlim(left=-0.25)
    return figure


def at_one_rate(table: pd.DataFrame, asked: float) -> pd.DataFrame:
    """The idle state's rows at the level nearest to ``asked``, and each rival's at the nearest rate to that."""
    rates = table.groupby(["method", "level"])["false_alarms"].mean()
    level = min(rates["idle state"].index, key=lambda one: abs(one - asked))
    levels = {method: (rates[method] - rates["idle state", level]).abs().idxmin() for method in REMEDIES[1:]}
    return table[table["level"] == table["method"].map({"idle state": level} | levels)]
