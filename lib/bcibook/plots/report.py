"""The figures of ``bcibook report``, drawn from the tables of ``experiments.report``."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from bcibook.plots.scalp import flat_positions, montage_map, scalp_map
from bcibook.plots.style import BLUE, GREEN, GREY, GUIDE, RED, WIDTH, as_percent, colours
from bcibook.recordings.montage import has_position

_MOST_BARS = 10  # in place of a map, where the channels have no places


def person_panels(averages: pd.DataFrame, effects: pd.DataFrame, chosen: Sequence[str], flashes: bool) -> Any:
    """The class averages at two sites, and a map of where the classes differ, with the ``chosen`` electrodes ringed."""
    sites = list(dict.fromkeys(averages["electrode"]))
    figure, axes = plt.subplots(
        1, len(sites) + 1, figsize=(WIDTH, 2.6), width_ratios=[*[1] * len(sites), 1.1]
    )
    for ax, site in zip(axes, sites, strict=False):
        for label, colour in colours(averages["label"]).items():
            own = averages[(averages["electrode"] == site) & (averages["label"] == label)]
            ax.plot(own["x"], own["mean"], color=colour)
            reach = own["mean"] - own["error"], own["mean"] + own["error"]
            ax.fill_between(own["x"], *reach, color=colour, alpha=0.2, lw=0)
        ax.set(title=site, xlabel="Time from the flash (s)" if flashes else "Frequency (Hz)")
    axes[0].set_ylabel("Voltage (µV)" if flashes else "Power (dB of µV²/Hz)")
    axes[len(sites) - 1].sharey(axes[0])
    figure.legend(axes[0].lines, list(colours(averages["label"])), loc="outside upper left", ncols=6)

    best = effects.loc[effects["share"].idxmax()]
    shares, ax = effects[effects["measure"] == best["measure"]], axes[len(sites)]
    if not any(map(has_position, shares["electrode"])):
        shares = shares.sort_values("share").tail(_MOST_BARS)
    limits = (0, max(best["share"], 0.05 if flashes else 0.3))  # or noise would look as bright as an effect
    scalp_map(shares["share"], list(shares["electrode"]), ax=ax, title=best["measure"], limits=limits)
    if drawn := [*ax.images, *ax.collections]:
        figure.colorbar(drawn[0], ax=ax, shrink=0.85, label="Variance explained (r²)")
        if placed := list(filter(has_position, chosen)):
            size = 7 if ax.images else 18
            ax.plot(*flat_positions(placed).T, "o", ms=size, mfc="none", mec=RED, mew=1.2, clip_on=False)
    else:
        ax.set_xlabel("Variance explained (r²)")
    return figure


def people_plot(people: pd.DataFrame) -> Any:
    """A line for each person: the accuracy with its interval, and beside it the controls that were measured."""
    _, ax = plt.subplots(figsize=(WIDTH, 1.3 + len(people) * (0.32 if len(people) < 30 else 0.16)))
    y = np.arange(len(people))
    arms = people["balanced"] - people["low"], people["high"] - people["balanced"]
    bars = ax.errorbar(people["balanced"], y, xerr=arms, fmt="o", color=BLUE, label="the decoder")
    controls = {
        "shuffled": ("shuffled labels", "s", GREY),
        "eyes_alone": ("eyes alone", "^", RED),
        "without_eyes": ("without the eyes", "v", GREEN),
    }
    handles = [bars]
    for column, (label, marker, colour) in controls.items():
        if people[column].notna().any():
            handles += ax.plot(people[column].astype(float), y, marker, mec=colour, mfc="none", label=label)
    handles.append(ax.axvline(people["chance"].mean(), label="chance", **GUIDE))
    ax.set_yticks(y, people["subject"])
    ax.set(ylim=(len(people) - 0.5, -0.5), xlabel="Balanced accuracy", xlim=(None, 1.01))
    ax.figure.legend(handles=handles, loc="outside upper center", ncols=len(handles))
    return as_percent(ax.xaxis)


def montage_panels(montages: Mapping[str, Sequence[str]], names: Sequence[str]) -> Any:
    """Each montage on the head, under its title."""
    figure, axes = plt.subplots(1, len(montages), figsize=(2.5 * len(montages), 2.6), squeeze=False)
    for ax, (title, chosen) in zip(axes[0], montages.items(), strict=True):
        montage_map(chosen, names, ax=ax, title=title)
    return figure
