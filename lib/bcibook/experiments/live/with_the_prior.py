"""The left/right prior's accuracy with no labels and with a few, on a later day, and after faults."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from bcibook.decoders.few_electrode import FewElectrodeDecoder
from bcibook.electrodes import motor_montage
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import leak_free_folds, shuffle_by_trial
from bcibook.experiments.live.hands import (
    decoder_rows,
    hand_trials,
    hits,
    scored,
    suits_the_prior,
    trained,
    untrained,
)
from bcibook.experiments.registry import experiment
from bcibook.methods.live.hand_rule import HANDS, hand_sites
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.trials import Trials

_SHUFFLED_AT = 5


def _hands(recording: ImageryRecording, *, rest: bool = False) -> Trials:
    """The left and right trials, on the eight electrodes that the prior would take."""
    trials = hand_trials(recording, rest=rest)
    if not suits_the_prior(trials.ch_names):
        raise NotApplicableError("the prior needs an electrode at or beside each of C3 and C4")
    return trials.pick(FewElectrodeDecoder.pretrained(trials.sfreq, trials.ch_names).electrodes_)


def _later(trials: Trials) -> np.ndarray:
    """The last two fifths of the sessions, which on Graz 2b are the competition's test days."""
    days = np.unique(trials.session)
    return days[-max(round(0.4 * len(days)), 1) :]


@experiment("imagery", quick={"counts": (5,), "draws": 1})
def few_labels(
    recording: ImageryRecording,
    seed: int,
    *,
    counts: tuple[PositiveInt, ...] = (2, 5, 10, 20),
    draws: PositiveInt = 4,
) -> pd.DataFrame:
    """Balanced accuracy in each ``session`` after ``count`` labelled trials a class, drawn from it at random.

    The decoder's ``start`` is "prior" or "nothing"; the latter does not adapt. Only the ``later`` sessions are
    given labels.
    """
    trials, rng, rows = _hands(recording), np.random.default_rng(seed), []
    for session in np.unique(trials.session):
        day, later = trials[trials.session == session], session in _later(trials)
        where = {"session": session + 1, "later": later, "labels": "real", "start": "prior", "count": 0}
        rows.append(where | scored(day, hits(untrained(day), day)))
        fewest = min(np.sum(day.labels == hand) for hand in HANDS)
        for count in (count for count in counts * draws if later and 2 <= count <= fewest / 2):
            rows += [where | {"count": count} | row for row in _after_labels(day, count, rng)]
        if later and fewest >= 2 * _SHUFFLED_AT:
            mixed = replace(day, labels=shuffle_by_trial(day, seed))
            control = next(_after_labels(mixed, _SHUFFLED_AT, rng))
            rows.append(where | {"count": _SHUFFLED_AT, "labels": "shuffled"} | control)
    return pd.DataFrame(rows)


