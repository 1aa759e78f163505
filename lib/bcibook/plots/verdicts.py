"""Figures of the last chapter: all the verdicts at once, and what the protocol does to a result."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from bcibook.evaluation.intervals import Estimate
from bcibook.plots.style import BLUE, GUIDE, ORANGE, RED, SKY, WIDTH

_FILLS = {
    "holds": BLUE,
    "leak-dependent": ORANGE,
    "fails": RED,
    "inconclusive": "#BFE1F5",
    "no signal": "0.45",
    "untestable": "0.85",
    "not run": "white",
}
# Colour alone would not survive a grey printer.
_SIGNS = {
    "holds": "✓",
    "leak-dependent": "!",
    "fails": "✗",
    "inconclusive": "?",
    "no signal": "∅",
    "untestable": "–",
    "not run": " ",
}


def verdict_grid(ledger: pd.DataFrame) -> Any:
    """A tile for each claim and a row for each ``thesis``. A heavy frame marks the author's own data."""
    figure, ax = plt.subplots(figsize=(WIDTH, 3.3))
    theses = list(dict.fromkeys(ledger["thesis"]))
    for claim in ledger.to_dict("records"):
        x, y, verdict = claim["number"], theses.index(claim["thesis"]), claim["verdict"]
        frame = {"ec": "black", "lw": 1.8} if claim["data"] == "original" else {"ec": "0.7", "lw": 0.5}
        ax.add_patch(Rectangle((x - 0.43, y - 0.42), 0.86, 0.84, fc=_FILLS[verdict], **frame))
        ink = "white" if verdict in ("holds", "fails", "no signal") else "black"
        ax.text(x, y, f"{claim['id']}\n{_SIGNS[verdict]}", ha="center", va="center", size=7, color=ink)
    ax.set(xlim=(0.45, ledger["number"].max() + 0.55), ylim=(len(theses) - 0.5, -0.5), xticks=[])
    ax.set_yticks(range(len(theses)), [name.replace("-", "-\n") for name in theses])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    counts = ledger["verdict"].value_counts()
    keys = [
        Patch(fc=fill, ec="0.7", lw=0.5, label=f"{_SIGNS[verdict]} {verdict} ({counts[verdict]})".strip())
        for verdict, fill in _FILLS.items()
        if verdict in counts
    ]
    if (ledger["data"] == "original").any():
        keys.append(Patch(fc="white", ec="black", lw=1.8, label="on the original data"))
    figure.legend(handles=keys, loc="outside lower center", ncols=4)
    return figure


def intervals_against_limit(estimates: Mapping[str, Estimate], limit: float, label: str) -> Any:
    """Named intervals, and the range above ``limit`` that a claim asks for."""
    _, ax = plt.subplots(figsize=(WIDTH, 0.9 + 0.35 * len(estimates)))
    for y, result in enumerate(estimates.values()):
        ax.plot([result.low, result.high], [y, y], "-", result.value, y, "D", color=BLUE)
    right = ax.get_xlim()[1]
    ax.axvspan(limit, right, color=SKY, alpha=0.2, lw=0, label="what the claim says")
    ax.axvline(limit, **GUIDE)
    ax.set_yticks(range(len(estimates)), list(estimates))
    ax.set(xlabel=label, xlim=(None, right), ylim=(len(estimates) - 0.5, -0.5))
    ax.figure.legend(loc="outside upper right")
    return ax


def protocol_shift(criteria: pd.DataFrame, most: int = 14) -> Any:
    """The criteria in points or percent that the protocol moves most, from as published to leak-free."""
    rows = criteria[criteria["style"] != "number"]
    rows = rows.loc[
        (rows["as_published"] - rows["leak_free"]).abs().sort_values(ascending=False).index[:most]
    ]
    _, ax = plt.subplots(figsize=(WIDTH, 1.1 + 0.24 * len(rows)))
    for y, (published, free) in enumerate(100 * rows[["as_published", "leak_free"]].to_numpy()):
        ax.plot([published, free], [y, y], color="0.75", zorder=1)
        ax.scatter([published, free], [y, y], c=[ORANGE, BLUE], s=28, zorder=2)
    ax.axvline(0, **GUIDE)
    ax.set_yticks(range(len(rows)), rows["id"] + ": " + rows["criterion"], size=8)
    ax.set(xlabel="Accuracy (%) or difference in accuracy (points)", ylim=(len(rows) - 0.5, -0.5))
    keys = [Line2D([], [], marker="o", ls="", color=colour) for colour in (ORANGE, BLUE)]
    ax.figure.legend(keys, ["as published", "leak-free"], loc="outside upper center", ncols=2)
    return ax
