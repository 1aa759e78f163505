"""The appendices' tables and figures, laid out as the theses lay out theirs."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from bcibook.plots.scores import estimate
from bcibook.plots.style import BLACK, COLOURS, GUIDE, WIDTH, as_percent, colours, words

_PROTOCOLS = ("as_published", "leak_free")
# As on a claim's card, so that no line of ours passes for the thesis's.
_WHOSE = {
    "thesis": "Thesis reports",
    "as published": "Ours, with the thesis's protocol",
    "leak-free": "Ours, leak-free",
}
_PIPELINE = ["preprocessing", "features", "selection", "split", "classifier"]
_CELLS = ["left_as_left", "left_as_right", "right_as_left", "right_as_right"]
_MOST_PEOPLE, _MOST_SESSIONS = 8, 9


def printed_sessions(printed: pd.DataFrame, rows: Sequence[str]) -> pd.DataFrame:
    """Kołodziej's errors as he prints them: a column for each session, and the mean."""
    table = printed.pivot_table("error", ["table", *rows], "session", sort=False)
    table = table[[*sorted(table.columns.drop("mean")), "mean"]]
    return table.rename(columns=lambda name: name if name == "mean" else f"session {name}")


def our_sessions(
    ours: pd.DataFrame, printed: pd.DataFrame, rows: Sequence[str], protocols: Sequence[str] = _PROTOCOLS
) -> pd.DataFrame:
    """Our errors in per cent for each pipeline in ``printed`` that ``ours`` has, with a line for each protocol.

    The columns are the mean, the mean on shuffled labels, and then the sessions, unless those are too many.
    """
    wanted = printed.drop_duplicates(_PIPELINE)[["table", *_PIPELINE]]
    own = wanted.merge(pd.DataFrame({"protocol": protocols}), how="cross").merge(ours)
    name = own["subject"] + ", session " + own["session"].astype(str)
    if own["subject"].nunique() == 1:
        name = "session " + own["session"].astype(str)
    elif own["session"].nunique() == 1:
        name = own["subject"]
    own = own.assign(error=100 * (1 - own["accuracy"]), column=name, protocol=own["protocol"].map(words))
    real, shuffled = (
        own[own["labels"] == labels].pivot_table("error", ["table", *rows, "protocol"], "column", sort=False)
        for labels in ("real", "shuffled")
    )
    means = pd.DataFrame({"mean": real.mean(axis=1), "shuffled labels": shuffled.mean(axis=1)})
    return pd.concat([means, real], axis=1) if real.shape[1] <= _MOST_SESSIONS else means


def sessions_beside(ours: pd.DataFrame, printed: pd.DataFrame, rows: Sequence[str]) -> pd.DataFrame:
    """His lines and ours in one table, where ``ours`` is of the same subjects and sessions."""
    lines = []
    for subject, his in printed.groupby("subject", sort=False):
        lines.append(printed_sessions(his, rows).reset_index().assign(subject=subject, protocol="thesis"))
        if (own := ours[ours["subject"] == subject]).size:
            lines.append(our_sessions(own, his, rows).reset_index().assign(subject=subject))
    keys = ["table", "subject", *rows]
    table = pd.concat(lines, ignore_index=True)
    table = table.iloc[np.argsort(table.groupby(keys, sort=False).ngroup().to_numpy(), kind="stable")]
    return table.assign(measured=table.pop("protocol").map(_WHOSE)).set_index([*keys, "measured"])


