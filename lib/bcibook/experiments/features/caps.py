"""Kołodziej's feature families and tapers on further people."""

import pandas as pd

from bcibook.experiments.features.families import searched_families, tapers_and_scales
from bcibook.experiments.further_people import on_caps, require_repeat
from bcibook.recordings.imagery import ImageryRecording


@on_caps()
def searched_families_caps(recording: ImageryRecording, seed: int, *, repeat: bool = True) -> pd.DataFrame:
    """``searched_families``."""
    return searched_families(require_repeat(recording, repeat), seed)


@on_caps()
def tapers_and_scales_caps(recording: ImageryRecording, seed: int, *, repeat: bool = True) -> pd.DataFrame:
    """``tapers_and_scales``."""
    return tapers_and_scales(require_repeat(recording, repeat), seed)
