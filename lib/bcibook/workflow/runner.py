"""Running the jobs that Snakemake asks for, and telling the reader how the run went."""

import signal
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

from bcibook.study import Study
from bcibook.workflow import failures, jobs
from bcibook.workflow.console import ProgressBar, wants_bar
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.launch import CAN_FORK, Forker, start_afresh
from bcibook.workflow.layout import Layout
from bcibook.workflow.warm import warm_up

_CTRL_C = (-signal.SIGINT, 0xC000013A)  # as POSIX and Windows report it


class Runner:
    """Call it with one of ``jobs.JOBS`` and its arguments. It raises only if the job left not even a stand-in."""

    def __init__(self, study: Study, layout: Layout) -> None:
        self._study, self._layout = study, layout
        self._start: Callable[[Sequence[str]], int] = start_afresh
        self._bar: ProgressBar | None = None

    def prepare(self, output: Any) -> None:
        """Get ready to run many jobs. Given Snakemake's output settings, show a progress bar if they allow one."""
        if CAN_FORK and not (output and output.dryrun):
            self._start = Forker(jobs.main, partial(warm_up, self._study))
        if output and wants_bar(output):
            self._bar = ProgressBar(when_idle=self.end)

    def __call__(self, kind: str, *arguments: object) -> None:
        study, layout, words = self._study, self._layout, [str(argument) for argument in arguments]
        if kind in jobs.LIGHT:
            went_on = jobs.attempt(study, layout, kind, words)
        elif (code := self._start([str(study.path), str(layout.root), kind, *words])) in (0, jobs.FAILED):
            went_on = code == 0
        elif code in _CTRL_C:
            raise WorkflowError("The job was interrupted. The same command goes on from here.")
        else:
            how = f"was killed by signal {-code}" if code < 0 else f"ended with the code {code}"
            went_on = jobs.give_up(study, layout, kind, words, f"Its process {how}; memory may have run out.")
        if not went_on:
            raise WorkflowError("\n".join(self.failures(failures.job_name(kind, words))))

    def end(self, *, stopped: bool = False) -> None:
        """Close the run with what the reader should know, and where the book is. A failure sets the exit status."""
        if self._bar:
            self._bar.close()
        for line in self.flaws():
            logger.warning(line)
        if failed := self.failures():
            logger.error(
                "\n".join([*failed, "The same command tries again only what failed, and what needs it."])
            )
        root = self._layout.root
        if stopped:
            print(f"The build is not complete. What was made is in {root}", file=sys.stderr)
        elif (page := root / "book" / "index.html").exists():
            print(f"The book is at {page}", file=sys.stderr)
        else:
            print(f"The results are in {root}", file=sys.stderr)
        if failed or stopped:
            raise SystemExit(1)

    def failures(self, job: str = "*") -> list[str]:
        """What failed in this run, each with its log."""
        return [
            f"Failed: {one.what}. {one.cause}\n  The log is {self._layout.log(one.job)}"
            for one in failures.recorded(self._layout, job)
        ]

    def flaws(self) -> list[str]:
        """What the reader should hear about the data sets that have been examined."""
        inventory = Inventory(self._study, self._layout, trusted=True)
        return [
            line
            for name, source in self._study.datasets.items()
            if all(self._layout.receipt(name, subject).exists() for subject in source.subject_ids())
            for line in inventory.warnings(name)
        ]
