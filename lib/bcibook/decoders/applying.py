"""Apply a saved decoder to a new recording, at its cues or all along it."""

import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from bcibook.decoders.assessment import score
from bcibook.decoders.saved import RunSignature, SavedDecoder, Score
from bcibook.errors import RecordingError
from bcibook.recordings import event_notes
from bcibook.recordings.annotations import windows_at
from bcibook.recordings.cues import (
    Classes,
    Cue,
    event_counts,
    find_cues,
    matching,
    rename_to_requested,
    require_events,
)
from bcibook.recordings.duplicate_runs import resembles, sketch, sketch_as_text
from bcibook.recordings.intake.limits import LOWEST_RATE
from bcibook.recordings.option_names import CUE_AT_THE_START
from bcibook.recordings.read import Reading, examine
from bcibook.recordings.runs import channels_of, conform, fingerprint
from bcibook.recordings.shared_trials import resolve_shared_trials
from bcibook.wording import counted, shortlist

_BATCH = 256
_SHARED = (
    "Some of its trials copy or overlap each other; copies, and windows of one trial, count once in the accuracy. If "
    "this file and a training file were split from one set of trials, they share signal too, and the accuracy is far "
    "too kind."
)

Relabel = Callable[[mne.io.BaseRaw], str]
"""Renames a run's events in place, and says what it did."""


@dataclass(frozen=True)
class Predictions:
    """One row a cue or window. ``score`` is there if the file says which classes were asked for."""

    columns: list[str]
    rows: list[dict[str, Any]]
    score: Score | None
    notes: list[str]
    trace: RunSignature


def apply(
    decoder: SavedDecoder,
    path: Path,
    *,
    events: Classes | None = None,
    relabel: Relabel | None = None,
    hop: float | None = None,
    adapt: bool = False,
    learn: bool = False,
    **reading: Any,
) -> Predictions:
    """Classify each cue of ``events`` (by default those of training), or a window every ``hop`` seconds.

    An imagery recording with no events at all is cut into consecutive windows. ``reading`` goes to the reader.
    With ``adapt`` the decoder begins a new day and follows the recording; with ``learn`` it is also told each
    cue's class, once it has answered.
    """
    raw, notes, trace = read_for(decoder, path, reading, events, relabel)
    tmin, tmax = (0.0, decoder.span) if hop and decoder.about.task == "imagery" else decoder.about.window
    cues, said = ([], []) if hop else _marked_cues(decoder, raw, path, events, tmax)
    if not cues and not said:
        step = hop or tmax
        onsets = np.arange(-tmin, raw.n_times / decoder.about.sfreq - tmax + 1e-6, step)
        cues = [Cue(float(onset), 0.0, "", "") for onset in onsets]
        said = [] if hop else [f"It has no events, so it was cut into consecutive windows of {step:g} s."]
    notes += said

    firsts, width, usable = windows_at(raw, [cue.onset for cue in cues], tmin, tmax)
    whole = np.flatnonzero(usable)
    if not len(whole):
        raise RecordingError(
            f"{path.name}: No cue or window has {tmax - tmin:g} s of usable signal. Record for longer."
        )
    if len(whole) < len(cues):
        notes.append(
            f"The signal ends or is bad in {counted(len(cues) - len(whole), 'row')}, left without a prediction."
        )
    labels = [cues[row].label if learn else "" for row in whole] if adapt else None
    odds, said = _classify(decoder, raw.get_data() * 1e6, firsts[whole], width, labels)
    notes += said

    columns, rows = _table(decoder, cues, dict(zip(whole, odds, strict=True)))
    known = {cues[row]: rows[row]["predicted"] for row in whole if cues[row].label in decoder.classes}
    result, said = _scored(decoder, raw, known) if known else (None, [])
    return Predictions(columns, rows, result, notes + said, trace)


