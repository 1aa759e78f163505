"""Accuracy at the sites of common headsets, in laboratory recordings. A site that is missing is left out."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from bcibook.electrodes import HEADSETS, MOTOR_SITES, P300_SITES, SSVEP_SITES
from bcibook.errors import NotApplicableError
from bcibook.experiments.live.hands import PRIOR_TRAINED, TRAINED, hand_trials, score_decoder, suits_the_prior
from bcibook.experiments.p300.keys import key_rows
from bcibook.experiments.registry import experiment
from bcibook.methods.introduction.canonical_correlation import flicker_correlations
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.oddball import OddballRecording

BOARDS = {"Ganglion": 4, "Cyton": 8}
"""The channel counts of boards with freely placed electrodes, which are scored at the sites that the book advises."""


def _table(
    names: Sequence[str], advised: Sequence[str], score: Callable[[list[str]], dict[str, Any]]
) -> pd.DataFrame:
    """A row for each ``headset`` that shares a site with the recording. ``electrodes`` are the shared sites."""

    def rows() -> Iterator[dict[str, Any]]:
        for headset, sites in (
            {board: advised[:count] for board, count in BOARDS.items()} | HEADSETS
        ).items():
            if held := [site for site in sites if site in names]:
                where = {
                    "headset": headset,
                    "n_sites": len(sites),
                    "size": len(held),
                    "electrodes": " ".join(held),
                }
                yield where | score(held)

    if (table := pd.DataFrame(rows())).empty:
        raise NotApplicableError("it has no site of any of the headsets")
    return table


@experiment("caps")
def headset_imagery(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Left against right, trained leak-free; from the prior if the headset has a site over each hand area."""
    trials = hand_trials(recording)

    def score(sites: list[str]) -> dict[str, Any]:
        decoder = PRIOR_TRAINED if suits_the_prior(sites) else TRAINED
        return {"decoder": decoder, "seconds": recording.duration} | score_decoder(
            trials.pick(sites), decoder
        )

    return _table(trials.ch_names, MOTOR_SITES, score)


@experiment("panel")
def headset_keys(recording: OddballRecording, seed: int, *, sweeps: PositiveInt = 2) -> pd.DataFrame:
    """Accuracy on the panel's keys after this many ``sweeps``, with a calibrated detector."""
    sweeps = min(sweeps, recording.repetitions or sweeps)
    return _table(recording.ch_names, P300_SITES, lambda sites: next(key_rows(recording, sites, [sweeps])))


@experiment("speller")
def headset_letters(recording: OddballRecording, seed: int, *, sweeps: PositiveInt = 5) -> pd.DataFrame:
    """The same for a letter of a speller. The public one has a full cap, where the panel has eight sites."""
    return headset_keys(recording, seed, sweeps=sweeps)


@experiment("ssvep")
def headset_flicker(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Chapter 0's untrained choice among the lights, from 2 s after the cue to the end."""
    trials = recording.trials(None, 2.0, band=(6, 45))
    hertz = [float(name.split()[0]) for name in trials.classes]

    def score(sites: list[str]) -> dict[str, Any]:
        chosen = flicker_correlations(trials.pick(sites).data, trials.sfreq, hertz).argmax(axis=1)
        accuracy = np.mean(np.array(trials.classes)[chosen] == trials.labels)
        return {
            "seconds": recording.duration,
            "accuracy": accuracy,
            "chance": 1 / len(hertz),
            "n_trials": len(trials),
        }

    return _table(trials.ch_names, SSVEP_SITES, score)
