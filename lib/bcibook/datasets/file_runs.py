"""From one person's own files to their runs, refusing or warning of a design that would mislead."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np

from bcibook.datasets import file_layout
from bcibook.errors import RecordingError
from bcibook.paths import run_names
from bcibook.recordings import event_notes
from bcibook.recordings.annotations import BOUNDARY, bad_marks, marks, windows_at
from bcibook.recordings.cues import Classes, Cue, event_counts, find_cues, other_spellings, require_events
from bcibook.recordings.duplicate_runs import Sketch, sketch
from bcibook.recordings.imagery import REST
from bcibook.recordings.intake.limits import LOWEST_RATE
from bcibook.recordings.leak_checks import channel_summaries, leaking_channel_warnings
from bcibook.recordings.oddball import NONTARGET, TARGET
from bcibook.recordings.read import Reading
from bcibook.recordings.runs import channels_of, fingerprint, make_alike, require_distinct
from bcibook.recordings.shared_trials import Origin, resolve_shared_trials
from bcibook.recordings.trials import PLACE, TRIAL, channel_blocks
from bcibook.wording import counted, shortlist

FEWEST_TRIALS, ENOUGH_TRIALS = 5, 20
SHORTEST_IMAGERY = 1.0
"""The shortest trial of imagery, in seconds."""

Span = tuple[float, float]


@dataclass
class Runs:
    """One person's runs, with the same channels and rate and annotated with their cues, and notes for the user."""

    by_name: dict[str, mne.io.BaseRaw]
    cues: dict[str, list[Cue]]
    fingerprints: list[str]
    notes: list[str]
    sessions: list[str]
    sketches: dict[Path, Sketch]
    origins: dict[tuple[str, Cue], Origin] = field(default_factory=dict)

    def annotate(self) -> None:
        """Replace each run's events by its cues, named for their classes."""
        for name, raw in self.by_name.items():
            inside = [cue for cue in self.cues[name] if 0 <= cue.onset <= raw.times[-1]]
            kept = [(cue.onset, 0.0, cue.label) for cue in inside] + bad_marks(raw)
            origins = [self.origins.get((name, cue)) for cue in inside] + [None] * (len(kept) - len(inside))
            extras = [origin and {TRIAL: origin.trial, PLACE: origin.place} for origin in origins]
            columns = ([mark[part] for mark in kept] for part in range(3))
            raw.set_annotations(mne.Annotations(*columns, extras=extras), verbose="error")


class RunFiles(NamedTuple):
    """One person's files, and how to read them. The fields that are keys of ``Files`` mean what they do there."""

    subject: str
    paths: list[Path]
    sessions: list[str]
    passed_over: list[Path]
    read: Callable[[Path], Reading]
    events: Classes
    any_spelling: bool
    delay: float
    window: Span
    flashes: bool


def assemble_runs(files: RunFiles) -> Runs:
    """Read and check a person's files, or raise ``RecordingError`` if they hold too little to learn from."""
    held, by_file, unused = _read_with_cues(files)
    require_rate(held)
    shared = _merge_runs(held, files) if held.by_name else []
    try:
        design = _check_design(held, files)
    except RecordingError as error:
        raise RecordingError(" ".join([str(error), *shared[:3], *unused])) from None
    held.notes = [
        *_grouped_notes(by_file),
        *held.notes,
        *shared,
        *design,
        *check_leaking_channels(held, files.window),
        *file_layout.path_warnings(files.subject, files.paths, files.sessions, dated=any(files.sessions)),
        *unused,
    ]
    if files.passed_over:
        held.notes.append(
            f"Found among the files given, and not read: {shortlist(run_names(files.passed_over))}. "
            "To use a recording among these, name it."
        )
    held.annotate()
    return held


def _read_with_cues(files: RunFiles) -> tuple[Runs, dict[str, list[str]], list[str]]:
    """The runs that have cues, the notes on each file, and those on the person's events."""
    paths, names = files.paths, run_names(files.paths)
    readings = [_read_as(name, path, files.read) for name, path in zip(names, paths, strict=True)]
    by_run = [event_counts(reading.raw) for reading in readings]
    counts = sum(by_run, Counter[str]())
    spelt = other_spellings(files.events, by_run) if files.any_spelling else {}
    classes: Classes = {label: [*codes, *spelt.get(label, [])] for label, codes in files.events.items()}
    try:
        require_events(classes, counts, paths)
    except RecordingError as error:
        hints = next((reading.no_events for reading in readings if reading.no_events), [])
        raise RecordingError(" ".join([str(error), *hints])) from None
    unused = event_notes.unused_events(classes, counts)
    held, by_file = Runs({}, {}, [], [], [], {}), {}
    for path, name, reading, own, day in zip(paths, names, readings, by_run, files.sessions, strict=True):
        cues, notes = find_cues(reading.raw, path, classes, files.window[1], known=counts)
        notes += [
            f"Its event {event!r} is taken for {label}, which other runs spell differently."
            for label, events in spelt.items()
            for event in events
            if event in own
        ]
        by_file[name] = reading.notes + notes + event_notes.of_run(classes, own, cues, unused)
        if cues:
            held.by_name[name] = reading.raw
            held.cues[name] = [cue._replace(onset=cue.onset + files.delay) for cue in cues]
            held.sessions.append(day)
            held.fingerprints.append(fingerprint(reading.raw))
            held.sketches[path] = sketch(reading.raw)
    return held, by_file, event_notes.of_person(classes, counts, paths)


