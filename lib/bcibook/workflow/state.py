"""Whether a result is current: it is if, and only if, the state recorded with it equals today's state.

A job's record lies among the results. Dates play no part, and nor does anything under .snakemake/.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from bcibook.workflow.checksums import checksum
from bcibook.workflow.layout import Layout, digest


@dataclass(frozen=True, eq=False)
class Job:
    """One step of a build, with everything that affects its output."""

    name: str
    what: str
    """The job in words, to follow "Failed:"."""
    function: str
    """As in "bcibook.workflow.tables.write_table". It is given a ``Task`` and ``arguments``."""
    arguments: tuple[Any, ...]
    outputs: Sequence[Path]
    """The files that it always makes, and that Snakemake knows of."""
    code: Sequence[Path]
    """The files of the library and of the book that it runs or reads."""
    settings: Any = None
    data: Callable[[], Sequence[Path]] = field(default=tuple)
    """The recordings that it reads, present or not."""
    needs: Sequence["Job"] = ()
    folders: Sequence[Path] = ()
    """Folders that hold what it makes and nothing else."""
    fallback: str = ""
    """If the book can do without the job: a function that is also given why it failed, and writes a placeholder."""
    editable: bool = False
    """Whether people work in what it makes, so that an edit is no reason to make it again."""


class Record(BaseModel):
    """``files`` has the checksum of each file made, by its path in the results. A job that left none has no state."""

    state: str = ""
    files: dict[str, str] = {}
    failures: list[tuple[str, str]] = []
    retry: bool = False


def record_of(job: Job, layout: Layout) -> Record:
    try:
        return Record.model_validate_json(layout.record(job.name).read_bytes())
    except (OSError, ValidationError):
        return Record()


def state_of(job: Job, layout: Layout) -> str:
    """The digest of a job's settings, code and data as they are now, and of the results that it reads."""
    files = [(path.name, checksum(path)) for path in (*job.code, *job.data())]
    return digest([job.arguments, job.settings, files, [record_of(need, layout).files for need in job.needs]])


def is_as_recorded(job: Job, layout: Layout) -> bool:
    """Whether the job last ran in today's state, with or without a failure."""
    return record_of(job, layout).state == state_of(job, layout)


class ResultChecker:
    """Says which results are current. It looks at each once, so make a new one when files may have changed."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._verdicts: dict[str, bool] = {}

    def is_current(self, job: Job) -> bool:
        if job.name not in self._verdicts:
            self._verdicts[job.name] = self._judge(job)
        return self._verdicts[job.name]

    def _judge(self, job: Job) -> bool:
        record, root = record_of(job, self._layout), self._layout.root
        if not record.state or record.failures or record.retry:
            return False
        if job.editable:
            whole = all((root / name).exists() for name in record.files)
        else:
            whole = all(checksum(root / name) == made for name, made in record.files.items())
        return whole and all(map(self.is_current, job.needs)) and is_as_recorded(job, self._layout)
