"""The ``files`` source of a study: a reader's own recordings, of imagery or of an oddball task."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import mne
import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    field_validator,
    model_validator,
)

from bcibook.datasets.source import Source, StudyPath
from bcibook.errors import RecordingError
from bcibook.recordings.annotations import bad_marks, is_bad, windows_at
from bcibook.recordings.cues import Cue, answer_to, event_counts, find_cues, require_events
from bcibook.recordings.formats.folders import files_of, main_file
from bcibook.recordings.giveaways import summaries, telling_channels
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.intake.limits import LOWEST_RATE
from bcibook.recordings.intake.quality import mains_shares
from bcibook.recordings.intake.units import check_unit
from bcibook.recordings.oddball import NONTARGET, TARGET, OddballRecording
from bcibook.recordings.read import Reading, examine
from bcibook.recordings.runs import channels_of, fingerprint, make_alike, require_distinct
from bcibook.recordings.twins import Sketch, sketch
from bcibook.wording import counted, shortlist

FEWEST_TRIALS, ENOUGH_TRIALS = 5, 20
FLASH_EPOCH = (-0.1, 0.8)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_Name = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]
_Codes = Annotated[list[_Name], BeforeValidator(_listed), Field(min_length=1)]
_Paths = Annotated[list[StudyPath], BeforeValidator(_listed), Field(min_length=1)]


@dataclass
class Runs:
    """One person's runs, made alike and annotated with their cues, and what the reader should be told."""

    by_name: dict[str, mne.io.BaseRaw]
    cues: dict[str, list[Cue]]
    fingerprints: list[str]
    notes: list[str]
    sessions: list[str]
    sketches: dict[Path, Sketch]


