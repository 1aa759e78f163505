"""Figures of chapter 0."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import welch

from bcibook.plots.scores import estimate
from bcibook.plots.style import BLUE, COLOURS, GREY, GUIDE, RED, WIDTH, as_percent, colours
from bcibook.recordings.trials import Trials


def crowds(times: np.ndarray, groups: Mapping[str, np.ndarray]) -> Any:
    """For each group of patches of cortex, (patches, samples): a few of its waves, and the mean of them all."""
    figure, axes = plt.subplots(1, len(groups), figsize=(WIDTH, 2.4), sharey=True)
    for ax, (title, waves) in zip(axes, groups.items(), strict=True):
        ax.plot(times, waves[:8].T, color="0.75", lw=0.7)
        ax.plot([], color="0.75", label="single patches")
        ax.plot(times, waves.mean(axis=0), color=BLUE, lw=2.2, label="at the electrode")
        ax.set(title=title, xlabel="Time (s)")
    axes[0].set_ylabel("Voltage (a.u.)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def _spectra(trials: Trials, band: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    hertz, power = welch(
        trials.data, trials.sfreq, nperseg=min(round(2 * trials.sfreq), trials.data.shape[-1])
    )
    shown = (hertz >= band[0]) & (hertz <= band[1])
    return hertz[shown], power[..., shown]


def band_means(trials: Trials, band: tuple[float, float]) -> dict[str, np.ndarray]:
    """By class, the mean height in a band of each channel's curve in ``class_spectra``."""
    power = _spectra(trials, band)[1]
    return {label: power[trials.labels == label].mean(axis=(0, 2)) for label in trials.classes}


def class_spectra(trials: Trials, band: tuple[float, float], unit: str = "µV²/Hz") -> Any:
    """A panel a channel, with the mean spectrum of each class."""
    hertz, power = _spectra(trials, band)
    figure, axes = plt.subplots(1, len(trials.ch_names), figsize=(WIDTH, 2.9), sharey=True, squeeze=False)
    for k, (ax, name) in enumerate(zip(axes[0], trials.ch_names, strict=True)):
        for label, colour in colours(trials.classes).items():
            ax.plot(hertz, power[trials.labels == label, k].mean(axis=0), color=colour, label=label)
        ax.set(title=name, xlabel="Frequency (Hz)")
    axes[0, 0].set(ylabel=f"Power ({unit})", ylim=(0, None))
    axes[0, -1].legend()
    return figure


def symbol_responses(times: np.ndarray, waves: Mapping[str, np.ndarray], target: str) -> Any:
    """The mean response to each symbol, with the attended one picked out."""
    _, ax = plt.subplots(figsize=(WIDTH, 3))
    ax.axvspan(300, 600, color="0.93", lw=0)
    for k, wave in enumerate(wave for symbol, wave in waves.items() if symbol != target):
        ax.plot(1000 * times, wave, color=GREY, lw=0.8, label=None if k else "each other symbol")
    ax.plot(
        1000 * times, waves[target], color=COLOURS["target"], lw=2.2, label=f"the chosen symbol, {target}"
    )
    ax.set(xlabel="Time from the flash (ms)", ylabel="Voltage at Pz (µV)")
    ax.legend(loc="upper left")
    return ax


def null_histogram(shuffled: Sequence[float], score: float) -> Any:
    """The accuracies on shuffled labels, and the real one."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.5))
    ax.hist(shuffled, np.linspace(0, 1, 24), color=COLOURS["shuffled"], label="shuffled labels")
    ax.axvline(score, color=COLOURS["leak_free"], lw=2.5, label="real labels")
    ax.set(xlabel="Accuracy", ylabel="Number of shuffles", xlim=(0, 1.01))
    ax.legend(loc="upper left")
    return as_percent(ax.xaxis)


def everyone(tables: Mapping[str, pd.DataFrame], featured: Sequence[str]) -> Any:
    """A panel a paradigm: each person's accuracy in rising order, over the mean's interval and chance."""
    figure, axes = plt.subplots(1, len(tables), figsize=(WIDTH, 3), sharey=True, squeeze=False)
    for ax, (title, table) in zip(axes[0], tables.items(), strict=True):
        ordered, mean = table.sort_values("accuracy").reset_index(), estimate(table)
        picked = ordered[ordered["subject"].isin(featured)]
        ax.axhspan(mean.low, mean.high, color=BLUE, alpha=0.12, lw=0, label="95 % interval of the mean")
        ax.axhline(table["chance"].mean(), label="chance", **GUIDE)
        ax.plot(ordered["accuracy"], "o", color=BLUE, ms=5, label="a person")
        ax.plot(picked["accuracy"], "o", color=RED, ms=7, label="the featured person")
        ax.set(title=title, xlabel="People, worst to best", xticks=[], ylim=(-0.05, 1.05))
    as_percent(axes[0, 0].yaxis).set_ylabel("Accuracy")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
