"""The figures of the classification chapter."""

from collections.abc import Callable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap

from bcibook.evaluation.intervals import wilson
from bcibook.plots.scores import curve_plot
from bcibook.plots.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    GUIDE,
    PURPLE,
    SKY,
    WIDTH,
    as_percent,
    colours,
    words,
)


def boundaries(models: Mapping[str, Any], X: np.ndarray, y: np.ndarray) -> Any:
    """What each fitted model predicts across the plane of two features, with its training points."""
    figure, axes = plt.subplots(2, -(-len(models) // 2), figsize=(WIDTH, 4.6), sharex=True, sharey=True)
    classes = np.unique(y)
    shades = ListedColormap(list(colours(classes).values()))
    grid = np.meshgrid(*np.linspace(X.min(axis=0) - 0.3, X.max(axis=0) + 0.3, 120).T)
    for ax, (name, model) in zip(axes.flat, models.items(), strict=False):
        codes = np.searchsorted(classes, model.predict(np.column_stack([axis.ravel() for axis in grid])))
        style = {"cmap": shades, "vmin": -0.5, "vmax": len(classes) - 0.5, "alpha": 0.25, "rasterized": True}
        ax.pcolormesh(*grid, codes.reshape(grid[0].shape), **style)
        _scatter(ax, X, y, 2.5)
        ax.set(title=name, xlabel="Feature 1", ylabel="Feature 2")
        ax.label_outer()
    figure.legend(*axes.flat[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def projected(panels: Mapping[str, np.ndarray], y: np.ndarray) -> Any:
    """The same rows in several two-dimensional projections, each (rows, 2)."""
    figure, axes = plt.subplots(1, len(panels), figsize=(WIDTH, 3.1))
    for ax, (title, Z) in zip(axes, panels.items(), strict=True):
        _scatter(ax, Z, y, 5)
        ax.set(title=title, xlabel="Component 1", ylabel="Component 2")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def real_and_shuffled(
    plot: Callable[..., Any],
    table: pd.DataFrame,
    by: str,
    *,
    height: float = 3.2,
    published: Mapping[Any, float] | None = None,
    **options: Any,
) -> Any:
    """``dot_plot`` or ``curve_plot`` by protocol, on the real labels and beside that on shuffled ones."""
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, height), sharex=True, sharey=True)
    options = {"hue": "protocol", "chance": table["chance"].mean()} | options
    for ax, labels in zip(axes, ("real", "shuffled"), strict=True):
        real = labels == "real"
        rows = table[table["labels"] == labels]
        plot(rows, by, ax=ax, legend=False, published=published if real else None, **options)
        ax.set_title(f"{labels.capitalize()} labels")
        ax.label_outer()
    handles, names = axes[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside upper center", ncols=5)
    return figure


def accuracy_and_rate(table: pd.DataFrame, published: Mapping[float, tuple[float, float]]) -> Any:
    """Accuracy and bits a minute against window length. ``published`` holds both, by length."""
    figure, axes = plt.subplots(1, 2)
    shared: dict[str, Any] = {"hue": "classifier", "xlabel": "Window (s)", "log": True}
    accuracy, rate = (
        {at: pair[k] for at, pair in published.items() if at in set(table["length"])} for k in (0, 1)
    )
    curve_plot(table, "length", chance=table["chance"].mean(), published=accuracy, ax=axes[0], **shared)
    shared |= {"value": "bits_per_minute", "label": "Bits a minute", "legend": False}
    curve_plot(table, "length", published=rate, ax=axes[1], **shared).set_ylim(bottom=0)
    return figure


def by_learner(table: pd.DataFrame, x: str, xlabel: str, *, log: bool = False) -> Any:
    """A panel for each learner: both protocols against ``x``, and dotted, as published on shuffled labels."""
    learners = list(dict.fromkeys(table["learner"]))
    figure, axes = plt.subplots(1, len(learners), sharey=True)
    for ax, learner in zip(axes, learners, strict=True):
        rows = table[table["learner"] == learner]
        null = rows.query("labels == 'shuffled' and protocol == 'as_published'").groupby(x)["accuracy"].mean()
        ax.plot(null, ":s", ms=3, color=GREY, label="as published, shuffled labels")
        options: dict[str, Any] = {"hue": "protocol", "chance": rows["chance"].mean(), "xlabel": xlabel}
        curve_plot(rows.query("labels == 'real'"), x, log=log, ax=ax, legend=ax is axes[0], **options)
        ax.set_title(learner if "SVM" in learner else f"{learner.capitalize()} committee")
        ax.label_outer()
    return figure


def sums(times: np.ndarray, panels: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> Any:
    """For each title, some single epochs (epochs, samples) and the mean of several (samples,)."""
    figure, axes = plt.subplots(1, len(panels), figsize=(WIDTH, 2.6), sharey=True)
    for ax, (title, (epochs, mean)) in zip(axes, panels.items(), strict=True):
        lines = ax.plot(times, epochs.T, color="0.8", lw=0.5)[:1] + ax.plot(times, mean, color=BLUE)
        ax.set(title=title, xlabel="Time (s)", ylabel="Amplitude (µV)")
        ax.label_outer()
    figure.legend(lines, ["single epochs", "sum, divided by its count"], loc="outside upper center", ncols=2)
    return figure


def confusions(panels: Mapping[str, tuple[Any, Any]]) -> Any:
    """A confusion matrix for each (true, predicted) pair. Every row sums to 100 %."""
    figure, axes = plt.subplots(1, len(panels), figsize=(WIDTH, 2.7), squeeze=False)
    for ax, (title, (truth, predicted)) in zip(axes[0], panels.items(), strict=True):
        classes = np.unique(truth)
        shares = pd.crosstab(np.asarray(truth), np.asarray(predicted), normalize="index")
        shares = shares.reindex(columns=classes, fill_value=0).to_numpy()
        ax.imshow(shares, cmap="Blues", vmin=0, vmax=1)
        for (row, column), share in np.ndenumerate(shares):
            ax.text(
                column, row, f"{share:.0%}", ha="center", va="center", color="w" if share > 0.6 else BLACK
            )
        names = [words(name) for name in classes]
        ax.set_xticks(range(len(classes)), names)
        ax.set_yticks(range(len(classes)), names)
        ax.set(title=title, xlabel="Predicted", ylabel="True" if ax is axes[0, 0] else "")
    return figure


def error_course(table: pd.DataFrame, published: float) -> Any:
    """The Graz entry's error against time, with Wilson's interval on the test half."""
    _, ax = plt.subplots()
    for (name, rows), colour in zip(table.groupby("curve"), (BLUE, SKY, GREEN), strict=True):
        ax.plot(rows["time"], 1 - rows["accuracy"], color=colour, label=name)
    test = table.query("curve == 'test'")
    limits = [wilson((1 - row.accuracy) * row.n_trials, row.n_trials)[1:3] for row in test.itertuples()]
    ax.fill_between(test["time"], *np.transpose(limits), color=BLUE, alpha=0.12, lw=0)
    chosen = test.query("chosen")
    ax.plot(chosen["time"], 1 - chosen["accuracy"], "D", color=PURPLE, label="moment chosen in training")
    ax.axhline(published, color=BLACK, ls=":", label="published best")
    ax.axhline(0.5, label="chance", **GUIDE)
    ax.set(xlabel="Time from the cue (s)", ylabel="Error", ylim=(0, None))
    as_percent(ax.yaxis)
    ax.figure.legend(loc="outside upper center", ncols=3)
    return ax


def decision_strips(table: pd.DataFrame) -> Any:
    """One session as coloured strips: the true task, and below it what each entry decided."""
    entries = {str(name): rows["decided"] for name, rows in table.groupby("entry", sort=False)}
    first = table[table["entry"] == next(iter(entries))]
    strips, shades = {"true task": first["truth"]} | entries, colours(np.unique(first["truth"]))
    _, ax = plt.subplots(figsize=(WIDTH, 2.4))
    for row, strip in enumerate(strips.values()):
        for name, colour in shades.items():
            spans = [(end - 0.5, 0.5) for end in first["time"].to_numpy()[strip.to_numpy() == name]]
            ax.broken_barh(spans, (row - 0.4, 0.8), color=colour, lw=0, aa=False, label=None if row else name)
    ax.set_yticks(range(len(strips)), list(strips))
    ax.set(xlabel="Time (s)", xlim=(0, first["time"].max()), ylim=(len(strips) - 0.5, -0.5))
    ax.figure.legend(loc="outside upper center", ncols=3)
    return ax


def _scatter(ax: Any, X: np.ndarray, y: np.ndarray, size: float) -> None:
    for (name, colour), marker in zip(colours(np.unique(y)).items(), "o^sv", strict=False):
        ax.plot(*X[y == name].T, marker, ms=size, mew=0, color=colour, label=words(name))
