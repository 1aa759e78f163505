"""The processes that jobs run in. Each does one job after another, since importing takes longer than most jobs do.

A new process imports this module before it limits its threads, so the module imports nothing that starts any.
"""

import faulthandler
import multiprocessing
import os
import pkgutil
import signal
import sys
import threading
import traceback
from pathlib import Path
from typing import Any

from tqdm import tqdm

# One thread, so that sums are added in one order however many cores there are.
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
ONE_THREAD |= {"VECLIB_MAXIMUM_THREADS": "1"}


class JobError(Exception):
    """A job raised, or its process died. The message is the cause in words."""


class Workers:
    """``call`` may be used from many threads. Each takes an idle process, or starts one."""

    def __init__(self) -> None:
        self._all: list[Any] = []
        self._idle: list[tuple[Any, Any]] = []
        self._lock = threading.Lock()
        self.stopped = False

    def call(self, log: Path, function: str, task: Any, *arguments: Any) -> Any:
        """Run the named function, with all that it prints added to ``log``, and give the task as it left it."""
        process, line = self._take()
        try:
            line.send((log, function, task, arguments))
            task, cause = line.recv()
        except (EOFError, OSError):
            process.join()
            code = process.exitcode
            how = f"was killed by signal {-code}" if code < 0 else f"ended with the code {code}"
            raise JobError(f"Its process {how}; memory may have run out.") from None
        self._idle.append((process, line))
        if cause:
            raise JobError(cause)
        return task

    def stop(self) -> None:
        """End every process, in mid-job or not."""
        self.stopped = True
        for process in self._all:
            process.kill()

    def _take(self) -> tuple[Any, Any]:
        with self._lock:
            if self.stopped:
                raise JobError("The build was stopped.")
            while self._idle:
                if (found := self._idle.pop())[0].is_alive():
                    return found
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs,), daemon=True)
            process.start()
            theirs.close()
            self._all.append(process)
            return process, ours


def _serve(line: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the build handles Ctrl-C, and stops its workers
    os.environ.update(ONE_THREAD)
    threading.Thread(target=_end_with_the_build, daemon=True).start()
    _print_to(Path(os.devnull))
    faulthandler.enable()
    tqdm.set_lock(threading.RLock())  # tqdm's default lock is a semaphore, which Python warns of at a stop
    from bcibook.workflow.task import cause_of

    while True:
        log, function, task, arguments = line.recv()
        _print_to(log)
        cause = ""
        try:
            pkgutil.resolve_name(function)(task, *arguments)
        except Exception as error:
            traceback.print_exc()
            cause = cause_of(error)
        _print_to(Path(os.devnull))
        line.send((task, cause))


def _end_with_the_build() -> None:
    if build := multiprocessing.parent_process():
        build.join()
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


def _print_to(path: Path) -> None:
    with path.open("a") as file:
        for stream in (sys.stdout, sys.stderr):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", line_buffering=True)  # type: ignore[union-attr]
            os.dup2(file.fileno(), stream.fileno())