class Files(Source):
    """The keys that both kinds of task share; docs/own-recordings.md explains them."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    source: Literal["files"] = "files"
    subjects: dict[_Name, _Paths] = Field(min_length=1)
    events: dict[_Name, _Codes]
    delay: float = Field(0.0, ge=-60, le=60, strict=True)
    sfreq: float | None = Field(None, gt=0, lt=1e6, strict=True)
    unit: Annotated[str, AfterValidator(check_unit)] | None = None
    channels: list[_Name] | dict[_Name, _Name] | None = None
    part: _Codes | None = None

    credit: ClassVar[str] = "your own recordings"

    @field_validator("subjects")
    @classmethod
    def _each_file_once(cls, subjects: dict[str, list[Path]]) -> dict[str, list[Path]]:
        counts = Counter(path for paths in subjects.values() for path in paths)
        if twice := [path.name for path, count in counts.items() if count > 1]:
            raise ValueError(
                f"{shortlist(twice)} is listed twice, and would count twice. List each file once"
            )
        return subjects

    @field_validator("events")
    @classmethod
    def _distinct_classes(cls, events: dict[str, list[str]]) -> dict[str, list[str]]:
        if len(events) < 2:
            raise ValueError("give two or more classes, as in left=T1 right=T2")
        if reserved := [label for label in events if is_bad(label)]:
            raise ValueError(
                f"names that start with BAD mark unusable signal. Rename the class {reserved[0]}"
            )
        counts = Counter(code for codes in events.values() for code in set(codes))
        if twice := [code for code, count in counts.items() if count > 1]:
            raise ValueError(f"{twice[0]} is given to two classes. Give each event to one")
        return events

    @property
    def window(self) -> tuple[float, float]:
        """The seconds around a cue that make a trial."""
        raise NotImplementedError

    def subject_ids(self) -> list[str]:
        return list(self.subjects)

    def sessions_of(self, subject: str) -> list[str]:
        """The name of the session that each of a person's files belongs to."""
        return [""] * len(self.subjects[subject])

    def files(self, subject: str) -> list[Path]:
        found = []
        for path in self.subjects[subject]:
            try:
                found += files_of(main_file(path) if path.exists() else path)
            except RecordingError:  # reading the subject will say what is wrong
                found.append(path)
        return found

    def fetch(self, subject: str) -> None:
        self.require(subject)
        super().fetch(subject)

    def check(self, subject: str) -> list[str]:
        """Read the subject's files, and return every note on them and on their design."""
        return self.runs_of(subject).notes

    def load(self, subject: str) -> Any:
        return self.recording(self.runs_of(subject))

    def recording(self, held: Runs) -> Any:
        """The runs as the kind of recording that experiments take."""
        raise NotImplementedError

    def read(self, path: Path) -> Reading:
        """One file, read with this source's options, and with its events under the names that ``events`` use."""
        reading = examine(path, sfreq=self.sfreq, unit=self.unit, channels=self.channels, part=self.part)
        answer_to(reading.raw, self.events)
        return reading

    def runs_of(self, subject: str) -> Runs:
        """Read a person's files, or raise ``RecordingError`` if they hold too little to learn from."""
        self.require(subject)
        paths = self.subjects[subject]
        names = [path.name for path in paths]
        readings = [self.read(path) for path in paths]
        counts = sum((event_counts(reading.raw) for reading in readings), Counter[str]())
        require_events(self.events, counts, paths)
        held = Runs({}, {}, [], [], [], {})
        said: dict[str, list[str]] = {}
        for path, reading, session in zip(paths, readings, self.sessions_of(subject), strict=True):
            name = path.name if names.count(path.name) == 1 else str(path)
            cues, notes = find_cues(reading.raw, path, self.events, self.window[1], known=counts)
            for note in (
                reading.notes + notes if cues else [*notes, "It has none of the cues, and is left out."]
            ):
                said.setdefault(note, []).append(name)
            if cues:
                held.by_name[name] = reading.raw
                held.cues[name] = [cue._replace(onset=cue.onset + self.delay) for cue in cues]
                held.sessions.append(session)
                held.fingerprints.append(fingerprint(reading.raw))
                held.sketches[path] = sketch(reading.raw)
        held.notes += [f"{shortlist(where, 4)}: {note}" for note, where in said.items()]
        if held.by_name:
            sketches = dict(zip(held.by_name, held.sketches.values(), strict=True))
            held.notes += require_distinct(sketches, held.fingerprints, held.by_name.__getitem__)
            held.notes += make_alike(held.by_name)
        held.notes += self._judge_design(held) + self._judge_channels(held)
        for name, raw in held.by_name.items():
            inside = [cue for cue in held.cues[name] if 0 <= cue.onset <= raw.times[-1]]
            kept = [(cue.onset, 0.0, cue.label) for cue in inside] + bad_marks(raw)
            raw.set_annotations(
                mne.Annotations(*([mark[part] for mark in kept] for part in range(3))), verbose="error"
            )
        return held

    def _judge_channels(self, held: Runs) -> list[str]:
        """Warn of a channel that is taken for EEG and gives the class away."""
        rows, labels = [], []
        for name, raw in held.by_name.items():
            x, cues = raw.get_data(eeg := channels_of(raw, "eeg")), held.cues[name]
            firsts, width, usable = windows_at(raw, [cue.onset for cue in cues], *self.window)
            for row in np.flatnonzero(usable):
                # A marker's pulse may come just before the sample that its event is given.
                rows.append(summaries(x[:, max(firsts[row] - 2, 0) : firsts[row] + width]))
                labels.append(cues[row].label)
        return telling_channels(np.array(rows), np.array(labels), eeg)

    def _judge_design(self, held: Runs) -> list[str]:
        """Refuse too few trials, and warn of what would make an accuracy mean less than it seems to."""
        tmin, tmax = self.window
        by_run = []
        for name, raw in held.by_name.items():
            sfreq = raw.info["sfreq"]
            if sfreq < LOWEST_RATE:
                raise RecordingError(
                    f"{name} is sampled at {sfreq:g} Hz; the methods need {LOWEST_RATE} Hz or more."
                )
            good = windows_at(raw, [cue.onset for cue in held.cues[name]], tmin, tmax).usable
            by_run.append([cue.label for cue, whole in zip(held.cues[name], good, strict=True) if whole])
        counts = Counter(label for labels in by_run for label in labels)
        tally = shortlist(f"{counts[label]} of {label}" for label in self.events)
        lost = sum(map(len, held.cues.values())) - counts.total()
        cut = (
            f"For {counted(lost, 'cue')}, the signal ends or is bad within {tmax:g} s, which leaves no trial."
        )
        fewest = min(counts[label] for label in self.events)
        if fewest < FEWEST_TRIALS:
            raise RecordingError(
                f"There are too few trials: {tally}. Each class needs {FEWEST_TRIALS}, and {ENOUGH_TRIALS} or more "
                f"for a useful estimate. {cut + ' ' if lost else ''}Record more runs, or check the events."
            )
        notes = [cut] if lost else []
        if fewest < ENOUGH_TRIALS:
            notes.append(
                f"There are few trials ({tally}), so every accuracy is uncertain. Aim for {ENOUGH_TRIALS} a class."
            )
        classes = set(self.events) - {REST} if len(self.events) > 2 else set(self.events)
        if not any(classes <= set(labels) for labels in by_run):
            notes.append(
                "Class and recording are confounded: no file holds all the classes, so a decoder may tell the files "
                "apart by drift or contact alone, and any accuracy is suspect. Mix the classes within each run."
            )
        elif sum(a != b for labels in by_run for a, b in pairwise(labels)) < len(classes):
            notes.append("Class and time are confounded: each class is one block of trials. Mix their order.")
        if len(held.by_name) == 1:
            notes.append(
                "With a single run, accuracy is tested within it, and may be lower in a later session."
            )
        return notes


