"""What each feature family sees in a signal, and how formulas fit an epoch."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from bcibook.evaluation.intervals import Estimate, mean_interval
from bcibook.methods.features.formula_trees import Formula
from bcibook.methods.features.sum_of_sines import Sines
from bcibook.plots.scalp import scalp_map
from bcibook.plots.style import BLACK, BLUE, DIVERGING, GREY, WIDTH, as_percent, colours


def points_gained(table: pd.DataFrame, by: str, of: str, over: str, value: str = "accuracy") -> Estimate:
    """The accuracy of one level of ``by`` minus that of another, in points, paired within subjects."""
    scores = table.pivot_table(value, "subject", by)
    return mean_interval(100 * (scores[of] - scores[over]))


def panels(n: int = 2, *, height: float = 2.9, **options: Any) -> Any:
    """``n`` axes side by side."""
    return plt.subplots(1, n, figsize=(WIDTH, height), **options)[1]


def lines(ax: Any, x: np.ndarray, curves: Mapping[str, np.ndarray], **labels: Any) -> Any:
    """Named curves over one ``x``, with a legend. ``labels`` go to ``ax.set``."""
    for name, colour in colours(curves).items():
        ax.plot(x, curves[str(name)], color=colour, label=name)
    ax.set(**labels)
    if ax.get_yscale() == "log":
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("")
    if len(curves) > 1:
        ax.legend()
    return ax


def histograms(values: Mapping[str, np.ndarray], labels: np.ndarray) -> Any:
    """One panel for each named feature, with the rows of each class counted apart."""
    axes = panels(len(values), height=2.4)
    for ax, (name, feature) in zip(axes, values.items(), strict=True):
        edges = np.histogram_bin_edges(feature, 24)
        for label, colour in colours(np.unique(labels)).items():
            ax.hist(feature[labels == label], edges, histtype="step", color=colour, lw=1.3, label=label)
        ax.set_xlabel(name)
        ax.locator_params(axis="y", integer=True)
    axes[0].set_ylabel("Windows")
    axes[0].legend()
    return axes[0]


def wavelet_levels(
    details: Sequence[np.ndarray], bands: Sequence[tuple[float, float]], seconds: float
) -> Any:
    """The coefficients of each detail level as stems over time, each level on its own scale."""
    _, ax = plt.subplots(figsize=(WIDTH, 0.9 + 0.42 * len(details)))
    for level, detail in enumerate(details):
        times = (np.arange(len(detail)) + 0.5) * seconds / len(detail)
        ax.vlines(times, -level, 0.45 * detail / (np.abs(detail).max() or 1) - level, color=BLUE, lw=1.5)
        ax.axhline(-level, color="0.85", lw=0.6, zorder=0)
    names = [f"d{level}: {low:.3g}-{high:.3g} Hz" for level, (low, high) in enumerate(bands, 1)]
    ax.set_yticks(-np.arange(len(details)), names)
    ax.set(xlabel="Time (s)", xlim=(0, seconds))
    return ax


def epoch_fits(ax: Any, epoch: np.ndarray, sfreq: float, fits: Mapping[str, np.ndarray]) -> Any:
    """An epoch with fitted curves. A curve that is longer than the epoch is drawn past its end."""
    ax.plot(1000 * np.arange(len(epoch)) / sfreq, epoch, color=GREY, lw=2.2, alpha=0.6, label="EEG")
    for name, colour in colours(fits).items():
        fitted = fits[str(name)]
        ax.plot(1000 * np.arange(len(fitted)) / sfreq, fitted, color=colour, lw=1.1, label=name)
    ax.set(xlabel="Time (ms)", ylabel="Voltage (µV)")
    ax.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), columnspacing=1)
    return ax


def size_front(ax: Any, front: Sequence[Formula], others: Mapping[str, tuple[int, float]]) -> Any:
    """Variance explained against size along a front, and the (size, share) of other formulas."""
    explained = [1 - (formula.rmse / front[0].rmse) ** 2 for formula in front]
    sizes, colour = [formula.size for formula in front], colours(["multigene", *others])
    ax.step(sizes, explained, "o-", where="post", ms=3, color=colour["multigene"], label="multigene")
    for name, point in others.items():
        ax.plot(*point, "D", color=colour[name], label=name)
    ax.legend(loc="lower right")
    ax.set(xlabel="Size (nodes)", ylabel="Variance explained", ylim=(-0.08, 1))
    return as_percent(ax.yaxis)


def sine_terms(ax: Any, sines: Sines, times: np.ndarray) -> Any:
    """Each fitted sine on its own line, all on one scale."""
    spacing = 1.6 * sines.amplitude.max()
    levels = -spacing * np.arange(len(sines.amplitude))
    ax.plot(1000 * times, sines.components(times).T + levels, color=BLACK, lw=0.8)
    ax.set_yticks(levels, [f"{f:.1f} Hz, {a:.1f} µV" for a, f, _ in zip(*sines, strict=True)])
    ax.set_xlabel("Time (ms)")
    return ax


def separation(
    values: np.ndarray, labels: np.ndarray, effect: np.ndarray, names: Sequence[str], pair: Sequence[str]
) -> Any:
    """Log variances, (trials, channels), at a ``pair`` of channels, beside a map of each channel's ``effect``."""
    points, head = panels(height=3.2)
    across, up = values[:, names.index(pair[0])], values[:, names.index(pair[-1])]
    for k, (label, colour) in enumerate(colours(np.unique(labels)).items()):
        points.plot(across[labels == label], up[labels == label], "o^sD"[k % 4], color=colour, label=label)
    points.set(xlabel=f"Log variance at {pair[0]}", ylabel=f"Log variance at {pair[-1]}")
    points.legend(ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1))
    first, second = np.unique(labels)[:2]
    reach = max(np.abs(effect).max(), 1)
    scalp_map(effect, names, ax=head, title=f"{first} minus {second}", mark=pair, limits=(-reach, reach))
    scale = plt.cm.ScalarMappable(plt.Normalize(-reach, reach), DIVERGING)
    head.figure.colorbar(scale, ax=head, label="Effect size", shrink=0.8)
    return points


