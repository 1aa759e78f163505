"""Build the book from a study, into results/ in the current folder."""

import argparse
import subprocess
import sys
from pathlib import Path

from bcibook.errors import suggest
from bcibook.paths import book_folder

_TARGETS = ("all", "figures", "exercises", "course", "assignments", "pdf")


def _target(text: str) -> str:
    if text not in _TARGETS and len(Path(text).parts) < 2:
        raise argparse.ArgumentTypeError(f"{suggest(text, _TARGETS)} Or give a path below the results.")
    return Path(text).as_posix()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "study", nargs="?", help="a shipped study's name, or a study file (default: the target's, or demo)"
    )
    parser.add_argument(
        "--target",
        default="all",
        type=_target,
        help=f"what to make: {', '.join(_TARGETS)}, or the path of one table, chapter or figure (default: all)",
    )
    parser.add_argument(
        "--course-seed",
        metavar="N",
        help="make the assignments too, with data from this seed (default: the last one given, or else the study's)",
    )
    parser.add_argument(
        "--source",
        metavar="URL",
        help="where the site says that the book's source is (default: the site holds it, as an archive)",
    )
    parser.add_argument("--cores", default="all", metavar="N", help="how many cores to use (default: all)")
    parser.add_argument(
        "--results", default="results", metavar="FOLDER", help="where results go (default: results)"
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="check the study and list the jobs, but run none"
    )


def snakemake_command(target: str, book: Path, cores: str) -> list[str]:
    """The command that makes a target with the Snakefile in ``book``. More options may follow it."""
    # Without -P, a reader's own mne.py in this folder would be imported in place of the real one.
    return [
        sys.executable,
        "-P",
        "-m",
        "snakemake",
        target,
        "--snakefile",
        str(book / "Snakefile"),
        "--cores",
        cores,
    ]


def run(args: argparse.Namespace) -> int:
    if args.target == "pdf" and "rule pdf:" not in (book_folder() / "Snakefile").read_text("utf-8"):
        print(
            f"The Snakefile in {book_folder()} is from before the target pdf. Replace it, and profiles/, with those "
            "of a new copy from `bcibook init`.",
            file=sys.stderr,
        )
        return 2
    command = snakemake_command(args.target, book_folder(), args.cores)
    seeded = args.course_seed is not None
    if seeded and args.target not in ("all", "course", "assignments"):
        command.insert(command.index(args.target) + 1, "assignments")
    command += ["--dry-run"] if args.dry_run else []
    # An older Snakefile gets its values as Snakemake reads them, which takes 2026_01 for a number, but no path.
    results = args.results if Path(args.results).is_absolute() else f"./{args.results}"
    study = [f"study={args.study}"] if args.study else []
    command += ["--config", *study, f"results={results}"]
    command += [f"source={args.source}"] if args.source else []
    return subprocess.call([*command, *([f"course_seed={args.course_seed}"] if seeded else [])])
