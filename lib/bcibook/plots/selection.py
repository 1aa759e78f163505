"""Figures of chapter 5: scores of features, the course of a search, and montages."""

from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from bcibook.evaluation.intervals import Estimate
from bcibook.plots.scalp import montage_map, scalp_map
from bcibook.plots.scores import curve_plot, dot_plot, estimate
from bcibook.plots.style import BLACK, BLUE, GUIDE, ORANGE, WIDTH, as_percent
from bcibook.recordings.montage import has_position

FEATURE_METHODS = {
    "random": "Random",
    "correlation": "Correlation",
    "fisher": "Fisher",
    "welch": "Welch",
    "forward": "Forward",
}
MONTAGE_METHODS = {
    "all": "Whole cap",
    "random": "Random",
    "motor": "Fixed motor",
    "kolodziej": "Kołodziej's eight",
    "welch": "Welch votes",
    "forward": "Forward votes",
    "genetic": "Genetic votes",
    "map": "Accuracy map",
    "riemann": "pyRiemann",
    "decoder": "FewElectrodeDecoder",
}
CONTESTANTS = MONTAGE_METHODS | {"decoder": "Decoder, choosing", "fixed": "Decoder, fixed sites"}


def with_scheme(table: pd.DataFrame) -> pd.DataFrame:
    """Add a column ``scheme``: either protocol on real labels, or the published one on shuffled labels."""
    kept = table.query("labels == 'real' or protocol == 'as_published'")
    return kept.assign(scheme=kept["protocol"].where(kept["labels"] == "real", "shuffled"))


def three_ways(table: pd.DataFrame) -> pd.DataFrame:
    """The released name of ``with_scheme``. It also gives the new column under its released name, ``way``."""
    return with_scheme(table).assign(way=lambda rows: rows["scheme"])


def score_maps(scores: np.ndarray, names: Sequence[str], hertz: np.ndarray, label: str) -> Any:
    """Scores of shape (channels, bins): as an image, and at the best frequency on the scalp."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3.8), width_ratios=(3, 2))
    image = left.pcolormesh(hertz, np.arange(len(names)), scores, vmin=0, rasterized=True)
    step = 1 + len(names) // 33
    left.set_yticks(range(0, len(names), step), names[::step], size=6.5)
    left.set(xlabel="Frequency (Hz)", ylabel="Electrode")
    figure.colorbar(image, ax=left, label=label)
    peak = scores.max(axis=0).argmax()
    best = [names[k] for k in np.argsort(-scores[:, peak])[:3]]
    scalp_map(
        scores[:, peak],
        names,
        ax=right,
        title=f"At {hertz[peak]:.0f} Hz",
        mark=best,
        limits=(0, scores.max()),
    )
    return figure


def search_course(
    curves: Mapping[str, np.ndarray], xlabel: str, chance: float, *, first: int = 1, second: str = BLUE
) -> Any:
    """Two curves over a search's steps: the score that it maximises, then one to compare that with."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.9))
    for (name, values), colour in zip(curves.items(), (ORANGE, second), strict=True):
        ax.plot(first + np.arange(len(values)), values, color=colour, label=name)
    ax.axhline(chance, label="chance", **GUIDE)
    as_percent(ax.yaxis)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=xlabel, ylabel="Accuracy")
    ax.figure.legend(loc="outside upper center", ncols=4)
    return ax


def feature_panels(table: pd.DataFrame, published: Mapping[tuple[str, str], float]) -> Any:
    """The table ``feature_curves``, a panel for each classifier and method; ``published`` is at 50 features."""
    classifiers = list(dict.fromkeys(table["classifier"]))
    size = WIDTH, 0.9 + 1.9 * len(classifiers)
    figure, axes = plt.subplots(
        len(classifiers), len(FEATURE_METHODS), figsize=size, sharex=True, sharey=True, squeeze=False
    )
    table = with_scheme(table)
    for row, classifier in zip(axes, classifiers, strict=True):
        for ax, (method, title) in zip(row, FEATURE_METHODS.items(), strict=True):
            rows = table[(table["classifier"] == classifier) & (table["method"] == method)]
            star = {50.0: published[classifier, method]} if (classifier, method) in published else None
            curve_plot(
                rows,
                "size",
                hue="scheme",
                value="balanced",
                chance=table["chance"].mean(),
                published=star,
                ax=ax,
                legend=False,
            )
            ax.set(
                xlabel="",
                ylabel=f"Balanced accuracy\nof {classifier.upper()}",
                title=title if classifier == classifiers[0] else "",
            )
            ax.label_outer()
    figure.supxlabel("Fourier bins kept", size="medium")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure


