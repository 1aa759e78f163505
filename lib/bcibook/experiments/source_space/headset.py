"""The spanning trees on imagery recorded at the sites of a consumer headset."""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt

from bcibook.datasets.idiap import Spectra
from bcibook.decoders.few_electrode import FewElectrodeDecoder
from bcibook.evaluation.protocols import leak_free_schemes
from bcibook.experiments.registry import experiment
from bcibook.experiments.source_space.calibration import (
    averaged,
    frequency_interval_table,
    intervals_table,
    learning_table,
    relabelled,
)
from bcibook.experiments.source_space.thesis_setup import FREQUENCIES, Headset, as_headset
from bcibook.experiments.source_space.variants import Variant, in_sample, power_variants, trained
from bcibook.methods.classification.classifier_families import make_classifier
from bcibook.methods.classification.reference_pipelines import csp_lda
from bcibook.methods.features.epoch_features import band_power
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.methods.preprocessing.spatial_filters import laplacian
from bcibook.methods.source_space import head_model as head
from bcibook.methods.source_space.inverse import eloreta, thesis_inverse
from bcibook.methods.source_space.spanning_tree import forest_balance, four_forests
from bcibook.methods.source_space.tree_classifier import (
    SpanningTreeClassifier,
    frame_spectra,
    thesis_intervals,
)
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import positions


def _signal_variants(recording: ImageryRecording, headset: Headset) -> Iterator[Variant]:
    """The variants that go back to the signals."""
    trials, trees = headset.trials, headset.classifier()

    def power(x: np.ndarray, shift: int = 0) -> np.ndarray:
        return np.abs(frame_spectra(x, trials.sfreq, np.add(FREQUENCIES, shift))) ** 2

    def channels(names: list[str]) -> np.ndarray:
        others = recording.trials(headset.task, 0, trials.duration, channels=names)
        return others.data[np.isin(others.trial, trials.trial)]

    yield Variant("bins 2 Hz lower", "reading", trees.balances(power(trials.data, -2)))
    yield Variant("Laplacian", "reading", trees.balances(power(laplacian(trials.data, headset.electrodes))))
    if {"P3", "P4"} <= set(recording.ch_names):
        reference = channels(["P3", "P4"]).mean(axis=1, keepdims=True)
        yield Variant("referenced to P3 and P4", "reading", trees.balances(power(trials.data - reference)))
    spectra = frame_spectra(trials.data, trials.sfreq, FREQUENCIES)
    yield Variant("complex spectra", "extension", trees.balances(spectra))
    modern = SpanningTreeClassifier(eloreta(headset.electrodes, head.source_grid()))
    yield Variant("complex spectra, eLORETA", "extension", modern.balances(spectra))
    if set(Spectra.ch_names) <= set(recording.ch_names):
        central = SpanningTreeClassifier(thesis_inverse(head.thesis_electrodes(Spectra.ch_names)))
        yield Variant(
            "IDIAP's central sites", "extension", central.balances(power(channels(Spectra.ch_names)))
        )


def _csp_input(headset: Headset) -> tuple[Any, np.ndarray]:
    """CSP with LDA, and the trials from half a second on, in 8-30 Hz."""
    trials = headset.trials
    x = bandpass(trials.data, trials.sfreq, 8, 30)[..., round(0.5 * trials.sfreq) :]
    return csp_lda(min(6, x.shape[1] - 1)), x


