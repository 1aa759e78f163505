"""A report's tables, each made by a function of one ``Person``. Every accuracy is leak-free and balanced."""

from collections import Counter
from collections.abc import Callable
from typing import cast

import numpy as np
import pandas as pd

from bcibook.decoders.saved import Score
from bcibook.evaluation.protocols import balanced_columns
from bcibook.experiments.report.montages import electrode_counts, fixed_montages
from bcibook.experiments.report.person import Person
from bcibook.experiments.report.signals import class_averages, effects, quality
from bcibook.recordings.leak_checks import is_leak_warning


def people(person: Person) -> pd.DataFrame:
    """The person's row of people.tsv. docs/report.md explains its columns."""
    about, eyes, shuffled = person.training.decoder.about, person.eyes, person.shuffled()
    result = cast(Score, about.leak_free)
    row = {
        "n_trials": sum(result.trials.values()),
        "electrodes": " ".join(about.electrodes),
        "accuracy": result.accuracy,
        "low": result.low,
        "high": result.high,
        "shuffled": float(np.mean(shuffled)),
        "shuffled_highest": max(shuffled),
        "chance": result.chance,
        "tested_on": about.protocol.removeprefix("on "),
        **_columns("eyes_alone", eyes.alone),
        **_columns("without_eyes", eyes.without),
        "eye_channels": " ".join(eyes.channels),
        "eyes_predict": eyes.predicts,
        "eyes_may_explain": bool(eyes.notes),
        **_columns("next_day", person.training.next_day),
        "doubtful": any(map(is_leak_warning, person.notes)),
    }
    # `balanced` comes last, so that the columns before it keep their places.
    return pd.DataFrame([row | balanced_columns(result.accuracy)])


def _columns(name: str, result: Score | None) -> dict[str, float]:
    values = (result.accuracy, result.low, result.high) if result else (np.nan,) * 3
    return dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))


def runs(person: Person) -> pd.DataFrame:
    """The ``trials`` of each ``label`` in each ``run`` and ``day``, both counted from 1, and what the run is like."""
    trials, days = person.trials, person.recording.sessions or [0] * len(person.runs)
    counts = Counter(zip(trials.run.tolist(), trials.labels.tolist(), strict=True))
    signal = {"channels": len(trials.ch_names), "sfreq": trials.sfreq, "trial_seconds": trials.duration}
    return pd.DataFrame(
        {"day": days[run] + 1, "run": run + 1, "label": label, "trials": counts[run, label]}
        | {"seconds": raw.n_times / trials.sfreq, **signal}
        for run, raw in enumerate(person.runs)
        for label in trials.classes
    )


MAIN = "people"
TABLES: dict[str, Callable[[Person], pd.DataFrame]] = {
    make.__name__: make
    for make in (people, runs, quality, class_averages, effects, electrode_counts, fixed_montages)
}
"""By name. The ``MAIN`` one comes first, since a person who has no row there needs none in the others."""
