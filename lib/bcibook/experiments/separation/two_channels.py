"""Górski's studies on his own laboratory's recordings, repeated on the study's imagery."""

import time
from itertools import combinations

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, PositiveFloat, PositiveInt
from scipy import signal

from bcibook.datasets.simulated.mixtures import sources_to_plant
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import evaluation_schemes, leak_free_schemes, scores
from bcibook.experiments.registry import experiment
from bcibook.experiments.repeats import first_trials, repeat_experiment
from bcibook.experiments.separation.operation_counts import rejection_work
from bcibook.experiments.separation.pipelines import (
    EEG_EDGES,
    central_pair,
    cross_validate,
    extra_channels,
    paired_components,
    powers,
    score_two_channels,
    second_covariances,
)
from bcibook.methods.classification.reference_pipelines import tangent_space
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.methods.selection.lasso import lasso_columns
from bcibook.methods.separation.component_pairing import CommonRejector
from bcibook.methods.separation.maica import extend, select_windows
from bcibook.methods.separation.maica_rivals import band_rows
from bcibook.methods.separation.unmixing import recovery, separate
from bcibook.recordings.imagery import ImageryRecording

_BAND, _SFREQ, _SECONDS = (1, 30), 256, 10
_MIRRORED = [("C3", "C4"), ("CP3", "CP4"), ("FC3", "FC4"), ("CP5", "CP6"), ("FC1", "FC2"), ("P3", "P4")]


