"""Sonkin's transforms on further people."""

import pandas as pd
from pydantic import PositiveInt

from bcibook.experiments.further_people import on_caps, require_repeat
from bcibook.experiments.preprocessing.theses import sonkin_transforms
from bcibook.recordings.imagery import ImageryRecording


@on_caps(thesis={"n_splits": 20})
def sonkin_transforms_caps(
    recording: ImageryRecording, seed: int, *, repeat: bool = True, n_splits: PositiveInt = 5
) -> pd.DataFrame:
    """``sonkin_transforms``."""
    return sonkin_transforms(require_repeat(recording, repeat), seed, n_splits=n_splits)