def _after_labels(day: Trials, count: int, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    drawn = np.concatenate([rng.choice(np.flatnonzero(day.labels == hand), count, False) for hand in HANDS])
    known = np.isin(np.arange(len(day)), drawn)
    for start, prior in (("prior", True), ("nothing", False)):
        right = hits(trained(day[known], prior=prior), day[~known], adapt=prior)
        yield {"start": start} | scored(day[~known], right)


@experiment("sessions", quick={"counts": (5,), "draws": 1})
def few_labels_sessions(
    recording: ImageryRecording,
    seed: int,
    *,
    counts: tuple[PositiveInt, ...] = (2, 5, 10, 20),
    draws: PositiveInt = 3,
) -> pd.DataFrame:
    """``few_labels`` on the recordings of several days."""
    return few_labels(recording, seed, counts=counts, draws=draws)


@experiment("imagery")
def later_days(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """Train on the earlier sessions and test on each later one: with and without the ``prior``, and ``adapts``."""
    trials, rows = _hands(recording), []
    earlier = trials[~np.isin(trials.session, _later(trials))]
    if not len(earlier):
        raise NotApplicableError("it needs recordings from two or more sessions")
    for prior in (False, True):
        decoder = trained(earlier, prior=prior)
        for session in _later(trials):
            day = trials[trials.session == session]
            for adapt in (False, True):
                row = {"session": session + 1, "prior": prior, "adapts": adapt}
                rows.append(row | scored(day, hits(deepcopy(decoder), day, adapt=adapt)))
    return pd.DataFrame(rows)


@experiment("sessions")
def later_days_sessions(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """``later_days`` on the recordings of several days."""
    return later_days(recording, seed)


@experiment("imagery", quick={"sizes": (2, 4)})
def prior_montages(
    recording: ImageryRecording, seed: int, *, sizes: tuple[PositiveInt, ...] = (2, 4, 8)
) -> pd.DataFrame:
    """Left against right on chapter 9's fixed ``electrodes``, by ``decoder``. Trained ones are tested leak-free."""
    trials = _hands(recording)
    montages = (motor_montage(trials.ch_names, size) for size in sizes if 2 <= size <= len(trials.ch_names))
    return pd.DataFrame([row for sites in montages for row in decoder_rows(trials.pick(sites))])


@experiment("imagery", quick={"folds": 1})
def mishaps(recording: ImageryRecording, seed: int, *, folds: PositiveInt = 5) -> pd.DataFrame:
    """How ``sure`` a trained decoder is during each ``mishap``, and its accuracy on the held-out trials just after.

    The decoder first follows its own training trials, as a day under way. The mishap is made from them too.
    """
    trials, rng, rows = _hands(recording), np.random.default_rng(seed), []
    try:
        with_rest = _hands(recording, rest=True)
        rests = with_rest[with_rest.labels == REST].pick(trials.ch_names)
    except NotApplicableError:
        rests = trials[:0]
    following = np.searchsorted(trials.trial, rests.trial).clip(max=len(trials) - 1)
    for train, test in leak_free_folds(trials)[-folds:]:
        known, held_out = trials[train], trials[test]
        # A rest is held out with the trial that follows it.
        rest = rests.data[np.isin(following, train) & (rests.run == trials.run[following])]
        settled = trained(known).adapt(known.data)
        for mishap, epochs in _mishaps(known, rest, rng).items():
            decoder = deepcopy(settled)
            during = (
                decoder.predict_then_adapt(epochs) if len(epochs) else settled.predict_proba(held_out.data)
            )
            row = {"mishap": mishap, "sure": during.max(axis=1).mean()}
            rows.append(row | scored(held_out, hits(decoder, held_out)))
        # Noise costs nothing to make, so the test set is four times as large.
        taught, day, noise = (
            part.with_data(rng.normal(size=part.data.shape))
            for part in (known, known, trials[np.tile(test, 4)])
        )
        decoder = trained(taught).adapt(day.data)
        row = {"mishap": "noise alone", "sure": decoder.predict_proba(noise.data).max(axis=1).mean()}
        rows.append(row | scored(noise, hits(decoder, noise)))
    return pd.DataFrame(rows)


def _mishaps(known: Trials, rest: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
    def some(epochs: np.ndarray, count: int) -> np.ndarray:
        return epochs[np.arange(count) % len(epochs)]

    size, hand = np.median(known.data.std(axis=2)), hand_sites(known.ch_names)[0]
    burst, loose = some(known.data, 10), some(known.data, 20)
    burst = burst + 20 * size * rng.normal(size=burst.shape)
    loose[:, hand] = size * rng.uniform(5, 50, (len(loose), 1)) * rng.normal(size=loose[:, hand].shape)
    return {
        "none": known.data[:0],
        "20 trials of one class": some(known.data[known.labels == HANDS[0]], 20),
        **({"three minutes of rest": some(rest, round(180 / known.duration))} if len(rest) else {}),
        "10 trials of artifacts": burst,
        "an electrode loose for 20 trials": loose,
    }
