"""Spelling: with a detector trained on other people's digits, as the thesis did, and with the user's own."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from bcibook.decoders.p300_detector import P300Detector
from bcibook.electrodes import P300_SITES
from bcibook.errors import NotApplicableError
from bcibook.evaluation.intervals import bits_per_minute
from bcibook.experiments.p300._detectors import (
    CLASSIFIERS,
    THESIS_FLASHES,
    Selections,
    all_detectors,
    modern_detectors,
    thesis_detectors,
    with_chance,
)
from bcibook.experiments.p300._people import MIDLINE, People, labelled, pool, prepare, usable
from bcibook.experiments.registry import experiment, progress
from bcibook.recordings.oddball import TARGET, OddballRecording

_MONTAGES = {"Fz, Cz, Pz": MIDLINE, "eight": list(P300_SITES)}
_PROBABILITIES = (0.5, 0.8, 0.95, 0.99)


@experiment(None, cohorts=["oddball", "speller"], quick={"repeats": 2}, thesis={"repeats": 10})
def p300_transfer(
    seed: int, teachers: People, users: People, *, repeats: PositiveInt = 5, max_train: PositiveInt = 20
) -> pd.DataFrame:
    """Train once on up to ``max_train`` people of the oddball cohort, and decide every speller selection.

    ``final`` marks the thesis's finished system. Leak-free that is DWT + SAE1500, fixed beforehand. As
    published it is whichever of the ten detectors does best on these very selections, whose rows are repeated.
    ``closing`` marks the selections of END or, on a display without it, the last of each word.
    """
    (taught, known), (names, offered) = usable(teachers), usable(users)
    if not (channels := [channel for channel in known if channel in offered]):
        raise NotApplicableError("the oddball and speller recordings share no channel")
    sfreq = users[names[0]].sfreq
    train = pool([prepare(labelled(teachers[name], channels), sfreq=sfreq) for name in taught[:max_train]])
    detectors, rows = list(all_detectors(train, seed, repeats)), []
    for name in progress(names, "people"):
        recording = users[name]
        trials = labelled(recording, channels)
        test, selections = prepare(trials, sfreq=sfreq), Selections(recording, trials)
        for detector in detectors:
            rows += [
                {"subject": name} | row for row in selections.rows(detector, test.y, detector.score(test))
            ]

    table = pd.DataFrame(rows).assign(protocol="leak_free", final=lambda t: t["method"] == "DWT + SAE1500")
    last = table["selection"] == table.groupby(["subject", "run"])["selection"].transform("max")
    has_end = (table["target"] == "END").any()
    table["closing"] = table["target"] == "END" if has_end else last & (table["word_length"] > 1)
    ten = table[table["classifier"].isin(CLASSIFIERS) & (table["flashes"] == THESIS_FLASHES)]
    best = [
        part[part["method"] == part.groupby("method")["correct"].mean().idxmax()]
        for _, part in ten.groupby(["labels", "repeat"])
    ]
    picked = pd.concat(best).assign(protocol="as_published", final=True)
    return with_chance(pd.concat([table, picked], ignore_index=True))


@experiment(None, cohorts=["speller"], quick={"network": False})
def p300_calibrated(seed: int, users: People, *, network: bool = True) -> pd.DataFrame:
    """Train on each user's own runs and spell the publisher's test runs, or else each run in turn.

    Beside the modern detectors stand the wavelets with SVM01 and, if ``network``, with SAE1500.
    """
    classifiers = ["SVM01", "SAE1500"] if network else ["SVM01"]
    rows = []
    for name in progress(usable(users)[0], "people"):
        recording = users[name]
        montages = {key: held for key, held in _MONTAGES.items() if set(held) < set(recording.ch_names)}
        for montage, channels in (montages | {"all": recording.ch_names}).items():
            where = {"subject": name, "montage": montage, "n_channels": len(channels)}
            rows += [where | row for row in _calibrated(name, recording, channels, classifiers, seed)]
    return with_chance(pd.DataFrame(rows))


def _calibrated(
    name: str, recording: OddballRecording, channels: list[str], classifiers: list[str], seed: int
) -> Iterator[dict[str, Any]]:
    runs = list(range(len(recording.runs)))
    # The thesis's detectors read three channels, so they have nothing to add on a larger montage.
    features = ["DWT"] if channels == MIDLINE else []
    for tested in [recording.test_runs] if recording.test_runs else [(run,) for run in runs]:
        if not (others := [run for run in runs if run not in tested]):
            raise NotApplicableError(f"{name} has no run to calibrate on, apart from those to be spelt")
        train = prepare(labelled(recording, channels, others), features=features)
        detectors = [*thesis_detectors(train, seed, classifiers=classifiers), *modern_detectors(train)]
        for run in tested:
            trials = labelled(recording, channels, [run])
            test, selections = prepare(trials, features=features), Selections(recording, trials)
            for detector in detectors:
                yield from selections.rows(detector, test.y, detector.score(test))


@experiment(None, cohorts=["speller"])
def p300_stopping(seed: int, users: People) -> pd.DataFrame:
    """Dynamic stopping against fixed repetitions, with ``P300Detector`` on up to eight electrodes.

    Each run is spelt in turn from the others. A row is one selection's mean ``accuracy``, ``sweeps`` and ``seconds``.
    """
    rows = []
    for name in usable(users)[0]:
        recording = users[name]
        channels = [site for site in _MONTAGES["eight"] if site in recording.ch_names] or recording.ch_names
        trials = labelled(recording, channels)
        if len(runs := np.unique(trials.run)) < 2:
            raise NotApplicableError(f"{name} has no run to calibrate on, apart from the one to be spelt")
        for run in runs:
            known, test = trials[trials.run != run], trials[trials.run == run]
            detector = P300Detector(trials.sfreq).fit(known.data, known.labels == TARGET)
            decided = Selections(recording, test).stopping(
                detector.decision_function(test.data), _PROBABILITIES
            )
            rows += [{"subject": name, "n_channels": len(channels)} | row for row in decided]
    return pd.DataFrame(rows)


@experiment(None)
def p300_speed(seed: int) -> pd.DataFrame:
    """What the thesis's display allows, by arithmetic: 27 symbols, one at a time, at its own 26 right of 35."""
    spacing, sweeps = (grid.ravel() for grid in np.meshgrid([0.8, 1.0], [1, 2, 3], indexing="ij"))
    seconds = 27 * sweeps * spacing
    speeds = {"characters_a_minute": 60 / seconds, "bits_a_minute": bits_per_minute(26 / 35, 27, seconds)}
    return pd.DataFrame({"spacing": spacing, "sweeps": sweeps, "seconds": seconds} | speeds)
