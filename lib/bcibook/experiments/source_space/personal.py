"""Whether a person's own frequency and interval are worth more than other people's."""

from collections.abc import Mapping
from contextlib import suppress

import pandas as pd
from pydantic import PositiveInt

from bcibook.errors import NotApplicableError
from bcibook.experiments.registry import experiment
from bcibook.experiments.source_space.calibration import as_balances, personal_table
from bcibook.experiments.source_space.thesis_setup import as_headset
from bcibook.recordings.imagery import ImageryRecording


@experiment(None, cohorts=["imagery"])
def tree_personal(
    seed: int, imagery: Mapping[str, ImageryRecording], *, shuffles: PositiveInt = 20
) -> pd.DataFrame:
    """Accuracy with one's own best frequency and interval, and with those that are best for everyone else."""
    people = {}
    for subject in imagery:
        with suppress(NotApplicableError):  # the per-subject tables name them, with the reason
            people[subject] = as_balances(as_headset(imagery[subject]))
    return personal_table(people, seed, shuffles)