def _read_as(name: str, path: Path, read: Callable[[Path], Reading]) -> Reading:
    """Read a file. An error begins with ``name``, which has the folders that tell it from the other runs."""
    try:
        return read(path)
    except RecordingError as error:
        if str(error).startswith(f"{path.name}: "):
            error.args = (name + str(error).removeprefix(path.name),)
        raise


def _merge_runs(held: Runs, files: RunFiles) -> list[str]:
    """Give the runs the same channels and rate, in place, and return notes on the signal that their trials share."""
    sketches = dict(zip(held.by_name, held.sketches.values(), strict=True))
    repeating = require_distinct(sketches, held.fingerprints, held.by_name.__getitem__)
    held.notes += make_alike(held.by_name)
    sharing = resolve_shared_trials(held.by_name, held.cues, files.window, flashes=files.flashes)
    held.cues, held.origins = sharing.cues, sharing.origins
    # Where the repeats are whole trials, the folds keep them apart, so that note replaces the warning.
    return _grouped_notes({name: [note] for name, note in repeating.items()} | sharing.notes)


def _grouped_notes(by_run: dict[str, list[str]]) -> list[str]:
    """Each note once, after the names of the runs that it is about."""
    where: dict[str, list[str]] = {}
    for name, notes in by_run.items():
        for note in notes:
            where.setdefault(note, []).append(name)
    return [f"{shortlist(names, 4)}: {note}" for note, names in where.items()]


def _check_design(held: Runs, files: RunFiles) -> list[str]:
    """Refuse cues that cannot give an accuracy, and return warnings on those that may give a misleading one."""
    too_short = why_too_short(held, files.window, files.delay, flashes=files.flashes)
    pace = [] if files.flashes or too_short else check_cue_spacing(held, files.window[1])
    notes = check_classes(held, files.events, files.window, too_short) + pace
    counts = Counter(cue.label for cues in held.cues.values() for cue in cues)
    if files.flashes and counts[TARGET] > counts[NONTARGET]:
        notes.append(
            "Targets outnumber the other flashes, though they should be rare. Are the two events swapped?"
        )
    return notes


def cut_trial_span(raw: mne.io.BaseRaw, cues: Collection[Cue]) -> Span | None:
    """In a file of cut trials, the seconds that they usually hold before and after their cues."""
    sfreq = raw.info["sfreq"]
    joins = [round(mark.onset * sfreq) for mark in marks(raw) if mark.name == BOUNDARY]
    if not cues or len(joins) < max(len(cues) / 2, 1):
        return None
    edges = np.array([0, *joins, raw.n_times])
    at = np.clip([round(cue.onset * sfreq) for cue in cues], 0, raw.n_times - 1)
    after = np.searchsorted(edges, at, "right")
    return float(np.median(at - edges[after - 1]) / sfreq), float(np.median(edges[after] - at) / sfreq)


def require_rate(held: Runs) -> None:
    """Refuse a run that is sampled too slowly."""
    for name, raw in held.by_name.items():
        if (sfreq := raw.info["sfreq"]) < LOWEST_RATE:
            raise RecordingError(
                f"{name} is sampled at {sfreq:g} Hz; the methods need {LOWEST_RATE} Hz or more. Record or export it "
                "at a higher rate; or, if this one is wrong, give the true one with --sfreq."
            )


def why_too_short(held: Runs, span: Span, delay: float, *, flashes: bool) -> str:
    """If a file's cut trials are shorter than ``span``, a message that says so and gives a remedy."""
    for name, raw in held.by_name.items():
        room = cut_trial_span(raw, [cue._replace(onset=cue.onset - delay) for cue in held.cues[name]])
        slack = 0.5 / raw.info["sfreq"]
        if room is None or (-room[0] - slack <= delay + span[0] and delay + span[1] <= room[1] + slack):
            continue
        before, after = room
        needed = span[1] - span[0] if flashes else SHORTEST_IMAGERY
        earliest, latest = -before - span[0], after - span[0] - needed
        if before + after < needed - slack:
            remedy = f"No option helps, since the methods need {needed:g} s. Cut them longer, or give the whole run."
        elif not flashes and earliest <= delay <= latest + slack:
            remedy = f"Give --duration {int(100 * (after - delay + slack)) / 100:g}."
        else:
            length = "" if flashes else f" --duration {needed:g}"
            shift = float(np.clip(delay, earliest, max(earliest, latest)))
            remedy = f"Cut them longer, or move the span with --delay={shift:z.4g}{length}."
        return (
            f"The trials of {name} were cut from {-before:z.3g} to {after:.3g} s around their events, which does not "
            f"hold {delay + span[0]:z.3g} to {delay + span[1]:.3g} s. {remedy}"
        )
    return ""


