"""``bcibook report``: from a lab's files, or a study, to one page and one table of people."""

import argparse
import json
import os
import re
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import get_args

from bcibook.cli import own_files
from bcibook.cli.build import snakemake_command
from bcibook.cli.console import tell, warn
from bcibook.cli.group_files import everyones_files
from bcibook.cli.study import study_text
from bcibook.cli.study_or_files import names_a_study
from bcibook.datasets.files import Files
from bcibook.errors import StudyError
from bcibook.paths import book_file, replacing, work_folder, write_text
from bcibook.study import Budget, load_study
from bcibook.workflow.checksums import checksum, stamp
from bcibook.workflow.layout import REPORT_PAGE, REPORT_TABLE, Layout, read_json, write_json
from bcibook.workflow.reportable import dataset_to_report
from bcibook.workflow.sources import REPORT_NOTEBOOK

_WORK, _CHECKSUMS = "report-work", "written.json"
_OUTPUTS = (REPORT_PAGE, REPORT_TABLE)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="a study; or recordings, folders of them or a BIDS folder"
    )
    own_files.add_arguments(parser)
    own_files.add_people(parser)
    own_files.add_sessions(parser)
    parser.add_argument("--name", help="the report's title")
    parser.add_argument(
        "--budget", choices=get_args(Budget), help="how often the labels are shuffled (default: standard)"
    )
    parser.add_argument("--dataset", help="which of a study's data sets to report (default: its imagery)")
    parser.add_argument(
        "-o", "--output", "--out", default="report", metavar="FOLDER", help="where it goes (default: report)"
    )
    parser.add_argument(
        "--force", action="store_true", help="replace a page or table there that this command did not write"
    )
    parser.add_argument("--cores", default="all", metavar="N", help="how many cores to use (default: all)")
    parser.add_argument(
        "--profile", metavar="NAME", help="run on a cluster: slurm, or the folder of a Snakemake profile"
    )


def run(args: argparse.Namespace) -> int:
    folder = Path(os.path.expanduser(args.output))
    work = (folder / _WORK).resolve()
    _check_folder(folder, args.force)
    profile = ["--workflow-profile", str(_profile(args.profile))] if args.profile else []
    if names_a_study(args, "subject", "subject_by", "name", "budget"):
        study = load_study(args.files[0])
    else:
        source = everyones_files(args, _written_in(folder))
        write_text(work / "study.yaml", _study_text(source, work, args))
        study = load_study(work / "study.yaml")
    dataset, layout = dataset_to_report(study, args.dataset), Layout(work / study.name)

    work.mkdir(parents=True, exist_ok=True)
    page = layout.report(dataset) / REPORT_PAGE
    before = stamp(page)
    # A copy of the book from a release with no report lacks the rules for one, so the package's book is used.
    command = snakemake_command(page.as_posix(), book_file(REPORT_NOTEBOOK).parents[1].resolve(), args.cores)
    command += [*profile, "--config", f"study={study.path}", f"results={work.as_posix()}"]
    status = subprocess.call(
        command, cwd=work, env=os.environ | {"BCIBOOK_WORK": str(work_folder().resolve())}
    )
    if status and stamp(page) in (before, None):
        old = f" {folder / REPORT_PAGE} is an earlier one." if (folder / REPORT_PAGE).exists() else ""
        raise StudyError(f"No report was made; the reason is above.{old}")
    _summarise(layout, dataset)
    _deliver(page.parent, folder)
    return 1 if status else 0


def _check_folder(folder: Path, force: bool) -> None:
    """A page or table may be replaced only if it is as this command left it."""
    if folder.exists() and not folder.is_dir():
        raise StudyError(f"{folder} is a file. Give --output a folder, for {' and '.join(_OUTPUTS)}.")
    for path in (folder / name for name in _OUTPUTS):
        if path.exists() and checksum(path) != _checksums(folder).get(path.name) and not force:
            raise StudyError(
                f"{path} exists already, and is not as a report left it. Choose another folder with --output, or "
                "replace it with --force."
            )


def _checksums(folder: Path) -> dict[str, str]:
    """The checksums of the page and the table, as this command last wrote them."""
    with suppress(OSError, ValueError):
        return dict(read_json(folder / _WORK / _CHECKSUMS))
    return {}


def _written_in(folder: Path) -> set[Path]:
    """The files that an earlier report wrote, which the pattern for the recordings may now match too."""
    names = {*_OUTPUTS, _WORK}
    only_ours = (folder / _WORK).is_dir() and {path.name for path in folder.iterdir()} <= names
    return {(folder / name).resolve() for name in names} | ({folder.resolve()} if only_ours else set())


def _deliver(made: Path, folder: Path) -> None:
    for name in _OUTPUTS:
        with replacing(folder / name) as scratch:
            shutil.copyfile(made / name, scratch)
        write_json(folder / _WORK / _CHECKSUMS, _checksums(folder) | {name: checksum(made / name)})
        tell("Wrote", folder / name)


def _profile(name: str) -> Path:
    for folder in (Path(os.path.expanduser(name)), book_file(f"profiles/{name}")):
        if (folder / "config.yaml").is_file():
            return folder.resolve()
    raise StudyError(f"--profile: {name} is no folder with a config.yaml. Give one, or the name slurm.")


def _summarise(layout: Layout, dataset: str) -> None:
    found = read_json(layout.findings(dataset))
    for row in found["rows"]["people"]:
        interval = f"95% interval {row['low']:.0%} to {row['high']:.0%}; shuffled {row['shuffled']:.0%}"
        doubt = " The eyes may explain it." if row["eyes_may_explain"] else ""
        doubt = doubt or (" It may not come from the brain." if row["doubtful"] else "")
        tell("Subject", f"{row['subject']}: {row['balanced']:.0%} ({interval}).{doubt}")
    warn(f"Subject {subject} is left out. {why}" for subject, why in found["left_out"].items())


def _study_text(source: Files, folder: Path, args: argparse.Namespace) -> str:
    text = study_text(source, folder, "results", args.budget or "standard")
    if not args.name:
        return text
    title = json.dumps(" ".join(args.name.split()), ensure_ascii=False)
    return re.sub(r"(?m)^title: .*$", lambda _: f"title: {title}", text, count=1)
