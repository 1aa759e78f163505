"""The book's decoder and its montages, tried on further people."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeInt

from bcibook.decoders.few_electrode import FewElectrodeDecoder
from bcibook.electrodes import motor_montage
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import hits as fold_hits
from bcibook.evaluation.protocols import leak_free_folds, shuffle_by_trial
from bcibook.experiments.live.hands import decoder_rows, hand_trials, hits, scored, suits_the_prior, untrained
from bcibook.experiments.registry import experiment
from bcibook.methods.classification.reference_pipelines import tangent_space
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.trials import Trials

Sizes = Annotated[tuple[Annotated[int, Field(ge=2)], ...], Field(min_length=1)]

# Neither place has a hand area under it, so what decodes there is the cue, or the eyes.
_ELSEWHERE = {"visual": ("O1", "O2", "PO7", "PO8"), "eyes": ("F7", "F8")}


def _motor_montages(trials: Trials, sizes: Sizes) -> list[list[str]]:
    if not suits_the_prior(names := trials.ch_names):
        raise NotApplicableError("it needs an electrode at or beside each of C3 and C4")
    return [motor_montage(names, size) for size in sorted({min(size, len(names)) for size in sizes})]


def _montage_rows(trials: Trials, sizes: Sizes, seed: int) -> list[dict[str, Any]]:
    motor = _motor_montages(trials, sizes)
    montages = [("motor", sites, trials) for sites in motor]
    for place, sites in _ELSEWHERE.items():
        if len(held := [one for one in sites if one in trials.ch_names]) > 1:
            montages.append((place, held, trials))
    montages.append(("motor", motor[-1], replace(trials, labels=shuffle_by_trial(trials, seed))))
    return [
        {"place": place} | row | {"labels": "real" if own is trials else "shuffled"}
        for place, sites, own in montages
        for row in decoder_rows(own.pick(sites))
    ]


@experiment("cohort", quick={"sizes": (2, 6)})
def cohort_montages(recording: ImageryRecording, seed: int, *, sizes: Sizes = (2, 4, 6)) -> pd.DataFrame:
    """Left against right, by ``electrodes`` and ``decoder``, as in ``prior_montages``.

    The ``place`` is "motor" for the montages that the book advises, and "visual" or "eyes" for its controls. The
    largest montage is also tried on shuffled ``labels``.
    """
    return pd.DataFrame(_montage_rows(hand_trials(recording), sizes, seed))


@experiment("caps")
def caps_montages(recording: ImageryRecording, seed: int, *, sizes: Sizes = (2, 4, 8)) -> pd.DataFrame:
    """``cohort_montages`` for full caps, with chapter 4's "tangent space" on the "whole cap" beside it."""
    rows = _montage_rows(hand_trials(recording), sizes, seed)
    cap = hand_trials(recording, 0.5, recording.duration - 0.5, band=(8, 30))
    folds = leak_free_folds(cap)
    right = fold_hits(tangent_space(), cap.data, cap.labels, folds)
    where = {"place": "whole cap", "size": len(cap.ch_names), "electrodes": "all", "decoder": "tangent space"}
    tested = cap[np.concatenate([test for _, test in folds])]
    return pd.DataFrame([*rows, where | scored(tested, right) | {"labels": "real"}])


@experiment("cohort", quick={"counts": (0, 10, 30)})
def cohort_labels(
    recording: ImageryRecording,
    seed: int,
    *,
    counts: Annotated[tuple[NonNegativeInt, ...], Field(min_length=1)] = (0, 5, 10, 30),
    sizes: Sizes = (6,),
) -> pd.DataFrame:
    """What the prior scores on each run in turn, after following the others with their first ``count`` labelled.

    Whatever the count, it has seen the same signal and is tested on the same trials, so only the labels differ.
    """
    everything, rows = hand_trials(recording), []
    folds = leak_free_folds(everything)
    tested = everything[np.concatenate([test for _, test in folds])]
    for sites in _motor_montages(everything, sizes):
        trials = everything.pick(sites)
        for count in (count for count in counts if count <= min(len(known) for known, _ in folds)):
            right = [hits(_after_labels(trials[known], count), trials[test]) for known, test in folds]
            where = {"size": len(sites), "electrodes": " ".join(sites), "count": count}
            rows.append(where | scored(tested, np.concatenate(right)))
    return pd.DataFrame(rows)


def _after_labels(known: Trials, count: int) -> FewElectrodeDecoder:
    decoder = untrained(known)
    if count:
        decoder.adapt(known.data[:count], known.labels[:count])
    return decoder.adapt(known.data[count:]) if count < len(known) else decoder