def component_panels(panels: Mapping[str, pd.DataFrame]) -> Any:
    """Error against the number of components, a panel a table: both protocols, on real and on shuffled labels."""
    figure, axes = plt.subplots(1, len(panels), sharey=True, squeeze=False)
    for ax, (title, table) in zip(axes[0], panels.items(), strict=True):
        for (labels, protocol), own in table.groupby(["labels", "protocol"]):
            means = pd.DataFrame({n: estimate(part)._asdict() for n, part in own.groupby("components")}).T
            real, colour = labels == "real", COLOURS[str(protocol)]
            label = words(protocol) + ("" if real else ", shuffled labels")
            ax.plot(means.index, 1 - means["value"], "-o" if real else ":", ms=4, color=colour, label=label)
            if real:
                ax.fill_between(
                    means.index, 1 - means["high"], 1 - means["low"], color=colour, alpha=0.12, lw=0
                )
        ax.axhline(1 - table["chance"].mean(), label="chance", **GUIDE)
        ticks = sorted(set(table["components"]))
        ax.set(xscale="log", title=title, xlabel="LDA components", ylim=(-0.02, 1.02))
        ax.set_xticks(ticks, map(str, ticks))
        ax.minorticks_off()
    as_percent(axes[0, 0].yaxis).set_ylabel("Error")
    return _with_legend(figure, axes[0, 0], 3)


def plane_panels(points: pd.DataFrame) -> Any:
    """Windows on two components, coloured by class: as published, the same on shuffled labels, and leak-free."""
    schemes = {
        "As published": ("as_published", "real"),
        "As published, shuffled labels": ("as_published", "shuffled"),
        "Leak-free": ("leak_free", "real"),
    }
    figure, axes = plt.subplots(1, len(schemes), sharex=True, sharey=True, figsize=(WIDTH, 3.1))
    for ax, (title, (protocol, labels)) in zip(axes, schemes.items(), strict=True):
        own = points[(points["protocol"] == protocol) & (points["labels"] == labels)]
        for name, colour in colours(sorted(set(points["class"]))).items():
            ax.plot(*own.loc[own["class"] == name, ["first", "second"]].to_numpy().T, "o", ms=3, mew=0,
                    alpha=0.7, color=colour, label=words(name))  # fmt: skip
        ax.set(title=title, xlabel="First component")
    axes[0].set_ylabel("Second component")
    return _with_legend(figure, axes[0], 5)


def best_windows(cells: pd.DataFrame) -> pd.DataFrame:
    """Sonkin's Table 3: "accuracy, window" for each pair, and each ``learner`` and subject, and its mean.

    ``accuracy`` is in per cent, and ``window`` in his samples.
    """
    text = cells["accuracy"].map("{:.0f}%, ".format) + cells["window"].map("{:.0f}".format)
    keys = ["learner", "pair"]
    table = cells.assign(text=text).pivot_table("text", keys, "subject", aggfunc="first", sort=False)
    means = cells.groupby(keys)["accuracy"].mean().map("{:.0f}%".format)
    order = pd.MultiIndex.from_product([cells["learner"].unique(), cells["pair"].unique()], names=keys)
    return (
        table.iloc[:, : _MOST_PEOPLE if table.shape[1] <= _MOST_PEOPLE else 0]
        .reindex(order)
        .assign(mean=means)
    )


def person_panels(table: pd.DataFrame, x: str, hue: str, xlabel: str, named: str) -> Any:
    """Accuracy against ``x`` for each ``hue``, averaged over the pairs: a column a person, and a row a protocol.

    ``named`` formats a level of ``hue`` for the legend. Of many people, the first eight are drawn.
    """
    people, ticks = list(dict.fromkeys(table["subject"]))[:_MOST_PEOPLE], sorted(set(table[x]))
    schemes = {
        "As published": ("as_published", "real"),
        "The same, shuffled": ("as_published", "shuffled"),
        "Leak-free": ("leak_free", "real"),
    }
    figure, axes = plt.subplots(3, len(people), sharex=True, sharey=True, squeeze=False, figsize=(WIDTH, 5.2))
    means = table.groupby(["protocol", "labels", "subject", hue, x])["accuracy"].mean()
    for row, (title, scheme) in zip(axes, schemes.items(), strict=True):
        for ax, person in zip(row, people, strict=True):
            for level, colour in colours(sorted(set(table[hue]))).items():
                curve = means.loc[(*scheme, person, level)].reindex(ticks)
                ax.plot(range(len(ticks)), curve, "-o", ms=3, color=colour, label=named.format(level))
            ax.axhline(0.5, label="chance", **GUIDE)
            ax.set_xticks(range(len(ticks)), [f"{tick:g}" for tick in ticks], fontsize=7.5)
        as_percent(row[0].yaxis).set_ylabel(f"{title}\nAccuracy")
    for ax, person in zip(axes[0], people, strict=True):
        ax.set_title(person)
    figure.supxlabel(xlabel, fontsize=9.5)
    return _with_legend(figure, axes[0, 0], 5)


