"""What choosing a frequency and an interval gains, on any ``Headset``: the tables behind J7 to J10 and J13."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import Folds, leak_free_folds, shuffle_by_trial
from bcibook.experiments.source_space.thesis_setup import FREQUENCIES, Headset
from bcibook.experiments.source_space.variants import Variant, accuracies, in_sample, trained
from bcibook.methods.source_space.spanning_tree import across_midline, forest_balance, four_forests
from bcibook.methods.source_space.tree_classifier import is_correct, thesis_intervals
from bcibook.recordings.trials import Trials


def relabelled(headset: Headset, seed: int, shuffles: int) -> Iterator[tuple[str, np.ndarray, Folds]]:
    """The real labels and then each shuffle, as a mask of the left-hand trials, each with leak-free folds."""
    trials = headset.trials
    yield "real", headset.is_left, leak_free_folds(trials)
    for shuffle in range(shuffles):
        labels = shuffle_by_trial(trials, seed + shuffle)
        yield "shuffled", labels == headset.left, leak_free_folds(replace(trials, labels=labels))


def averaged(rows: list[dict[str, Any]], keys: list[str], headset: Headset) -> pd.DataFrame:
    """One row for each combination of ``keys``: the mean over shuffles and draws."""
    table = pd.DataFrame(rows).groupby(keys, as_index=False, sort=False).mean()
    return table.assign(chance=0.5, n_trials=len(headset.trials))


def frequency_interval_table(headset: Headset, seed: int, shuffles: int) -> pd.DataFrame:
    """See ``tree_settings``."""
    power = headset.power()
    t = headset.classifier().t_matrices(power)
    balances, lean = forest_balance(four_forests(t)), np.sign(across_midline(t)).mean(axis=(-3, -2, -1))
    rows = []
    for labels, is_left, _ in relabelled(headset, seed, shuffles):
        right = is_correct(balances, is_left)
        agreement = 0.5 + (lean[is_left].mean(axis=0) - lean[~is_left].mean(axis=0)) / 4
        rows += [
            {"frequency": frequency, "interval": f"{first}-{last}", "labels": labels}
            | accuracies(right[:, f, i], is_left)
            | {"sign_agreement": agreement[f, i]}
            for f, frequency in enumerate(FREQUENCIES)
            for i, (first, last) in enumerate(thesis_intervals(power.shape[2]))
        ]
    return averaged(rows, ["frequency", "interval", "labels"], headset)


def intervals_table(headset: Headset, seed: int, shuffles: int) -> pd.DataFrame:
    """See ``tree_intervals``."""
    balances = headset.classifier().balances(headset.power())
    if balances.shape[2] < 2:
        raise NotApplicableError("trials shorter than 3 s hold only one interval, so there is none to choose")
    rows = []
    for labels, is_left, folds in relabelled(headset, seed, shuffles):
        for f, frequency in enumerate(FREQUENCIES):
            chosen = Variant("thesis method", "thesis", balances[:, [f]]).score(is_left, folds)
            whichever = accuracies(is_correct(balances[:, f], is_left).mean(axis=1), is_left)
            row = {"frequency": frequency, "labels": labels}
            rows += [row | {"interval": "chosen"} | chosen, row | {"interval": "any"} | whichever]
    return averaged(rows, ["frequency", "interval", "labels"], headset)


def learning_table(
    headset: Headset,
    seed: int,
    per_hand: Sequence[int],
    repeats: int,
    csp: tuple[Any, np.ndarray] | None = None,
) -> pd.DataFrame:
    """See ``tree_learning_curve``. ``csp`` is the rival, and its input."""
    rng, rows = np.random.default_rng(seed), []
    trees = Variant("thesis method", "thesis", headset.classifier().balances(headset.power()))
    for labels, is_left, folds in relabelled(headset, seed, repeats):
        pools = [(train[is_left[train]], train[~is_left[train]]) for train, _ in folds]
        fewest = min(len(pool) for pair in pools for pool in pair)
        for n in [n for n in per_hand if n <= fewest] * (repeats if labels == "real" else 1):
            drawn = [np.concatenate([rng.choice(pool, n, replace=False) for pool in pair]) for pair in pools]
            small = [(train, test) for train, (_, test) in zip(drawn, folds, strict=True)]
            row = {"n_calibration": 2 * n, "labels": labels}
            rows.append(row | {"method": "spanning trees"} | trees.score(is_left, small))
            if csp and labels == "real":
                rows.append(row | {"method": "CSP + LDA"} | trained(*csp, is_left, small))
    if not rows:
        raise NotApplicableError(f"no training fold has {min(per_hand, default=2)} trials of each hand")
    return averaged(rows, ["method", "n_calibration", "labels"], headset)


def as_balances(headset: Headset) -> Trials:
    """The trials with their balances in place of signals, and "left" or "right" for labels. They take little memory."""
    trials = headset.trials.with_data(headset.classifier().balances(headset.power()))
    return replace(trials, labels=np.where(headset.is_left, "left", "right"))


def personal_table(people: Mapping[str, Trials], seed: int, shuffles: int) -> pd.DataFrame:
    """See ``tree_personal``. Each person is given ``as_balances``."""
    if len(people) < 2:
        raise NotApplicableError(
            "comparing people's calibrations needs two or more with left and right hand trials"
        )
    shared, rows = min(trials.data.shape[2] for trials in people.values()), []
    for shuffle in range(shuffles + 1):
        labels, held = "shuffled" if shuffle else "real", {}
        for number, (subject, trials) in enumerate(people.items()):
            if shuffle:
                trials = replace(trials, labels=shuffle_by_trial(trials, seed + number * shuffles + shuffle))
            is_left = trials.labels == "left"
            held[subject] = trials, is_left, is_correct(trials.data[..., :shared], is_left)
        total = np.sum([right.mean(axis=0) for *_, right in held.values()], axis=0)
        for subject, (trials, is_left, right) in held.items():
            own = Variant("own", "thesis", trials.data[..., :shared])
            best = np.round(
                total - right.mean(axis=0), 9
            ).argmax()  # rounding keeps one's own score out of ties
            borrowed = accuracies(right.reshape(len(right), -1)[:, best], is_left)
            protocols = {
                "as_published": in_sample(np.arange(len(trials))),
                "leak_free": leak_free_folds(trials),
            }
            for protocol, folds in protocols.items():
                row = {"subject": subject, "protocol": protocol, "labels": labels, "n_trials": len(trials)}
                rows += [
                    row | {"setting": "own"} | own.score(is_left, folds),
                    row | {"setting": "borrowed"} | borrowed,
                ]
    keys = ["subject", "setting", "protocol", "labels", "n_trials"]
    return pd.DataFrame(rows).groupby(keys, as_index=False, sort=False).mean().assign(chance=0.5)
