"""Each recording's channels, band and timing, against which a claim's needs are checked.

Each kind of data has a table with a row a subject, which ``evaluation.needs`` reads. What cannot be measured from the
signal is a setting of the experiment, which a study declares.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import signal

from bcibook.datasets.guess_the_number_averages import Averages
from bcibook.datasets.idiap import IdiapRecording, Spectra
from bcibook.errors import NotApplicableError
from bcibook.experiments.registry import experiment
from bcibook.recordings.annotations import bad_samples
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.montage import has_position
from bcibook.recordings.oddball import OddballRecording
from bcibook.recordings.trials import Trials

_SEGMENT = 4.0  # seconds, which resolve a quarter of a hertz
_MOST_SEGMENTS = 60
_RHYTHMS = (8, 20)
_FAINTEST = 0.01


def usable_band(stretches: Iterable[np.ndarray], sfreq: float) -> tuple[float, float]:
    """The lowest and highest frequency (Hz) that no filter has removed from these (channels, samples) signals.

    Power times frequency is roughly level in EEG, and a filter takes it down by orders of magnitude. So the band is
    where it stays above a hundredth of its level at 8-20 Hz, in the median channel. A notch does not end it.
    """
    held = sorted(stretches, key=lambda x: -x.shape[-1])
    width = min(round(_SEGMENT * sfreq), held[0].shape[-1])
    segments = [
        x[:, first : first + width] for x in held for first in range(0, x.shape[-1] - width + 1, width)
    ]
    spread = np.array(segments[:: -(-len(segments) // _MOST_SEGMENTS)])
    hertz, power = signal.periodogram(spread, sfreq, "hann")
    level = hertz * np.median(power, axis=(0, 1))
    if not (rhythms := (hertz >= _RHYTHMS[0]) & (hertz <= _RHYTHMS[1])).any():
        raise NotApplicableError(f"{width} samples at {sfreq:g} Hz are too few to measure a band")
    strong = hertz[level > _FAINTEST * np.median(level[rhythms])]
    if not len(strong):
        return np.nan, np.nan
    # Power beyond a gap that is wider than a notch is only mains hum, or leakage from an offset.
    pieces = np.split(strong, np.flatnonzero(np.diff(strong) > 2 + hertz[1]) + 1)
    band = max(pieces, key=lambda piece: np.sum((piece >= _RHYTHMS[0]) & (piece <= _RHYTHMS[1])))
    return round(float(band[0]), 1), round(float(band[-1]), 1)


def _of_signals(stretches: Sequence[np.ndarray], sfreq: float, names: Sequence[str]) -> dict[str, Any]:
    """A channel that is flat throughout does not count."""
    if not stretches:
        raise NotApplicableError("all of its signal is marked as bad")
    live = np.any([np.ptp(x, axis=1) > 0 for x in stretches], axis=0)
    low, high = usable_band((x[live] for x in stretches), sfreq) if live.any() else (np.nan, np.nan)
    longest = max(x.shape[-1] for x in stretches) / sfreq
    kept = [name for name, varies in zip(names, live, strict=True) if varies]
    return {"form": "signals", **_of_channels(kept), "low": low, "high": high, "unbroken": longest}


def _of_channels(names: Sequence[str]) -> dict[str, Any]:
    return {"channels": len(names), "sites": " ".join(filter(has_position, names))}


def _of_runs(runs: Sequence[mne.io.BaseRaw], names: Sequence[str]) -> dict[str, Any]:
    stretches = []
    for raw in runs:
        x, good = raw.get_data(list(names)), np.ones(raw.n_times, bool)
        for bad in bad_samples(raw):
            good[bad] = False
        edges = np.flatnonzero(np.diff(np.r_[False, good, False])).reshape(-1, 2)
        stretches += [x[:, first:last] for first, last in edges]
    return _of_signals(stretches, runs[0].info["sfreq"], names)


def _of_imagery(recording: ImageryRecording, **declared: bool) -> pd.DataFrame:
    classes = min(len(set(names) - {REST}) for names in recording.tasks.values())
    trials = {"seconds": recording.duration, "classes": classes}
    return pd.DataFrame([_of_runs(recording.runs(), recording.ch_names) | trials | declared])


def _of_flashes(recording: OddballRecording) -> pd.DataFrame:
    flashes = {
        "spacing": round(recording.flashes.groupby("run")["onset"].diff().median(), 3),
        "lit": max(map(len, recording.stimuli.values()), default=1),
        "symbols": len(recording.symbols),
        "end": "END" in recording.symbols,
    }
    return pd.DataFrame([_of_runs(recording.runs, recording.ch_names) | flashes])


@experiment("imagery")
def traits_imagery(
    recording: ImageryRecording,
    seed: int,
    *,
    bipolar: bool = False,
    paced: bool = False,
    feedback: bool = False,
) -> pd.DataFrame:
    """``seconds`` is a trial's length, and ``classes`` counts those of the smallest task, without rest.

    Declare ``bipolar`` if each channel is the difference of two close electrodes, ``paced`` if the person imagined to a
    beat of 700 ms from the cue on, and ``feedback`` if they saw a decoder's answers meanwhile.
    """
    return _of_imagery(recording, bipolar=bipolar, paced=paced, feedback=feedback)


@experiment("caps")
def traits_caps(
    recording: ImageryRecording,
    seed: int,
    *,
    bipolar: bool = False,
    paced: bool = False,
    feedback: bool = False,
) -> pd.DataFrame:
    """See ``traits_imagery``."""
    return _of_imagery(recording, bipolar=bipolar, paced=paced, feedback=feedback)


@experiment("sessions")
def traits_sessions(
    recording: ImageryRecording,
    seed: int,
    *,
    bipolar: bool = False,
    paced: bool = False,
    feedback: bool = False,
) -> pd.DataFrame:
    """See ``traits_imagery``."""
    return _of_imagery(recording, bipolar=bipolar, paced=paced, feedback=feedback)


@experiment("executed")
def traits_executed(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """See ``traits_imagery``."""
    return _of_imagery(recording, bipolar=False)


@experiment("graz")
def traits_graz(trials: Trials, seed: int) -> pd.DataFrame:
    """The competition's cut trials. ``seconds`` counts from the cue."""
    timing = {"seconds": trials.start[0] + trials.duration, "classes": len(trials.classes), "bipolar": True}
    return pd.DataFrame([_of_signals(list(trials.data), trials.sfreq, trials.ch_names) | timing])


