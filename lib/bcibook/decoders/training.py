"""Fit a decoder to one person, and measure it leak-free."""

from collections import Counter
from typing import Any

import numpy as np

from bcibook.datasets.files import FLASH_EPOCH, Files
from bcibook.datasets.source import Source
from bcibook.decoders.fitted import electrodes_for, fit_decoder
from bcibook.decoders.saved import About, Options, SavedDecoder, Score
from bcibook.errors import NotApplicableError
from bcibook.evaluation.intervals import wilson
from bcibook.evaluation.protocols import Folds, leak_free_folds
from bcibook.recordings.imagery import REST
from bcibook.recordings.oddball import UNKNOWN, OddballRecording
from bcibook.recordings.trials import Trials


def score(labels: np.ndarray, predicted: np.ndarray, n_classes: int) -> Score:
    """Balanced accuracy, so that always naming the commonest class earns chance and no more.

    The interval is Wilson's, for the number of equally divided trials that would give the same variance.
    """
    counts = Counter(labels.tolist())
    accuracy = float(np.mean([np.mean(predicted[labels == label] == label) for label in counts]))
    trials = max(int(len(counts) ** 2 / sum(1 / count for count in counts.values()) + 1e-9), 1)
    interval = wilson(accuracy * trials, trials)
    return Score(
        accuracy=accuracy, low=interval.low, high=interval.high, chance=1 / n_classes, trials=dict(counts)
    )


def train(source: Source, subject: str, *, n_electrodes: int = 8, method: str | None = None) -> SavedDecoder:
    """Test on held-out runs, choosing the electrodes anew in each fold; then fit on every trial."""
    about: dict[str, Any] = {"notes": []}
    if isinstance(source, Files):
        held = source.runs_of(subject)
        recording = source.recording(held)
        endings = sorted({path.suffix.lower() for path in source.subjects[subject]})
        reading = Options(sfreq=source.sfreq, unit=source.unit, channels=source.channels, endings=endings)
        about = {"events": source.events, "delay": source.delay, "reading": reading}
        about |= {"trained_on": held.fingerprints, "notes": held.notes}
    else:
        source.fetch(subject)
        recording = source.load(subject)

    oddball = isinstance(recording, OddballRecording)
    method = method or ("p300" if oddball else "book")
    if oddball != (method == "p300"):
        task = "flashes, which only p300 decodes" if oddball else "imagery, and p300 is for flashes"
        raise NotApplicableError(f"These recordings are {task}. Leave --method out.")
    channels = electrodes_for(method, recording.ch_names, n_electrodes)
    if oddball:
        if len(channels) > n_electrodes:
            about["notes"].append(
                "The channels have no standard names, so all are used. Choose with --channels."
            )
        trials = recording.trials(*FLASH_EPOCH, channels=channels)
        trials, window = trials[trials.labels != UNKNOWN], FLASH_EPOCH
    else:
        trials = recording.trials(channels=channels, rest=REST in about.get("events", ()))
        window = (0.0, recording.duration)

    predicted, folds = np.empty_like(trials.labels), leak_free_folds(trials)
    for known, held_out in folds:
        decoder = fit_decoder(trials[known], method, n_electrodes)
        shares = decoder.probabilities(trials[held_out].pick(decoder.about.electrodes).data)
        predicted[held_out] = [decoder.choose(row) or "" for row in shares]
    decoder = fit_decoder(trials, method, n_electrodes)
    about |= {
        "method": method,
        "window": window,
        "leak_free": score(trials.labels, predicted, len(trials.classes)),
        "protocol": f"on {_kept_whole(trials, folds)} left out of training",
    }
    return SavedDecoder(About.model_validate(dict(decoder.about) | about), decoder.model)


def _kept_whole(trials: Trials, folds: Folds) -> str:
    """The largest parts of the recording that no fold splits."""
    for name, part in (("sessions", trials.session), ("runs", trials.run)):
        if part is not None and not any(set(part[known]) & set(part[held_out]) for known, held_out in folds):
            return name
    return "consecutive trials"
