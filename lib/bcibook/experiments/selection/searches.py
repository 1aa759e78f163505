"""Kołodziej's rankings and searches, as he scored them and nested. The searches take the first task only."""

from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeInt, PositiveInt
from scipy.stats import rankdata

from bcibook.electrodes import KOLODZIEJ_EIGHT
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import (
    EvaluationScheme,
    balanced_columns,
    evaluation_schemes,
    hits,
    leak_free_schemes,
)
from bcibook.experiments.registry import experiment, progress
from bcibook.experiments.repeats import first_trials, repeat_experiment
from bcibook.experiments.selection._nesting import Stage, scored, stages, without_signals
from bcibook.methods.classification.classifier_families import make_classifier
from bcibook.methods.features.epoch_features import (
    fft_frequencies,
    fft_magnitudes,
    variance,
    wavelet_statistics,
)
from bcibook.methods.preprocessing.spatial_filters import common_average
from bcibook.methods.selection.electrode_choice import by_votes, electrode_votes
from bcibook.methods.selection.forward import ForwardSelector
from bcibook.methods.selection.genetic import GeneticSelector
from bcibook.methods.selection.ranking import correlation_scores, fisher_scores, welch_scores
from bcibook.methods.selection.subset_accuracy import subset_accuracies
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import CAP_32
from bcibook.recordings.trials import Trials

_BAND = (1, 40)
_RANKINGS = {"welch": welch_scores, "fisher": fisher_scores, "correlation": correlation_scores}
_CLUSTER_SITES = ("C3", "C4", "Cz", "CP1")
_CLUSTER_HZ = (9, 10, 11, 20, 21, 22, 23)


@experiment("imagery", quick={"classifiers": ("lda",), "random_draws": 3})
def feature_curves(
    recording: ImageryRecording,
    seed: int,
    *,
    sizes: Annotated[tuple[PositiveInt, ...], Field(min_length=1)] = (1, 2, 5, 10, 20, 30, 50),
    classifiers: Annotated[tuple[Literal["lda", "qda"], ...], Field(min_length=1)] = ("lda", "qda"),
    random_draws: PositiveInt = 10,
) -> pd.DataFrame:
    """Accuracy against the number of Fourier bins kept, for every ranking and for forward selection."""
    windows = _windows(recording)
    X = fft_magnitudes(windows.data, windows.sfreq, _BAND).reshape(len(windows), -1)
    counts = sorted({min(size, X.shape[1]) for size in sizes})
    rng, rows = np.random.default_rng(seed), []
    for scheme in evaluation_schemes(windows, seed):
        for stage in stages(windows, scheme):
            seen, y = X[stage.seen], scheme.y[stage.seen]
            orders = {name: [np.argsort(-score(seen, y), kind="stable")] for name, score in _RANKINGS.items()}
            orders["random"] = [rng.permutation(X.shape[1]) for _ in range(random_draws)]
            for classifier in classifiers:
                orders["forward"] = [
                    ForwardSelector(classifier, counts[-1], cv=stage.within).fit(seen, y).order_
                ]
                kept = [
                    (name, order[:n]) for name, draws in orders.items() for order in draws for n in counts
                ]
                for folds, part in stage.by_class(scheme.y):
                    scores = subset_accuracies(classifier, X, scheme.y, [subset for _, subset in kept], folds)
                    rows += [
                        scheme.columns
                        | {"classifier": classifier, "method": name, "size": len(subset), "accuracy": score}
                        | part
                        for (name, subset), score in zip(kept, scores, strict=True)
                    ]
    return scored(rows, windows)


@repeat_experiment("sessions")
def feature_curves_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 60
) -> pd.DataFrame:
    """``feature_curves`` with LDA, tested on another day."""
    return feature_curves(first_trials(recording, trials), seed, classifiers=("lda",))


