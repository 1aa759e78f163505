"""The spanning trees on imagery recorded at the sites of a consumer headset."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt

from bcibook.datasets.idiap import Spectra
from bcibook.decoders.few_electrode import FewElectrodeDecoder
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import Folds, accuracy, leak_free_folds, shuffle_by_trial
from bcibook.experiments.registry import experiment
from bcibook.experiments.source_space.thesis_setup import FREQUENCIES, Headset, as_headset
from bcibook.experiments.source_space.variants import Variant, in_sample, power_variants
from bcibook.methods.classification.reference_pipelines import csp_lda
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.methods.preprocessing.spatial_filters import laplacian
from bcibook.methods.source_space import head_model as head
from bcibook.methods.source_space.inverse import eloreta, thesis_inverse
from bcibook.methods.source_space.spanning_tree import across_midline, forest_balance, four_forests
from bcibook.methods.source_space.tree_classifier import (
    SpanningTreeClassifier,
    frame_spectra,
    is_correct,
    thesis_intervals,
)
from bcibook.recordings.imagery import ImageryRecording


def _labellings(headset: Headset, seed: int, shuffles: int) -> Iterator[tuple[str, np.ndarray, Folds]]:
    """The real labels and then each shuffle, as which trials are left-handed, with leak-free folds."""
    trials = headset.trials
    yield "real", headset.is_left, leak_free_folds(trials)
    for shuffle in range(shuffles):
        labels = shuffle_by_trial(trials, seed + shuffle)
        yield "shuffled", labels == headset.left, leak_free_folds(replace(trials, labels=labels))


def _averaged(rows: list[tuple], keys: list[str], values: list[str], headset: Headset) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=keys + values).groupby(keys, as_index=False, sort=False).mean()
    return table.assign(n_trials=len(headset.trials))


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
    """Accuracy of the method and its variants, with the best setting picked on the scored trials or on other runs."""
    headset = as_headset(recording)
    trials, power = headset.trials, headset.power()
    labellings = list(_labellings(headset, seed, shuffles))
    variants = power_variants(power, headset.electrodes, thesis_intervals(power.shape[2]))
    rows = [
        (variant.name, variant.kind, protocol, labels, *variant.score(is_left, folds))
        for variant in (*variants, *_signal_variants(recording, headset))
        for labels, is_left, held_out in labellings
        for protocol, folds in (("as_published", in_sample(np.arange(len(trials)))), ("leak_free", held_out))
    ]
    _, is_left, folds = labellings[0]
    decoder = FewElectrodeDecoder(trials.sfreq, trials.ch_names)
    if all(np.bincount(is_left[train], minlength=2).min() >= 2 for train, _ in folds):
        for name, (model, x) in (
            ("CSP + LDA", _csp_input(headset)),
            ("the book's decoder", (decoder, trials.data)),
        ):
            rows.append((name, "trained", "leak_free", "real", accuracy(model, x, is_left, folds), 0.0))
    table = _averaged(rows, ["variant", "kind", "protocol", "labels"], ["accuracy", "undecided"], headset)
    return table.assign(motor_strip=headset.motor_strip)


@experiment("imagery")
def tree_settings(recording: ImageryRecording, seed: int, *, shuffles: PositiveInt = 20) -> pd.DataFrame:
    """Accuracy at each fixed frequency and interval, and how often a left-right t has the predicted sign."""
    headset = as_headset(recording)
    power = headset.power()
    t = headset.classifier().t_matrices(power)
    balances, lean = forest_balance(four_forests(t)), np.sign(across_midline(t)).mean(axis=(-3, -2, -1))
    rows = []
    for labels, is_left, _ in _labellings(headset, seed, shuffles):
        right = is_correct(balances, is_left).mean(axis=0)
        agreement = 0.5 + (lean[is_left].mean(axis=0) - lean[~is_left].mean(axis=0)) / 4
        rows += [
            (frequency, f"{first}-{last}", labels, right[f, i], agreement[f, i])
            for f, frequency in enumerate(FREQUENCIES)
            for i, (first, last) in enumerate(thesis_intervals(power.shape[2]))
        ]
    return _averaged(rows, ["frequency", "interval", "labels"], ["accuracy", "sign_agreement"], headset)


@experiment("imagery")
def tree_intervals(recording: ImageryRecording, seed: int, *, shuffles: PositiveInt = 20) -> pd.DataFrame:
    """At each frequency, test accuracy with the interval chosen in training, and averaged over all intervals."""
    headset = as_headset(recording)
    balances = headset.classifier().balances(headset.power())
    if balances.shape[2] < 2:
        raise NotApplicableError("trials shorter than 3 s hold only one interval, so there is none to choose")
    rows = []
    for labels, is_left, folds in _labellings(headset, seed, shuffles):
        for f, frequency in enumerate(FREQUENCIES):
            chosen, _ = Variant("thesis method", "thesis", balances[:, [f]]).score(is_left, folds)
            rows.append((frequency, "chosen", labels, chosen))
            rows.append((frequency, "any", labels, is_correct(balances[:, f], is_left).mean()))
    return _averaged(rows, ["frequency", "interval", "labels"], ["accuracy"], headset)


@experiment("imagery", quick={"repeats": 2}, thesis={"repeats": 20})
def tree_learning_curve(
    recording: ImageryRecording,
    seed: int,
    *,
    per_hand: tuple[Annotated[int, Field(ge=2)], ...] = (3, 5, 9, 14),
    repeats: PositiveInt = 8,
) -> pd.DataFrame:
    """Leak-free accuracy after calibrating on a few trials of each hand, drawn from the training runs."""
    headset, rng = as_headset(recording), np.random.default_rng(seed)
    trees = Variant("thesis method", "thesis", headset.classifier().balances(headset.power()))
    csp, x = _csp_input(headset)
    rows = []
    for labels, is_left, folds in _labellings(headset, seed, repeats):
        pools = [(train[is_left[train]], train[~is_left[train]]) for train, _ in folds]
        fewest = min(len(pool) for pair in pools for pool in pair)
        for n in [n for n in per_hand if n <= fewest] * (repeats if labels == "real" else 1):
            drawn = [np.concatenate([rng.choice(pool, n, replace=False) for pool in pair]) for pair in pools]
            small = [(train, test) for train, (_, test) in zip(drawn, folds, strict=True)]
            rows.append(("spanning trees", 2 * n, labels, trees.score(is_left, small)[0]))
            if labels == "real":
                rows.append(("CSP + LDA", 2 * n, labels, accuracy(csp, x, is_left, small)))
    if not rows:
        raise NotApplicableError(f"no training fold has {min(per_hand, default=2)} trials of each hand")
    return _averaged(rows, ["method", "n_calibration", "labels"], ["accuracy"], headset)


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
