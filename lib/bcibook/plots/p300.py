"""The figures of chapter 7."""

from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from bcibook.evaluation.intervals import Estimate, bits_per_minute, mean_interval, wilson
from bcibook.methods.preprocessing.filters import lowpass
from bcibook.plots.scores import dot_plot
from bcibook.plots.style import (
    BLACK,
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    GUIDE,
    ORANGE,
    PALETTE,
    PURPLE,
    RED,
    SKY,
    WIDTH,
    as_percent,
)

_METHODS = {
    "P300Detector": BLUE,
    "xDAWN + tangent space": GREEN,
    "shrinkage LDA": PURPLE,
    "DWT + SAE1500": ORANGE,
    "DWT + SVM01": SKY,
}
_WINDOW_MS = (175, 687)
_MOST_CURVES = 40


def averaging_plot(times: np.ndarray, panels: Sequence[tuple[int, np.ndarray, np.ndarray]], site: str) -> Any:
    """A panel for each (number of flashes, mean target, means of as many non-targets), all on one scale.

    The last is (groups, samples), and ``times`` is in seconds. The curves are drawn below 20 Hz.
    """
    figure, axes = plt.subplots(1, len(panels), figsize=(WIDTH, 2.9), sharey=True, squeeze=False)
    sfreq, reach = 1 / (times[1] - times[0]), 0.0
    for ax, (count, target, others) in zip(axes[0], panels, strict=True):
        ax.axhline(0, color="0.7", lw=0.6)
        target, shown = lowpass(target, sfreq, 20), lowpass(others[:_MOST_CURVES], sfreq, 20)
        # A few wild non-targets may leave the frame, or they would flatten the response.
        reach = max(reach, np.abs(target).max(), np.percentile(np.abs(shown), 95))
        grey = ax.plot(1000 * times, shown.T, color=COLOURS["nontarget"], lw=0.6, alpha=0.5)
        grey[0].set_label("non-targets")
        ax.plot(1000 * times, target, color=COLOURS["target"], lw=1.8, label="targets")
        ax.set(title="One flash" if count == 1 else f"Mean of {count} flashes", xlabel="Time from flash (ms)")
    axes[0, 0].set(ylabel=f"Amplitude at {site} (µV)", ylim=(-1.15 * reach, 1.15 * reach))
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def evoked_plot(table: pd.DataFrame) -> Any:
    """From the table p300_evoked: each class's mean over people, and below it their difference."""
    channels = list(dict.fromkeys(table["channel"]))
    figure, axes = plt.subplots(
        2, len(channels), figsize=(WIDTH, 4.4), sharex=True, sharey="row", squeeze=False
    )
    for (top, bottom), channel in zip(axes.T, channels, strict=True):
        waves = table[table["channel"] == channel].pivot_table("microvolts", "time", ["label", "subject"])
        times, gaps = 1000 * waves.index, (waves["target"] - waves["nontarget"]).to_numpy()
        for ax in (top, bottom):
            ax.axvspan(*_WINDOW_MS, color="0.95", label="the thesis's window")
            ax.axhline(0, color="0.7", lw=0.6)
        for label in ("target", "nontarget"):
            top.plot(
                times, waves[label].mean(axis=1), color=COLOURS[label], label=label.replace("non", "non-")
            )
        mean, low, high, _ = np.array([mean_interval(row) for row in gaps]).T
        bottom.plot(times, mean, color=BLACK)
        bottom.fill_between(times, low, high, color=BLACK, alpha=0.15, lw=0)
        top.set_title(channel)
        bottom.set_xlabel("Time from flash (ms)")
    axes[0, 0].set_ylabel("Amplitude (µV)")
    axes[1, 0].set_ylabel("Difference (µV)")
    figure.legend(*top.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def tasks_plot(differences: Mapping[str, pd.Series]) -> Any:
    """Difference waves, indexed by seconds from the flash, each scaled to its own largest value."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.7))
    ax.axvspan(*_WINDOW_MS, color="0.95", label="the thesis's window")
    ax.axhline(0, color="0.7", lw=0.6)
    for (name, wave), colour in zip(differences.items(), (BLACK, RED), strict=True):
        ax.plot(1000 * wave.index, wave / wave.abs().max(), color=colour, label=name)
    ax.set(xlabel="Time from flash (ms)", ylabel="Difference (share of peak)")
    ax.figure.legend(loc="outside upper center", ncols=3)
    return ax


def cascade_plot(approximations: Sequence[np.ndarray]) -> Any:
    """The P300 window and its approximation at each level, rescaled to microvolts."""
    figure, axes = plt.subplots(2, 3, figsize=(WIDTH, 3.6), sharex=True, sharey=True)
    for level, (ax, values) in enumerate(zip(axes.flat, approximations, strict=True)):
        times = np.linspace(*_WINDOW_MS, len(values), endpoint=False)
        ax.plot(times, values / 2 ** (level / 2), "-o" if len(values) <= 32 else "-", ms=3, lw=1)
        ax.set_title(f"{f'Level {level}' if level else 'Window'}: {len(values)} values")
    figure.supxlabel("Time from flash (ms)", fontsize="medium")
    figure.supylabel("Amplitude (µV)", fontsize="medium")
    return figure


def atoms_plot(signal: np.ndarray, waves: np.ndarray) -> Any:
    """A decimated P300 window with its reconstruction, beside the atoms (atoms, samples) that make it."""
    figure, (whole, parts) = plt.subplots(1, 2, figsize=(WIDTH, 2.9), sharey=True)
    times = np.linspace(*_WINDOW_MS, len(signal), endpoint=False)
    whole.plot(times, signal, color=GREY, label="signal")
    whole.plot(times, waves.sum(axis=0), color=BLACK, label=f"sum of {len(waves)} atoms")
    for number, wave in enumerate(waves):
        parts.plot(times, wave, color=PALETTE[number % len(PALETTE)], label=f"atom {number + 1}")
    whole.set(xlabel="Time from flash (ms)", ylabel="Amplitude (µV)")
    parts.set_xlabel("Time from flash (ms)")
    figure.legend(loc="outside upper center", ncols=6)
    return figure


def training_plot(pretrained: Any, plain: Any) -> Any:
    """The losses of two fitted ``StackedAutoencoder`` objects, one of which was not pretrained."""
    figure, (first, second) = plt.subplots(1, 2, figsize=(WIDTH, 2.9))
    for depth, (loss, style) in enumerate(zip(pretrained.pretrain_loss_, ("-", "--", ":"), strict=False)):
        first.plot(loss, style, color=ORANGE, label=f"hidden layer {depth + 1}")
    second.plot(pretrained.loss_curve_, color=ORANGE, label="pretrained")
    second.plot(plain.loss_curve_, color=BLUE, label="not pretrained")
    second.axhline(np.log(2), label="chance", **GUIDE)
    first.set(title="Pretraining, with no labels", xlabel="Step", ylabel="Squared error", ylim=(0, None))
    second.set(title="Training the whole stack", xlabel="Step", ylabel="Cross-entropy (nats)")
    first.legend()
    second.legend()
    return figure


def scores_plot(scores: np.ndarray, is_target: np.ndarray) -> Any:
    """A histogram of each class's scores, as shares of that class, so that the rare targets can be seen."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.7))
    edges = np.histogram_bin_edges(scores, 30)
    for label, own in (("nontarget", scores[~is_target]), ("target", scores[is_target])):
        shares, name = np.histogram(own, edges)[0] / len(own), label.replace("non", "non-")
        ax.stairs(shares, edges, fill=True, alpha=0.6, color=COLOURS[label], label=f"{len(own)} {name}s")
    ax.set(xlabel="Score", ylabel="Share of the class")
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.figure.legend(loc="outside upper center", ncols=2)
    return as_percent(ax.yaxis)


def race_plot(means: np.ndarray, symbols: Sequence[str], target: str, *, label: str = "Mean score") -> Any:
    """Each symbol's score so far (sweeps, symbols): a mean, unless ``label`` says otherwise."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.9))
    flashes, attended = np.arange(1, len(means) + 1), list(symbols).index(target)
    others = ax.plot(flashes, np.delete(means, attended, axis=1), color=COLOURS["nontarget"], lw=0.9)
    others[0].set_label("the other symbols")
    ax.plot(flashes, means[:, attended], "-o", ms=4, color=RED, label=f"the target, {target}")
    ax.set(xlabel="Sweeps", ylabel=label, xlim=(0.7, len(means) + 0.3))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.figure.legend(loc="outside upper center", ncols=2)
    return ax


def display_plot(symbols: Sequence[str], lit: Sequence[str], ax: Any, title: str) -> None:
    """A speller's screen in six columns, during a flash of the symbols in ``lit``."""
    for place, symbol in enumerate(symbols):
        colour, weight = ("#7CFC9A", "bold") if symbol in lit else ("0.75", "normal")
        ax.text(place % 6, place // 6, symbol, color=colour, weight=weight, size=14, ha="center", va="center")
    ax.set(xlim=(-0.7, 5.7), ylim=(5.7, -0.7), xticks=[], yticks=[], facecolor="black", title=title)


def displays_plot() -> Any:
    """The thesis's display, whose six columns are our reading, beside the classic one. Both light the letter P."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(6, 3))
    display_plot([*ascii_uppercase, "END"], ["P"], left, "One symbol at a time")
    display_plot([*ascii_uppercase, *"123456789_"], list("MNOPQR"), right, "A row or column at a time")
    return figure


def flashes_plot(decisions: pd.DataFrame) -> Any:
    """Accuracy, with Wilson's interval over selections, and information rate against the number of flashes."""
    figure, (share, rate) = plt.subplots(1, 2, figsize=(WIDTH, 3.4))
    n_symbols = int(decisions["n_symbols"].max())
    methods = [method for method in _METHODS if method in set(decisions["method"])]
    for place, method in enumerate(methods):
        groups = decisions[(decisions["method"] == method) & (decisions["block"] == 0)].groupby("flashes")
        value, low, high, _ = np.array([wilson(rows["correct"].sum(), len(rows)) for _, rows in groups]).T
        seconds = groups["seconds"].mean()
        # Side by side, so that equal accuracies do not hide each other.
        at = seconds.index + (place - (len(methods) - 1) / 2) * min(0.012 * len(seconds), 0.15)
        style = {"color": _METHODS[method], "marker": "o", "ms": 3}
        share.vlines(at, low, high, color=_METHODS[method], lw=0.8, alpha=0.35)
        share.plot(at, value, label=method, **style)
        rate.plot(at, bits_per_minute(value, n_symbols, seconds), **style)
    share.axhline(1 / n_symbols, label="chance", **GUIDE)
    share.set(ylabel="Selections right", ylim=(0, 1.03))
    as_percent(share.yaxis)
    rate.set(ylabel="Information (bits a minute)", ylim=(0, None))
    for ax in (share, rate):
        ax.set_xlabel("Flashes of each stimulus")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def stopping_plot(rules: pd.DataFrame) -> Any:
    """``accuracy`` against ``letters`` a minute, for a table whose index is the stopping rule and its level."""
    _, ax = plt.subplots(figsize=(WIDTH, 3.4))
    names = {"fixed": "a fixed number of sweeps", "until sure": "until a symbol is this probable"}
    for (rule, name), colour in zip(names.items(), PALETTE, strict=False):
        points = rules.loc[rule]
        ax.plot(points["letters"], points["accuracy"], "-o", ms=4, color=colour, label=name)
        labelled = np.inf
        for level, point in points.iterrows():
            if labelled - point["letters"] > 0.05 * np.ptp(rules["letters"]):
                labelled = point["letters"]
                at, shift = (point["letters"], point["accuracy"]), (0, -12 if rule == "fixed" else 6)
                ax.annotate(
                    f"{level:g}", at, shift, textcoords="offset points", ha="center", size=8, color=colour
                )
    ax.set(xlabel="Letters a minute, pauses included", ylabel="Letters right")
    ax.margins(y=0.12)
    as_percent(ax.yaxis)
    ax.legend(loc="lower left")
    return ax


def evidence_plot(idle: np.ndarray, meant: np.ndarray, needed: float) -> Any:
    """The evidence for a key (selections, sweeps) where none is meant and where one is, with its threshold."""
    _, ax = plt.subplots(figsize=(WIDTH, 3.0))
    sweeps = np.arange(1, idle.shape[1] + 1)
    for paths, kind, name in ((idle, "nontarget", "no key is meant"), (meant, "target", "a key is meant")):
        ax.plot(sweeps, paths.T, color=COLOURS[kind], lw=0.8, alpha=0.7)[0].set_label(name)
    ax.axhline(needed, color=BLACK, ls="--", lw=1, label="threshold")
    ax.set(xlabel="Sweeps", ylabel="Evidence (log likelihood ratio)", xticks=sweeps)
    ax.figure.legend(loc="outside upper center", ncols=3)
    return ax


def idle_plot(table: pd.DataFrame) -> Any:
    """From the table p300_idle: commands right and false selections, by the size of the montage."""
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 1.3 + 0.3 * table["size"].nunique()), sharey=True)
    labels = {"right": "Commands right", "false_selections": "Idle blocks that gave a key"}
    for ax, (column, label) in zip(axes, labels.items(), strict=True):
        shares = table.assign(accuracy=table[column], montage=table["size"].astype(str))
        dot_plot(shares, "montage", label=label, ax=ax, legend=False)
    axes[0].set(xlim=(-0.03, 1.03), ylabel="Electrodes")
    reach = max(0.1, 1.1 * table["false_selections"].max())
    axes[1].set_xlim(-0.03 * reach, reach)
    axes[1].axvline(table["false_share"].max(), label="the share of false selections allowed", **GUIDE)
    figure.legend(loc="outside upper center")
    return figure


def shares_plot(shares: Mapping[str, Estimate], chance: float) -> Any:
    """Each detector's share of right guesses with its interval, for more people than can be drawn as dots."""
    _, ax = plt.subplots(figsize=(WIDTH, 1 + 0.22 * len(shares)))
    for y, share in enumerate(shares.values()):
        ax.plot([share.low, share.high], [y, y], "-", share.value, y, "D", ms=5, color=BLUE)
    ax.axvline(chance, label="chance", **GUIDE)
    ax.set_yticks(range(len(shares)), list(shares))
    ax.set(xlabel="Digits guessed right", xlim=(0, 1), ylim=(len(shares) - 0.5, -0.5))
    ax.figure.legend(loc="outside upper center")
    return as_percent(ax.xaxis)