def total_error(counts: pd.DataFrame) -> pd.Series:
    """For rows of confusion counts, the share of the trials that went to the wrong hand, or to neither."""
    return 1 - (counts["left_as_left"] + counts["right_as_right"]) / counts["n_trials"]


def pooled(confusions: pd.DataFrame) -> pd.DataFrame:
    """The counts of all people added up, for each part, frequency, interval and shuffle, with their ``error``."""
    keys = ["part", "frequency", "interval", "labels", "shuffle"]
    sums = confusions.groupby(keys, sort=False)[[*_CELLS, "undecided", "n_trials"]].sum().reset_index()
    return sums.assign(error=total_error(sums))


def matrices_beside(printed: pd.DataFrame, ours: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Two lines for each of Jagodzińska-Szymańska's matrices: hers, then each of the ``pooled`` tables in ``ours``."""
    lines = []
    for hers in printed.to_dict("records"):
        sources, same = {"thesis": hers}, "part == @part and frequency == @hz and interval == @interval"
        wanted = {"part": hers["part"], "hz": hers["frequency"], "interval": hers["interval"]}
        for name, table in ours.items():
            found = table.query(f"labels == 'real' and {same}", local_dict=wanted).to_dict("records")
            sources[name] = found[0] if found else {}
        title = {"table": hers["table"], "parameters": f"{hers['frequency']} Hz, {hers['interval']}"}
        for hand, code in (("left", "K2"), ("right", "K3")):
            line = (title if hand == "left" else dict.fromkeys(title, "")) | {"hand": code}
            for name, cells in sources.items():
                line[f"{name}: K2"], line["K3" + " " * len(line)] = (
                    str(cells.get(f"{hand}_as_{said}", "")) for said in ("left", "right")
                )
                line["error" + " " * len(line)] = f"{cells['error']:.2%}" if cells and hand == "left" else ""
            lines.append(line)
    return pd.DataFrame(lines)


def interval_panels(printed: pd.DataFrame, ours: Mapping[str, pd.DataFrame]) -> Any:
    """Error on the calibration trials by interval, a panel a frequency: hers, and each person's in ``ours``."""
    hers = printed[printed["part"] == "calibration"]
    intervals = list(dict.fromkeys(hers["interval"]))
    figure, axes = plt.subplots(1, hers["frequency"].nunique(), sharey=True)
    for ax, (frequency, own) in zip(axes, hers.groupby("frequency"), strict=True):
        ax.plot(range(len(intervals)), own["error"], "*", ms=9, color=BLACK, label="in the thesis")
        for k, (name, colour) in enumerate(colours(ours).items()):
            table = ours[str(name)].query("part == 'calibration' and labels == 'real'")
            table = table[table["frequency"] == frequency].assign(accuracy=lambda rows: 1 - total_error(rows))
            for n, (interval, part) in enumerate(table.groupby("interval", sort=False)):
                at, mean = intervals.index(str(interval)) + 0.25 * (k - (len(ours) - 1) / 2), estimate(part)
                ax.plot(
                    np.full(len(part), at), 1 - part["accuracy"], "o", ms=4, mec=colour, mfc="white", mew=0.6
                )
                arms = np.nan_to_num([[mean.high - mean.value], [mean.value - mean.low]], posinf=0)
                ax.errorbar(
                    at, 1 - mean.value, arms, fmt="D", ms=5, lw=1, color=colour, label=None if n else name
                )
        ax.axhline(0.5, label="chance", **GUIDE)
        ax.set_xticks(range(len(intervals)), intervals)
        ax.set(title=f"{frequency} Hz", xlabel="Interval (frames)", ylim=(-0.02, 1.02))
    as_percent(axes[0].yaxis).set_ylabel("Error")
    return _with_legend(figure, axes[0], 4)


def _with_legend(figure: Any, ax: Any, columns: int) -> Any:
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=columns)
    return figure