@experiment("imagery")
def tree_variants(recording: ImageryRecording, seed: int, *, shuffles: PositiveInt = 20) -> pd.DataFrame:
    """Accuracy of the method and its variants, calibrated on the scored trials or on other runs."""
    headset = as_headset(recording)
    trials, power = headset.trials, headset.power()
    labellings = list(relabelled(headset, seed, shuffles))
    variants = power_variants(power, headset.electrodes, thesis_intervals(power.shape[2]))
    rows = [
        {"variant": variant.name, "kind": variant.kind, "protocol": protocol, "labels": labels}
        | variant.score(is_left, folds)
        for variant in (*variants, *_signal_variants(recording, headset))
        for labels, is_left, held_out in labellings
        for protocol, folds in (("as_published", in_sample(np.arange(len(trials)))), ("leak_free", held_out))
    ]
    decoder = FewElectrodeDecoder(trials.sfreq, trials.ch_names)
    models = {"CSP + LDA": _csp_input(headset), "the book's decoder": (decoder, trials.data)}
    for (labels, is_left, folds), name in product(labellings[:2], models):
        if all(np.bincount(is_left[train], minlength=2).min() >= 2 for train, _ in folds):
            row = {"variant": name, "kind": "trained", "protocol": "leak_free", "labels": labels}
            rows.append(row | trained(*models[name], is_left, folds))
    table = averaged(rows, ["variant", "kind", "protocol", "labels"], headset)
    return table.assign(motor_strip=headset.motor_strip)


@experiment("imagery")
def laplacian_by_trial(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Ours: the headset with and without a Laplacian, by shrunk LDA on each trial's mu and beta power."""
    names, rows = as_headset(recording).trials.ch_names, []
    for task in recording.tasks:
        trials = recording.trials(task, 0.5, channels=names)
        for variant, x in {
            "as recorded": trials.data,
            "Laplacian": laplacian(trials.data, positions(names)),
        }.items():
            X = np.log(band_power(x, trials.sfreq, [(8, 13), (13, 30)]) + 1e-12).reshape(len(x), -1)
            row = {"task": task, "variant": variant, "n_trials": len(trials)}
            model = make_classifier("lda", shrinkage=0.5)
            rows += [
                row | scheme.columns | scheme.test(model, X) for scheme in leak_free_schemes(trials, seed)
            ]
    return pd.DataFrame(rows)


@experiment("imagery")
def tree_settings(recording: ImageryRecording, seed: int, *, shuffles: PositiveInt = 20) -> pd.DataFrame:
    """Accuracy at each fixed frequency and interval, and how often a left-right t has the predicted sign."""
    return frequency_interval_table(as_headset(recording), seed, shuffles)


@experiment("imagery")
def tree_intervals(recording: ImageryRecording, seed: int, *, shuffles: PositiveInt = 20) -> pd.DataFrame:
    """At each frequency, test accuracy with the interval chosen in training, and averaged over all intervals."""
    return intervals_table(as_headset(recording), seed, shuffles)


@experiment("imagery", quick={"repeats": 2}, thesis={"repeats": 20})
def tree_learning_curve(
    recording: ImageryRecording,
    seed: int,
    *,
    per_hand: tuple[Annotated[int, Field(ge=2)], ...] = (3, 5, 9, 14),
    repeats: PositiveInt = 8,
) -> pd.DataFrame:
    """Leak-free accuracy after calibrating on a few trials of each hand, drawn from the training runs."""
    headset = as_headset(recording)
    return learning_table(headset, seed, per_hand, repeats, _csp_input(headset))


@experiment("imagery")
def tree_ties(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Round t to force ties, renumber the regions so that ties break otherwise, and count what changes."""
    headset, rng = as_headset(recording), np.random.default_rng(seed)
    t = np.round(headset.classifier().t_matrices(headset.power())).reshape(-1, 36, 36)
    order, (back, front, right) = np.arange(36), (rng.permutation(n) for n in (9, 9, 18))
    for group, shuffle in ((head.LEFT_BACK, back), (head.LEFT_FRONT, front), (head.RIGHT, right)):
        order[group] = group[shuffle]
    rows = []
    for prune in (0.0, 0.5):
        first, second = four_forests(t, prune=prune), four_forests(t[:, order][:, :, order], prune=prune)
        renumbered = np.stack([first[:, :, 0][:, :, back], first[:, :, 1][:, :, front]], axis=2)[..., right]
        verdicts = [np.nan_to_num(np.sign(forest_balance(forests)), nan=2) for forests in (first, second)]
        differ = np.any(renumbered != second, axis=(1, 2, 3, 4))
        rows.append((prune, len(t), differ.sum(), np.sum(verdicts[0] != verdicts[1])))
    return pd.DataFrame(rows, columns=["prune", "n_matrices", "changed_forests", "changed_verdicts"])
