"""Fit a decoder to one person, and measure it leak-free."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from bcibook.datasets.file_runs import Runs
from bcibook.datasets.files import FLASH_EPOCH, Files
from bcibook.datasets.source import Source
from bcibook.decoders.assessment import Assessment, LearningCurve, score
from bcibook.decoders.eye_control import EyeControl
from bcibook.decoders.fitted import Decoder, electrodes_for, fit_decoder
from bcibook.decoders.pre_cue_control import pre_cue_trials, pre_cue_warnings
from bcibook.decoders.saved import DecoderInfo, ReadOptions, SavedDecoder, Score, untrained
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import Folds, leak_free_folds
from bcibook.recordings.channel_subset import with_channels
from bcibook.recordings.duplicate_runs import sketch, sketch_as_text
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.oddball import UNKNOWN, OddballRecording
from bcibook.recordings.trials import Trials


class Training(NamedTuple):
    """A fitted decoder, its score on a later day (None with a single session), and its learning curve."""

    decoder: SavedDecoder
    next_day: Score | None
    curve: LearningCurve


class PersonRuns(NamedTuple):
    """One person's ``recording``. ``held`` has the runs as they were read, if they are a reader's own files."""

    source: Source
    subject: str
    recording: ImageryRecording | OddballRecording
    held: Runs | None


class Untested(NamedTuple):
    """A decoder fitted to every trial, and what its tests need. It holds no whole run.

    ``about`` is what to save with it, and ``pre_cue`` the signal before each cue of a reader's own files.
    """

    decoder: Decoder
    assessment: Assessment
    folds: Folds
    about: dict[str, Any]
    pre_cue: Trials | None
    n_electrodes: int
    prior: str | None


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
    """Test on held-out runs, choosing the electrodes anew in each fold; and fit on every trial.

    ``only`` names the channels that may be used; by default all may.
    """
    # Nothing here keeps the whole runs, so their memory is freed before the folds copy the trials.
    untested = fit_person(read_person(source, subject, only), n_electrodes, method, prior, adapt)[0]
    return cross_validate(untested)


def read_person(source: Source, subject: str, only: Sequence[str] = ()) -> PersonRuns:
    """The first step of ``train``: read the recording."""
    if isinstance(source, Files):
        held = source.runs_of(subject)
        return PersonRuns(source, subject, with_channels(source.recording(held), only), held)
    source.fetch(subject)
    return PersonRuns(source, subject, with_channels(source.load(subject), only), None)


def fit_person(
    person: PersonRuns,
    n_electrodes: int,
    method: str | None = None,
    prior: str | None = None,
    adapt: bool = False,
) -> tuple[Untested, EyeControl]:
    """The second step of ``train``, and the last that needs the whole runs: fit, and control for the eyes."""
    source, recording, held = person.source, person.recording, person.held
    about = _about_the_files(person)
    method = _method_for(recording, method)
    channels = electrodes_for(method, recording.ch_names, n_electrodes)
    if isinstance(recording, OddballRecording):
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
    eyes, pre_cue = EyeControl(recording, assessment, folds, decoder.about.electrodes), None
    about["notes"] += eyes.notes
    if held and isinstance(source, Files):
        about["sketches"] = [
            sketch_as_text(sketch(raw, decoder.about.electrodes)) for raw in held.by_name.values()
        ]
        pre_cue = pre_cue_trials(held, source, channels)
    return Untested(decoder, assessment, folds, about, pre_cue, n_electrodes, prior), eyes


def cross_validate(untested: Untested) -> Training:
    """The last step of ``train``: the leak-free score, that on a later day, and the learning curve."""
    decoder, assessment, folds, about, pre_cue, n_electrodes, prior = untested
    trials, predicted = assessment.trials, assessment.predictions(folds)
    result, notes = score(trials.labels, predicted, len(trials.classes), trials.trial), about["notes"]
    if pre_cue and result.beats_chance:
        notes = notes + pre_cue_warnings(pre_cue, decoder.about.task == "imagery", n_electrodes)

    def prior_alone(known: Trials) -> SavedDecoder:
        return untrained(known.sfreq, known.without_flat().ch_names, {}, known.duration, n_electrodes)

    saved = dict(decoder.about) | about | {"leak_free": result, "notes": notes}
    return Training(
        SavedDecoder(DecoderInfo.model_validate(saved), decoder.model),
        assessment.next_day(),
        assessment.learning_curve(folds, predicted, prior_alone if prior else None),
    )


def _about_the_files(person: PersonRuns) -> dict[str, Any]:
    """What a decoder's file keeps of how a reader's own files were read."""
    source, held = person.source, person.held
    if not (held and isinstance(source, Files)):
        return {"notes": []}
    endings = sorted({path.suffix.lower() for path in source.subjects[person.subject]})
    reading = ReadOptions(
        sfreq=source.sfreq, unit=source.unit, channels=source.channels, part=source.part, endings=endings
    )
    about = {"events": source.events, "delay": source.delay, "reading": reading}
    return about | {"trained_on": held.fingerprints, "notes": list(held.notes)}


def _method_for(recording: ImageryRecording | OddballRecording, method: str | None) -> str:
    """The method that was asked for, if it suits the recording; by default the book's."""
    oddball = isinstance(recording, OddballRecording)
    method = method or ("p300" if oddball else "book")
    if oddball != (method == "p300"):
        task = "flashes, which only p300 decodes" if oddball else "imagery, and p300 is for flashes"
        raise NotApplicableError(f"These recordings are {task}. Leave --method out.")
    return method


def _kept_whole(trials: Trials, folds: Folds) -> str:
    """The largest parts of the recording that no fold splits."""
    for name, part in (("sessions", trials.session), ("runs", trials.run)):
        if part is not None and not any(set(part[known]) & set(part[held_out]) for known, held_out in folds):
            return name
    return "consecutive trials"
