"""Starting each job in a process of its own, with one thread."""

import gc
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NoReturn

from threadpoolctl import threadpool_limits

ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
ONE_THREAD |= {"VECLIB_MAXIMUM_THREADS": "1"}
CAN_FORK = sys.platform == "linux"
"""Windows has no fork, and on macOS the system's libraries do not survive one."""


def lift_rate_limit(scheduler: Any) -> None:
    """Drop Snakemake's default limit of 100 jobs a second, which no option turns off; a user's own limit stays.

    To keep a limit it wakes its scheduler once a second for every job that has ended, which soon fills a core.
    """
    limit = getattr(scheduler, "job_rate_limiter", None)
    if limit and (limit.max_jobs, limit.timespan) == (100, 1):
        scheduler.job_rate_limiter = None


def start_afresh(arguments: Sequence[str]) -> int:
    """Run a job in a new interpreter, and give its exit code."""
    command = [sys.executable, "-m", "bcibook.workflow.jobs", *arguments]
    return subprocess.call(command, env=os.environ | ONE_THREAD)


class Forker:
    """Importing the scientific stack takes longer than most jobs do, and Snakemake's process has done it already.

    So a copy of that process is set aside before it starts threads, runs ``prepare`` once, and is forked for each
    job. Calling a ``Forker`` runs ``work(*arguments)`` in such a fork and gives its exit code, from any thread.
    """

    def __init__(self, work: Callable[..., int], prepare: Callable[[], object]) -> None:
        self._requests, theirs = socket.socketpair()
        sys.stdout.flush()
        if not os.fork():
            self._requests.close()
            _exit_with(lambda: _serve(theirs, work, prepare))
        theirs.close()

    def __call__(self, arguments: Sequence[str]) -> int:
        ours, theirs = socket.socketpair()
        with Connection(ours.detach()) as line:
            try:
                with theirs:
                    socket.send_fds(self._requests, [b"."], [theirs.fileno()])
                line.send(arguments)
                return int(line.recv())
            except (EOFError, OSError):
                return -signal.SIGKILL


def _exit_with(task: Callable[[], int]) -> NoReturn:
    """End a fork here whatever happens, or it would go on as a second Snakemake."""
    code = 1
    try:
        code = task()
    finally:
        os._exit(code)


def _serve(requests: socket.socket, work: Callable[..., int], prepare: Callable[[], object]) -> int:
    # Whoever reads the build's output waits for all that hold it open.
    with open(os.devnull, "r+") as nothing:
        for stream in range(3):
            os.dup2(nothing.fileno(), stream)
    # Ctrl-C is for the jobs. This process ends with Snakemake's.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.update(ONE_THREAD)
    threadpool_limits(1)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    # Whatever fails here fails again in the job that needs it, which has a log.
    with suppress(Exception):
        prepare()
    # The collector would otherwise walk, and so copy, all that is imported in every job.
    gc.freeze()
    while lines := socket.recv_fds(requests, 1, 1)[1]:
        if not os.fork():
            requests.close()
            _exit_with(lambda: _watch(Connection(lines[0]), work))
        os.close(lines[0])
    return 0


def _watch(line: Connection, work: Callable[..., int]) -> int:
    """Be the job's parent, so that its exit code is reported even if it is killed."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    arguments = line.recv()
    if not (job := os.fork()):
        line.close()
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        _exit_with(lambda: work(*arguments))
    line.send(os.waitstatus_to_exitcode(os.waitpid(job, 0)[1]))
    return 0
