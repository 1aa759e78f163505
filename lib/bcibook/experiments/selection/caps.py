"""The choice of features and electrodes on further people."""

import pandas as pd
from pydantic import PositiveInt

from bcibook.experiments.classification.reference_pipelines import reference_decoder
from bcibook.experiments.further_people import on_caps, require_repeat
from bcibook.experiments.selection.montages import personal_tuning
from bcibook.experiments.selection.searches import cap_against_eight, feature_cluster, feature_curves
from bcibook.recordings.imagery import ImageryRecording


@on_caps()
def cap_against_eight_caps(recording: ImageryRecording, seed: int, *, repeat: bool = True) -> pd.DataFrame:
    """``cap_against_eight``."""
    return cap_against_eight(require_repeat(recording, repeat), seed)


@on_caps()
def feature_curves_caps(recording: ImageryRecording, seed: int, *, repeat: bool = True) -> pd.DataFrame:
    """``feature_curves`` for 50 features and LDA."""
    return feature_curves(require_repeat(recording, repeat), seed, sizes=(50,), classifiers=("lda",))


@on_caps()
def feature_cluster_caps(recording: ImageryRecording, seed: int, *, repeat: bool = True) -> pd.DataFrame:
    """``feature_cluster``."""
    return feature_cluster(require_repeat(recording, repeat), seed)


@on_caps()
def reference_decoder_caps(recording: ImageryRecording, seed: int, *, repeat: bool = True) -> pd.DataFrame:
    """``reference_decoder``, on people who played no part in its design."""
    return reference_decoder(require_repeat(recording, repeat), seed)


@on_caps(thesis={"splits": 20})
def personal_tuning_caps(
    recording: ImageryRecording, seed: int, *, repeat: bool = True, splits: PositiveInt = 10
) -> pd.DataFrame:
    """``personal_tuning``."""
    return personal_tuning(require_repeat(recording, repeat), seed, splits=splits)
