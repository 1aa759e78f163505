"""Compare built results with those stored in data/published/."""

import argparse
from pathlib import Path

from bcibook.cli.console import command_line, printable
from bcibook.errors import StudyError
from bcibook.paths import book_file, work_folder
from bcibook.publishing.verify import Comparison, verify
from bcibook.study import load_study
from bcibook.wording import counted, listing, shortlist
from bcibook.workflow.layout import Layout

_MOST_ROWS, _MOST_NAMES = 20, 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "study", nargs="?", default="public", help="a shipped study's name, or a study file (default: public)"
    )
    parser.add_argument(
        "--results",
        type=Path,
        metavar="FOLDER",
        help="where results went, or the study's own folder (default: results)",
    )
    parser.add_argument(
        "--complete", action="store_true", help="also fail if anything is not compared, or is out of date"
    )
    parser.add_argument(
        "--allow-missing",
        action="append",
        default=[],
        choices=["deep"],
        metavar="EXTRA",
        help="let --complete pass if the build lacked this extra (deep); what needs it is still named",
    )
    parser.add_argument("--all", action="store_true", help="list every row and name, however many there are")


def run(args: argparse.Namespace) -> int:
    study, results = load_study(args.study), args.results or work_folder() / "results"
    root = results if (results / "tables").is_dir() else results / study.name
    stored = book_file("data/published")
    if not root.is_dir():
        raise StudyError(
            f"There is nothing to compare in {root}. Run `{command_line('build', args.study)}` first."
        )
    if root.resolve() == stored.resolve():
        raise StudyError(f"{root} holds the stored results themselves. Name the folder that a build wrote.")
    found = verify(study, Layout(root), stored)
    gaps = found.uncompared or found.outdated or found.without_extra.keys() - {*args.allow_missing}
    passed = found.agrees and not (args.complete and gaps)
    for line in _report(found, args.all):
        print(printable(line))
    print(_conclusion(found, passed))
    return 0 if passed else 1


def _report(found: Comparison, everything: bool) -> list[str]:
    def named(names: list[str]) -> str:
        return shortlist(names, len(names) if everything else _MOST_NAMES)

    lines = []
    for file, differing in found.differing.items():
        shown = differing if everything or file == "claims.tsv" else differing[:_MOST_ROWS]
        lines += [f"Differs: {file}", *(f"  {line}" for line in shown)]
        lines += [f"  and {len(differing) - len(shown)} more; --all lists them"] * (shown != differing)
    lines += [f"Not compared, because {why}: {named(names)}" for why, names in found.uncompared.items()]
    lines += [
        f"Not compared, because the build lacked the extra `{extra}`: {named(names)}. "
        f'Install it with `make {extra}` or `pip install ".[{extra}]"`, and build again.'
        for extra, names in found.without_extra.items()
    ]
    if found.outdated:
        lines.append(
            f"Not known to come from today's code and recordings, so build again: {named(found.outdated)}"
        )
    if found.tolerated:
        lines.append(
            f"Held to data/tolerances.yaml, as the two machines may round differently: {named(found.tolerated)}"
        )
    if ratios := found.timings.values():
        lines.append(
            f"Timings, which are not judged: {min(ratios):.2g} to {max(ratios):.2g} times the stored ones"
        )
        lines += [f"  {column}: {ratio:.2g}" for column, ratio in found.timings.items() if everything]
    return lines


def _conclusion(found: Comparison, passed: bool) -> str:
    parts = [f"{counted(found.rows, 'row')} of {counted(found.tables, 'table')}"] * bool(found.rows)
    parts += [counted(found.verdicts, "verdict")] * bool(found.verdicts)
    if not parts:
        return "Nothing could be compared, so nothing is verified."
    if found.differing:
        return f"Compared {listing(parts)}: the results differ from the stored ones."
    rest = " The rest was not compared." if found.uncompared or found.without_extra else ""
    return f"Compared {listing(parts)}: they agree.{rest}{'' if passed else ' That is not complete.'}"
