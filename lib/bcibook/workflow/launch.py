"""Starting each job in a process of its own, with one thread."""

import multiprocessing
import os
import sys
import threading
from multiprocessing.connection import wait
from typing import Any

from snakemake.exceptions import WorkflowError

from bcibook.workflow import jobs

_THREADS = ("OMP", "OPENBLAS", "MKL", "NUMBA")


class Launcher:
    """Importing the scientific stack takes longer than most jobs do.

    So on Linux one helper process imports it once, and each job is a fork of that. Elsewhere forking is
    unsafe, and each job starts afresh.
    """

    def __init__(self, study: str, root: str, modules: list[str]) -> None:
        self._arguments, self._turn = (study, root), threading.Lock()
        os.environ.update({f"{library}_NUM_THREADS": "1" for library in _THREADS}, VECLIB_MAXIMUM_THREADS="1")
        self._context: Any = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
        self._context.set_forkserver_preload(["snakemake.cli", "bcibook.workflow.warm", *modules])

    def __call__(self, job: str, *arguments: object) -> None:
        process = self._context.Process(target=jobs.main, args=(*self._arguments, job, *map(str, arguments)))
        # Starting a process also collects the exit codes of others. A code can be read only once, and a
        # second thread that tried at the same moment would take its job for failed.
        with self._turn:
            process.start()
        wait([process.sentinel])
        with self._turn:
            process.join()
        if process.exitcode < 0:
            raise WorkflowError(f"The job was killed by signal {-process.exitcode}; memory may have run out.")
        if process.exitcode:
            raise WorkflowError("The job failed; its message is above.")
