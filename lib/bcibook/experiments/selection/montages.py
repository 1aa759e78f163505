"""Ways to choose a few electrodes for one person."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeInt, PositiveInt

from bcibook.decoders.few_electrode import FewElectrodeDecoder
from bcibook.electrodes import KOLODZIEJ_EIGHT, MOTOR_SITES, motor_montage
from bcibook.evaluation.protocols import leak_free_folds, trial_folds
from bcibook.experiments.registry import experiment, progress
from bcibook.experiments.selection._nesting import scored, without_signals
from bcibook.experiments.selection._tuning import by_trial_table, tuning_table
from bcibook.methods.classification.reference_pipelines import tangent_space
from bcibook.methods.features.covariances import oas_covariances
from bcibook.methods.features.epoch_features import fft_magnitudes
from bcibook.methods.selection.electrode_choice import by_votes, electrode_votes, riemannian_montages
from bcibook.methods.selection.forward import ForwardSelector
from bcibook.methods.selection.genetic import GeneticSelector
from bcibook.methods.selection.personal_tuning import accuracy_map
from bcibook.methods.selection.ranking import welch_scores
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.trials import Trials


class _SearchBudget(NamedTuple):
    sizes: tuple[int, ...]
    random_draws: int
    population: int
    generations: int
    runs: int


@experiment(
    "imagery",
    quick={"sizes": (2, 4, 8), "random_draws": 2, "population": 16, "generations": 5, "runs": 1},
    thesis={
        "sizes": (2, 4, 8, 16, 32),
        "random_draws": 30,
        "population": 500,
        "generations": 100,
        "runs": 10,
    },
)
def montage_choice(
    recording: ImageryRecording,
    seed: int,
    *,
    sizes: Annotated[tuple[Annotated[int, Field(ge=2)], ...], Field(min_length=1)] = (2, 4, 8, 16),
    random_draws: PositiveInt = 5,
    population: Annotated[int, Field(ge=2)] = 60,
    generations: NonNegativeInt = 20,
    runs: PositiveInt = 2,
) -> pd.DataFrame:
    """Leak-free balanced accuracy of each method and size, with the ``electrodes`` of every fold, split by ";".

    Every method but the decoder only chooses electrodes, which the tangent-space baseline then classifies.
    The decoder chooses from the whole cap here; ``fixed_montages`` has it on electrodes named beforehand.
    """
    effort, rng = (
        _SearchBudget(sizes, random_draws, population, generations, runs),
        np.random.default_rng(seed),
    )
    return pd.concat(
        [_task_table(recording, task, effort, rng) for task in recording.tasks], ignore_index=True
    )


@experiment("imagery", quick={"splits": 3, "ica_samples": 1000}, thesis={"splits": 20})
def personal_tuning(
    recording: ImageryRecording,
    seed: int,
    *,
    splits: PositiveInt = 10,
    ica_samples: Annotated[int, Field(ge=500)] = 10_000,
) -> pd.DataFrame:
    """Sonkin's best mapped channels, and his whole choice of transform, pair and window, on 600 ms epochs.

    As published, the choice maximises the score of the ``splits`` random 70/30 splits that are then reported.
    """
    tables = (
        tuning_table(recording, task, seed, splits, ica_samples).assign(task=task) for task in recording.tasks
    )
    return pd.concat(tables, ignore_index=True)


@experiment("imagery")
def personal_tuning_by_trial(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Ours: his best mapped channels, leak-free, with one decision a trial."""
    return pd.concat(by_trial_table(recording, task, seed).assign(task=task) for task in recording.tasks)