@experiment(
    "imagery",
    quick={"population": 16, "generations": 5, "runs": 1},
    thesis={"population": 500, "generations": 100, "runs": 10},
)
def genetic_search(
    recording: ImageryRecording,
    seed: int,
    *,
    population: Annotated[int, Field(ge=2)] = 60,
    generations: NonNegativeInt = 20,
    runs: PositiveInt = 2,
) -> pd.DataFrame:
    """Search all electrodes for 30 features, count the votes, and search again on the four that got most."""
    windows = _windows(recording)
    families = _families(windows)

    def search(features: np.ndarray, y: np.ndarray, stage: Stage) -> tuple[list[dict[str, Any]], np.ndarray]:
        X = features.reshape(len(y), -1)
        parameters: dict[str, Any] = {
            "cv": stage.within,
            "population": population,
            "generations": generations,
        }
        subsets = [
            GeneticSelector("qda", min(30, X.shape[1]), random_state=seed + run, **parameters)
            .fit(X[stage.seen], y[stage.seen])
            .get_support(indices=True)
            for run in range(runs)
        ]
        results = [
            part | {"accuracy": subset_accuracies("qda", X, y, subsets, folds).mean()}
            for folds, part in stage.by_class(y)
        ]
        return results, electrode_votes(subsets, features.shape[1:])

    rows = []
    tasks = [
        (scheme, stage) for scheme in evaluation_schemes(windows, seed) for stage in stages(windows, scheme)
    ]
    for scheme, stage in progress(tasks, "genetic searches"):
        for family, features in families.items():
            described = scheme.columns | {"family": family, "subsets": population * (generations + 1)}
            results, votes = search(features, scheme.y, stage)
            rows += [described | {"montage": "all"} | result for result in results]
            if len(votes) > 4:
                welch = welch_scores(features[stage.seen].reshape(len(stage.seen), -1), scheme.y[stage.seen])
                four = by_votes(votes, welch.reshape(len(votes), -1).max(axis=1))[:4]
                results, _ = search(features[:, four], scheme.y, stage)
                rows += [described | {"montage": "four"} | result for result in results]
    return scored(rows, windows)


