"""Values drawn on the head, seen from above with the nose up."""

from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib.pyplot as plt
import mne
import numpy as np
from numpy.typing import ArrayLike

from bcibook.plots.style import BLUE, DIVERGING, SEQUENTIAL
from bcibook.recordings.montage import has_position, positions

_FEWEST_TO_INTERPOLATE = 12


def flat_positions(names: Iterable[str]) -> np.ndarray:
    """(channels, 2): the distance from the centre is the angle from Cz, and 1 is the level of the ears."""
    x, y, z = positions(names).T
    angle, around = np.arctan2(np.hypot(x, y), z) / (np.pi / 2), np.arctan2(y, x)
    return np.c_[angle * np.cos(around), angle * np.sin(around)]


def outline(ax: Any) -> None:
    """Draw the head and its nose, to the scale of ``flat_positions``."""
    turn = np.linspace(0, 2 * np.pi, 100)
    ax.plot(np.cos(turn), np.sin(turn), [-0.12, 0, 0.12], [0.99, 1.13, 0.99], color="0.2", lw=1)
    ax.set(aspect="equal", xlim=(-1.15, 1.15), ylim=(-1.15, 1.18))
    ax.axis("off")


def scalp_map(
    values: ArrayLike,
    names: Sequence[str],
    *,
    ax: Any = None,
    title: str = "",
    mark: Iterable[str] = (),
    limits: tuple[float, float] | None = None,
) -> Any:
    """One value a channel, with the channels in ``mark`` named.

    A few channels are drawn as discs, because a smooth map would invent what lies between them. If no
    channel has a known position, the values are drawn as bars.
    """
    if ax is None:
        _, ax = plt.subplots(figsize=(3.8, 3))
    ax.set_title(title)
    values = np.asarray(values, float)
    keep = [k for k, name in enumerate(names) if has_position(name) and np.isfinite(values[k])]
    if not keep:
        ax.barh(list(names), values, color=BLUE)
        return ax
    values, names = values[keep], [names[k] for k in keep]
    if limits is None:
        signed, reach = values.min() < 0, np.abs(values).max()
        limits = (-reach, reach) if signed else (values.min(), values.max())
    colours, xy = DIVERGING if limits[0] < 0 else SEQUENTIAL, flat_positions(names)
    if len(names) >= _FEWEST_TO_INTERPOLATE:
        image, _ = mne.viz.plot_topomap(
            values, xy, axes=ax, show=False, cmap=colours, vlim=limits, contours=0, outlines=None, sphere=1.0
        )
        image.set_clip_path(plt.Circle((0, 0), 1, transform=ax.transData))
    else:
        image, mark = (
            ax.scatter(*xy.T, c=values, s=220, cmap=colours, vmin=limits[0], vmax=limits[1], ec="0.3"),
            names,
        )
    outline(ax)
    for name in sorted(set(mark) & set(names)):
        box = {"boxstyle": "round,pad=0.12", "fc": "white", "ec": "none", "alpha": 0.8}
        lift = 0 if len(names) >= _FEWEST_TO_INTERPOLATE else 12
        ax.annotate(
            name,
            xy[names.index(name)],
            (0, lift),
            textcoords="offset points",
            ha="center",
            va="center",
            size=7,
            bbox=box,
        )
    return ax


def montage_map(chosen: Iterable[str], names: Iterable[str], *, ax: Any = None, title: str = "") -> Any:
    """The electrodes of a cap as dots, with the chosen ones filled and named."""
    if ax is None:
        _, ax = plt.subplots(figsize=(3, 3))
    outline(ax)
    ax.set_title(title)
    if placed := [name for name in names if has_position(name)]:
        ax.plot(*flat_positions(placed).T, ".", ms=3, color="0.6")
    for name in filter(has_position, chosen):
        box = {"boxstyle": "round,pad=0.15", "fc": BLUE, "ec": "none"}
        ax.text(*flat_positions([name])[0], name, ha="center", va="center", size=6.5, color="white", bbox=box)
    return ax
