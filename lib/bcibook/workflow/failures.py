"""What failed in a run. A failed job leaves a stand-in for its output, so Snakemake cannot tell; these notes can."""

from collections.abc import Sequence
from typing import NamedTuple

from bcibook.errors import NotApplicableError, RecordingError, StudyError
from bcibook.workflow.layout import Layout, read_json, write_json


class Failure(NamedTuple):
    job: str
    what: str
    cause: str


def job_name(kind: str, arguments: Sequence[str]) -> str:
    """A name for a job and its log, such as ``experiment-p300.spelling-speller-A``. Inputs play no part in it."""
    return "-".join([kind, *arguments[: 2 if kind in ("recording", "experiment") else 1]])


def cause_of(error: BaseException) -> str:
    """An exception in words: the library's own messages as they are, and the first line of any other's."""
    if isinstance(error, StudyError | RecordingError | NotApplicableError):
        return str(error)
    return ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]]).rstrip(".") + "."


def record(layout: Layout, failure: Failure) -> None:
    write_json(layout.failures / f"{failure.job}.json", [*recorded(layout, failure.job), failure])


def recorded(layout: Layout, job: str = "*") -> list[Failure]:
    """The failures of this run, in one job or in all."""
    return [Failure(*one) for path in sorted(layout.failures.glob(f"{job}.json")) for one in read_json(path)]


def forget(layout: Layout, job: str) -> None:
    (layout.failures / f"{job}.json").unlink(missing_ok=True)


def attempts(layout: Layout) -> dict[str, int]:
    """How often each job has failed. The count is part of a job's state, so one that failed is out of date."""
    return dict(read_json(layout.attempts)) if layout.attempts.exists() else {}


def schedule_retries(layout: Layout) -> None:
    """Begin a run: count the last one's failures, and forget them."""
    if failed := {failure.job for failure in recorded(layout)}:
        counts = attempts(layout)
        write_json(layout.attempts, counts | {job: counts.get(job, 0) + 1 for job in failed})
        for job in failed:
            forget(layout, job)