def _marked_cues(
    decoder: SavedDecoder, raw: mne.io.BaseRaw, path: Path, events: Classes | None, duration: float
) -> tuple[list[Cue], list[str]]:
    """The recording's cues, moved by the decoder's delay, and notes. One with events but no cue is refused."""
    about = decoder.about
    classes, counts = events or about.events, event_counts(raw)
    cues, notes = find_cues(raw, path, classes, duration)
    if events or (not cues and (counts or about.task == "oddball")):
        try:
            require_events(classes, counts, [path])
        except RecordingError as error:
            slide = ", or classify all along with --hop" if about.task == "imagery" else ""
            raise RecordingError(f"{path.name}: {error} Name the cues with --events{slide}.") from None
    unused = _unaccounted(classes, counts, path, typed=bool(events)) if cues else []
    return [cue._replace(onset=cue.onset + about.delay) for cue in cues], unused + notes


def _classify(
    decoder: SavedDecoder, x: np.ndarray, firsts: np.ndarray, width: int, labels: list[str] | None
) -> tuple[np.ndarray, list[str]]:
    """Each window's probabilities, and the decoder's warnings. Given ``labels``, even empty ones, it adapts."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        if labels is not None:
            odds = _follow(decoder, x, firsts, width, labels)
        else:
            batches = np.array_split(firsts, -(-len(firsts) // _BATCH))
            odds = np.concatenate(
                [decoder.probabilities(np.array([x[:, a : a + width] for a in batch])) for batch in batches]
            )
    return odds, list(dict.fromkeys(str(warning.message) for warning in caught or ()))


def _table(
    decoder: SavedDecoder, cues: list[Cue], odds: dict[int, np.ndarray]
) -> tuple[list[str], list[dict[str, Any]]]:
    """The columns, and a row a cue. ``odds`` has the probabilities of the rows that were classified."""
    shares = [f"p_{name}" for name in decoder.classes]
    rows: list[dict[str, Any]] = [
        {"onset": cue.onset, "event": cue.event, "label": cue.label} for cue in cues
    ]
    for row, chances in odds.items():
        rows[row]["predicted"] = decoder.choose(chances) or "no decision"
        rows[row] |= dict(zip(shares, chances.round(6).tolist(), strict=True))
    return ["onset", "event", "label", "predicted", *shares], rows


def _scored(
    decoder: SavedDecoder, raw: mne.io.BaseRaw, predicted: dict[Cue, str]
) -> tuple[Score | None, list[str]]:
    """The accuracy, in which trials that share signal count as they do in training; and a note if any do."""
    about = decoder.about
    sharing = resolve_shared_trials(
        {"": raw}, {"": list(predicted)}, about.window, flashes=about.task == "oddball"
    )
    notes = [_SHARED] if sharing.notes else []
    if not (cues := sharing.cues[""]):
        return None, notes
    labels, answers = np.array([(cue.label, predicted[cue]) for cue in cues]).T
    trial = np.array([sharing.origins["", cue].trial for cue in cues]) if sharing.origins else None
    return score(labels, answers, len(decoder.classes), trial), notes


def _unaccounted(classes: Classes, counts: Counter[str], path: Path, *, typed: bool) -> list[str]:
    """Notes on the events that give no row. Events that the user ``typed`` must occur; those of training need not."""
    present = {label: [code for code in codes if matching(code, counts)] for label, codes in classes.items()}
    return event_notes.of_person(classes if typed else present, counts, [path])


def _follow(
    decoder: SavedDecoder, x: np.ndarray, firsts: np.ndarray, width: int, labels: list[str]
) -> np.ndarray:
    """Predict each window, then adapt to it, unless it mostly repeats the last one that was adapted to."""
    model, odds, unseen = decoder.adaptable.new_day(), [], 0
    for first, label in zip(firsts, labels, strict=True):
        epoch = x[None, :, first : first + width]
        odds.append(model.predict_proba(epoch)[0])
        if first >= unseen:
            model.adapt(epoch, [label] if label in decoder.classes else None)
            unseen = first + 0.9 * width
    return np.array(odds)


def read_for(
    decoder: SavedDecoder,
    path: Path,
    given: dict[str, Any],
    events: Classes | None = None,
    relabel: Relabel | None = None,
) -> tuple[mne.io.BaseRaw, list[str], RunSignature]:
    """Read the decoder's electrodes at its rate, with the options of training unless ``given`` overrides them.

    Also returns the warnings, and the signature by which a decoder recognises the recording later.
    """
    about = decoder.about
    reading, notes = _as_in_training(decoder, path, given)
    raw, eeg = reading.raw, channels_of(reading.raw, "eeg")
    if relabel:
        try:
            notes.append(relabel(raw))
        except RecordingError as error:
            raise RecordingError(f"{path.name}: {error}") from None
    rename_to_requested(raw, events or about.events)
    if absent := [name for name in about.electrodes if name not in eeg]:
        raise RecordingError(
            f"{path.name}: The decoder needs {shortlist(absent)}, but the file has {shortlist(eeg)}. "
            "Name its channels with --channels, or fit a decoder to these."
        )
    if bad := [name for name in about.electrodes if name in raw.info["bads"]]:
        raise RecordingError(
            f"{path.name}: The decoder needs {shortlist(bad)}, which is flat, railed or marked bad here. "
            "Record again, or fit a decoder without it using --channels."
        )
    if raw.info["sfreq"] < LOWEST_RATE:
        raise RecordingError(
            f"{path.name} is sampled at {raw.info['sfreq']:g} Hz; the decoder needs {LOWEST_RATE} Hz or more."
        )
    if raw.info["sfreq"] != about.sfreq:
        notes.append(f"It was resampled from {raw.info['sfreq']:g} Hz to the decoder's {about.sfreq:g} Hz.")
    digest, drawn = fingerprint(raw), sketch(raw, about.electrodes)
    if digest in about.trained_on:
        notes.append("The decoder was trained on this very recording, so an accuracy on it is far too kind.")
    elif resembles(drawn, about.sketches):
        notes.append(
            "The decoder was trained on the same signal: this file overlaps a training run, or is another copy of "
            "one. An accuracy on it is far too kind."
        )
    # A decoder has its own delay, which no option changes.
    as_trained = f"The cue is taken to come {about.delay:g} s into each trial, as in training."
    notes = [as_trained if note == CUE_AT_THE_START else note for note in reading.notes] + notes
    return conform(raw, about.electrodes, about.sfreq), notes, RunSignature(digest, sketch_as_text(drawn))


def _as_in_training(decoder: SavedDecoder, path: Path, given: dict[str, Any]) -> tuple[Reading, list[str]]:
    saved, electrodes = decoder.about.reading, decoder.about.electrodes
    options, notes = {key: value for key, value in given.items() if value is not None}, []
    for key in ("sfreq", "unit", "part"):
        if path.suffix.lower() in saved.endings and key not in options and (value := getattr(saved, key)):
            options[key], shown = value, " ".join(value) if key == "part" else value
            notes.append(f"It was read with --{key} {shown}, as the training files were.")
    if "channels" in options:
        return examine(path, **options), notes
    # The saved names come first: they may give the file's own labels to other channels.
    if saved.channels:
        with suppress(RecordingError):
            return examine(path, **options, channels=saved.channels), notes
    reading = examine(path, **options)
    if not set(electrodes) <= set(channels_of(reading.raw, "eeg")):
        # An electrode may be there under its plain name, such as Ch3, or be one that is not taken for EEG unasked.
        with suppress(RecordingError):
            # A mapping proves that each is there, where a list could also name other channels in order.
            examine(path, **options, channels={name: name for name in electrodes})
            return examine(path, **options, channels=electrodes), notes
    return reading, notes
