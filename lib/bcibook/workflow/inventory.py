"""Finding, downloading and test-reading each subject before any experiment needs it."""

from pathlib import Path
from typing import Any

import pooch

from bcibook.datasets.download import DownloadError
from bcibook.datasets.source import Source
from bcibook.errors import MissingDataError, NotApplicableError, RecordingError
from bcibook.study import Study
from bcibook.workflow.layout import Layout, read_json


def stamps(source: Source, subject: str) -> list[list[Any]]:
    """Name, size and time of each file that is present: enough to notice a change without reading it."""
    present = (path for path in source.files(subject) if path.exists())
    return [[path.name, path.stat().st_size, path.stat().st_mtime_ns] for path in present]


def examine(source: Source, subject: str) -> dict[str, Any]:
    """A subject's receipt. Its ``status`` is "read", "absent", "not downloaded" or "unreadable"."""
    try:
        source.fetch(subject)
        status, notes = "read", source.check(subject)
    except (RecordingError, NotApplicableError) as error:
        kinds = {DownloadError: "not downloaded", MissingDataError: "absent", ValueError: "unreadable"}
        status, notes = next(name for kind, name in kinds.items() if isinstance(error, kind)), [str(error)]
    present = [path for path in source.files(subject) if path.is_file()]
    names = [path.name for path in present]
    return {
        "status": status,
        "notes": notes,
        "sha256": {
            (path.name if names.count(path.name) == 1 else str(path)): pooch.file_hash(path)
            for path in present
        },
        "stamps": stamps(source, subject),
    }


def failed_receipt(cause: str) -> dict[str, Any]:
    """The receipt of a subject whose examination itself failed. It describes no files, so it is never current."""
    return {"status": "failed", "notes": [cause], "sha256": {}, "stamps": None}


def is_current(path: Path, source: Source, subject: str) -> bool:
    """Whether a stored receipt still describes the files. A failed download is always worth another try."""
    if not path.exists():
        return False
    stored = read_json(path)
    return bool(stored["stamps"] == stamps(source, subject) and stored["status"] != "not downloaded")


class Inventory:
    """What can be read of a study: from the workflow's receipts if ``trusted``, else by looking."""

    def __init__(self, study: Study, layout: Layout, *, trusted: bool) -> None:
        self._study, self._layout, self._trusted = study, layout, trusted
        self._receipts: dict[tuple[str, str], dict[str, Any]] = {}

    def receipt(self, dataset: str, subject: str) -> dict[str, Any]:
        source, path = self._study.datasets[dataset], self._layout.receipt(dataset, subject)
        if source.simulated:
            return {"status": "read", "notes": [], "sha256": {}, "stamps": []}
        if (dataset, subject) not in self._receipts:
            stored = (self._trusted and path.exists()) or is_current(path, source, subject)
            self._receipts[dataset, subject] = read_json(path) if stored else examine(source, subject)
        return self._receipts[dataset, subject]

    def subjects(self, dataset: str) -> list[str]:
        """The subjects that can be read."""
        listed = self._study.datasets[dataset].subject_ids() if dataset in self._study.datasets else []
        return [subject for subject in listed if self.receipt(dataset, subject)["status"] == "read"]

    def why_not(self, dataset: str, subject: str | None = None) -> str:
        """Why this subject, or else every subject, cannot be read; empty if there is no obstacle."""
        if dataset not in self._study.datasets:
            return self._study.why_absent(dataset)
        subjects = [subject] if subject else self._study.datasets[dataset].subject_ids()
        if any(self.receipt(dataset, one)["status"] == "read" for one in subjects):
            return ""
        return str(self.receipt(dataset, subjects[0])["notes"][0])

    def warnings(self, dataset: str) -> list[str]:
        """One line for each subject that is left out or has a flaw."""
        lines = []
        for subject in self._study.datasets[dataset].subject_ids():
            receipt = self.receipt(dataset, subject)
            state = "" if receipt["status"] == "read" else f" is left out ({receipt['status']})"
            lines += [f"Subject {subject} of {dataset}{state}: {note}" for note in receipt["notes"]]
        return lines
