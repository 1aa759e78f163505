"""What the oddball recordings hold: who can be used, the evoked response, and what matching pursuit finds."""

import numpy as np
import pandas as pd
from pydantic import PositiveFloat

from bcibook.experiments.p300._people import MIDLINE, People, labelled, thesis_window, usable, why_unusable
from bcibook.experiments.registry import experiment
from bcibook.methods.p300.matching_pursuit import matching_pursuit
from bcibook.methods.p300.waveforms import subtract_baseline
from bcibook.methods.preprocessing.filters import lowpass
from bcibook.recordings.oddball import NONTARGET, TARGET

_LATENCY = (0.25, 0.4)  # seconds; the thesis's section 3.2.1


@experiment(None, cohorts=["oddball"])
def p300_people(seed: int, people: People) -> pd.DataFrame:
    """Every recording by name, with its flaws and, if the chapter leaves it out, the reason."""
    rows = [
        {
            "subject": name,
            "flashes": len(recording.flashes),
            "targets": int((recording.flashes["label"] == TARGET).sum()),
            "left_out": why_unusable(recording),
            "problems": "; ".join(recording.problems()),
        }
        for name, recording in people.items()
    ]
    return pd.DataFrame(rows)


@experiment(None, cohorts=["oddball"])
def p300_evoked(seed: int, people: People) -> pd.DataFrame:
    """Each person's mean epoch for each class, below 20 Hz, every 20 ms: at Fz, Cz and Pz, or four channels."""
    times, rows = np.arange(-5, 40) / 50, []
    for name in usable(people)[0]:
        recording = people[name]
        trials = labelled(
            recording, MIDLINE if set(MIDLINE) <= set(recording.ch_names) else recording.ch_names[:4]
        )
        for label in (TARGET, NONTARGET):
            x = subtract_baseline(
                trials.data[trials.labels == label].astype(float), trials.sfreq, trials.times[0]
            )
            for channel, wave in zip(trials.ch_names, lowpass(x.mean(axis=0), trials.sfreq, 20), strict=True):
                values = np.interp(times, trials.times, wave)
                rows += [(name, channel, label, *point) for point in zip(times, values, strict=True)]
    return pd.DataFrame(rows, columns=["subject", "channel", "label", "time", "microvolts"])


@experiment(None, cohorts=["oddball"])
def p300_atoms(seed: int, people: People, *, heights: tuple[PositiveFloat, ...] = (10, 20)) -> pd.DataFrame:
    """How often a P300's atom is among the first few, at Pz or else the last channel.

    Nobody knows which real epochs hold a P300, so one of each height in microvolts is also planted in the
    non-target epochs. ``at_latency`` is the thesis's test: an atom's shift lies at the P300's latency, which it gives
    as 250-400 ms. The wave for that test peaks midway. ``found`` is our stricter test, on a wave at 400 ms: the cosine
    between it and an atom is at least 0.8.
    """
    t, rows = 0.175 + np.arange(0, 512, 8) / 1000, []
    p300, midway = (np.exp(-0.5 * ((t - peak) / 0.08) ** 2) for peak in (0.4, np.mean(_LATENCY)))
    for name in usable(people)[0]:
        trials = labelled(people[name])
        x, target = thesis_window(trials)[:, -1, ::8], trials.labels == TARGET
        planted = {f"planted {height:g} µV": (x[~target], height) for height in heights}
        for epochs, (signals, height) in (
            {NONTARGET: (x[~target], 0), TARGET: (x[target], 0)} | planted
        ).items():
            waves = matching_pursuit(signals + height * p300, 8).waves
            alike = waves @ p300 > 0.8 * np.linalg.norm(waves, axis=-1) * np.linalg.norm(p300)
            shifts = t[matching_pursuit(signals + height * midway, 8).shift.astype(int)]
            timely = (shifts >= _LATENCY[0]) & (shifts <= _LATENCY[1])
            shares = np.logical_or.accumulate([alike, timely], axis=2).mean(axis=1).T
            rows += [(name, epochs, atoms, *share) for atoms, share in enumerate(shares, start=1)]
    return pd.DataFrame(rows, columns=["subject", "epochs", "atoms", "found", "at_latency"])