def _task_table(
    recording: ImageryRecording, task: str, effort: _SearchBudget, rng: np.random.Generator
) -> pd.DataFrame:
    raw = recording.trials(task).without_flat()  # a montage of flat channels has no covariance to classify
    trials = recording.trials(task, 0.5, recording.duration - 0.5, band=(8, 30), channels=raw.ch_names)
    trials = trials[np.isin(trials.trial, raw.trial)]
    names, y = np.array(trials.ch_names), trials.labels
    sizes = sorted({size for size in effort.sizes if size < len(names)})

    rows, electrodes = [], defaultdict(list)
    for train, test in progress(leak_free_folds(trials), f"montages for {task}"):
        results = []
        for method, channels in _montages(trials[train], sizes, effort, rng):
            x = trials.data[:, channels]
            predicted = tangent_space().fit(x[train], y[train]).predict(x[test])
            results.append((method, len(channels), names[channels], predicted))
        for size in sorted({min(size, len(names)) for size in effort.sizes}):
            decoder = FewElectrodeDecoder(raw.sfreq, raw.ch_names, size)
            predicted = decoder.fit(raw.data[train], y[train], raw.run[train]).predict(raw.data[test])
            results.append(("decoder", size, decoder.electrodes_, predicted))
        for method, size, chosen, predicted in results:
            row = {"task": task, "method": method, "size": size, "weight": 1}
            rows += [
                row | {"label": a, "accuracy": float(a == b)} for a, b in zip(y[test], predicted, strict=True)
            ]
            electrodes[method, size].append(",".join(chosen))
    table = scored(rows, trials)
    chosen = [";".join(electrodes[key]) for key in zip(table["method"], table["size"], strict=True)]
    return table.assign(n_channels=len(names), electrodes=chosen)


def _montages(
    train: Trials, sizes: list[int], effort: _SearchBudget, rng: np.random.Generator
) -> Iterator[tuple[str, np.ndarray]]:
    """Every method's channels at every size, chosen from the training trials alone."""
    names = train.ch_names
    yield "all", np.arange(len(names))
    if not sizes:
        return
    if set(KOLODZIEJ_EIGHT) < set(names):
        yield "kolodziej", np.array([names.index(name) for name in KOLODZIEJ_EIGHT])
    if set(MOTOR_SITES) & set(names):
        for size in sizes:
            yield "motor", np.array([names.index(name) for name in motor_montage(names, size)])
    orders = [
        *(("random", rng.permutation(len(names))) for _ in range(effort.random_draws)),
        *_channel_rankings(train.windows(1.0, 0.5), effort, rng).items(),
    ]
    yield from ((method, order[:size]) for method, order in orders for size in sizes if size <= len(order))
    kept = riemannian_montages(oas_covariances(train.data), train.labels, sizes)
    yield from (("riemann", channels) for channels in kept.values())


def _channel_rankings(
    windows: Trials, effort: _SearchBudget, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """The channels, best first, by the votes of each feature selector and by Sonkin's accuracy map."""
    spectra = fft_magnitudes(windows.data, windows.sfreq)
    X, y = spectra.reshape(len(windows), -1), windows.labels
    inner = trial_folds(without_signals(windows))
    welch = welch_scores(X, y)
    # Forward selection gives a tie to the first column. Ties are common, and would all vote for one electrode.
    ranked = np.argsort(-welch, kind="stable")
    size = min(30, X.shape[1] // 2)
    search: dict[str, Any] = {"cv": inner, "population": effort.population, "generations": effort.generations}
    subsets = {
        "welch": [ranked[:size]],
        "forward": [ranked[ForwardSelector("lda", size, cv=inner).fit(X[:, ranked], y).order_]],
        "genetic": [
            GeneticSelector("qda", size, random_state=seed, **search).fit(X, y).get_support(indices=True)
            for seed in rng.integers(2**31, size=effort.runs)
        ],
    }
    votes = {method: electrode_votes(chosen, spectra.shape[1:]) for method, chosen in subsets.items()}
    votes["map"] = accuracy_map(spectra, y, inner)
    tiebreak = welch.reshape(spectra.shape[1:]).max(axis=1)
    return {method: by_votes(count, tiebreak) for method, count in votes.items()}
