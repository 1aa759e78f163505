"""Finding, downloading and test-reading each subject before any experiment needs it."""

from collections.abc import Callable
from typing import Any

from bcibook.errors import (
    DownloadError,
    MissingChannelsError,
    MissingDataError,
    NotApplicableError,
    RecordingError,
)
from bcibook.paths import run_names
from bcibook.study import Study
from bcibook.wording import listing
from bcibook.workflow.checksums import checksum
from bcibook.workflow.layout import Layout, read_json, write_json
from bcibook.workflow.task import Task

_STATUSES = {
    DownloadError: "not downloaded",
    MissingDataError: "absent",
    MissingChannelsError: "other sites",
    ValueError: "unreadable",
}


def examine(study: Study, dataset: str, subject: str) -> dict[str, Any]:
    """Test-read a subject. The result's ``status`` is "read", or else names the obstacle."""
    source, channels = study.datasets[dataset], study.channels
    try:
        source.fetch(subject)
        status, notes = "read", source.check(subject)
        held = study.load(dataset, subject).ch_names if channels else []
        if lacking := [name for name in channels if name not in held]:
            notes = [*notes, f"of the study's `channels`, it lacks {listing(lacking)}"]
    except (RecordingError, NotApplicableError) as error:
        status, notes = (
            next(name for kind, name in _STATUSES.items() if isinstance(error, kind)),
            [str(error)],
        )
    present = [path for path in source.files(subject) if path.is_file()]
    sha256 = dict(zip(run_names(present), map(checksum, present), strict=True))
    return {"status": status, "notes": notes, "sha256": sha256}


def write_recording_check(task: Task, dataset: str, subject: str) -> None:
    """The job that test-reads a subject. A failed download is tried again by the next build."""
    check = examine(task.study, dataset, subject)
    task.retry = check["status"] == "not downloaded"
    write_json(task.out.recording_check(dataset, subject), check)


def leave_out(task: Task, dataset: str, subject: str, cause: str) -> None:
    """The fallback for a job that died: record the subject as failed."""
    write_json(
        task.out.recording_check(dataset, subject), {"status": "failed", "notes": [cause], "sha256": {}}
    )


class Inventory:
    """Which subjects of a study can be read; or, if its results are stored, which were read to make them.

    Inside a job the saved checks are up to date. Elsewhere, give ``is_current``: a subject for which it returns False
    is read again.
    """

    def __init__(
        self, study: Study, layout: Layout, is_current: Callable[[str, str], bool] = lambda *_: True
    ) -> None:
        self._study, self._layout, self._is_current = study, layout, is_current
        stored = read_json(Layout(study.stored).provenance)["data"] if study.stored else {}
        self._recording_checks: dict[tuple[str, str], dict[str, Any]] = {
            (dataset, subject): one for dataset, own in stored.items() for subject, one in own.items()
        }

    def recording_check(self, dataset: str, subject: str) -> dict[str, Any]:
        path = self._layout.recording_check(dataset, subject)
        if not self._study.examines(dataset):
            return {"status": "read", "notes": [], "sha256": {}}
        if (dataset, subject) not in self._recording_checks:
            current = path.exists() and self._is_current(dataset, subject)
            self._recording_checks[dataset, subject] = (
                read_json(path) if current else examine(self._study, dataset, subject)
            )
        return self._recording_checks[dataset, subject]

    def subjects(self, dataset: str) -> list[str]:
        """The subjects that can be read."""
        listed = self._study.datasets[dataset].subject_ids() if dataset in self._study.datasets else []
        return [subject for subject in listed if self.recording_check(dataset, subject)["status"] == "read"]

    def why_not(self, dataset: str, subject: str | None = None) -> str:
        """Why this subject, or else every subject, cannot be read; empty if there is no obstacle."""
        if dataset not in self._study.datasets:
            return self._study.why_absent(dataset)
        subjects = [subject] if subject else self._study.datasets[dataset].subject_ids()
        if any(self.recording_check(dataset, one)["status"] == "read" for one in subjects):
            return ""
        return str(self.recording_check(dataset, subjects[0])["notes"][0])

    def warnings(self, dataset: str) -> list[str]:
        """One line for each subject that is left out or has a flaw."""
        lines = []
        for subject in self._study.datasets[dataset].subject_ids():
            check = self.recording_check(dataset, subject)
            state = "" if check["status"] == "read" else f" is left out ({check['status']})"
            lines += [f"Subject {subject} of {dataset}{state}: {note}" for note in check["notes"]]
        return lines
