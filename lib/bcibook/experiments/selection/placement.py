"""Where to put a few electrodes when there is no cap to choose from, and what the data alone say of each site."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from bcibook.decoders.few_electrode import FewElectrodeDecoder
from bcibook.electrodes import MOTOR_SITES, motor_montage
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import balanced_columns, leak_free_schemes
from bcibook.experiments.registry import experiment
from bcibook.methods.features.epoch_features import band_power
from bcibook.methods.preprocessing.spatial_filters import laplacian
from bcibook.methods.selection.personal_tuning import montage_hits
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import has_position, positions

_RHYTHMS = [(8, 13), (13, 30)]


@experiment("imagery")
def fixed_montages(
    recording: ImageryRecording,
    seed: int,
    *,
    sizes: Annotated[tuple[Annotated[int, Field(ge=2)], ...], Field(min_length=1)] = (2, 4, 8),
) -> pd.DataFrame:
    """The book's decoder's leak-free ``balanced`` accuracy, for someone who owns only the named ``electrodes``."""
    rows = []
    for task in recording.tasks:
        trials = recording.trials(task).without_flat()
        placed = [name for name in trials.ch_names if has_position(name)]
        scheme = next(leak_free_schemes(trials, seed))
        for size in (size for size in sizes if size <= len(placed) and set(placed) & set(MOTOR_SITES)):
            sites = motor_montage(placed, size)
            score = scheme.test(FewElectrodeDecoder(trials.sfreq, sites), trials.pick(sites).data)
            row = {"task": task, "size": size, "electrodes": " ".join(sites), "n_trials": len(trials)}
            rows.append(row | score | balanced_columns(score["balanced"]))
    if not rows:
        raise NotApplicableError(f"it needs {min(sizes)} electrodes on or beside the motor strip")
    return pd.DataFrame(rows)


@experiment("imagery")
def site_accuracies(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """The leak-free balanced accuracy of each ``electrode`` alone, from its mu and beta power after a Laplacian.

    All sites are treated alike, so no anatomy comes into the map that this gives.
    """
    rows = []
    for task in recording.tasks:
        trials = recording.trials(task, 0.5).without_flat()
        if len(names := [name for name in trials.ch_names if has_position(name)]) <= 8:
            raise NotApplicableError("a map needs more than eight electrodes with standard names")
        power = band_power(laplacian(trials.pick(names).data, positions(names)), trials.sfreq, _RHYTHMS)
        for scheme in leak_free_schemes(trials, seed):
            right = montage_hits(
                np.log(power + 1e-12), scheme.y, scheme.folds, np.arange(len(names))[:, None]
            )
            rows += [
                {"task": task, "labels": scheme.labels, "electrode": name}
                | balanced_columns(scheme.scores(own)["balanced"])
                for name, own in zip(names, right, strict=True)
            ]
    return pd.DataFrame(rows)