class ImageryFiles(Files):
    """Cued imagery. A class called ``rest`` is the baseline, provided there are two others."""

    duration: float = Field(4.0, ge=1, le=60, strict=True)
    mains: Literal[50, 60] | None = None
    sessions: dict[_Name, list[_Name]] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _runs_by_session(cls, keys: Any) -> Any:
        """Where a person's runs are grouped by session, note each run's session and list the runs."""
        people = keys.get("subjects") if isinstance(keys, dict) else None
        if not isinstance(people, dict):
            return keys
        grouped = {
            person: [(str(day), path) for day, paths in days.items() for path in _listed(paths)]
            for person, days in people.items()
            if isinstance(days, dict)
        }
        runs = {person: [path for _, path in pairs] for person, pairs in grouped.items()}
        sessions = {person: [day for day, _ in pairs] for person, pairs in grouped.items()}
        return {"sessions": sessions} | keys | {"subjects": people | runs}

    @model_validator(mode="after")
    def _a_session_a_run(self) -> Self:
        for person, days in self.sessions.items():
            if len(days) != len(self.subjects.get(person, ())):
                raise ValueError(f"to give {person} sessions, group their runs by session under `subjects`")
        return self

    def sessions_of(self, subject: str) -> list[str]:
        return self.sessions.get(subject) or super().sessions_of(subject)

    def describe(self, subject: str) -> dict[str, Any]:
        return super().describe(subject) | {"sessions": self.sessions.get(subject)}

    @property
    def window(self) -> tuple[float, float]:
        return 0.0, self.duration

    def recording(self, held: Runs) -> ImageryRecording:
        classes = tuple(label for label in self.events if label != REST or len(self.events) == 2)
        runs = list(held.by_name.values())
        eeg = list(runs[0].get_data(channels_of(runs[0], "eeg")[:32]))
        mains = self.mains or mains_shares(eeg, runs[0].info["sfreq"])[0]
        days = list(dict.fromkeys(held.sessions))
        sessions = [days.index(day) for day in held.sessions]
        tasks = {"_".join(classes): classes}
        return ImageryRecording(tasks, lambda task: runs, self.duration, mains, sessions=sessions)

    def _judge_design(self, held: Runs) -> list[str]:
        gaps = [gap for cues in held.cues.values() for gap in np.diff([cue.onset for cue in cues])]
        if gaps and np.median(gaps) < 0.9 * self.duration:
            raise RecordingError(
                f"The cues come {np.median(gaps):.2f} s apart, so trials of {self.duration:g} s would overlap and "
                "leak into each other. Shorten --duration; for flashes, call the classes target and nontarget."
            )
        notes = super()._judge_design(held)
        if overlaps := sum(gap < 0.9 * self.duration for gap in gaps):
            notes.append(
                f"The next cue falls within {counted(overlaps, 'trial')}. A shorter --duration would avoid it."
            )
        return notes


class OddballFiles(Files):
    """Flashes or tones, of which the person counts the rare ones."""

    @field_validator("events")
    @classmethod
    def _targets_and_others(cls, events: dict[str, list[str]]) -> dict[str, list[str]]:
        if set(events) != {TARGET, NONTARGET}:
            raise ValueError(f"an oddball's classes are {TARGET} and {NONTARGET}, not {shortlist(events)}")
        return events

    @property
    def window(self) -> tuple[float, float]:
        return FLASH_EPOCH

    def recording(self, held: Runs) -> OddballRecording:
        return OddballRecording(list(held.by_name.values()), run_names=list(held.by_name))

    def _judge_design(self, held: Runs) -> list[str]:
        notes = super()._judge_design(held)
        counts = Counter(cue.label for cues in held.cues.values() for cue in cues)
        if counts[TARGET] > counts[NONTARGET]:
            notes.append(
                "Targets outnumber the other flashes, though they should be rare. Are the two events swapped?"
            )
        return notes
