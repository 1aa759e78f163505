"""What a job's function is given, and how it reports a failure that it can go on from."""

from dataclasses import dataclass, field

from bcibook.errors import NotApplicableError, RecordingError, StudyError
from bcibook.study import Study
from bcibook.workflow.layout import Layout


@dataclass
class Task:
    """A job reads other jobs' results from ``layout``, and writes its own to the same places in ``out``.

    ``study`` is the study as it was when the build began. ``failures`` holds what failed and why, each in words.
    A job with any is done again by the next build, as is one that sets ``retry``.
    """

    study: Study
    layout: Layout
    out: Layout
    failures: list[tuple[str, str]] = field(default_factory=list)
    retry: bool = False


def cause_of(error: BaseException) -> str:
    """An exception in words: the library's own messages as they are, and the first line of any other's."""
    if isinstance(error, StudyError | RecordingError | NotApplicableError):
        return str(error)
    return ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]]).rstrip(".") + "."
