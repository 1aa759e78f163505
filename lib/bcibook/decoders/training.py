"""Fit a decoder to one person, and measure it leak-free."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from bcibook.datasets.files import FLASH_EPOCH, Files
from bcibook.datasets.source import Source
from bcibook.decoders.assessment import Assessment, LearningCurve, score
from bcibook.decoders.eye_control import EyeControl
from bcibook.decoders.fitted import Decoder, electrodes_for, fit_decoder
from bcibook.decoders.foresight import before_the_cues, told_before_the_cue
from bcibook.decoders.saved import About, Options, SavedDecoder, Score, untrained
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import Folds, leak_free_folds
from bcibook.recordings.imagery import REST
from bcibook.recordings.limiting import limited
from bcibook.recordings.oddball import UNKNOWN, OddballRecording
from bcibook.recordings.trials import Trials
from bcibook.recordings.twins import as_text, sketch


class Training(NamedTuple):
    """A fitted decoder, its score on a later day (None with a single session), and its learning curve."""

    decoder: SavedDecoder
    next_day: Score | None
    curve: LearningCurve


def train(
    source: Source,
    subject: str,
    *,
    n_electrodes: int = 8,
    method: str | None = None,
    prior: str | None = None,
    adapt: bool = False,
    only: Sequence[str] = (),
) -> Training:
    """Test on held-out runs, choosing the electrodes anew in each fold; then fit on every trial.

    ``only`` names the channels that may be used; by default all may.
    """
    decoder, assessment, folds, about, before = _fitted(
        source, subject, n_electrodes, method, prior, adapt, only
    )
    trials, predicted = assessment.trials, assessment.predictions(folds)
    about["leak_free"] = score(trials.labels, predicted, len(trials.classes), trials.trial)
    if before and about["leak_free"].beats_chance:
        about["notes"] += told_before_the_cue(before, decoder.about.task == "imagery", n_electrodes)

    def prior_alone(known: Trials) -> SavedDecoder:
        return untrained(known.sfreq, known.without_flat().ch_names, {}, known.duration, n_electrodes)

    return Training(
        SavedDecoder(About.model_validate(dict(decoder.about) | about), decoder.model),
        assessment.next_day(),
        assessment.learning_curve(folds, predicted, prior_alone if prior else None),
    )


def _fitted(
    source: Source,
    subject: str,
    n_electrodes: int,
    method: str | None,
    prior: str | None,
    adapt: bool,
    only: Sequence[str],
) -> tuple[Decoder, Assessment, Folds, dict[str, Any], Trials | None]:
    """All that needs the whole runs, which are let go before the folds copy the trials.

    That is the decoder, its tests, what to save with it, and for a reader's files the signal before each cue.
    """
    about: dict[str, Any] = {"notes": []}
    if isinstance(source, Files):
        held = source.runs_of(subject)
        recording = source.recording(held)
        endings = sorted({path.suffix.lower() for path in source.subjects[subject]})
        reading = Options(
            sfreq=source.sfreq, unit=source.unit, channels=source.channels, part=source.part, endings=endings
        )
        about = {"events": source.events, "delay": source.delay, "reading": reading}
        about |= {"trained_on": held.fingerprints, "notes": held.notes}
    else:
        source.fetch(subject)
        recording = source.load(subject)

    recording = limited(recording, only)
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

    fit = partial(fit_decoder, method=method, n_electrodes=n_electrodes, prior=prior)
    decoder, assessment, folds = fit(trials), Assessment(trials, fit, adapt), leak_free_folds(trials)
    about |= {
        "method": method,
        "window": window,
        "adapts": adapt,
        "protocol": f"on {_kept_whole(trials, folds)} left out of training",
    }
    about["notes"] += EyeControl(recording, assessment, folds, decoder.about.electrodes).notes
    if not isinstance(source, Files):
        return decoder, assessment, folds, about, None
    about["sketches"] = [as_text(sketch(raw, decoder.about.electrodes)) for raw in held.by_name.values()]
    return decoder, assessment, folds, about, before_the_cues(held, source, channels)


def _kept_whole(trials: Trials, folds: Folds) -> str:
    """The largest parts of the recording that no fold splits."""
    for name, part in (("sessions", trials.session), ("runs", trials.run)):
        if part is not None and not any(set(part[known]) & set(part[held_out]) for known, held_out in folds):
            return name
    return "consecutive trials"
