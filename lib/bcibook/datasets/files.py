"""The ``files`` source of a study: a reader's own recordings, of imagery or of an oddball task."""

from collections import Counter
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    field_validator,
    model_validator,
)

from bcibook.datasets.file_runs import SHORTEST_IMAGERY, RunFiles, Runs, assemble_runs
from bcibook.datasets.source import Source, StudyPath
from bcibook.errors import RecordingError
from bcibook.recordings.annotations import is_bad
from bcibook.recordings.cues import rename_to_requested
from bcibook.recordings.formats.folders import files_of, main_file
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.intake.quality import mains_shares
from bcibook.recordings.intake.units import check_unit
from bcibook.recordings.label_files import apply_labels
from bcibook.recordings.oddball import NONTARGET, TARGET, OddballRecording
from bcibook.recordings.option_names import for_a_study
from bcibook.recordings.read import Reading, examine
from bcibook.recordings.runs import channels_of
from bcibook.wording import shortlist

FLASH_EPOCH = (-0.1, 0.8)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_Name = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]
_Codes = Annotated[list[_Name], BeforeValidator(_listed), Field(min_length=1)]
_Paths = Annotated[list[StudyPath], BeforeValidator(_listed), Field(min_length=1)]


def read_labelled(
    path: Path, reading: dict[str, Any], labels: Path | None, event: str | None, column: str | None
) -> Reading:
    """One file, read with the options of ``read_recording``, and with the labels that another file holds for it."""
    found = examine(path, **reading)
    if labels:
        try:
            found.notes.append(apply_labels(found.raw, labels, event=event, column=column))
        except RecordingError as error:
            raise RecordingError(f"{path.name}: {error}") from None
    return found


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
    spare_as_eeg: bool = Field(False, strict=True)
    labels: dict[StudyPath, StudyPath] = Field(default_factory=dict)
    labels_for: _Name | None = None
    labels_column: _Name | None = None
    any_spelling: bool = Field(False, strict=True)
    passed_over: list[StudyPath] = Field(default_factory=list)

    credit: ClassVar[str] = "your own recordings"
    _in_a_study: bool = False

    def model_post_init(self, context: Any) -> None:
        self._in_a_study = bool(context)

    def __eq__(self, other: object) -> bool:
        """Sources with equal keys are equal, whether a study or the command line gave them."""
        return type(other) is type(self) and dict(other) == dict(self)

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

    @model_validator(mode="after")
    def _labels_of_listed_files(self) -> Self:
        if strange := set(self.labels).difference(*self.subjects.values()):
            raise ValueError(
                f"`labels` names {min(strange).name}, which is not under `subjects`. Write it as there"
            )
        if (self.labels_for or self.labels_column) and not self.labels:
            raise ValueError("a column or event is named for labels, but no file of them. Give `labels` too")
        return self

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
        labels = [self.labels[path] for path in self.subjects[subject] if path in self.labels]
        return found + [path for path in dict.fromkeys(labels) if path not in found]

    def describe(self, subject: str) -> dict[str, Any]:
        labels = {str(path): str(self.labels[path]) for path in self.subjects[subject] if path in self.labels}
        own = {"labels": labels, "passed_over": list(map(str, self._passed_over_near(subject)))}
        return super().describe(subject) | own

    def fetch(self, subject: str) -> None:
        self.require(subject)
        super().fetch(subject)

    def check(self, subject: str) -> list[str]:
        """Read the subject's files, and return every note on them, on their design, and on what is not used."""
        return self.runs_of(subject).notes

    def load(self, subject: str) -> Any:
        return self.recording(self.runs_of(subject))

    def recording(self, held: Runs) -> Any:
        """The runs as the kind of recording that experiments take."""
        raise NotImplementedError

    def read(self, path: Path) -> Reading:
        """One file, read with this source's options, and with its events under the names that ``events`` use."""
        options = self.model_dump(include={"sfreq", "unit", "channels", "part", "spare_as_eeg"})
        reading = read_labelled(path, options, self.labels.get(path), self.labels_for, self.labels_column)
        rename_to_requested(reading.raw, self.events)
        return reading

    def runs_of(self, subject: str) -> Runs:
        """Read a person's files, or raise ``RecordingError`` if they hold too little to learn from.

        Advice names the keys of a study, or else the command line's options.
        """
        self.require(subject)
        files = RunFiles(
            subject,
            self.subjects[subject],
            self.sessions_of(subject),
            self._passed_over_near(subject),
            self.read,
            self.events,
            self.any_spelling,
            self.delay,
            self.window,
            flashes=self.window == FLASH_EPOCH,
        )
        worded = for_a_study if self._in_a_study else str
        try:
            held = assemble_runs(files)
        except RecordingError as error:
            error.args = (worded(str(error)),)
            raise
        held.notes = list(map(worded, held.notes))
        return held

    def _passed_over_near(self, subject: str) -> list[Path]:
        """Those of ``passed_over`` that lie no nearer to another person's files."""
        if not self.passed_over:
            return []

        def reach(paths: Iterable[Path]) -> set[tuple[str, ...]]:
            return {path.parts[:depth] for path in paths for depth in range(len(path.parts) + 1)}

        ours, anyones = reach(self.subjects[subject]), reach(chain(*self.subjects.values()))
        return [
            path for path in self.passed_over if path.parts not in anyones and reach([path]) & anyones <= ours
        ]


class ImageryFiles(Files):
    """Cued imagery. A class called ``rest`` is the baseline, provided there are two others."""

    duration: float = Field(4.0, ge=SHORTEST_IMAGERY, le=60, strict=True)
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
