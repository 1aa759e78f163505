"""Running a notebook with papermill in this interpreter, whatever kernels are registered."""

import json
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

_KERNEL = [
    *(sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"),
    "--HistoryManager.enabled=False",
    # The current folder comes last, or a reader's own mne.py would hide the real one.
    "--IPKernelApp.ignore_cwd=True",
    "--IPKernelApp.code_to_run=__import__('sys').path.append('')",
]
_GO_ON = "raises-exception"


def run_notebook(notebook: Any, parameters: Mapping[str, Any], environment: Mapping[str, str]) -> Any:
    """Give the notebook with its outputs. A cell that raises has the error among them, and the next cell runs.

    ``environment`` is added to the kernel's. Nothing of papermill's own is left, so that equal runs give equal files.
    """
    for cell in notebook.cells:
        cell.metadata.tags = [*cell.metadata.get("tags", []), _GO_ON]
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        path = Path(scratch, "notebook.ipynb")
        nbformat.write(notebook, path)
        with suppress(papermill.PapermillExecutionError):
            papermill.execute_notebook(
                path,
                path,
                parameters=dict(parameters),
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=300,
                shutdown_kernel="immediate",
                kernel_manager_class=_manager(Path(scratch), notebook.metadata.kernelspec.name, environment),
            )
        done = nbformat.read(path, 4)
    done.metadata.pop("papermill", None)
    # papermill adds a second cell of parameters, and one that points to an error. Only ours have the tag.
    done.cells = [cell for cell in done.cells if _GO_ON in cell.metadata.tags]
    for cell in done.cells:
        cell.metadata.tags.remove(_GO_ON)
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
    return done


def _manager(folder: Path, name: str, environment: Mapping[str, str]) -> type[AsyncKernelManager]:
    """A manager that knows one kernel, described in ``folder``."""
    (folder / name).mkdir()
    # Jupyter fills in what follows a single dollar sign.
    env = {key: value.replace("$", "$$") for key, value in environment.items()}
    spec = {"argv": _KERNEL, "display_name": "Python 3", "language": "python", "env": env}
    (folder / name / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
    own: dict[str, Any] = {"kernel_spec_manager": KernelSpecManager(kernel_dirs=[str(folder)])}
    # Ports can clash, but a local socket cannot. Its path may not exceed about a hundred bytes.
    if os.name == "posix" and len(bytes(folder)) < 80:
        own |= {"transport": "ipc", "ip": str(folder / "kernel")}

    class Manager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(**options | own)

    return Manager