def check_cue_spacing(held: Runs, duration: float) -> list[str]:
    """Refuse imagery whose trials mostly run into the next, and warn if a few do."""
    gaps = np.array([b.onset - a.onset for cues in held.cues.values() for a, b in pairwise(cues)])
    if not len(short := gaps[gaps < 0.9 * duration]):
        return []
    if (usual := float(np.median(gaps))) < 0.9 * duration:
        remedy = (
            f"Give --duration {max(int(10 * usual) / 10, SHORTEST_IMAGERY):g} or less"
            if usual >= 0.9 * SHORTEST_IMAGERY
            else f"Imagery needs {SHORTEST_IMAGERY:g} s a trial, so check that these events are its cues"
        )
        raise RecordingError(
            f"The cues come {usual:.2f} s apart, so trials of {duration:g} s would overlap and leak into each "
            f"other. {remedy}; for flashes, call the classes target and nontarget."
        )
    remedy = (
        "A shorter --duration would avoid it." if short.min() >= SHORTEST_IMAGERY else "Check the events."
    )
    return [f"The next cue falls within {counted(len(short), 'trial')}. {remedy}"]


def check_classes(held: Runs, classes: Collection[str], span: Span, too_short: str) -> list[str]:
    """Refuse too few trials, and warn of designs that confound the class with the run or with time."""
    by_run, lost, trials = [], {}, set()
    for name, raw in held.by_name.items():
        good = windows_at(raw, [cue.onset for cue in held.cues[name]], *span).usable
        whole = [cue for cue, usable in zip(held.cues[name], good, strict=True) if usable]
        lost[name] = [cue.label for cue, usable in zip(held.cues[name], good, strict=True) if not usable]
        by_run.append([cue.label for cue in whole])
        trials |= {
            (cue.label, held.origins[name, cue].trial if held.origins else (name, cue)) for cue in whole
        }
    counts = Counter(label for label, _ in trials)
    tally = shortlist(f"{counts[label]} of {label}" for label in classes)
    notes, fewest = event_notes.of_lost_trials(lost, span[1]), min(counts[label] for label in classes)
    if fewest < FEWEST_TRIALS:
        raise RecordingError(
            too_short
            or f"There are too few trials: {tally}. Each class needs {FEWEST_TRIALS}, and {ENOUGH_TRIALS} or more "
            f"for a useful estimate. {' '.join([*notes[:3], 'Record more runs, or check the events.'])}"
        )
    notes += filter(None, [too_short])
    if fewest < ENOUGH_TRIALS:
        notes.append(
            f"There are few trials ({tally}), so every accuracy is uncertain. Aim for {ENOUGH_TRIALS} a class."
        )
    tasks = set(classes) - {REST} if len(classes) > 2 else set(classes)
    if not any(tasks <= set(labels) for labels in by_run):
        notes.append(
            "Class and recording are confounded: no file holds all the classes, so a decoder may tell the files "
            "apart by drift or contact alone, and any accuracy is suspect. Mix the classes within each run."
        )
    elif sum(a != b for labels in by_run for a, b in pairwise(labels)) < len(tasks):
        notes.append("Class and time are confounded: each class is one block of trials. Mix their order.")
    if len(held.by_name) == 1:
        notes.append("With a single run, accuracy is tested within it, and may be lower in a later session.")
    return notes


def check_leaking_channels(held: Runs, span: Span) -> list[str]:
    """Warn of a channel that is read as EEG but reveals the class by itself, as a marker channel does."""
    rows, labels = [], []
    for name, raw in held.by_name.items():
        eeg, cues = channels_of(raw, "eeg"), held.cues[name]
        firsts, width, usable = windows_at(raw, [cue.onset for cue in cues], *span)
        own = np.empty((usable.sum(), len(eeg), 3))
        for block in channel_blocks(len(eeg)):
            x = raw.get_data(eeg[block])
            for row, first in enumerate(firsts[usable]):
                # A marker's pulse may come just before the sample that its event is given.
                own[row, block] = channel_summaries(x[:, max(first - 2, 0) : first + width])
        rows.append(own)
        labels += [cues[row].label for row in np.flatnonzero(usable)]
    return leaking_channel_warnings(np.concatenate(rows), np.array(labels), eeg)
