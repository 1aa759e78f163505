"""Saving a finished figure, and showing it in a notebook."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import Image, display
from matplotlib.text import Text

from bcibook.paths import replacing
from bcibook.plots.describing import describe

_UNDATED = {"png": {"Software": None}, "pdf": {"CreationDate": None}}


def show_figure(
    figure: Any,
    folder: Path,
    name: str,
    caption: str,
    *,
    simulated: bool = False,
    alt: str = "",
    kinds: Sequence[str] = ("png", "pdf"),
) -> str:
    """Save a figure and show it. Gives the caption, marked if it is ``simulated``."""
    image, about, caption = save_figure(
        figure, folder, name, caption, simulated=simulated, alt=alt, kinds=kinds
    )
    display(image, metadata=about)
    return caption


def save_figure(
    figure: Any,
    folder: Path,
    name: str,
    caption: str,
    *,
    simulated: bool = False,
    alt: str = "",
    kinds: Sequence[str] = ("png", "pdf"),
) -> tuple[Image, dict[str, Any], str]:
    """Save a figure, or that of some axes, and close it. Gives its image, the image's metadata and the caption."""
    figure = getattr(figure, "figure", figure)
    if simulated:
        figure.text(1, 0, "simulated", ha="right", va="top", fontsize=8, color="0.4", style="italic")
        caption += " (Simulated data.)"
    for text in figure.findobj(Text):
        # Only logarithmic axes use maths; any other dollar sign is part of a name from the reader's files.
        if "$" in text.get_text() and "\\mathdefault" not in text.get_text():
            text.set_parse_math(False)
    rendered, bounds = {}, _lay_out(figure)
    for kind in kinds:
        figure.savefig(content := io.BytesIO(), format=kind, metadata=_UNDATED[kind], bbox_inches=bounds)
        rendered[kind] = content.getvalue()
        with replacing(folder / f"{name}.{kind}") as scratch:
            scratch.write_bytes(rendered[kind])
    about = {"figure": name, "diagram": bool(alt), "alt": alt or f"{describe(figure)} {caption}"}
    plt.close(figure)
    return Image(rendered["png"], alt=about["alt"]), about, caption


def _lay_out(figure: Any) -> Any:
    """Lay a figure out once and give its bounds. Saving would do both again for each format."""
    figure.set_dpi(plt.rcParams["savefig.dpi"])
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    with plt.rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
    return figure.get_tightbbox().padded(plt.rcParams["savefig.pad_inches"])