def tuning_panels(table: pd.DataFrame) -> Any:
    """The table ``personal_tuning`` with its ``scheme``: the score by the number of channels, and for each pair."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3.3))
    chance = table["chance"].mean()
    counted = table[table["variant"].str.fullmatch(r"best \d+")]
    curve_plot(
        counted,
        "size",
        hue="scheme",
        value="balanced",
        chance=chance,
        xlabel="Best channels used",
        log=True,
        ax=left,
    )
    left.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    kinds = ("C3 and Cz", "best 2 of 9", "best 2", "tuned")
    pairs = pd.concat([table[table["variant"] == kind] for kind in kinds]).replace(
        {"best 2": "best 2 of all"}
    )
    dot_plot(pairs, "variant", hue="scheme", value="balanced", chance=chance, ax=right, legend=False)
    return figure


def size_panels(table: pd.DataFrame) -> Any:
    """The table ``montage_choice``: each method against the number of electrodes, beside the whole cap."""
    methods = [name for name in MONTAGE_METHODS if name in set(table["method"]) - {"all", "kolodziej"}]
    figure, axes = _panels(len(methods), 2.3, sharex=True, sharey=True)
    whole = table.query("method == 'all'")
    random = table.query("method == 'random'").groupby("size")["balanced"].mean()
    for ax, method in zip(axes, methods, strict=True):
        rows = table[table["method"] == method]
        curve_plot(
            rows, "size", value="balanced", chance=table["chance"].mean(), log=True, ax=ax, legend=False
        )
        ax.axhline(
            estimate(whole, "balanced").value,
            color=BLACK,
            lw=1,
            label=f"all {whole['size'].max()} electrodes",
        )
        ax.plot(random, ":", color=BLACK, lw=1.2, label="random electrodes")
        ax.set(title=MONTAGE_METHODS[method], xlabel="")
        ax.label_outer()
    ticks = sorted(set(table.query("method == 'decoder'")["size"]))
    axes[-1].set_xticks(ticks, map(str, ticks))
    figure.supxlabel("Electrodes", size="medium")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def montage_panels(montages: Mapping[str, Sequence[str]], names: Sequence[str]) -> Any:
    """Some montages side by side, by title."""
    figure, axes = _panels(len(montages), 2.1)
    for ax, (title, chosen) in zip(axes, montages.items(), strict=True):
        montage_map(chosen, names, ax=ax, title=title)
    return figure


def fold_montages(
    montages: Sequence[Sequence[str]], accuracy: Estimate, names: Sequence[str], chance: float
) -> Any:
    """Each fold's electrodes on a head, above the accuracy of all folds with its interval."""
    figure = plt.figure(figsize=(WIDTH, 3.7))
    grid = figure.add_gridspec(2, len(montages), height_ratios=(7, 1))
    for fold, chosen in enumerate(montages):
        # Electrodes with no known place cannot be drawn, so the title names them.
        unplaced = fill(", ".join(name for name in chosen if not has_position(name)), 24)
        title = f"Fold {fold + 1}\n{unplaced}".strip()
        montage_map(chosen, names, ax=figure.add_subplot(grid[0, fold]), title=title)
    ax = figure.add_subplot(grid[1, :])
    ax.plot([accuracy.low, accuracy.high], [0, 0], color=BLUE)
    ax.plot(accuracy.value, 0, "D", color=BLUE, label=f"{accuracy.value:.0%} right")
    ax.axvline(chance, label="chance", **GUIDE)
    ax.set(xlim=(0, 1.01), yticks=[], xlabel="Leak-free accuracy")
    ax.spines["left"].set_visible(False)
    as_percent(ax.xaxis)
    ax.legend(loc="center left")
    return figure


def choice_shares(table: pd.DataFrame, names: Sequence[str]) -> tuple[int, dict[str, np.ndarray]]:
    """From ``montage_choice``, a size of eight or fewer, and by selector the % of folds that choose each electrode."""
    rows = table.query("task == task.iloc[0] and method in ['welch', 'forward', 'genetic', 'map', 'riemann']")
    size = max(rows["size"][rows["size"] <= 8], default=rows["size"].min())
    shares = {}
    for method, own in rows[rows["size"] == size].groupby("method", sort=False):
        folds = ";".join(own["electrodes"]).split(";")
        chosen = [np.isin(names, fold.split(",")) for fold in folds]
        shares[MONTAGE_METHODS[str(method)]] = 100 * np.mean(chosen, axis=0)
    return size, shares


def choice_maps(table: pd.DataFrame, names: Sequence[str]) -> Any:
    """The table ``montage_choice``: how often each selector has an electrode among its eight, or fewer."""
    size, shares = choice_shares(table, names)
    most = max(share.max() for share in shares.values())
    return map_panels(shares, names, f"Among the {size} chosen (% of folds)", limits=(0, most), marks=3)


def map_panels(
    maps: Mapping[str, np.ndarray],
    names: Sequence[str],
    label: str,
    *,
    limits: tuple[float, float],
    marks: int = 2,
) -> Any:
    """Scalp maps on one scale, by title, each with its ``marks`` highest channels named."""
    figure, axes = _panels(len(maps), 2.1)
    for ax, (title, values) in zip(axes, maps.items(), strict=True):
        level = np.sort(values)[-min(marks, len(names))]
        # Channels that tie are named together or, if they are too many, not at all.
        named = values >= level if np.sum(values >= level) <= 8 else values > level
        best = [name for name, shown in zip(names, named, strict=True) if shown]
        scalp_map(values, names, ax=ax, title=title, mark=best, limits=limits)
    scale = plt.cm.ScalarMappable(plt.Normalize(*limits))
    figure.colorbar(scale, ax=axes, label=label, shrink=0.8)
    return figure


def _panels(count: int, height: float, **shared: Any) -> tuple[Any, list[Any]]:
    """Up to four panels a row."""
    rows = -(-count // 4)
    columns = -(-count // rows)
    size = min(WIDTH, 1.2 + 2.1 * columns), 0.3 + height * rows
    figure, axes = plt.subplots(rows, columns, figsize=size, squeeze=False, **shared)
    for ax in axes.flat[count:]:
        ax.remove()
    return figure, list(axes.flat[:count])
