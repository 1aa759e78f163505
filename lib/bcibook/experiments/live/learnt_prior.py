"""Does a rule that is learnt from other people beat the book's decoder? Nobody is tested by a rule that saw them."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from bcibook.electrodes import motor_montage
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import RowLabels, leak_free_folds, shuffle_by_trial
from bcibook.experiments.eyes.cleaning import AS_RECORDED, CONTROLS, cleaned_trials, mirror_site
from bcibook.experiments.live.hands import NO_LABELS, PRIOR_TRAINED, score_decoder, scored, suits_the_prior
from bcibook.experiments.registry import experiment, progress
from bcibook.methods.features.band_covariances import as_vectors
from bcibook.methods.live.learnt_prior import epoch_logs, recentred, rule_from_labels, rule_from_others
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import has_position

People = Mapping[str, ImageryRecording]
SessionLogs = tuple[np.ndarray, RowLabels]
"""One day's ``epoch_logs``, with their labels and runs."""

_FOLDS = 5


@experiment(None, cohorts=["cohort"])
def learnt_prior(seed: int, people: People, *, size: Annotated[int, Field(ge=2)] = 6) -> pd.DataFrame:
    """The learnt rule's balanced accuracy, by ``decoder`` as in ``cohort_montages``, and under each ``control``."""
    sites, held = _sites(people, size), {control: dict[str, list[SessionLogs]]() for control in CONTROLS}
    for name in progress(people, "people"):
        recording = people[name]
        for control in CONTROLS:
            try:
                trials = cleaned_trials(recording, control).pick(sites)
            except NotApplicableError:
                continue
            rows = RowLabels(trials.labels, trials.run, trials.trial)
            held[control][name] = [(epoch_logs(trials.data, trials.sfreq), rows)]
    shuffled = {
        name: [(logs, rows._replace(labels=shuffle_by_trial(rows, seed + k))) for logs, rows in days]
        for k, (name, days) in enumerate(held[AS_RECORDED].items())
    }
    cases = [(control, "real", own) for control, own in held.items()] + [(AS_RECORDED, "shuffled", shuffled)]
    return pd.DataFrame(
        row | {"electrodes": " ".join(sites), "control": control, "labels": labels}
        for control, labels, own in cases
        if len(own) > 1
        for row in _across_people(own, sites)
    )


@experiment(None, cohorts=["sessions"])
def learnt_prior_sessions(
    seed: int, people: People, *, size: Annotated[int, Field(ge=2)] = 6
) -> pd.DataFrame:
    """The same on each person's last two days, one ``session`` at a time, beside the decoder's own ``rule``."""
    sites, held, rows = _sites(people, size), dict[str, list[SessionLogs]](), []
    for name in progress(people, "people"):
        trials = cleaned_trials(people[name], AS_RECORDED).pick(sites)
        days = [trials[trials.session == day] for day in np.unique(trials.session)[-2:]]
        held[name] = [
            (epoch_logs(day.data, day.sfreq), RowLabels(day.labels, day.run, day.trial)) for day in days
        ]
        rows += [
            {"subject": name, "session": k, "decoder": decoder, "rule": "physiology"}
            | score_decoder(day, decoder)
            for k, day in enumerate(days)
            for decoder in (NO_LABELS, PRIOR_TRAINED)
        ]
    rows += [row | {"rule": "learnt"} for row in _across_people(held, sites)]
    return pd.DataFrame(rows).assign(electrodes=" ".join(sites))


def _sites(people: People, size: int) -> list[str]:
    """The first person's motor montage, without any site whose mirror site is not in it."""
    if len(people) < 2:
        raise NotApplicableError("it needs two or more people")
    montage = motor_montage(
        [name for name in next(iter(people.values())).ch_names if has_position(name)], size
    )
    if not suits_the_prior(sites := [name for name in montage if mirror_site(name) in montage]):
        raise NotApplicableError("it needs a pair of electrodes at or beside C3 and C4")
    return sites


def _across_people(people: Mapping[str, list[SessionLogs]], sites: list[str]) -> Iterator[dict[str, Any]]:
    names, mirror = list(people), [sites.index(mirror_site(name)) for name in sites]
    lessons = {
        name: [(recentred(logs, len(logs)), rows.labels) for logs, rows in people[name]] for name in names
    }
    for fold in range(min(_FOLDS, len(names))):
        tested = names[fold::_FOLDS]
        tangents, labels = zip(
            *(day for name in names if name not in tested for day in lessons[name]), strict=True
        )
        rule = rule_from_others(np.concatenate(tangents), np.concatenate(labels) == "right", mirror)
        for name in tested:
            for session, sitting in enumerate(people[name]):
                for decoder, said_right in _answers(sitting, rule).items():
                    rows = sitting[1]
                    right = said_right == (rows.labels == "right")
                    yield {"subject": name, "session": session, "decoder": decoder} | scored(rows, right)


def _answers(sitting: SessionLogs, rule: np.ndarray) -> dict[str, np.ndarray]:
    """Whether each trial is called "right": by the rule alone, and after the labels of the other runs."""
    logs, rows = sitting
    after_labels = np.empty(len(logs), bool)
    for known, test in leak_free_folds(rows):
        tangents = recentred(logs[np.r_[known, test]], len(known))
        own = rule_from_labels(tangents[: len(known)], rows.labels[known] == "right", rule)
        after_labels[test] = as_vectors(tangents[len(known) :]) @ own > 0
    # The first epoch is its own centre, and must not be decided by rounding.
    return {NO_LABELS: as_vectors(recentred(logs, 1)) @ rule > 1e-9, PRIOR_TRAINED: after_labels}