@experiment("idiap")
def traits_idiap(recording: IdiapRecording, seed: int) -> pd.DataFrame:
    """The ready-made spectra. A trial is the median stretch of one task."""
    sessions = [*recording.train, recording.test]
    rows = np.concatenate([np.bincount(one.block) for one in sessions])
    traits = {"form": "spectra", **_of_channels(recording.ch_names), "bipolar": False}
    traits |= {"low": Spectra.frequencies[0], "high": Spectra.frequencies[-1]}
    traits |= {
        "seconds": np.median(rows) / Spectra.rows_per_second,
        "classes": len(set(recording.test.labels)),
    }
    return pd.DataFrame([traits])


@experiment("oddball")
def traits_oddball(recording: OddballRecording, seed: int) -> pd.DataFrame:
    """``spacing`` is the median seconds between flashes, and ``lit`` the most of the ``symbols`` that one lights."""
    return _of_flashes(recording)


@experiment("speller")
def traits_speller(recording: OddballRecording, seed: int) -> pd.DataFrame:
    """See ``traits_oddball``. ``end`` says whether the display has the symbol END."""
    return _of_flashes(recording)


@experiment(None, cohorts=["averages"])
def traits_averages(seed: int, sites: Mapping[str, Averages]) -> pd.DataFrame:
    """The averaged responses, whose form alone rules out every claim about single flashes."""
    traits = {"form": "averages", **_of_channels(Averages.ch_names), "bipolar": False}
    return pd.DataFrame([{"subject": site} | traits for site in sites])
