"""Kołodziej's classifiers and Sonkin's committees on further people."""

import pandas as pd
from pydantic import PositiveFloat, PositiveInt

from bcibook.experiments.classification.kolodziej import classifier_families, projections, window_sweep
from bcibook.experiments.classification.sonkin import committees, window_choice
from bcibook.experiments.further_people import on_caps, require_repeat
from bcibook.recordings.imagery import ImageryRecording


@on_caps(thesis={"hop": 0.0625})
def classifier_families_caps(
    recording: ImageryRecording, seed: int, *, repeat: bool = True, hop: PositiveFloat = 0.125
) -> pd.DataFrame:
    """``classifier_families`` for the six that he ranks."""
    return classifier_families(require_repeat(recording, repeat), seed, hop=hop, variants=False)


@on_caps()
def window_sweep_caps(recording: ImageryRecording, seed: int, *, repeat: bool = True) -> pd.DataFrame:
    """``window_sweep``."""
    return window_sweep(require_repeat(recording, repeat), seed)


@on_caps()
def projections_caps(recording: ImageryRecording, seed: int, *, repeat: bool = True) -> pd.DataFrame:
    """``projections``."""
    return projections(require_repeat(recording, repeat), seed)


@on_caps(thesis={"shifts": (0.1, 0.3), "restarts": 50})
def committees_caps(
    recording: ImageryRecording,
    seed: int,
    *,
    repeat: bool = True,
    shifts: tuple[PositiveFloat, ...] = (0.1,),
    restarts: PositiveInt = 10,
) -> pd.DataFrame:
    """``committees`` on single epochs. Each person's score is from one draw, not the mean of several."""
    return committees(
        require_repeat(recording, repeat), seed, shifts=shifts, sums=(), restarts=restarts, seeds=1
    )


@on_caps()
def window_choice_caps(recording: ImageryRecording, seed: int, *, repeat: bool = True) -> pd.DataFrame:
    """``window_choice``."""
    return window_choice(require_repeat(recording, repeat), seed)
