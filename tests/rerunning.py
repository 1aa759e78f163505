"""Use a notebook as a student does: run it all, get the exercises wrong and right, then go back over the lesson.

    python tests/rerunning.py 01 --study published            each lesson cell must give what it gave before
    python tests/rerunning.py 01 --once --set subject=sim2    only run the lesson, and print what it says
    python tests/rerunning.py 01 --names                      only look for names that two cells bind

A cell that measures time is tagged `timed`; its figures and numbers may then differ.
"""

import argparse
import ast
import difflib
import hashlib
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import jupytext
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from rebinding import rebound
from traitlets.config import Config

from bcibook.course.exercises import split, stub, with_parameters
from bcibook.workflow.sources import notebook_paths


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


def as_text(output):
    if "image/png" in output.data:
        digest = hashlib.sha256(repr(output.data["image/png"]).encode()).hexdigest()[:8]
        return f"[figure {output.metadata.get('figure')} {digest}]"
    if html := output.data.get("text/html"):
        return re.sub(r"<[^>]+>", "", re.sub(r"</t[dh]>|</li>|</summary>", " | ", html))
    return output.data.get("text/markdown") or output.data.get("text/plain", "")


class Student:
    def __init__(self):
        self.shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
        self.shell.run_line_magic("colors", "nocolor")

    def run(self, cell, source=None):
        """What a cell shows, and its error if any."""
        with capture_output() as captured:
            done = self.shell.run_cell(source or cell.source, cell_id=cell.id)
        shown = "\n".join(filter(None, [captured.stdout.strip(), *map(as_text, captured.outputs)]))
        return shown, done.error_before_exec or done.error_in_exec

    def do_exercises(self, cells):
        """Each stub, solution and wrong answer, with its check. Yields the faults."""
        code = [cell for cell in cells if cell.cell_type == "code"]
        for k, cell in enumerate(code):
            if tagged(cell, "exercise"):
                self.run(cell, stub(cell.source))
                self.run(check := next(one for one in code[k:] if tagged(one, "check")))
            shown, error = self.run(cell)
            if error:
                yield f"{_place(cell)} raised:\n{shown}"
            if tagged(cell, "mistake"):
                self.run(check)


def _place(cell):
    return f"The cell `{cell.source.splitlines()[0][:80]}`"


def faults(notebook, *, once=False, tell=lambda text: None):
    lesson, exercises = split(notebook)
    student, first = Student(), []
    for cell in lesson:
        if cell.cell_type != "code":
            tell("\n".join(re.findall(r"^#+ .*", cell.source, re.MULTILINE)))
            continue
        shown, error = student.run(cell)
        tell(shown)
        if error:
            yield f"{_place(cell)} raised:\n{shown}"
            return
        first.append((cell, shown))
    if once:
        return
    yield from student.do_exercises(exercises)
    # Going backwards, each cell meets what all the later ones left, and no earlier one has mended it.
    for cell, before in reversed(first):
        after, error = student.run(cell)
        if tagged(cell, "timed") and not error:
            continue
        if after != before:
            changes = difflib.unified_diff(before.splitlines(), after.splitlines(), lineterm="", n=0)
            yield "\n".join(
                [f"{_place(cell)} gives something else when it is run again:", *list(changes)[3:30]]
            )


def _parameter(text):
    name, _, value = text.partition("=")
    with suppress(ValueError, SyntaxError):
        value = ast.literal_eval(value)
    return name, value


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("notebook", help="a notebook's file, or the start of a chapter's name")
    parser.add_argument("--study", default="demo")
    parser.add_argument(
        "--results", type=Path, help="a built study's folder, whose tables are taken on trust"
    )
    parser.add_argument("--figures", type=Path, help="keep the figures under this folder")
    parser.add_argument("--set", type=_parameter, action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--once", action="store_true", help="only run the lesson, and print what it says")
    parser.add_argument("--text", action="store_true", help="print what the lesson says, and check it too")
    parser.add_argument("--names", action="store_true", help="run nothing")
    args = parser.parse_args()
    named = (path for name, path in notebook_paths().items() if name.startswith(args.notebook))
    notebook = jupytext.read(next(named, args.notebook))
    found = [] if args.once else rebound(notebook.cells)
    if not args.names:
        with_parameters(notebook.cells, {"study": args.study, **dict(args.set)})
        found += _run(notebook, args)
    print(*(f"FAULT: {fault}" for fault in found), f"{len(found)} faults", sep="\n\n")
    return bool(found)


def _run(notebook, args):
    from bcibook.study import load_study
    from bcibook.workflow.results import Results

    def is_built(results, kind, *names):
        return kind != "table" or results.layout.table(*names).exists()

    os.environ["MPLBACKEND"] = "agg"
    with TemporaryDirectory() as scratch, patch.object(Results, "_is_current", is_built):
        os.environ["BCIBOOK_WORK"] = scratch
        root = Path(scratch, "results", load_study(args.study).name)
        root.mkdir(parents=True)
        for part in ("tables", "jobs") if args.results else ():
            (root / part).symlink_to(args.results.resolve() / part)
        if args.figures:
            args.figures.mkdir(parents=True, exist_ok=True)
            (root / "figures").symlink_to(args.figures.resolve())
        tell = (
            (lambda text: text and print(text, flush=True)) if args.once or args.text else lambda text: None
        )
        return list(faults(notebook, once=args.once, tell=tell))


if __name__ == "__main__":
    sys.exit(main())
