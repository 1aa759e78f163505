"""Open the chapters in JupyterLab: as notebooks of your own, or with --author as the book's source."""

import argparse
import os
import signal
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote

from bcibook.course.workspace import START, update_copies
from bcibook.errors import StudyError
from bcibook.paths import PACKAGE, book_folder, work_folder
from bcibook.study import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "study", nargs="?", default="demo", help="a shipped study's name, or a study file (default: demo)"
    )
    parser.add_argument("--folder", type=Path, help="where your notebooks are kept (default: my-notebooks)")
    parser.add_argument("--author", action="store_true", help="edit the book's source, solutions included")
    parser.add_argument("--no-launch", action="store_true", help="write your notebooks, and stop")
    parser.add_argument("--no-browser", action="store_true", help="only print JupyterLab's address")
    parser.add_argument(
        "--port", type=int, metavar="N", help="JupyterLab's port (default: 8888, or the next free)"
    )


def run(args: argparse.Namespace) -> int:
    if args.author:
        folder, page = book_folder() / "notebooks", "/lab"
        if folder.is_relative_to(PACKAGE):
            raise StudyError(
                "There is no source here to edit. `bcibook init DIR` makes a copy; run this in it."
            )
    else:
        study = load_study(args.study)
        folder, page = args.folder or work_folder() / "my-notebooks", f"/lab/tree/{quote(START)}"
        for path in update_copies(folder, study.reference, study.parameters):
            print(
                f"You have changed a notebook, and so has the book. Yours is kept; the new one is {path.name}."
            )
        print(f"Your notebooks are in {folder}", flush=True)
    if args.no_launch:
        return 0
    options = [
        f"--ServerApp.root_dir={folder.resolve()}",
        f"--LabApp.default_url={page}",
        # These settings draw all of a notebook at once, since a link to a cell waits until those above it are drawn.
        f"--LabApp.app_settings_dir={Path(__file__).with_name('lab_settings')}",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--ContentsManager.pre_save_hook=bcibook.cli.lab_saving.drop_widgets",
        # Where nbgrader is installed, its page for marking would report an error for want of a course.
        "--ServerApp.jpserver_extensions=nbgrader.server_extensions.formgrader=False",
        # Jupyter refuses root unless told, and in a container there may be no other user.
        "--allow-root",
        *(["--no-browser"] if args.no_browser else []),
        *([f"--port={args.port}"] if args.port is not None else []),
    ]
    # A kernel starts in its notebook's folder, but is to use this environment, and the results and data from here.
    here = {"BCIBOOK_BOOK": book_folder(), "BCIBOOK_WORK": work_folder(), "JUPYTER_PREFER_ENV_PATH": 1}
    os.environ.update({name: str(value) for name, value in here.items()})
    command = [sys.executable, "-P", "-m", "jupyterlab", *options]
    if os.name == "posix":
        os.execv(sys.executable, command)
    # Ctrl-C reaches Jupyter too, which must be left to ask and to tidy up.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)
