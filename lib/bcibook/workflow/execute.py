"""Running a chapter with papermill, in this environment's kernel."""

import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import jupytext
import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from bcibook.paths import write_text
from bcibook.workflow.exercises import rewritten, split

SKIPPED = "bcibook_skipped"
"""Marks, in its metadata, the note that a cell of a left-out section shows in place of its output."""


class ChapterError(RuntimeError):
    """A cell of a chapter raised."""


def execute(source: Path, destination: Path, parameters: Mapping[str, Any]) -> None:
    """Write the executed notebook, or raise ``ChapterError`` and write nothing."""
    notebook = jupytext.read(source)
    # The exercises are the reader's to run, so they are shown unsolved.
    notebook.cells, exercises = split(notebook)
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    with TemporaryDirectory() as folder:
        nbformat.write(notebook, Path(folder, source.stem + ".ipynb"))
        try:
            done = papermill.execute_notebook(
                Path(folder, source.stem + ".ipynb"),
                None,
                parameters=dict(parameters),
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=300,
                shutdown_kernel="immediate",
                kernel_manager_class=_own_kernel(Path(folder)),
            )
        except papermill.PapermillExecutionError as error:
            trace = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
            raise ChapterError(f"{source.name} failed with {error.ename}: {error.evalue}\n{trace}") from None
    done.cells += rewritten(exercises, solved=False)
    write_text(destination, nbformat.writes(_tidied(done)))


def _own_kernel(folder: Path) -> type[AsyncKernelManager]:
    class OwnKernel(AsyncKernelManager):
        """This interpreter, whatever kernels are registered; on sockets in ``folder``, as ports can clash."""

        def __init__(self, **options: Any) -> None:
            # The path of a local socket may not exceed about a hundred bytes.
            if os.name == "posix" and len(bytes(folder)) < 80:
                options |= {"transport": "ipc", "ip": str(folder / "kernel")}
            super().__init__(**options)

        @property
        def kernel_spec(self) -> KernelSpec:
            launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
            return KernelSpec(argv=[*launch, "--HistoryManager.enabled=False"], language="python")

    return OwnKernel


def _tidied(notebook: Any) -> Any:
    """Drop clock times and scratch paths, so that equal runs give equal files."""
    for key in ("papermill", "jupytext"):
        notebook.metadata.pop(key, None)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if any(SKIPPED in output.get("metadata", {}) for output in cell.get("outputs", [])):
            cell.outputs = []
            cell.metadata.tags = [*cell.metadata.get("tags", []), "left-out"]
    return notebook
