"""The spanning trees on the precomputed spectra of BCI Competition III, data set V."""

from collections.abc import Iterator, Mapping
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bcibook.datasets.idiap import IdiapRecording, Spectra
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import leak_free_schemes, shuffle_by_trial
from bcibook.experiments.registry import experiment
from bcibook.experiments.source_space.calibration import (
    as_balances,
    frequency_interval_table,
    intervals_table,
    personal_table,
)
from bcibook.experiments.source_space.thesis_setup import FREQUENCIES, Headset
from bcibook.experiments.source_space.variants import Variant, in_sample, power_variants, trained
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
        schemes = {"as_published": in_sample(train), "leak_free": [(train, test)]}
        labellings = [("real", windows.labels)]
        labellings += [("shuffled", shuffle_by_trial(windows, seed + k)) for k in range(shuffles)]
        scored = {scheme: len(np.unique(windows.trial[folds[0][1]])) for scheme, folds in schemes.items()}
        rows += [
            {
                "variant": variant.name,
                "kind": variant.kind,
                "frames": frames,
                "protocol": scheme,
                "labels": labels,
            }
            | variant.score(y == "left", folds)
            | {"n_trials": scored[scheme]}
            for variant in _variants(windows.data, everything=frames == 3)
            for labels, y in labellings
            for scheme, folds in schemes.items()
        ]
        row = {"variant": "shrinkage LDA", "kind": "trained", "frames": frames, "protocol": "leak_free"}
        rows += [
            row
            | {"labels": labels, "n_trials": scored["leak_free"]}
            | trained(*_lda(windows), y, schemes["leak_free"])
            for labels, y in labellings[:2]
        ]
    keys = ["variant", "kind", "frames", "protocol", "labels", "n_trials"]
    table = pd.DataFrame(rows).groupby(keys, as_index=False, sort=False).mean()
    return table.assign(chance=0.5, above_chance=2 * table["balanced"] - 1, n_blocks=table["n_trials"])


def _lda(windows: Trials) -> tuple[LinearDiscriminantAnalysis, np.ndarray]:
    """The reference for these spectra, and its input."""
    amplitudes = np.sqrt(windows.data).mean(axis=2).reshape(len(windows), -1)
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"), amplitudes


class _Stretches(Headset):
    """Trials that hold spectra of every frequency, and no signal."""

    def power(self) -> np.ndarray:
        return self.trials.data[:, np.isin(Spectra.frequencies, FREQUENCIES)]


def _as_headset(recording: IdiapRecording) -> Headset:
    """The first six seconds of each stretch of one hand as a trial, which is long enough for all five intervals.

    A frame is the spectrum that ends with it. That spans a second, so the first frame, which no interval uses,
    reaches back into the task before.
    """
    ends, rows = round(FRAME * Spectra.rows_per_second) * np.arange(1, 13) - 1, []
    for run, session in enumerate([*recording.train, recording.test]):
        for block in np.unique(session.block[session.labels != "words"]):
            if len(own := np.flatnonzero(session.block == block)) > ends[-1]:
                rows.append((session.power[own[ends]].transpose(2, 0, 1), session.labels[own[0]], run))
    if len({label for _, label, _ in rows}) < 2:
        raise NotApplicableError("it needs stretches of six seconds of each hand")
    power, labels, runs = (np.array(column) for column in zip(*rows, strict=True))
    trials = Trials(
        power, labels, runs, np.arange(len(rows)), np.zeros(len(rows)), 1 / FRAME, Spectra.ch_names
    )
    return _Stretches(trials, thesis_electrodes(Spectra.ch_names), "left", "left_right")


@experiment("idiap")
def tree_settings_idiap(recording: IdiapRecording, seed: int, *, shuffles: PositiveInt = 20) -> pd.DataFrame:
    """``tree_settings``, at all five of the thesis's intervals."""
    return frequency_interval_table(_as_headset(recording), seed, shuffles)


@experiment("idiap")
def tree_intervals_idiap(recording: IdiapRecording, seed: int, *, shuffles: PositiveInt = 20) -> pd.DataFrame:
    """``tree_intervals``, among all five of the thesis's intervals."""
    return intervals_table(_as_headset(recording), seed, shuffles)


@experiment("idiap")
def tree_reference_idiap(recording: IdiapRecording, seed: int) -> pd.DataFrame:
    """The control of those tables: shrinkage LDA on the same stretches."""
    trials = _as_headset(recording).trials
    return pd.DataFrame(
        scheme.columns | scheme.test(*_lda(trials)) for scheme in leak_free_schemes(trials, seed)
    )


@experiment(None, cohorts=["idiap"])
def tree_personal_idiap(
    seed: int, idiap: Mapping[str, IdiapRecording], *, shuffles: PositiveInt = 20
) -> pd.DataFrame:
    """``tree_personal``."""
    return personal_table(
        {name: as_balances(_as_headset(one)) for name, one in idiap.items()}, seed, shuffles
    )
