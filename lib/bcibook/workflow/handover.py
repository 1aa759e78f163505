"""Passing a job's task to the notebook that it runs, which is another process."""

import os
import pickle
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from bcibook.workflow.task import Task

_VARIABLE = "BCIBOOK_TASK"


@contextmanager
def task_environment(task: Task, tables: Sequence[str]) -> Iterator[dict[str, str]]:
    """Yield the environment variables that pass this task, and the names of its tables, to a notebook."""
    with TemporaryDirectory() as folder:
        Path(folder, "task").write_bytes(pickle.dumps((task, list(tables))))
        # The kernel is killed, and cannot remove its own temporary files.
        yield {_VARIABLE: str(Path(folder, "task")), "TMPDIR": folder}


def task_from_environment() -> tuple[Task, list[str]] | None:
    """The task and the names of its tables; None in a notebook that is run by hand."""
    return pickle.loads(Path(os.environ[_VARIABLE]).read_bytes()) if _VARIABLE in os.environ else None