@experiment("imagery")
def voted_four_by_trial(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Ours: ``genetic_search`` with Welch's ranking for the search, and shrunk LDA that decides once a trial.

    A trial's features are the means over its windows, after an average reference.
    """
    rows, model = [], make_classifier("lda", shrinkage=0.5)

    def best(features: np.ndarray, y: np.ndarray, train: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        welch = welch_scores(features[train].reshape(len(train), -1), y[train])
        kept = np.argsort(-welch, kind="stable")[:30]
        votes = electrode_votes([kept], features.shape[1:])
        return features.reshape(len(y), -1)[:, kept], by_votes(
            votes, welch.reshape(len(votes), -1).max(axis=1)
        )

    for task in recording.tasks:
        trials = recording.trials(task, 0.5, channels=_cap(recording))
        if len(trials.ch_names) <= 4:
            raise NotApplicableError("choosing four electrodes needs more than four")
        windows = trials.with_data(common_average(trials.data)).windows(1.0, 0.5)
        for family, each in _families(windows).items():
            features = each.reshape(len(trials), -1, *each.shape[1:]).mean(axis=1)
            for scheme in leak_free_schemes(trials, seed):
                right: dict[str, list[np.ndarray]] = {"all": [], "four": []}
                for fold in scheme.folds:
                    X, leaders = best(features, scheme.y, fold[0])
                    right["all"].append(hits(model, X, scheme.y, [fold]))
                    right["four"].append(
                        hits(model, best(features[:, leaders[:4]], scheme.y, fold[0])[0], scheme.y, [fold])
                    )
                rows += [
                    _row(task, trials, scheme, montage, scheme.scores(np.concatenate(own)))
                    | {"family": family}
                    for montage, own in right.items()
                ]
    return pd.DataFrame(rows)


@experiment("imagery")
def feature_cluster(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """The mean percentile ``rank``, by Fisher score, of the bins and sites that the thesis singles out.

    Windows of a trial share their slowly changing rhythms, which inflates those rhythms' scores whatever the
    labels. So the leak-free version scores one mean spectrum a trial.
    """
    windows = _windows(recording)
    if not set(_CLUSTER_SITES) < set(windows.ch_names):
        raise NotApplicableError(f"the recording needs {', '.join(_CLUSTER_SITES)} and other channels")
    spectra = fft_magnitudes(windows.data, windows.sfreq, _BAND)
    hertz = np.round(fft_frequencies(windows.data.shape[-1], windows.sfreq, _BAND))
    inside = np.outer(np.isin(windows.ch_names, _CLUSTER_SITES), np.isin(hertz, _CLUSTER_HZ)).ravel()
    X = spectra.reshape(len(windows), -1)
    trials, first = np.unique(windows.trial, return_index=True)
    means = np.array([X[windows.trial == trial].mean(axis=0) for trial in trials])
    rows = []
    for scheme in evaluation_schemes(windows, seed):
        scores = (
            fisher_scores(means, scheme.y[first])
            if scheme.protocol == "leak_free"
            else fisher_scores(X, scheme.y)
        )
        rows.append(scheme.columns | {"rank": (rankdata(scores)[inside].mean() - 0.5) / len(scores)})
    return pd.DataFrame(rows)


@experiment("imagery")
def cap_against_eight(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """His Table 9.4 for each task: root variance of windows 62.5 ms apart, and ten nearest neighbours."""
    rows = []
    for task in recording.tasks:
        trials = _cap_trials(recording, task)
        # A trial at a time, since all these windows together would fill the memory.
        X = np.concatenate(
            [variance(trials[row].windows(1.0, 0.0625).data)[..., 0] for row in range(len(trials))]
        )
        windows = without_signals(trials)[np.repeat(np.arange(len(trials)), len(X) // len(trials))]
        montages = {"all": X, "eight": X[:, [trials.ch_names.index(name) for name in KOLODZIEJ_EIGHT]]}
        rows += [
            _row(task, trials, scheme, montage, scheme.test(make_classifier("knn"), features))
            for scheme in evaluation_schemes(windows, seed)
            for montage, features in montages.items()
        ]
    return pd.DataFrame(rows)


@experiment("imagery")
def cap_against_eight_by_trial(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Ours: the same two montages, each under its own average reference, by shrunk LDA on a trial's log variance."""
    rows, model = [], make_classifier("lda", shrinkage=0.5)
    for task in recording.tasks:
        trials = _cap_trials(recording, task)
        for montage, names in {"all": trials.ch_names, "eight": KOLODZIEJ_EIGHT}.items():
            X = variance(common_average(trials.pick(names).data), "log")[..., 0]
            rows += [
                _row(task, trials, scheme, montage, scheme.test(model, X))
                for scheme in leak_free_schemes(trials, seed)
            ]
    return pd.DataFrame(rows)


def _families(windows: Trials) -> dict[str, np.ndarray]:
    return {
        "FFT": fft_magnitudes(windows.data, windows.sfreq, _BAND),
        "wavelet": wavelet_statistics(windows.data, windows.sfreq),
    }


def _cap_trials(recording: ImageryRecording, task: str) -> Trials:
    if not set(KOLODZIEJ_EIGHT) < set(recording.ch_names):
        raise NotApplicableError(f"the recording needs {', '.join(KOLODZIEJ_EIGHT)} and other channels")
    return recording.trials(task, 0.5, band=(8, 30), channels=_cap(recording))


def _row(
    task: str, trials: Trials, scheme: EvaluationScheme, montage: str, score: dict[str, float]
) -> dict[str, Any]:
    balanced = balanced_columns(score["balanced"]) | {"above_chance": score["balanced"] - score["chance"]}
    return {"task": task, **scheme.columns, "montage": montage, "n_trials": len(trials)} | score | balanced


def _cap(recording: ImageryRecording) -> list[str]:
    """The thesis's 32 channels if the recording has them, else whatever it has."""
    return CAP_32 if set(CAP_32) <= set(recording.ch_names) else recording.ch_names


def _windows(recording: ImageryRecording) -> Trials:
    return recording.trials(tmin=0.5, channels=_cap(recording)).windows(1.0, 0.5)
