"""Górski's two classification studies on further people."""

import pandas as pd
from pydantic import PositiveInt

from bcibook.experiments.further_people import on_caps, require_repeat
from bcibook.experiments.separation.two_channels import component_pairing, two_channel_pipeline
from bcibook.recordings.imagery import ImageryRecording


@on_caps()
def two_channel_pipeline_caps(recording: ImageryRecording, seed: int, *, repeat: bool = True) -> pd.DataFrame:
    """``two_channel_pipeline``."""
    return two_channel_pipeline(require_repeat(recording, repeat), seed)


@on_caps(thesis={"repeats": 5})
def component_pairing_caps(
    recording: ImageryRecording, seed: int, *, repeat: bool = True, repeats: PositiveInt = 1
) -> pd.DataFrame:
    """``component_pairing``. Each person's score is from one draw, not the mean of several."""
    return component_pairing(require_repeat(recording, repeat), seed, repeats=repeats)
