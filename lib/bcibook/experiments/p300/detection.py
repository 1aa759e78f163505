"""Detecting the P300 in oddball recordings: the thesis's table, the modern detectors, and the choice of features."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveInt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import leak_free_folds, scores
from bcibook.experiments.p300._detectors import Selections, all_detectors, auc, wavelet_lead, with_chance
from bcibook.experiments.p300._people import (
    DetectorInput,
    People,
    labelled,
    leave_one_out,
    pool,
    prepare,
    thesis_window,
    usable,
)
from bcibook.experiments.registry import experiment, progress
from bcibook.methods.conditioning import require_features, unit_length
from bcibook.methods.p300.matching_pursuit import pursuit_features
from bcibook.methods.p300.waveforms import wavelet_features
from bcibook.recordings.oddball import TARGET, OddballRecording


@experiment(None, cohorts=["oddball"], quick={"repeats": 2}, thesis={"repeats": 10})
def p300_detection(
    seed: int, people: People, *, repeats: PositiveInt = 3, max_train: PositiveInt = 20
) -> pd.DataFrame:
    """Every detector's epoch AUC and decisions, leaving one person out (``scheme`` "across").

    A person who is alone, or whose flashes carry no symbols, is scored on held-out runs of their own
    ("within"), by AUC only. The thesis's detectors are fitted ``repeats`` times, and once on shuffled labels.
    """
    names, channels = usable(people)
    across, rows = len(names) > 1 and bool(channels), []
    sfreq = people[names[0]].sfreq

    def load(name: str) -> tuple[DetectorInput, Selections]:
        recording = people[name]
        trials = labelled(recording, channels)
        return prepare(trials, sfreq=sfreq), Selections(recording, trials)

    for name, others, (test, selections) in leave_one_out(names, load, max_train) if across else ():
        train = pool([epochs for epochs, _ in others])
        for detector in all_detectors(train, seed + 1000 * names.index(name), repeats):
            found = selections.rows(detector, test.y, detector.score(test))
            rows += [{"subject": name, "scheme": "across"} | row for row in found]
    for name in names:
        recording = people[name]
        if not (across and recording.symbols):
            rows += [{"subject": name, "scheme": "within"} | row for row in _within(recording, seed, repeats)]
    # Claims about symbols then find no rows, rather than no column, in a study that has none.
    table = pd.DataFrame(rows)
    table = table.assign(
        **{column: np.nan for column in ("flashes", "block", "correct") if column not in table}
    )
    return with_chance(table).assign(wavelet_lead=wavelet_lead)


def _within(recording: OddballRecording, seed: int, repeats: int) -> Iterator[dict[str, Any]]:
    trials = labelled(recording)
    epochs = prepare(trials)
    for fold, (train, test) in enumerate(progress(leak_free_folds(trials), "folds")):
        for detector in all_detectors(epochs[train], seed + 1000 * fold, repeats, shuffled=False):
            yield detector.columns | {"fold": fold, "auc": auc(epochs.y[test], detector.score(epochs[test]))}


_VARIANTS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    **{f"db4, level {level}": partial(wavelet_features, level=level) for level in range(3, 8)},
    **{f"{name}, level 5": partial(wavelet_features, wavelet=name) for name in ("db8", "haar")},
    "MP, 4 atoms": pursuit_features,
    "MP, 5 atoms": partial(pursuit_features, n_atoms=5),
    "MP, 4 atoms, unit length": lambda window: unit_length(pursuit_features(window)),
}


@experiment(None, cohorts=["oddball"])
def p300_features(seed: int, people: People, *, max_train: PositiveInt = 20) -> pd.DataFrame:
    """Epoch AUC and balanced accuracy of Fisher's discriminant, fitted on the other people, as the features vary."""
    names, channels = usable(people)
    if len(names) < 2 or not channels:
        raise NotApplicableError("it leaves one person out, and so needs two who share a channel")

    def load(name: str) -> tuple[dict[str, np.ndarray], np.ndarray]:
        trials = labelled(people[name], channels)
        window = thesis_window(trials)
        return {variant: extract(window) for variant, extract in _VARIANTS.items()}, trials.labels == TARGET

    rows = []
    for name, others, (test, y) in leave_one_out(names, load, max_train):
        labels = np.concatenate([known for _, known in others])
        for variant, X in test.items():
            require_features(known := np.concatenate([held[variant] for held, _ in others]))
            model = LinearDiscriminantAnalysis(priors=[0.5, 0.5]).fit(known, labels)
            row = {"subject": name, "variant": variant, "n_features": X.shape[1]}
            score = scores(y, model.predict(X) == y, np.arange(len(y)))
            rows.append(row | {"auc": auc(y, model.decision_function(X))} | score)
    return pd.DataFrame(rows).drop(columns="accuracy")
