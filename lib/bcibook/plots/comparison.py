"""A reader's models against the references: paired differences, with the verdict on each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from bcibook.evaluation.comparison import PairedComparison, paired_comparisons
from bcibook.evaluation.intervals import Estimate
from bcibook.plots.style import BLUE, GREY, GUIDE, WIDTH


@dataclass(frozen=True, repr=False)
class Comparison:
    """The ``figure``, and the ``verdicts``, one for each pair of models. Printed, it is the verdicts in words."""

    figure: Any
    verdicts: list[PairedComparison]
    simulated: bool

    def __repr__(self) -> str:
        return "\n".join([*map(str, self.verdicts), *["The data are simulated."] * self.simulated])


def plot_comparison(
    table: pd.DataFrame,
    model: str | None = None,
    *,
    against: Sequence[str] | None = None,
    margin: float = 0.0,
) -> Comparison:
    """Draw the paired differences in a table from ``compare``, and give the book's kind of verdict on each.

    The claim is that ``model`` beats each of those ``against`` it; by default, each of yours and each reference.
    With a ``margin``, such as 0.03, it is only that the model is no more than three points worse. The verdict is
    "holds", "fails", "inconclusive", or "no signal" if the two together do not clear chance.
    """
    verdicts = paired_comparisons(table, model, against, margin)
    figure, ax = plt.subplots(figsize=(WIDTH, 1.3 + 0.6 * len(verdicts)), layout="constrained")
    for row, pair in enumerate(verdicts):
        people = 100 * pair.differences
        ax.plot(
            people,
            np.full(len(people), row - 0.12),
            "o",
            ms=5,
            mec=BLUE,
            mfc="white",
            mew=0.7,
            label="a person",
        )
        _mean(ax, pair.difference, row - 0.12, BLUE, "mean, with 95 % interval")
        if pair.shuffled:
            _mean(ax, pair.shuffled, row + 0.18, GREY, "shuffled labels")
    ax.axvline(0, **GUIDE)
    if margin:
        ax.axvline(-100 * margin, **GUIDE | {"ls": ":"}, label="allowed loss")
    rows = range(len(verdicts))
    ax.set_yticks(rows, [f"{pair.model}\nless {pair.against}" for pair in verdicts], parse_math=False)
    ax.secondary_yaxis("right").set_yticks(rows, [pair.verdict for pair in verdicts], weight="bold")
    ax.set_ylim(len(verdicts) - 0.5, -0.5)
    simulated = bool(table.attrs.get("simulated"))
    ax.set_xlabel(f"Difference in balanced accuracy{' of simulated people' * simulated} (points)")
    handles = dict(zip(*reversed(ax.get_legend_handles_labels()), strict=True))
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=len(handles), frameon=False)
    return Comparison(figure, verdicts, simulated)


def _mean(ax: Any, mean: Estimate, y: float, colour: str, label: str) -> None:
    arms = 100 * np.array([[mean.value - mean.low], [mean.high - mean.value]])
    xerr = arms if np.isfinite(arms).all() else None
    ax.errorbar(100 * mean.value, y, xerr=xerr, fmt="D", ms=5.5, lw=1, color=colour, label=label)
