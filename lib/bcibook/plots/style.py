"""One look for every figure: Okabe and Ito's colour-blind-safe palette, one colour for one thing."""

from collections.abc import Iterable
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.ticker import PercentFormatter

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#F0E442",
)  # fmt: skip
GREY, BLACK = "#888888", "#000000"
# Orange comes late because it means "as published" throughout the book.
PALETTE = [BLUE, GREEN, PURPLE, RED, SKY, BLACK, GREY, ORANGE, YELLOW]
DIVERGING, SEQUENTIAL = "RdBu_r", "viridis"
WIDTH = 7.5
"""Inches across a figure, which the page shows at about its own size."""
GUIDE: dict[str, Any] = {"color": GREY, "ls": "--", "lw": 1}
"""The line that marks chance, zero or a limit."""

COLOURS = {
    "leak_free": BLUE,
    "as_published": ORANGE,
    "shuffled": GREY,
    "published": BLACK,
    "left": PURPLE,
    "right": GREEN,
    "fists": PURPLE,
    "feet": GREEN,
    "rest": GREY,
    "words": SKY,
    "target": RED,
    "nontarget": GREY,
}
_WORDS = {
    "leak_free": "leak-free",
    "as_published": "as published",
    "left_right": "left or right",
    "fists_feet": "fists or feet",
}


def colours(names: Iterable[object]) -> dict[object, str]:
    """A colour for each name: its own if it has one, else the next that is free."""
    names = list(dict.fromkeys(names))
    fixed = {name: COLOURS[str(name)] for name in names if str(name) in COLOURS}
    free = [colour for colour in PALETTE if colour not in fixed.values()]
    others = [name for name in names if name not in fixed]
    chosen = fixed | {name: free[k % len(free)] for k, name in enumerate(others)}
    return {name: chosen[name] for name in names}


def words(name: object) -> str:
    """A table's code for something, as a reader would say it."""
    return _WORDS.get(str(name), str(name).replace("_", " "))


def as_percent(axis: Any) -> Any:
    """Label an axis of shares in per cent, and give its axes."""
    axis.set_major_formatter(PercentFormatter(1, decimals=0))
    return axis.axes


def use_style() -> None:
    """Make the book's look Matplotlib's default."""
    mpl.rcParams.update(
        {
            "figure.figsize": (WIDTH, 3.4),
            "figure.constrained_layout.use": True,
            "savefig.dpi": 120,
            "savefig.facecolor": "white",
            "font.size": 9.5,
            "axes.titlesize": 10,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": cycler(color=PALETTE),
            "lines.linewidth": 1.3,
            "legend.frameon": False,
            "legend.fontsize": 8.5,
            "image.cmap": SEQUENTIAL,
            "pdf.fonttype": 42,
        }
    )
