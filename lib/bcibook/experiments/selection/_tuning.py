"""Sonkin's per-person tuning, as he scored it and nested."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import StratifiedShuffleSplit

from bcibook.evaluation.protocols import EvaluationScheme, evaluation_schemes, leak_free_schemes
from bcibook.experiments.classification.whole_trials import sonkin_trials, trial_sizes
from bcibook.experiments.selection._nesting import Stage, scored, stages
from bcibook.methods.preprocessing.spatial_filters import (
    ICAUnmixer,
    current_source_density,
    weighted_average_reference,
)
from bcibook.methods.selection.personal_tuning import accuracy_map, area_and_length, montage_accuracies, tune
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import TEN_TWENTY, has_position, positions

# The thesis does not name its nine sensorimotor and adjacent channels; these are our reading.
_NINE = ("F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4")
_COUNTS = (1, 2, 3, 4, 6, 9, 19)
_FEWEST_FOR_CSD = 8


def tuning_table(
    recording: ImageryRecording, task: str, seed: int, n_splits: int, ica_samples: int
) -> pd.DataFrame:
    """See ``montages.personal_tuning``."""
    names, sfreq = _his_channels(recording), recording.sfreq
    epochs = sonkin_trials(recording, task, names).windows(0.6, 0.6)
    fixed = _transformed(epochs.data, names)
    mapped = area_and_length(next(iter(fixed.values())), sfreq)

    @cache  # ICA needs no labels, so real and shuffled labels share a fit
    def unmixer(seen: tuple[int, ...]) -> ICAUnmixer:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            return ICAUnmixer("infomax", max_samples=ica_samples, max_iter=50, random_state=seed).fit(
                epochs.data[list(seen)]
            )

    rows: list[dict[str, Any]] = []
    choices = defaultdict(list)
    for scheme in evaluation_schemes(epochs, seed):
        if scheme.protocol == "as_published":
            splitter = StratifiedShuffleSplit(n_splits, test_size=0.3, random_state=seed)
            scheme = scheme._replace(folds=list(splitter.split(scheme.y, scheme.y)))
        for stage in stages(epochs, scheme):
            signals = fixed | {"ICA": unmixer(tuple(stage.seen)).transform(epochs.data)}
            choice = tune(signals, sfreq, scheme.y, stage.inner)
            tuned = area_and_length(signals[choice.transform][:, choice.channels], sfreq, choice.window)
            variants = {name: mapped[:, picks] for name, picks in _variants(mapped, scheme.y, stage, names)}
            rows += _tested(variants | {"tuned": tuned}, scheme, stage)
            pair = [f"IC{k + 1}" if choice.transform == "ICA" else names[k] for k in choice.channels]
            choices[scheme.protocol, scheme.labels].append(
                f"{choice.transform} {'+'.join(pair)} {1000 * choice.window:.0f} ms"
            )
    table = scored(rows, epochs)
    chosen = ["; ".join(choices[scheme]) for scheme in zip(table["protocol"], table["labels"], strict=True)]
    return table.assign(choices=pd.Series(chosen).where(table["variant"] == "tuned"))


def by_trial_table(recording: ImageryRecording, task: str, seed: int) -> pd.DataFrame:
    """See ``montages.personal_tuning_by_trial``."""
    names = _his_channels(recording)
    trials = sonkin_trials(recording, task, names)
    rows: list[dict[str, Any]] = []
    mapped = trial_sizes(next(iter(_transformed(trials.data, names).values())), trials.sfreq)
    for scheme in leak_free_schemes(trials, seed):
        for stage in stages(trials, scheme):
            variants = {name: mapped[:, picks] for name, picks in _variants(mapped, scheme.y, stage, names)}
            rows += _tested(variants, scheme, stage)
    return scored(rows, trials)


def _his_channels(recording: ImageryRecording) -> list[str]:
    return TEN_TWENTY if set(TEN_TWENTY) <= set(recording.ch_names) else recording.ch_names


def _transformed(x: np.ndarray, names: list[str]) -> dict[str, np.ndarray]:
    """The signals after each transform that needs no fitting, his favourite first; as recorded if they are too few."""
    if len(names) < _FEWEST_FOR_CSD or not all(map(has_position, names)):
        return {"recorded": x}
    sites = positions(names)
    return {"CSD": current_source_density(x, sites), "WAR": weighted_average_reference(x, sites)}


def _tested(
    variants: dict[str, np.ndarray], scheme: EvaluationScheme, stage: Stage
) -> Iterator[dict[str, Any]]:
    for variant, features in variants.items():
        size = features.shape[1]
        for folds, part in stage.by_class(scheme.y):
            score = montage_accuracies(features, scheme.y, folds, [np.arange(size)])[0]
            yield scheme.columns | {"variant": variant, "size": size, "accuracy": score} | part


def _variants(
    mapped: np.ndarray, y: np.ndarray, stage: Stage, names: list[str]
) -> Iterator[tuple[str, np.ndarray]]:
    """The channels of each variant that keeps the default transform and window."""
    order = np.argsort(-accuracy_map(mapped, y, stage.inner), kind="stable")
    for count in sorted({min(count, len(names)) for count in _COUNTS}):
        yield f"best {count}", order[:count]
    if names == TEN_TWENTY:
        yield "best 2 of 9", order[np.isin(order, [names.index(name) for name in _NINE])][:2]
    if {"C3", "Cz"} <= set(names):  # the pair in the thesis's screenshot of its program
        yield "C3 and Cz", np.array([names.index("C3"), names.index("Cz")])
