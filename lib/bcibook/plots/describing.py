"""A figure in words, for a reader who cannot see it. It is read from the figure, so it fits any study."""

import re
from typing import Any

from matplotlib.collections import QuadMesh
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.patches import StepPatch

from bcibook.wording import listing, shortlist

_MOST = 12


def describe(figure: Any) -> str:
    """What kind of chart it is, its panels, its axes and its legend."""
    panels = [ax for ax in figure.axes if ax.has_data() and ax.get_label() != "<colorbar>"]
    scales = [ax.get_ylabel() or ax.get_xlabel() for ax in figure.axes if ax.get_label() == "<colorbar>"]
    legends = [*figure.legends, *filter(None, (ax.get_legend() for ax in panels))]
    shown = [ax for ax in panels if ax.axison]
    parts = {
        "Panels": [ax.get_title() or ax.get_title("left") for ax in panels],
        "Across": [ax.get_xlabel() for ax in shown] + [figure.get_supxlabel()],
        "Up": [ax.get_ylabel() for ax in shown] + [figure.get_supylabel()],
        "Rows": [name for ax in shown for name in _named_ticks(ax)],
        "Colour": scales,
        "Legend": [text.get_text() for legend in legends for text in legend.get_texts()],
    }
    kinds = listing(dict.fromkeys(map(_kind, panels))) if panels else "diagram"
    sentences = [kinds.capitalize() + (f", in {len(panels)} panels." if len(panels) > 1 else ".")]
    for role, texts in parts.items():
        if words := list(dict.fromkeys(" ".join(text.split()) for text in texts if text.strip())):
            sentences.append(f"{role}: {shortlist(words, _MOST)}.")
    return " ".join(sentences)


def _named_ticks(ax: Any) -> list[str]:
    names = [label.get_text() for label in ax.get_yticklabels()]
    # The "e" of 1e-05 makes no name.
    return [name for name in names if re.search(r"(?!e[-+−]\d)[^\W\d_]", name) and "mathdefault" not in name]


def _kind(ax: Any) -> str:
    if ax.get_aspect() != "auto" and not (ax.axison and len(ax.get_xticks())):
        return "map of the head"
    if ax.images or any(isinstance(one, QuadMesh) for one in ax.collections):
        return "heat map"
    if any(isinstance(one, BarContainer) for one in ax.containers):
        return "bar chart"
    if any(isinstance(one, StepPatch) for one in ax.patches):
        return "histogram"
    if any(isinstance(one, ErrorbarContainer) for one in ax.containers):
        return "dot plot with intervals"
    joined = any(line.get_linestyle() != "None" and len(line.get_xdata()) > 2 for line in ax.lines)
    return "line chart" if joined else "scatter plot"
