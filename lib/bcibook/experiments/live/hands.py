"""Left against right with the book's decoder: the trials, the three ways to start it, and how each is tested.

Every trial is predicted before the decoder adapts to it, and its label is then withheld.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bcibook.decoders.few_electrode import FewElectrodeDecoder
from bcibook.electrodes import HAND_REACH, MOTOR_SITES, distances
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import Rows, balanced_columns, leak_free_folds, scores
from bcibook.methods.live.hand_rule import HANDS
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.trials import Trials

NO_LABELS, TRAINED, PRIOR_TRAINED = "prior, no labels", "trained", "prior, trained"


def hand_trials(recording: ImageryRecording, *span: float, rest: bool = False, **options: Any) -> Trials:
    """The left and right trials, without flat channels. The arguments are those of ``ImageryRecording.trials``."""
    task = next((task for task, classes in recording.tasks.items() if set(HANDS) <= set(classes)), None)
    if task is None:
        raise NotApplicableError("it needs the classes left and right")
    tmin, tmax = span or (0.0, recording.duration)
    trials = recording.trials(task, tmin, tmax, rest=rest, **options).without_flat()
    return trials[np.isin(trials.labels, [*HANDS, REST] if rest else HANDS)]


def suits_the_prior(ch_names: list[str]) -> bool:
    """Whether there is an electrode at or beside each of C3 and C4."""
    return bool((distances(MOTOR_SITES[:2], ch_names) < HAND_REACH).any(axis=1).all())


def untrained(trials: Trials) -> FewElectrodeDecoder:
    """The prior alone, on all the channels of these trials."""
    return FewElectrodeDecoder.pretrained(trials.sfreq, trials.ch_names, len(trials.ch_names))


def trained(trials: Trials, *, prior: bool = True) -> FewElectrodeDecoder:
    """A decoder fitted to these trials, on all their channels."""
    names = trials.ch_names
    decoder = FewElectrodeDecoder(trials.sfreq, names, len(names), "left_right" if prior else None)
    return decoder.fit(trials.data, trials.labels, trials.run)


def hits(decoder: FewElectrodeDecoder, test: Trials, *, adapt: bool = True) -> np.ndarray:
    """Whether each trial is answered rightly."""
    shares = decoder.predict_then_adapt(test.data) if adapt else decoder.predict_proba(test.data)
    return decoder.classes_[shares.argmax(axis=1)] == test.labels


def scored(test: Rows, right: np.ndarray) -> dict[str, float]:
    """A table's columns for these answers: the ``balanced`` accuracy, ``chance`` and ``n_trials``."""
    found = scores(test.labels, right, test.trial)
    return balanced_columns(found["balanced"]) | {"chance": found["chance"], "n_trials": len(right)}


def score_decoder(trials: Trials, decoder: str) -> dict[str, float]:
    """The score of one ``decoder``. With no labels it takes the trials in order; trained, it is tested leak-free."""
    if decoder == NO_LABELS:
        return scored(trials, hits(untrained(trials), trials))
    folds, prior = leak_free_folds(trials), decoder == PRIOR_TRAINED
    right = [hits(trained(trials[known], prior=prior), trials[test], adapt=prior) for known, test in folds]
    return scored(trials[np.concatenate([test for _, test in folds])], np.concatenate(right))


def decoder_rows(trials: Trials) -> Iterator[dict[str, Any]]:
    """A row for each ``decoder`` that these electrodes allow."""
    for decoder in (NO_LABELS, TRAINED, PRIOR_TRAINED) if suits_the_prior(trials.ch_names) else (TRAINED,):
        where = {"size": len(trials.ch_names), "electrodes": " ".join(trials.ch_names), "decoder": decoder}
        yield where | score_decoder(trials, decoder)
