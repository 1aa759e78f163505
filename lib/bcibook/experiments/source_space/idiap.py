"""The spanning trees on the precomputed spectra of BCI Competition III, data set V."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bcibook.datasets.idiap import IdiapRecording, Spectra
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import accuracy, shuffle_by_trial
from bcibook.experiments.registry import experiment
from bcibook.experiments.source_space.variants import Variant, in_sample, power_variants
from bcibook.methods.source_space.head_model import thesis_electrodes
from bcibook.methods.source_space.inverse import thesis_inverse
from bcibook.methods.source_space.tree_classifier import FRAME, SpanningTreeClassifier
from bcibook.recordings.trials import Trials


def _windows(recording: IdiapRecording, frames: int) -> Trials:
    """Runs of ``frames`` spectra half a second apart, as (windows, frequencies, frames, channels).

    A window stays inside one stretch of one hand, which serves as its trial, and shares no spectrum with
    another. A stretch's first second is skipped, because its spectra reach back into the task before.
    """
    step, windows, stretches = round(FRAME * Spectra.rows_per_second), [], 0
    for run, session in enumerate([*recording.train, recording.test]):
        blocks = session.block
        for block in np.unique(blocks[session.labels != "words"]):
            rows = np.flatnonzero(blocks == block)[Spectra.rows_per_second :: step]
            for cut in rows[: len(rows) // frames * frames].reshape(-1, frames):
                windows.append(
                    (session.power[cut].transpose(2, 0, 1), session.labels[cut[0]], run, stretches)
                )
            stretches += 1
    if len({(label, run == len(recording.train)) for _, label, run, _ in windows}) < 4:
        raise NotApplicableError(f"training and test must each hold {frames} spectra in a row of each hand")
    power, labels, runs, stretch = (np.array(column) for column in zip(*windows, strict=True))
    return Trials(power, labels, runs, stretch, np.zeros(len(power)), 1 / FRAME, Spectra.ch_names)


def _variants(power: np.ndarray, everything: bool) -> Iterator[Variant]:
    electrodes, whole = thesis_electrodes(Spectra.ch_names), [(1, power.shape[2])]
    if everything:
        yield from power_variants(power, electrodes, whole)
    else:
        model = SpanningTreeClassifier(thesis_inverse(electrodes), intervals=whole)
        yield Variant("thesis method", "thesis", model.balances(power))


@experiment("idiap", quick={"longer": (8,)})
def tree_idiap(
    recording: IdiapRecording,
    seed: int,
    *,
    longer: tuple[Annotated[int, Field(gt=3)], ...] = (5, 8, 16),
    shuffles: PositiveInt = 20,
) -> pd.DataFrame:
    """Left against right hand, with the frequency calibrated on the training files.

    As published, those files are also the ones scored; leak-free, the test file is. All variants run on
    windows of three frames, and the thesis's method and a trained classifier on the ``longer`` ones too.
    """
    rows = []
    for frames in (3, *longer):
        windows = _windows(recording, frames)
        in_test = windows.run == len(recording.train)
        train, test = np.flatnonzero(~in_test), np.flatnonzero(in_test)
        ways = {"as_published": in_sample(train), "leak_free": [(train, test)]}
        labellings = [("real", windows.labels)]
        labellings += [("shuffled", shuffle_by_trial(windows, seed + k)) for k in range(shuffles)]
        scored = {way: len(np.unique(windows.trial[folds[0][1]])) for way, folds in ways.items()}
        rows += [
            (variant.name, variant.kind, frames, way, labels, *variant.score(y == "left", folds), scored[way])
            for variant in _variants(windows.data, everything=frames == 3)
            for labels, y in labellings
            for way, folds in ways.items()
        ]
        amplitudes = np.sqrt(windows.data).mean(axis=2).reshape(len(windows), -1)
        lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        score = accuracy(lda, amplitudes, windows.labels, ways["leak_free"])
        rows.append(
            ("shrinkage LDA", "trained", frames, "leak_free", "real", score, 0.0, scored["leak_free"])
        )
    keys = ["variant", "kind", "frames", "protocol", "labels"]
    table = pd.DataFrame(rows, columns=[*keys, "accuracy", "undecided", "n_trials"])
    table = table.groupby(keys, as_index=False, sort=False).mean().astype({"n_trials": int})
    return table.assign(above_chance=2 * table["accuracy"] - 1)
