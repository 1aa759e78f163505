"""The ``moabb`` source: any imagery or P300 data set that MOABB (Jayaram and Barachant 2018) can fetch.

MOABB's ``get_data`` gives each session's continuous runs. It marks a trial with an annotation that is named for its
class, and that it has already moved from the trigger to the start of the data set's ``interval``.
"""

import re
from typing import Annotated, Any, ClassVar, Literal

import mne
from pydantic import Field

from bcibook.datasets.source import Source
from bcibook.errors import DownloadError, MissingDataError, RecordingError, suggest
from bcibook.recordings.annotations import is_bad, marks
from bcibook.recordings.duplicate_runs import sketch
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.montage import make_info, standard_name
from bcibook.recordings.oddball import NONTARGET, TARGET, OddballRecording
from bcibook.recordings.runs import channels_of, fingerprint, make_alike, require_distinct

_HANDS = {"left_hand": "left", "right_hand": "right"}


class Moabb(Source):
    """``dataset`` names a class of ``moabb.datasets``, which is made with ``arguments``.

    MOABB downloads into MNE's data folder, and keeps no checksums that the book could record.
    """

    source: Literal["moabb"] = "moabb"
    dataset: str = Field(pattern=r"^[A-Za-z]\w*$")
    subjects: list[Annotated[int, Field(ge=0, strict=True)]] = Field(min_length=1)
    arguments: dict[str, Any] = Field(default_factory=dict)

    paradigm: ClassVar[str]
    credit: ClassVar[str] = "a public data set, through MOABB (Jayaram and Barachant 2018)"
    how_to_get: ClassVar[str] = "Install MOABB with: pip install moabb"

    def subject_ids(self) -> list[str]:
        return [f"{self.dataset}-{number}" for number in self.subjects]

    def _open(self) -> Any:
        try:
            from moabb import datasets  # optional, and slow to import
            from moabb.datasets.base import BaseDataset
        except ImportError as error:
            # Like a failed download, this is worth another try on the next run.
            raise DownloadError(f"MOABB cannot be imported ({error}). {self.how_to_get}") from error
        known = {
            name: kind
            for name, kind in vars(datasets).items()
            if isinstance(kind, type) and issubclass(kind, BaseDataset)
        }
        if self.dataset not in known:
            raise MissingDataError(f"MOABB has no data set {self.dataset!r}. {suggest(self.dataset, known)}")
        try:
            dataset = known[self.dataset](**self.arguments)
        except (TypeError, ValueError) as error:
            raise RecordingError(f"{self.dataset} refuses its `arguments` ({error}). Mend them.") from error
        if dataset.paradigm != self.paradigm:
            raise RecordingError(
                f"{self.dataset} holds {dataset.paradigm}, not {self.paradigm}. List imagery under `imagery` or "
                "`sessions`, and p300 under `oddball`."
            )
        return dataset

    def _runs(
        self, dataset: Any, subject: str, names: dict[str, str], shift: float = 0.0
    ) -> tuple[dict[str, mne.io.BaseRaw], list[int]]:
        """The runs that hold a cue, by name, with the events that ``names`` lists renamed; and each one's session."""
        self.require(subject)
        number = self.subjects[self.subject_ids().index(subject)]
        if number not in dataset.subject_list:
            raise MissingDataError(
                f"{self.dataset} has no subject {number}. {suggest(number, map(str, dataset.subject_list))}"
            )
        try:
            with mne.use_log_level("error"):
                sessions = dataset.get_data([number])[number]
        except Exception as error:  # each data set has a downloader of its own
            raise DownloadError(
                f"MOABB could not fetch or read {subject} ({error}). Check the network, and run again."
            ) from error
        runs, days = {}, []
        for day, session in enumerate(_in_order(sessions)):
            for run in _in_order(sessions[session]):
                raw = sessions[session][run]
                if any(mark.name in names for mark in marks(raw)):
                    runs[f"session {session}, run {run}"] = _standard(raw, names, shift, dataset.unit_factor)
                    days.append(day)
        if not runs:
            raise RecordingError(
                f"{subject} has none of the events {', '.join(names)}. Leave this subject out."
            )
        sketches = {name: sketch(raw) for name, raw in runs.items()}
        require_distinct(sketches, list(map(fingerprint, runs.values())), runs.__getitem__)
        make_alike(runs)
        return runs, days


class MoabbImagery(Moabb):
    """Cued imagery from MOABB. ``events`` keeps some of its classes; the hands become "left" and "right"."""

    events: Annotated[list[str], Field(min_length=2)] | None = None

    paradigm: ClassVar[str] = "imagery"

    def load(self, subject: str) -> ImageryRecording:
        dataset = self._open()
        for event in set(self.events or ()) - set(dataset.event_id):
            raise RecordingError(f"{self.dataset} has no event {event!r}. {suggest(event, dataset.event_id)}")
        names = {event: _HANDS.get(event, event) for event in self.events or dataset.event_id}
        held, sessions = self._runs(dataset, subject, names)
        runs = list(held.values())
        present = {mark.name for raw in runs for mark in marks(raw)}
        cued = [name for name in names.values() if name in present]
        classes = tuple(name for name in cued if name != REST or len(cued) == 2)
        if len(classes) < 2:
            raise RecordingError(f"{subject} has trials of {cued[0]} only. Choose other `events`.")
        duration, mains = dataset.interval[1] - dataset.interval[0], runs[0].info["line_freq"] or 50.0
        tasks = {"_".join(classes): classes}
        return ImageryRecording(tasks, lambda task: runs, float(duration), mains, sessions=sessions)


class MoabbOddball(Moabb):
    """Target and non-target flashes from MOABB, which does not say what symbols they lit."""

    paradigm: ClassVar[str] = "p300"

    def load(self, subject: str) -> OddballRecording:
        dataset, names = self._open(), {"Target": TARGET, "NonTarget": NONTARGET}
        # A response is timed from the flash itself, wherever the data set's own epochs start.
        runs, _ = self._runs(dataset, subject, names, shift=-dataset.interval[0])
        return OddballRecording(list(runs.values()), run_names=list(runs))


def _in_order(named: dict[str, Any]) -> list[str]:
    """MOABB starts the name of each session and run with its number."""
    return sorted(named, key=lambda name: int(re.findall(r"\d+", name)[0]))


def _standard(
    raw: mne.io.BaseRaw, names: dict[str, str], shift: float, to_microvolts: float
) -> mne.io.BaseRaw:
    """The EEG channels alone, in volts and under standard names, with the cues and the faults."""
    eeg = channels_of(raw, "eeg")
    info = make_info([standard_name(name) or name for name in eeg], raw.info["sfreq"])
    info["line_freq"] = raw.info["line_freq"]
    kept = [(onset + shift, 0.0, names[name]) for onset, _, name in marks(raw) if name in names]
    kept += [mark for mark in marks(raw) if is_bad(mark.name)]
    plain = mne.io.RawArray(raw.get_data(eeg) * to_microvolts * 1e-6, info, verbose="error")
    return plain.set_annotations(mne.Annotations(*zip(*kept, strict=True)), verbose="error")
