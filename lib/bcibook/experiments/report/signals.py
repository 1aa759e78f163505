"""What a person's signals look like with no decoder in between: their quality, and how the classes differ."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import signal, stats

from bcibook.electrodes import motor_montage, nearest_channels
from bcibook.evaluation.effects import class_effects
from bcibook.experiments.report.person import Person
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.recordings.intake.quality import amplitude, contact, mains_shares
from bcibook.recordings.trials import Trials

LARGE_SWING = 200.0
"""Microvolts from peak to peak, at 1-30 Hz, beyond which a trial is taken to hold an artifact."""

_RHYTHMS = {"8–13 Hz power": (8, 13), "13–30 Hz power": (13, 30)}
_LATENCIES = {f"voltage at {ms}–{ms + 100} ms": (ms / 1e3, ms / 1e3 + 0.1) for ms in (200, 300, 400, 500)}
_ONSET = 0.5  # seconds that a rhythm takes to answer the cue
_ENOUGH_TO_AVERAGE = 8


def quality(person: Person) -> pd.DataFrame:
    """Each ``electrode``'s usual ``microvolts``, its share of mains ``hum``, and its share of trials with ``swings``.

    ``contact`` is "good", or else a fault that it has in some run: "flat", "railed", "hum" or "noisy".
    """
    trials, rows = person.trials, []
    for k, name in enumerate(trials.ch_names):
        runs = [raw.get_data([name])[0] for raw in person.runs]
        faults = (state for x in runs if (state := contact(x, trials.sfreq)) != "good")
        swings = np.ptp(bandpass(trials.data[:, k], trials.sfreq, 1, 30), axis=-1) > LARGE_SWING
        rows.append(
            {
                "electrode": name,
                "microvolts": 1e6 * np.median([amplitude(x, trials.sfreq) for x in runs]),
                "hum": np.median([mains_shares([x], trials.sfreq)[1][0] for x in runs]),
                "swings": swings.mean(),
                "contact": next(faults, "good"),
            }
        )
    return pd.DataFrame(rows)


def class_averages(person: Person) -> pd.DataFrame:
    """The ``mean`` of each ``label`` with its standard ``error``, at two sites that are fixed beforehand.

    For imagery ``x`` is in hertz and the mean in decibels; for flashes they are seconds and microvolts.
    """
    names, parts = person.trials.ch_names, []
    sites = nearest_channels(("Pz", "PO8"), names) if person.flashes else motor_montage(names, 2)
    for name, x, values in (_waves if person.flashes else _spectra)(person.trials, sites):
        for label in person.trials.classes:
            own = values[person.trials.labels == label]
            columns = {"x": x, "mean": own.mean(axis=0), "error": stats.sem(own)}
            parts.append(pd.DataFrame({"electrode": name, "label": label} | columns).round(3))
    return pd.concat(parts)


def effects(person: Person) -> pd.DataFrame:
    """The ``share`` of each ``measure``'s variance at each ``electrode`` that the class explains, and its ``p``.

    The measures are ranked, so that no artifact decides. ``higher`` is the class in which one is largest.
    """
    trials, rows, features = person.trials, [], []
    for name, x, values in (_waves if person.flashes else _spectra)(trials, trials.ch_names):
        for measure, (low, high) in (_LATENCIES if person.flashes else _RHYTHMS).items():
            ranks = stats.rankdata(values[:, (low <= x) & (x < high)].mean(axis=1))
            higher = pd.Series(ranks).groupby(trials.labels).mean().idxmax()
            rows.append({"electrode": name, "measure": measure, "higher": higher})
            features.append(ranks)
    return pd.DataFrame(rows).assign(**class_effects(np.transpose(features), trials, person.seed)._asdict())


def _spectra(trials: Trials, names: Sequence[str]) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """For each channel, frequencies and each trial's decibels. On a cap, the mean of all channels is the reference."""
    data = trials.data[..., round(_ONSET * trials.sfreq) :] if trials.duration >= 2 else trials.data
    reference = data.mean(axis=1) if len(trials.ch_names) >= _ENOUGH_TO_AVERAGE else 0
    for name in names:
        x = data[:, trials.ch_names.index(name)] - reference
        freqs, power = signal.welch(x, trials.sfreq, nperseg=min(round(trials.sfreq), x.shape[1]))
        shown = (freqs > 3.5) & (freqs < 35.5)
        yield name, freqs[shown], 10 * np.log10(power[:, shown] + 1e-12)


def _waves(trials: Trials, names: Sequence[str]) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """For each channel, times and each epoch below 15 Hz, less its mean before the flash."""
    step, smooth = max(int(trials.sfreq // 100), 1), signal.butter(4, 15, fs=trials.sfreq, output="sos")
    for name in names:
        # The usual padding pins an epoch's ends to their unfiltered samples, hum and all.
        x = trials.data[:, trials.ch_names.index(name)].astype(float)
        x = signal.sosfiltfilt(smooth, x, padtype="even", padlen=x.shape[1] // 4)
        yield name, trials.times[::step], (x - x[:, trials.times < 0].mean(axis=1, keepdims=True))[:, ::step]
