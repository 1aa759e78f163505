"""Train today, test tomorrow."""

import numpy as np
import pandas as pd

from bcibook.decoders.few_electrode import FewElectrodeDecoder
from bcibook.evaluation.protocols import hits, leak_free_folds, leak_free_schemes, next_day_folds, scores
from bcibook.experiments.registry import experiment
from bcibook.recordings.imagery import ImageryRecording


@experiment("imagery")
def next_day(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """The book's decoder on each ``session`` but the first, by what it was ``trained_on``, for the first task.

    Within "the same day" it is tested on held-out runs, or failing that on held-out trials.
    """
    days = np.array(recording.sessions or [0])
    next_day_folds(days)  # refuses a single session before anything is read
    trials, rows = recording.trials(), []
    decoder = FewElectrodeDecoder(trials.sfreq, trials.ch_names)
    for scheme in leak_free_schemes(trials, seed):
        pairs = zip(next_day_folds(trials.session, memory=1), next_day_folds(trials.session), strict=True)
        for yesterday, (earlier, today) in pairs:
            splits = {"the day before": [yesterday]}
            if scheme.labels == "real":
                within = [(today[a], today[b]) for a, b in leak_free_folds(trials[today])]
                splits = {"the same day": within} | splits | {"all earlier days": [(earlier, today)]}
            for trained_on, folds in splits.items():
                tested = np.concatenate([test for _, test in folds])
                row = {
                    "session": trials.session[today[0]] + 1,
                    "trained_on": trained_on,
                    "labels": scheme.labels,
                }
                right = hits(decoder, trials.data, scheme.y, folds)
                rows.append(row | scores(scheme.y[tested], right, tested) | {"n_trials": len(today)})
    return pd.DataFrame(rows)


@experiment("sessions")
def next_day_sessions(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """``next_day`` on the recordings of several days."""
    return next_day(recording, seed)
