"""The kernel that a chapter runs in: this interpreter, whatever kernels are registered."""

import multiprocessing
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner

_START = [sys.executable, "-m", "ipykernel_launcher"]


@contextmanager
def own_kernel(folder: Path, *, fork: bool) -> Iterator[type[AsyncKernelManager]]:
    """A manager for papermill. With ``fork`` its kernel is a copy of this process, and so has nothing to import."""
    copy = _WaitingCopy() if fork else None

    class Forked(LocalProvisioner):
        async def launch_kernel(self, cmd: list[str], **_: Any) -> Any:
            self.process = copy.become_kernel(cmd[len(_START) :])  # type: ignore[assignment, union-attr]
            return self.connection_info

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            # Ports can clash, but a local socket cannot. Its path may not exceed about a hundred bytes.
            if os.name == "posix" and len(bytes(folder)) < 80:
                options |= {"transport": "ipc", "ip": str(folder / "kernel")}
            super().__init__(**options)
            if copy:
                self.provisioner = Forked(parent=self, kernel_spec=self.kernel_spec)

        @property
        def kernel_spec(self) -> KernelSpec:
            options = ["-f", "{connection_file}", "--HistoryManager.enabled=False"]
            return KernelSpec(argv=[*_START, *options], language="python")

    try:
        yield OwnKernel
    finally:
        if copy:
            copy.process.kill()


class _WaitingCopy:
    """Forked before papermill opens sockets and an event loop. It offers what Jupyter uses of a ``Popen``."""

    stdin = stdout = stderr = None

    def __init__(self) -> None:
        theirs, self._line = multiprocessing.Pipe(duplex=False)
        self.process = multiprocessing.get_context("fork").Process(target=self._run, args=(theirs,))
        self.process.start()

    def _run(self, line: Any) -> None:
        import matplotlib
        from ipykernel.kernelapp import IPKernelApp

        self._line.close()
        # A kernel asks for this through the environment, which Matplotlib has already read.
        matplotlib.rcParams["backend"] = "module://matplotlib_inline.backend_inline"
        IPKernelApp.launch_instance([*line.recv(), f"--IPKernelApp.parent_handle={os.getppid()}"])

    def become_kernel(self, options: list[str]) -> "_WaitingCopy":
        self._line.send(options)
        return self

    def poll(self) -> int | None:
        return self.process.exitcode

    wait = poll

    def send_signal(self, number: int) -> None:
        if self.process.pid and self.process.is_alive():
            os.kill(self.process.pid, number)
