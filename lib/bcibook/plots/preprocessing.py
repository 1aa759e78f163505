"""The figures of chapter 1. Signals are in microvolts, with time on the last axis."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import SymLogNorm
from scipy import signal

from bcibook.evaluation.intervals import Estimate
from bcibook.plots.scalp import flat_positions, montage_map, scalp_map
from bcibook.plots.scores import dot_plot
from bcibook.plots.signals import traces
from bcibook.plots.style import BLUE, DIVERGING, GREEN, GUIDE, ORANGE, PURPLE, WIDTH, as_percent


def spectra(x: np.ndarray, sfreq: float, names: Sequence[str]) -> Any:
    """The power spectral density of each channel up to 80 Hz, with the mu and beta bands shaded."""
    _, ax = plt.subplots(figsize=(WIDTH, 3))
    hertz, density = signal.welch(x, sfreq, nperseg=round(2 * sfreq))
    shown = (hertz > 0) & (hertz < min(80, 0.95 * sfreq / 2))
    ax.semilogy(hertz[shown], density[:, shown].T, lw=1)
    ax.figure.legend(ax.lines, names, loc="outside right center")
    for rhythm, (low, high) in {"mu": (8, 13), "beta": (18, 25)}.items():
        ax.axvspan(low, high, color="0.92", zorder=0)
        ax.text((low + high) / 2, 0.95, rhythm, ha="center", transform=ax.get_xaxis_transform())
    ax.set(xlabel="Frequency (Hz)", ylabel="Power density (µV²/Hz)", xlim=(0, hertz[shown][-1]))
    return ax


def gains(filters: Mapping[str, Callable[[np.ndarray], np.ndarray]], sfreq: float) -> Any:
    """What each filter passes, measured as the spectrum of its impulse response."""
    _, ax = plt.subplots(figsize=(WIDTH, 3.2))
    spike = signal.unit_impulse(round(32 * sfreq), "mid")
    hertz = np.fft.rfftfreq(len(spike), 1 / sfreq)
    for name, apply in filters.items():
        ax.plot(hertz, 20 * np.log10(np.abs(np.fft.rfft(apply(spike))) + 1e-12), label=name)
    ax.set(xlabel="Frequency (Hz)", ylabel="Gain (dB)", xlim=(0, 70), ylim=(-85, 5))
    ax.figure.legend(loc="outside upper center", ncols=2)
    return ax


def onset(times: np.ndarray, x: np.ndarray, outputs: Mapping[str, np.ndarray]) -> Any:
    """Each filter's output over its input, around an event at time zero."""
    figure, axes = plt.subplots(1, len(outputs), figsize=(WIDTH, 2.6), sharey=True)
    for ax, (name, output) in zip(axes, outputs.items(), strict=True):
        ax.plot(times, x, color="0.75", label="input")
        ax.plot(times, output, color=BLUE, label="output")
        ax.axvline(0, **GUIDE)
        ax.set(title=name, xlabel="Time from the onset (s)", xlim=(-0.4, 0.7))
    axes[0].set_ylabel("Amplitude (a.u.)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def before_and_after(before: np.ndarray, after: np.ndarray, sfreq: float, names: Sequence[str]) -> Any:
    """Two versions of the same (channels, samples), one over the other."""
    spacing = float(f"{np.ptp(before, axis=1).max() / 1.5:.1g}")
    ax = traces(before, sfreq, names, spacing=spacing, colour=ORANGE)
    traces(after, sfreq, names, spacing=spacing, colour=BLUE, ax=ax)
    ax.figure.legend([ax.lines[0], ax.lines[-1]], ["before", "after"], loc="outside upper center", ncols=2)
    ax.figure.set_figheight(max(3.2, ax.figure.get_figheight()))
    return ax


def weight_maps(weights: Mapping[str, np.ndarray], names: Sequence[str]) -> Any:
    """Each filter's weights as discs, relative to its largest, on a scale that keeps small weights visible."""
    figure, axes = plt.subplots(1, len(weights), figsize=(min(WIDTH, 2 * len(weights) + 1.5), 2))
    style = {"cmap": DIVERGING, "norm": SymLogNorm(0.01, 0.5, -1, 1), "ec": "0.5", "lw": 0.3, "zorder": 3}
    for ax, (title, row) in zip(axes, weights.items(), strict=True):
        montage_map([], [], ax=ax, title=title)
        discs = ax.scatter(*flat_positions(names).T, c=row / np.abs(row).max(), s=48, **style)
    ticks = [-1, -0.1, -0.01, 0, 0.01, 0.1, 1]
    figure.colorbar(discs, ax=axes, label="Relative weight", ticks=ticks, format="%g", shrink=0.85)
    return figure


def pattern_maps(patterns: Mapping[str, np.ndarray], names: Sequence[str]) -> Any:
    """Scalp maps side by side, each divided by its peak, since a pattern's size and sign are arbitrary."""
    size = (min(WIDTH, 2 * len(patterns) + 1), 2)
    figure, axes = plt.subplots(1, len(patterns), figsize=size, squeeze=False)
    for ax, (title, values) in zip(axes[0], patterns.items(), strict=True):
        relative = values / values[np.abs(values).argmax()]
        scalp_map(relative, names, ax=ax, title=title, mark=["C3", "C4"], limits=(-1, 1))
    scale = plt.cm.ScalarMappable(plt.Normalize(-1, 1), DIVERGING)
    figure.colorbar(scale, ax=axes, label="Relative amplitude", shrink=0.8)
    return figure


def erd_maps(
    change: Mapping[str, np.ndarray], names: Sequence[str], hertz: np.ndarray, times: np.ndarray
) -> Any:
    """A row for each class's (channels, frequencies, samples) in percent, and a column for each channel."""
    size = (WIDTH, 0.8 + 1.7 * len(change))
    figure, axes = plt.subplots(
        len(change), len(names), figsize=size, sharex=True, sharey=True, squeeze=False
    )
    for row, (label, maps) in zip(axes, change.items(), strict=True):
        for ax, name, values in zip(row, names, maps, strict=True):
            image = ax.pcolormesh(times, hertz, values, cmap=DIVERGING, vmin=-100, vmax=100, rasterized=True)
            ax.axvline(0, color="0.2", ls="--", lw=1)
            ax.set(title=f"{label}, at {name}", xlabel="Time from the cue (s)", ylabel="Frequency (Hz)")
            ax.label_outer()
    figure.colorbar(image, ax=axes, label="Change of power (%)", extend="max", shrink=0.8)
    return figure


def clouds(signals: Mapping[str, np.ndarray]) -> Any:
    """Each (2, samples) as points, the second signal against the first."""
    figure, axes = plt.subplots(1, len(signals), figsize=(WIDTH, 2.3))
    for ax, (name, x) in zip(axes, signals.items(), strict=True):
        reach = 1.1 * np.abs(x).max()
        ax.plot(*x, ".", ms=1.5, color=BLUE, alpha=0.5, rasterized=True)
        ax.set(title=name, xlabel="First (a.u.)", xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
        ax.locator_params(nbins=3)
    axes[0].set_ylabel("Second (a.u.)")
    return figure


def gain_plot(steps: pd.DataFrame) -> Any:
    """Rows of ``preprocessing_steps``: each step's accuracy less the baseline's, for each montage."""
    rows = steps.query("kind != 'baseline'").dropna(subset="gain")
    rows = rows.assign(points=100 * rows["gain"], montage=rows["montage"] + " channels")
    label = "Leak-free accuracy less that of the 8-30 Hz baseline (points)"
    ax = dot_plot(rows, "step", hue="montage", value="points", chance=0, label=label)
    # An interval from two subjects can be a hundred points wide, and would squeeze all the others.
    reach = 1.5 * rows.groupby(["step", "montage", "subject"])["points"].mean().abs().max() + 1
    ax.set_xlim(np.clip(ax.get_xlim(), -reach, reach))
    return ax


def protocol_panels(
    panels: Mapping[str, tuple[pd.DataFrame, str, Mapping[str, float] | None]], chance: float
) -> Any:
    """A panel for each (table, column to compare, published accuracies), with real labels under both protocols."""
    levels = max(table[by].nunique() for table, by, _ in panels.values())
    size = (WIDTH, 1.3 + 0.42 * levels)
    figure, axes = plt.subplots(1, len(panels), figsize=size, sharex=True, squeeze=False)
    for k, (title, (table, by, published)) in enumerate(panels.items()):
        rows, ax = table.query("labels == 'real'"), axes[0, k]
        dot_plot(rows, by, hue="protocol", chance=chance, published=published, ax=ax, legend=k == 0)
        ax.set_title(title)
        ax.tick_params(labelleft=k == 0 or by != next(iter(panels.values()))[1])
    return figure


def band_choice(
    before: np.ndarray, after: np.ndarray, sfreq: float, name: str, accuracy: Estimate, chance: float
) -> Any:
    """One channel's (trials, samples) before and after a filter: spectrum, a stretch of trace, and the score."""
    figure, (spectrum, trace, bar) = plt.subplots(1, 3, figsize=(WIDTH, 2.9), width_ratios=[4, 4, 1])
    second = min(round(sfreq), before.shape[-1])
    for label, x, colour in (("as recorded", before, "0.65"), ("filtered", after, BLUE)):
        hertz, density = signal.welch(x, sfreq, nperseg=second)
        shown = (hertz > 0) & (hertz < min(70, 0.95 * sfreq / 2))
        spectrum.semilogy(hertz[shown], density.mean(axis=0)[shown], color=colour, label=label)
        if x is before:
            spectrum.set_ylim(np.array(spectrum.get_ylim()) * [0.1, 1])
        stretch = x[0, :second]
        trace.plot(np.arange(second) / sfreq, stretch - stretch.mean(), color=colour, lw=1)
    spectrum.set(title=f"Spectrum at {name}", xlabel="Frequency (Hz)", ylabel="Power density (µV²/Hz)")
    spectrum.yaxis.set_major_formatter("{x:g}")
    spectrum.minorticks_off()
    trace.set(title=f"A trial at {name}", xlabel="Time (s)", ylabel="Voltage (µV)")
    arms = np.abs([[accuracy.value - accuracy.low], [accuracy.high - accuracy.value]])
    bar.errorbar(0, accuracy.value, arms, fmt="D", color=BLUE)
    bar.axhline(chance, label="chance", **GUIDE)
    bar.set(title=f"{accuracy.value:.0%}", ylabel="Accuracy, all channels", ylim=(0, 1.02), xticks=[])
    as_percent(bar.yaxis)
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def class_clouds(stages: Mapping[str, Sequence[np.ndarray]]) -> Any:
    """A panel for each stage, with the (2, samples) of each class as points in its own colour."""
    figure, axes = plt.subplots(1, len(stages), figsize=(WIDTH, 2.9))
    for ax, (name, classes) in zip(axes, stages.items(), strict=True):
        for number, (x, colour) in enumerate(zip(classes, (PURPLE, GREEN), strict=True), 1):
            ax.plot(*x, ".", ms=2, color=colour, alpha=0.6, rasterized=True, label=f"class {number}")
        limits = 1.05 * np.abs(classes).max() * np.array([-1, 1])
        ax.set(title=name, xlabel="First (a.u.)", xlim=limits, ylim=limits, aspect="equal")
        ax.locator_params(nbins=3)
    axes[0].set_ylabel("Second (a.u.)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, markerscale=5)
    return figure


def gains_by_montage(steps: pd.DataFrame) -> Any:
    """Rows of ``preprocessing_steps``: a panel for each montage, with each step's gain over the baseline."""
    rows = steps.assign(points=100 * steps["gain"])
    montages, names = rows["montage"].unique(), rows["step"].unique()
    size = (WIDTH, 1 + 0.27 * len(names))
    figure, axes = plt.subplots(1, len(montages), figsize=size, sharex=True, squeeze=False)
    for k, montage in enumerate(montages):
        # Every panel has every row, though a montage may lack a step.
        part = pd.DataFrame({"step": names}).merge(rows[rows["montage"] == montage], how="left")
        dot_plot(part, "step", value="points", chance=0, label="Gain (points)", ax=axes[0, k])
        axes[0, k].set_title(f"{montage} channels")
        if k:
            axes[0, k].set_yticks([])
    # An interval from two subjects can be a hundred points wide, and would squeeze all the others.
    reach = 1.3 * rows.groupby(["step", "montage", "subject"])["points"].mean().abs().max() + 1
    axes[0, 0].set_xlim(np.clip(axes[0, 0].get_xlim(), -reach, reach))
    return figure
