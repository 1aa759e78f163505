"""Kołodziej's favoured pipeline on the raw signals of the IDIAP competition, beside the winner."""

from collections.abc import Mapping

import pandas as pd

from bcibook.errors import NotApplicableError
from bcibook.experiments.classification.competitions import WINNER
from bcibook.experiments.classification.kolodziej import projections
from bcibook.experiments.registry import experiment
from bcibook.recordings.imagery import ImageryRecording


@experiment(None, cohorts=["imagery"])
def raw_against_winner(seed: int, imagery: Mapping[str, ImageryRecording]) -> pd.DataFrame:
    """``projections`` with LDA and 10-NN for each of the competition's people, and its ``lead`` on the winner's score.

    Leak-free, each labelled session is tested in turn. The winner was scored on a fourth session.
    """
    tables = [
        projections(recording, seed, classifiers=("knn",)).assign(subject=name, winner=WINNER[name])
        for name in imagery
        if name in WINNER and "left_right_words" in (recording := imagery[name]).tasks
    ]
    if not tables:
        raise NotApplicableError("it needs IDIAP's raw signals: `imagery: {source: idiap_raw}`")
    table = pd.concat(tables, ignore_index=True).query("reduction == 'LDA projection'")
    return table.assign(lead=table["accuracy"] - table["winner"])
