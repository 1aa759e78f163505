"""What a network that is trained on other people learns from: the slow waves and the frontal sites, or the rhythms."""

import re
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt
from scipy.signal import resample_poly

from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import scores, shuffle_by_trial
from bcibook.experiments.registry import Cohort, experiment, progress
from bcibook.methods.classification.eegnet import EEGNetClassifier, euclidean_alignment
from bcibook.methods.conditioning import centred, require_signal
from bcibook.recordings.trials import Trials

_BANDS = {"raw": None, "8-30 Hz": (8.0, 30.0)}
_FRONTAL = re.compile(r"(Fp|AF|AFp|AFF|F)(z|\d+h?)")
_SECONDS = 3.0  # from the cue, as Wang et al. (2020) have it
_SFREQ = 64  # enough for 30 Hz, and the cost grows with the rate
_FEWEST_PEOPLE = 3


@experiment(None, cohorts=["cohort"], extra="deep", quick={"n_folds": 2, "raw_epochs": 3, "band_epochs": 3})
def eegnet_cohort(
    seed: int,
    cohort: Cohort,
    *,
    n_folds: Annotated[int, Field(ge=2)] = 3,
    raw_epochs: PositiveInt = 8,
    band_epochs: PositiveInt = 20,
) -> pd.DataFrame:
    """EEGNet's accuracy on each person, by a network that was trained on the people of the other folds.

    It reads the first three seconds after the cue, resampled to 64 Hz. ``band`` is "raw", which is all that this rate
    can carry, or "8-30 Hz". ``sites`` is "all" or "no frontal", which leaves out the rows Fp, AF and F. What is left
    of each person is then whitened by their own covariance, which takes no labels. Shuffled ``labels`` are for the
    raw band at all sites. ``training_loss`` is the cross-entropy of the network's last pass over its ``n_trained_on``
    people; a guess between two classes has 0.693.

    The whitening and the numbers of epochs were chosen on PhysioNet's subjects 1-39. There, without the frontal
    sites, 14 epochs did no better than 6 on the raw band, and 36 no better than 12 on 8-30 Hz.
    """
    if len(cohort) < _FEWEST_PEOPLE:
        raise NotApplicableError(
            f"a network that is tested on new people needs {_FEWEST_PEOPLE} or more, and the data set `cohort` "
            f"has {len(cohort)}. Add subjects to it"
        )
    people = {subject: _cut(cohort, subject) for subject in progress(cohort, "Reading")}
    montages = _montages([one["raw"] for one in people.values()])
    folds = {subject: number % n_folds for number, subject in enumerate(people)}
    variants = [(band, sites, "real") for band, sites in product(_BANDS, montages)]
    rows: list[dict[str, Any]] = []
    for band, sites, labels in progress([*variants, ("raw", "all", "shuffled")], "Training"):
        trials = {subject: one[band].pick(montages[sites]) for subject, one in people.items()}
        x = {subject: euclidean_alignment(one.data) for subject, one in trials.items()}
        y = {
            subject: one.labels if labels == "real" else shuffle_by_trial(one, seed + number)
            for number, (subject, one) in enumerate(trials.items())
        }
        n_epochs = raw_epochs if band == "raw" else band_epochs
        for fold in sorted({*folds.values()}):
            train = [subject for subject in people if folds[subject] != fold]
            network = EEGNetClassifier(_SFREQ, n_epochs, random_state=seed + fold).fit(
                np.concatenate([x[one] for one in train]), np.concatenate([y[one] for one in train])
            )
            for subject in (one for one in people if folds[one] == fold):
                right = network.predict(x[subject]) == y[subject]
                rows.append(
                    {"subject": subject, "band": band, "sites": sites, "labels": labels}
                    | scores(y[subject], right, trials[subject].trial)
                    | {"n_trials": len(right), "n_channels": len(montages[sites]), "fold": fold + 1}
                    | {"n_trained_on": len(train), "n_epochs": n_epochs}
                    | {"training_loss": network.loss_curve_[-1]}
                )
    return pd.DataFrame(sorted(rows, key=lambda row: list(people).index(row["subject"])))


def _cut(cohort: Cohort, subject: str) -> dict[str, Trials]:
    """One person's trials of the first task, in each band and at the networks' rate."""
    recording, found = cohort[subject], {}
    try:
        if recording.duration < _SECONDS:
            raise NotApplicableError(f"it needs trials of {_SECONDS:g} s, not {recording.duration:g} s")
        for name, band in _BANDS.items():
            trials = recording.trials(tmax=_SECONDS, band=band)
            require_signal(trials.data)
            # A whole number of samples goes to a whole number, whatever the rate.
            up, down = Fraction(round(_SECONDS * _SFREQ), trials.data.shape[-1]).as_integer_ratio()
            data = resample_poly(centred(trials.data), up, down, axis=-1, padtype="line")
            found[name] = replace(trials, data=data, sfreq=_SFREQ)
    except NotApplicableError as error:
        raise NotApplicableError(
            f"subject {subject} of `cohort` does not suit the network: {error}"
        ) from error
    return found


def _montages(people: list[Trials]) -> dict[str, list[str]]:
    """The sites that everyone has; and those without the frontal ones, if there are both kinds."""
    if len({tuple(one.classes) for one in people}) > 1:
        raise NotApplicableError("the people of `cohort` have different classes. Give them all the same task")
    shared = [name for name in people[0].ch_names if all(name in one.ch_names for one in people)]
    if not shared:
        raise NotApplicableError(
            "the people of `cohort` have no channel in common. Check the channels' names"
        )
    behind = [name for name in shared if not _FRONTAL.fullmatch(name)]
    return {"all": shared} | ({"no frontal": behind} if 0 < len(behind) < len(shared) else {})
