"""What the Snakefiles of earlier releases call. Readers hold copies of those, from `bcibook init`.

Such a Snakefile reruns a job when its ``params`` differ from those under .snakemake/. So a job that is current is
given the token that it last ran with, and any other a new one.
"""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

from bcibook.paths import write_text
from bcibook.workflow.build import Build, files_of
from bcibook.workflow.request import graph_for
from bcibook.workflow.state import Job

_WILDCARDS = {"recording": 2, "experiment": 2, "table": 1, "chapter": 1, "exercises": 1}


def start_compiling() -> None:
    """Nothing: each job compiles what it needs."""


def lift_rate_limit(scheduler: Any) -> None:
    """Nothing: Snakemake keeps its own limit."""


class Plan:
    """The study's jobs, by the names that those Snakefiles use."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self._build = build = Build(graph_for(config))
        self._graph, self._token = build.graph, uuid4().hex
        self.layout, self.root, self.is_public = build.layout, build.root, build.is_public
        self.course_seed, self.publish_public = build.graph.course_seed, build.publish
        self.run = partial(self._run)
        self.run.end = build.end  # type: ignore[attr-defined]
        for kind in (*_WILDCARDS, "ledger", "provenance", "book", "slides", "assignments"):
            name = "exercise" if kind == "exercises" else kind
            setattr(self, f"{name}_state", partial(self._state, kind))
            setattr(self, f"{name}_inputs", partial(self._inputs, kind))

    def begin(self, workflow: Any = None) -> None:
        if not (workflow and workflow.output_settings.dryrun):
            self._build.begin()
            # Where Snakemake has no params to compare, a result that is out of date is removed.
            tables = self._graph.tables(self._graph.experiments)
            forgotten = [] if any(Path(".snakemake", "metadata").glob("*")) else self._graph.target("all")
            for job in (*tables, *forgotten, *(need for one in forgotten for need in one.needs)):
                if not self._build.is_current(job):
                    # A student may have worked in the first notebook of the exercises.
                    for path in job.outputs[-1:] if job.editable else job.outputs:
                        path.unlink(missing_ok=True)
        # The rule that reads a recording has one of these as its input.
        for job in self._graph.recordings(self._graph.study.datasets):
            if not (marker := job.outputs[0].with_suffix(".changed")).exists():
                write_text(marker, "")

    def _job(self, kind: str, words: Any) -> Job:
        return self._build.job(kind, *list(words)[: _WILDCARDS.get(kind, 0)])

    def _inputs(self, kind: str, wildcards: Any) -> list[str]:
        return files_of(self._job(kind, wildcards).needs)

    def _state(self, kind: str, wildcards: Any) -> str:
        job = self._job(kind, wildcards)
        path = self.layout.record(job.name).with_suffix(".token")
        return path.read_text("utf-8") if path.exists() and self._build.is_current(job) else self._token

    def _run(self, kind: str, *words: Any) -> None:
        job = self._job(kind, words)
        write_text(self.layout.record(job.name).with_suffix(".token"), self._token)
        self._build.run(kind, *words[: _WILDCARDS.get(kind, 0)])

    def warnings(self) -> list[str]:
        """The close of a run, for a Snakefile that prints these lines itself."""
        if self._build.failures():
            self._build.end()
        return self._build.flaws()

    def receipts(self) -> list[str]:
        return files_of(self._graph.recordings(self._graph.study.datasets))

    def tables(self) -> list[str]:
        return files_of(self._graph.tables(self._graph.experiments))

    def notebooks(self) -> list[str]:
        return files_of(self._graph.job("chapter", name) for name in self._graph.chapters)

    def exercises(self) -> list[str]:
        return files_of(self._graph.target("exercises"))

    def course(self) -> list[str]:
        return files_of(self._graph.target("course"))

    def chapter_tables(self, chapter: str) -> list[str]:
        return list(self._graph.job("chapter", chapter).arguments[1])