@experiment("imagery")
def two_channel_pipeline(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Section 6.3 on the first task: no ICA, ICA and MAICA on two channels, with our controls."""
    trials = recording.trials(band=_BAND, channels=central_pair(recording.ch_names))
    by_trial = pd.DataFrame(score_two_channels(trials, seed))
    table = by_trial.groupby(["method", "protocol", "labels"], sort=False).mean().drop(columns="trial")
    return table.reset_index().assign(channels=" ".join(trials.ch_names), n_trials=len(trials) - 1)


@experiment("imagery", quick={"n_pairs": 2})
def motor_pairs_pipeline(recording: ImageryRecording, seed: int, *, n_pairs: PositiveInt = 3) -> pd.DataFrame:
    """Ours: the same rejection on each mirrored pair over the hand areas, and the tangent space of them all."""
    pairs = [pair for pair in _MIRRORED if set(pair) <= set(recording.ch_names)][:n_pairs]
    if len(pairs) < 2:
        raise NotApplicableError(
            "it needs two mirrored pairs of electrodes over the hand areas, such as C3 and C4"
        )
    rows = []
    for task in recording.tasks:
        trials = recording.trials(task, 0.5, band=_BAND, channels=[name for pair in pairs for name in pair])
        if not np.ptp(trials.data, axis=2).all():
            raise NotApplicableError("an electrode over the hand areas is flat")
        rejector = CommonRejector(unmixing="picard", random_state=seed)
        cleaned = np.hstack([rejector.fit_transform(trials.pick(pair).data) for pair in pairs])
        for method, x in {"no ICA": trials.data, "MAICA": cleaned}.items():
            altered = np.mean((x != trials.data).any(axis=(1, 2)))
            row = {"task": task, "method": method, "altered": altered, "n_trials": len(trials)}
            rhythms = bandpass(x, trials.sfreq, 8, 30)
            rows += [
                row | scheme.columns | scheme.test(tangent_space(), rhythms)
                for scheme in leak_free_schemes(trials, seed)
            ]
    return pd.DataFrame(rows)


@experiment("imagery", quick={"repeats": 1}, thesis={"repeats": 5})
def component_pairing(recording: ImageryRecording, seed: int, *, repeats: PositiveInt = 3) -> pd.DataFrame:
    """Section 4.3 on the first task: the components paired with C3 and C4, as other channels join the ICA.

    Components have unit variance in every trial, so our control "scaled only" gives the raw channels the
    same.
    """
    pair, extra = central_pair(recording.ch_names), extra_channels(recording.ch_names)
    if not extra:
        raise NotApplicableError("pairing needs a third channel")
    trials = recording.trials(band=(4, 35), channels=[*pair, *extra])
    raw = trials.data[:, :2]
    subsets = [list(subset) for size in range(len(extra)) for subset in combinations(extra, size + 1)]

    def eight(X: np.ndarray, y: np.ndarray) -> list[int]:
        return lasso_columns(X, y, 8) or [0]

    rows = []
    for repeat in range(repeats):
        signals = {"no ICA": raw, "scaled only": raw / np.maximum(raw.std(axis=2, keepdims=True), 1e-12)}
        for subset in subsets:
            signals[f"+ {' '.join(subset)}"] = paired_components(
                trials.pick(pair + subset).data, seed + repeat
            )
        schemes = list(evaluation_schemes(trials, seed + repeat))
        for name, x in signals.items():
            X = powers(second_covariances(x, trials.sfreq), np.eye(2))
            for scheme in schemes:
                if scheme.protocol == "as_published":
                    right = cross_validate(X[:, eight(X, scheme.y)], scheme.y, scheme.folds)
                else:
                    right = cross_validate(X, scheme.y, scheme.folds, eight)
                row = {"signals": name, "ica": name.startswith("+"), "repeat": repeat, **scheme.columns}
                rows.append(row | {"n_trials": len(trials)} | scores(scheme.y, right, scheme.trial))
    return pd.DataFrame(rows)


@repeat_experiment("sessions")
def component_pairing_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 40
) -> pd.DataFrame:
    """``component_pairing``, tested on another day."""
    return component_pairing(first_trials(recording, trials), seed)


def _stretches(recording: ImageryRecording, most: int) -> np.ndarray:
    """The central pair cut like the thesis's trials, 10 s at 256 Hz, whatever the cues: (stretches, 2, samples)."""
    pair, width, cut = central_pair(recording.ch_names), _SECONDS * _SFREQ, []
    for raw in recording.runs():
        x = bandpass(raw.get_data(pair) * 1e6, recording.sfreq, *_BAND)
        x = signal.resample_poly(x, _SFREQ, round(recording.sfreq), axis=1)
        cut += [x[:, first : first + width] for first in range(0, x.shape[1] - width + 1, width)]
    usable = [stretch for stretch in cut if stretch.std(axis=1).min() > 1e-6]
    if not usable:
        raise NotApplicableError(f"no run has {_SECONDS} s in which both {' and '.join(pair)} vary")
    return np.array(usable[:most])


@experiment("imagery", quick={"stretches": 12}, thesis={"stretches": 200})
def maica_routine(recording: ImageryRecording, seed: int, *, stretches: PositiveInt = 36) -> pd.DataFrame:
    """Tables 6.3.1-6.3.3: each stretch's own windows, whether rejection alters it, and what that costs.

    ``million_multiply_adds`` and the times are those of cleaning both channels.
    """
    x, rows = _stretches(recording, stretches), []
    published, quick = (
        CommonRejector(unmixing=name, random_state=seed).fit(x) for name in ("fastica", "picard")
    )
    for rejector in (published, quick):
        rejector.transform(x[:1])  # compiles, untimed
    for number, stretch in enumerate(x):
        began = time.process_time()
        altered = int((published.transform(stretch[None]) != stretch).any())
        between = time.process_time()
        quick.transform(stretch[None])
        times = {"cpu_ms": 1000 * (between - began), "cpu_ms_picard": 1000 * (time.process_time() - between)}
        sides = [found for found in published.separations(stretch) if found]  # no stretch has a flat channel
        costs = times | {"million_multiply_adds": rejection_work(*sides)}
        for name, channel, found in zip(central_pair(recording.ch_names), stretch, sides, strict=True):
            own = select_windows(channel)
            row = {
                "stretch": number,
                "channel": name,
                "windows": " ".join(map(str, own)),
                "n_windows": len(own),
            }
            rows.append(row | {"altered": altered, "settled": int(found.converged)} | costs)
    table = pd.DataFrame(rows)
    return table.assign(typical=((table["n_windows"] - table["n_windows"].median()).abs() <= 1).astype(int))


@experiment("imagery", quick={"stretches": 2}, thesis={"stretches": 50})
def planted_sources(
    recording: ImageryRecording, seed: int, *, stretches: PositiveInt = 10, strength: PositiveFloat = 1.0
) -> pd.DataFrame:
    """Our control: add a known source to two EEG channels, and see how well each method's best output follows it.

    The source has ``strength`` times the first channel's standard deviation there, and half that in the
    second.
    """
    rows = []
    for number, eeg in enumerate(_stretches(recording, stretches)):
        for kind, source in sources_to_plant(eeg.shape[1], _SFREQ, seed=seed + number).items():
            x = eeg + strength * eeg[0].std() * np.outer([1, 0.5], source)
            extended = extend(x, select_windows(x[0]))
            found = {
                "untouched": x,
                "plain ICA": separate(x, "picard", random_state=seed).sources,
                "filter bank": band_rows(x, _SFREQ, edges=EEG_EDGES),
                "MAICA": separate(
                    extended, "picard", n_starts=3, init="second_order", random_state=seed
                ).sources,
                "MAICA with SOBI": separate(extended, "sobi").sources,
            }
            rows += [
                (kind, number, method, recovery(source[None], outputs)[0])
                for method, outputs in found.items()
            ]
    return pd.DataFrame(rows, columns=["source", "stretch", "method", "r"])
