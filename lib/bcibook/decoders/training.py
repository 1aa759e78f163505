"""Fit the book's recommended decoder to one person, and measure it leak-free."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.base import clone

from bcibook.decoders.saved import About, Options, SavedDecoder, Score
from bcibook.errors import NotApplicableError
from bcibook.evaluation.intervals import wilson
from bcibook.evaluation.protocols import leak_free_folds
from bcibook.methods.decoder import FewElectrodeDecoder
from bcibook.methods.p300_detector import P300Detector
from bcibook.recordings.files import FLASH_EPOCH, Files
from bcibook.recordings.imagery import REST
from bcibook.recordings.montage import has_position, positions
from bcibook.recordings.oddball import UNKNOWN, OddballRecording
from bcibook.recordings.source import Source
from bcibook.recordings.trials import Trials

# The midline, where the P300 is largest, then the parietal and occipital sites that spellers add.
_P300_SITES = ("Pz", "Cz", "PO7", "PO8", "Fz", "Oz", "P3", "P4")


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


def train(source: Source, subject: str, *, n_electrodes: int = 8) -> SavedDecoder:
    """Test on held-out runs, choosing the electrodes anew in each fold; then fit on every trial."""
    about: dict[str, Any] = {"notes": []}
    if isinstance(source, Files):
        session = source.session(subject)
        recording = source.recording(session)
        endings = sorted({path.suffix.lower() for path in source.subjects[subject]})
        reading = Options(sfreq=source.sfreq, unit=source.unit, channels=source.channels, endings=endings)
        about = {"events": source.events, "delay": source.delay, "reading": reading}
        about |= {"trained_on": session.fingerprints, "notes": session.notes}
    else:
        source.fetch(subject)
        recording = source.load(subject)

    model: FewElectrodeDecoder | P300Detector
    if isinstance(recording, OddballRecording):
        channels = _p300_electrodes(recording.ch_names, n_electrodes)
        if len(channels) > n_electrodes:
            about["notes"].append(
                "The channels have no standard names, so all are used. Choose with --channels."
            )
        trials = recording.trials(*FLASH_EPOCH, channels=channels)
        trials, model = trials[trials.labels != UNKNOWN], P300Detector(trials.sfreq)
        about |= {"task": "oddball", "window": FLASH_EPOCH}
    else:
        trials = recording.trials(rest=REST in about.get("events", ()))
        model = FewElectrodeDecoder(trials.sfreq, trials.ch_names, n_electrodes)
        about |= {"task": "imagery", "window": (0.0, recording.duration)}

    predicted, by_run = np.empty_like(trials.labels), True
    for known, held_out in leak_free_folds(trials):
        predicted[held_out] = _fitted(model, trials[known]).predict(trials.data[held_out])
        by_run &= not set(trials.run[known]) & set(trials.run[held_out])
    model = _fitted(model, trials)
    described = About(
        **{"events": {label: [label] for label in trials.classes}} | about,
        sfreq=trials.sfreq,
        electrodes=getattr(model, "electrodes_", trials.ch_names),
        leak_free=score(trials.labels, predicted, len(trials.classes)),
        protocol="on runs left out of training" if by_run else "on consecutive trials left out of training",
    )
    return SavedDecoder(described, model)


def _fitted(model: Any, trials: Trials) -> Any:
    runs = {"groups": trials.run} if isinstance(model, FewElectrodeDecoder) else {}
    try:
        return clone(model).fit(trials.data, trials.labels, **runs)
    except ValueError as error:
        raise NotApplicableError(f"No decoder can be fitted. {error}") from error


def _p300_electrodes(names: Sequence[str], count: int) -> list[str]:
    """The channels nearest the usual P300 sites. They are chosen without the data, so nothing can leak."""
    left = [name for name in names if has_position(name)]
    if len(names) <= count or len(left) < count:
        return list(names)
    chosen = []
    for site in (_P300_SITES * count)[:count]:
        chosen.append(left.pop(int(np.linalg.norm(positions(left) - positions([site]), axis=1).argmin())))
    return [name for name in names if name in chosen]
