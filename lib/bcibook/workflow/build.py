"""One run of the Snakefile: telling Snakemake which jobs are due, running them, and saying how it went."""

import atexit
import os
import signal
import subprocess
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

from filelock import FileLock, Timeout
from snakemake.exceptions import WorkflowError
from snakemake.io import ancient
from snakemake.logging import logger

from bcibook.errors import StudyError
from bcibook.paths import write_text
from bcibook.study import load_study
from bcibook.workflow import checksums
from bcibook.workflow.checksums import Stamp, stamp
from bcibook.workflow.course_seed import seed_file
from bcibook.workflow.graph import Graph
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.layout import slug
from bcibook.workflow.request import graph_for, too_long_for_windows
from bcibook.workflow.runner import Runner
from bcibook.workflow.state import Job, Record, ResultChecker, is_as_recorded, record_of

_YEAR = 365 * 86400
# These tell a cluster's nodes the study, which the options may not name, and the build that they work for.
_STUDY, _BUILD = "BCIBOOK_STUDY", "BCIBOOK_BUILD"


class Build:
    """Until ``begin`` it changes nothing among the results, and Snakemake calls that only if it will run jobs."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.layout = graph, graph.layout
        # Snakemake matches file names as text, so all that it is given use forward slashes.
        self.root = self.layout.root.as_posix()
        self.is_public = graph.study.reference == "public"
        self._subjects = {slug(one): one for one in graph.study.subjects}
        self._name = uuid4().hex[:12]
        self._judge = ResultChecker(self.layout)
        self._jobs: dict[str, Job] = {}
        self._found: dict[str, Record] = {}
        self._planned: dict[Path, Stamp] = {}
        self._runner = Runner(graph.study, self.layout, self._planned)
        self._turns: dict[str, threading.Lock] = defaultdict(threading.Lock)
        self._beginning = threading.Lock()
        self._lock: FileLock | None = None
        self._due: Path | None = None
        self._checksums = self.layout.root / "jobs" / "checksums.json"
        checksums.load_checksums(self._checksums)
        # A worker must not find a reader's own signal.py in the current folder.
        os.environ["PYTHONSAFEPATH"] = "1"

    @classmethod
    def of(cls, workflow: Any, config: dict[str, Any]) -> "Build":
        """The build that Snakemake's options ask for."""
        os.environ["BCIBOOK_BOOK"] = str(workflow.basedir)
        typed = workflow.config_settings.config_args or ()
        if workflow.is_main_process:
            # Snakemake reads the Snakefile before it looks at the targets.
            build = cls(graph_for(config, typed, sys.argv[1:]))
            build._due = Path(".snakemake", f"due-{build._name}")
            atexit.register(build._leave, workflow.output_settings.dryrun)
            os.environ.update({_STUDY: str(build.graph.study.path), _BUILD: build._name})
        else:
            build = cls(graph_for({"study": os.environ[_STUDY]} | config, typed))
            build._runner.build = os.environ[_BUILD]
        return build

    def job(self, kind: str, *words: str) -> Job:
        """The job that a rule's wildcards name. From now on it is part of this build."""
        subject = [self._subjects.get(word, word) for word in words[1:]]
        return self._include(self.graph.job(kind, *words[:1], *subject))

    def _include(self, job: Job) -> Job:
        if job.name not in self._jobs:
            self._jobs[job.name], self._found[job.name] = job, record_of(job, self.layout)
            self._planned.update({path: stamp(path) for path in job.code if path not in self._planned})
        return job

    def is_current(self, job: Job) -> bool:
        """As it was when the build was planned."""
        return self._judge.is_current(job)

    def target(self, name: str) -> Callable[[Any], list[str]]:
        """The input function of a rule that only names results."""

        def of(_: Any) -> list[str]:
            try:
                return files_of(self.graph.target(name))
            except StudyError as error:
                raise WorkflowError(str(error)) from None

        return of

    def inputs(self, kind: str, *wildcards: str) -> Callable[[Any], list[Any]]:
        """The input function of a rule whose ``wildcards`` name a job.

        Snakemake compares dates. So a job that is not current is given an input that is
        newer than anything, and no input of a current one counts as newer than what was made from it.
        """

        def of(given: Any) -> list[Any]:
            job = self.job(kind, *(given[name] for name in wildcards))
            needed = files_of(job.needs)
            if self._due and not self.is_current(job):
                return [*needed, self._always_newer(self._due)]
            made = min(map(_date, job.outputs))
            return [ancient(one) if _date(Path(one)) > made else one for one in needed]

        return of

    def _always_newer(self, path: Path) -> str:
        if not path.exists():
            write_text(path, "")
            os.utime(path, (time.time() + 10 * _YEAR,) * 2)
        return path.as_posix()

    def begin(self) -> None:
        """Claim the results folder. The lock dies with the process, so a killed run blocks no other."""
        self._lock = FileLock(self.layout.root / "jobs" / "lock")
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise StudyError(
                f"Another run is building {self.root}. Wait for it to end, or stop it."
            ) from None
        self._runner.take_over(self._name)
        outputs = [path for job in self._jobs.values() for path in job.outputs]
        if os.name == "nt" and (warning := too_long_for_windows(Path.cwd(), outputs)):
            logger.warning(warning)
        # Snakemake refuses a new file that is older than its inputs.
        for path in filter(None, [self._due, *outputs]):
            if _date(path) > time.time():
                os.utime(path, (time.time() - 86400,) * 2)
        if self.graph.course_seed is not None:
            write_text(seed_file(self.layout), f"{self.graph.course_seed}\n")
        self._clear_up()
        previous = signal.getsignal(signal.SIGINT)
        if callable(previous) and threading.current_thread() is threading.main_thread():

            def interrupt(*arguments: Any) -> None:
                self._runner.workers.stop()
                previous(*arguments)

            signal.signal(signal.SIGINT, interrupt)

    def _clear_up(self) -> None:
        """Remove what a killed run left, and the results of experiments and chapters that no longer exist."""
        for scrap in self.layout.root.rglob(".*.partial"):
            scrap.unlink(missing_ok=True)
        for kind, known in (("table", self.graph.experiments), ("chapter", self.graph.chapters)):
            for path in self.layout.record(kind).parent.glob(f"{kind}-*.json"):
                if path.stem.removeprefix(f"{kind}-") not in known:
                    with suppress(ValueError):
                        for name in Record.model_validate_json(path.read_bytes()).files:
                            (self.layout.root / name).unlink(missing_ok=True)
                    path.unlink()

    def run(self, kind: str, *words: str, unless_current: bool = False) -> None:
        """Run a job. This raises only if it left not even a placeholder for its results."""
        with self._beginning:
            if self._due and not self._lock:
                self.begin()  # Snakemake was told to run no hooks
        job = self.job(kind, *words)
        with self._turns[job.name]:
            if unless_current and ResultChecker(self.layout).is_current(job):
                return
            try:
                record = self._runner.run(job)
            except StudyError as error:
                raise WorkflowError(str(error)) from None
        if not record.state:
            raise WorkflowError("\n".join(self.failures([job])))

    def publish(self, snakefile: object) -> None:
        """Publish the public study, whichever study this is."""
        if self.is_public:
            return self.run("publish")
        command = [sys.executable, "-m", "snakemake", "publish", "--snakefile", str(snakefile)]
        if subprocess.call([*command, "--config", "study=public", f"results={self.layout.root.parent}"]):
            raise WorkflowError("The public study was not published; the reason is above.")

    def draw(self, chapter: str, figure: str) -> None:
        """Make one figure, by running its chapter. Several that are asked for together run it once."""
        self.run("chapter", chapter, unless_current=True)
        if not Path(figure).exists():
            raise WorkflowError(
                f"With this study, {chapter} does not draw {Path(figure).name}. {self.layout.notebook(chapter)} says "
                "which sections are left out, and why."
            )

    def end(self, *, stopped: bool = False) -> None:
        """Close the run with what the reader should know, and where the book is. A failure sets the exit status."""
        checksums.save_checksums(self._checksums)
        for line in self.flaws():
            logger.warning(line)
        if failed := self.failures():
            logger.error(
                "\n".join([*failed, "The same command tries again only what failed, and what needs it."])
            )
        if changed := not (failed or stopped) and self._changed_since_run():
            logger.error(f"{changed} changed during the build, so its results are out of date. Run it again.")
        incomplete = f"The build is not complete. What was made is in {self.layout.root}"
        logger.warning(incomplete if stopped or changed else self._where())
        if failed or stopped or changed:
            raise SystemExit(1)

    def _changed_since_run(self) -> str:
        """What has changed since the jobs that read it ran."""
        with suppress(StudyError):
            if load_study(self.graph.study.path) == self.graph.study:
                # Snakemake's options can leave a job that is due undone.
                done = (
                    job
                    for job in self._jobs.values()
                    if record_of(job, self.layout) != self._found[job.name] or self.is_current(job)
                )
                stale = (job for job in done if not is_as_recorded(job, self.layout))
                return next((f"Something that {job.what} reads" for job in stale), "")
        return self.graph.study.path.name

    def _where(self) -> str:
        if "pdf" in self._jobs:
            return f"The PDF is at {self.layout.pdf}"
        if "book" in self._jobs:
            return f"The book is at {self.layout.book / 'index.html'}"
        if pages := [job.outputs[0] for name, job in self._jobs.items() if name.startswith("report-")]:
            return f"The report is at {pages[0]}"
        return f"The results are in {self.layout.root}"

    def _leave(self, dry: bool) -> None:
        if self._due:
            self._due.unlink(missing_ok=True)
        # With nothing to do, Snakemake runs no hook.
        if not (dry or self._lock) and self._jobs and all(map(self.is_current, self._jobs.values())):
            print(*self.flaws(), self._where(), sep="\n", file=sys.stderr)

    def failures(self, jobs: Iterable[Job] | None = None) -> list[str]:
        """What failed in these jobs, by default in all of this build, each with its log."""
        return [
            f"Failed: {what}. {cause}\n  The log is {self.layout.log(job.name)}"
            for job in sorted(self._jobs.values() if jobs is None else jobs, key=lambda job: job.name)
            for what, cause in record_of(job, self.layout).failures
        ]

    def flaws(self) -> list[str]:
        """What the reader should hear about the data sets that this build has examined."""
        inventory = Inventory(self.graph.study, self.layout)
        return [
            line
            for name in self.graph.study.datasets
            if (jobs := self.graph.recordings([name]))
            and all(job.name in self._jobs and job.outputs[0].exists() for job in jobs)
            for line in inventory.warnings(name)
        ]


def files_of(jobs: Iterable[Job]) -> list[str]:
    """The jobs' outputs, as Snakemake is given them."""
    return list(dict.fromkeys(path.as_posix() for job in jobs for path in job.outputs))


def _date(path: Path) -> float:
    return found[1] / 1e9 if (found := stamp(path)) else 0.0