def class_spectra(hertz: np.ndarray, spectra: np.ndarray, labels: np.ndarray, names: Sequence[str]) -> Any:
    """A panel for each channel of (windows, channels, frequencies), with each class's mean amplitude."""
    axes = panels(len(names), sharey=True, squeeze=False)[0]
    for k, (ax, name) in enumerate(zip(axes, names, strict=True)):
        means = {label: spectra[labels == label, k].mean(axis=0) for label in np.unique(labels)}
        lines(ax, hertz, means, title=name, xlabel="Frequency (Hz)")
        for rhythm, (low, high) in {"mu": (8, 13), "beta": (14, 30)}.items():
            ax.axvspan(low, high, color="0.93", zorder=0)
            ax.text((low + high) / 2, 0.03, rhythm, ha="center", transform=ax.get_xaxis_transform())
    axes[0].set(ylabel="Amplitude (µV)", ylim=(0, None))
    return axes[0]


def taper_spill(
    tapers: Mapping[str, np.ndarray], hertz: np.ndarray, spectra: Mapping[str, np.ndarray]
) -> Any:
    """Tapers of one second, beside the spectrum that each gives of the same signal."""
    left, right = panels(height=2.7, width_ratios=[2, 3])
    n = len(next(iter(tapers.values())))
    lines(left, np.arange(n) / n, tapers, xlabel="Time (s)", ylabel="Weight").get_legend().remove()
    lines(right, hertz, spectra, xlabel="Frequency (Hz)", ylabel="Amplitude (µV)", yscale="log")
    right.set(xlim=(2, 40), ylim=(1e-4, 2))
    return left
