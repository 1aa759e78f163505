"""Choosing a key with ``P300Detector``, after a calibration in the same session, from a few electrodes."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt

from bcibook.decoders.p300_detector import P300Detector
from bcibook.electrodes import p300_montage
from bcibook.errors import NotApplicableError
from bcibook.experiments.registry import experiment
from bcibook.methods.p300.spelling import choose_by_block
from bcibook.recordings.oddball import TARGET, UNKNOWN, OddballRecording

Counts = Annotated[tuple[PositiveInt, ...], Field(min_length=1)]

_MIDLINES = (["Pz", "Cz"], ["Fz", "Cz", "Pz"])


def key_rows(
    recording: OddballRecording,
    sites: Sequence[str],
    sweeps: Sequence[int],
    shuffle: np.random.Generator | None = None,
) -> Iterator[dict[str, Any]]:
    """The share of keys that are right after each number of ``sweeps``. A run is decided from its session's others.

    A long selection is cut into as many short ones as it holds. ``seconds`` leaves out the pause between selections,
    and ``n_trials`` counts the whole ones. With ``shuffle``, the detector learns from shuffled labels.
    """
    trials = recording.trials(channels=sites)
    trials, right = trials[trials.labels != UNKNOWN], {count: list[float]() for count in sweeps}
    lit, number = recording.lit(trials), recording.flashes["selection"].to_numpy()[trials.trial]
    for run in np.unique(trials.run):
        tested = trials.run == run
        if not (known := ~tested & (trials.session == trials.session[tested][0])).any():
            continue
        targets = trials.labels[known] == TARGET
        detector = P300Detector(trials.sfreq).fit(
            trials.data[known], shuffle.permutation(targets) if shuffle else targets
        )
        scores = detector.decision_function(trials.data[tested])
        for selection in np.unique(number[tested]):
            # An idle block has no key to get right.
            if meant := recording.selections[selection].symbol:
                own = number[tested] == selection
                for count in sweeps:
                    chosen = choose_by_block(scores[own], lit[tested][own], count)
                    right[count].append(np.mean(np.array(recording.symbols)[chosen] == meant))
    sweep = recording.flashes.groupby("run")["onset"].diff().median() * len(recording.stimuli)
    for count, shares in right.items():
        if not shares:
            raise NotApplicableError("it needs a session of two runs, one to calibrate on and one to test")
        if count <= (recording.repetitions or count):
            found = {
                "accuracy": np.mean(shares),
                "chance": 1 / len(recording.symbols),
                "n_trials": len(shares),
            }
            yield {"sweeps": count, "seconds": count * sweep} | found


@experiment("panel", quick={"sizes": (2, 4, 8)})
def panel_montages(
    recording: OddballRecording,
    seed: int,
    *,
    sizes: Counts = (1, 2, 3, 4, 5, 6, 7, 8),
    sweeps: Counts = (1, 2, 3, 5, 10),
) -> pd.DataFrame:
    """Keys right, by ``electrodes`` and ``sweeps``: on what ``bcibook fit`` takes (``advised``), and the midline."""
    names = recording.ch_names
    advised = [p300_montage(names, size) for size in sorted(sizes) if size <= len(names)] or [names]
    cases = [(sites, "real") for sites in (*advised, *(one for one in _MIDLINES if set(one) <= set(names)))]
    return pd.DataFrame(
        {"size": len(sites), "electrodes": " ".join(sites), "advised": sites in advised, "labels": labels}
        | row
        for sites, labels in (*cases, (advised[-1], "shuffled"))
        for row in key_rows(
            recording, sites, sweeps, np.random.default_rng(seed) if labels == "shuffled" else None
        )
    )
