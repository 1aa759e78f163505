"""Running the real workflow from a test, and reading what it made."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import nbformat
import pandas as pd

from bcibook.experiments.registry import discover
from bcibook.study import load_study
from bcibook.workflow import tables
from bcibook.workflow.compute import run_experiment, subjects_of
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.layout import Layout, read_json

ROOT = Path(__file__).parents[1]
BRIEFLY = """
settings:
  voice_separation: {draws: 1}
  sinusoid_recovery: {starts: 2, ensemble: 2}
  rival_grids: {points: 1}
  maica_map: {draws: 1}
"""
"""For a study that only has to build: the least of the experiments that use none of its recordings."""
NICE = ["nice"] if shutil.which("nice") and os.name == "posix" else []
"""A build fills every core, and is to give way to the tests that run in real time."""


def snakemake(folder, *arguments, book=ROOT, env=None, check=True, nice=NICE):
    """Run the Snakefile of ``book`` with ``folder`` as the working directory."""
    command = [*nice, sys.executable, "-m", "snakemake", "--snakefile", book / "Snakefile", *arguments]
    command += ["--max-jobs-per-timespan", "100/1s"]  # it waits out this span before it exits
    env = os.environ | {"PYTHONIOENCODING": "utf-8"} | (env or {})
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="utf-8")
    if check and done.returncode:
        logs = [Path(folder, name) for name in re.findall(r"The log is (.+)", done.stderr)]
        tails = [path.read_text("utf-8")[-3000:] for path in logs if path.exists()]
        raise AssertionError("\n".join([done.stderr[-6000:], *tails[:3]]))
    return done


@dataclass
class Build:
    """A study's results. Each method first has Snakemake make what it reads, unless that is done."""

    study: Path
    folder: Path
    expected: frozenset[str] = frozenset()
    """The tables that tests will ask for, or "all": made with the first request, as starting Snakemake is slow."""
    env: dict | None = None

    def __post_init__(self):
        self.layout = Layout(self.folder / "results" / self.study.stem)
        self._made = set()

    def make(self, *paths):
        """Make these files, or with none the whole book."""
        wanted = {path.relative_to(self.folder).as_posix() for path in paths} or {"all"}
        if "all" not in self._made and wanted - self._made:
            tables = {self.layout.table(name).relative_to(self.folder).as_posix() for name in self.expected}
            wanted |= {"all"} if "all" in self.expected else tables
            cores = os.environ.get("BCIBOOK_TEST_CORES", "all")
            options = ["--cores", cores, "--config", f"study={self.study}"]
            # A shared build has many tests waiting for it.
            snakemake(
                self.folder, *sorted(wanted), *options, env=self.env, nice=[] if self.expected else NICE
            )
            self._made |= wanted

    def table(self, name):
        self.make(self.layout.table(name))
        return tables.parse(self.layout.table(name).read_text("utf-8"), read_json(self.layout.about(name)))

    def notebook(self, chapter):
        self.make(self.layout.notebook(chapter))
        return nbformat.read(self.layout.notebook(chapter), 4)

    def text(self, chapter):
        """The computed sentences, captions and tables of a chapter."""
        outputs = [output for cell in self.notebook(chapter).cells for output in cell.get("outputs", [])]
        shown = [output.get("data", {}) for output in outputs]
        return "\n".join(data.get("text/markdown", "") + data.get("text/html", "") for data in shown)

    def claims(self):
        self.make(self.layout.root / "claims.tsv")
        return pd.read_csv(self.layout.root / "claims.tsv", sep="\t", index_col="id", keep_default_na=False)


class Tables:
    """A study's tables, each computed here when it is first read.

    Snakemake would make all that share its job, and ``Results`` would load the recordings again for each.
    """

    def __init__(self, study, folder):
        self.study = load_study(study)
        self._inventory = Inventory(self.study, Layout(folder))
        self._load = cache(self.study.load)
        self._made = cache(self._make)

    def table(self, name):
        return tables.parse(*self._made(name))

    def text(self, name):
        return self._made(name)[0]

    def _make(self, name):
        experiment, parts = discover()[name], []
        for subject in subjects_of(experiment, self.study):
            load = partial(self._load, experiment.dataset, subject)
            parts.append(run_experiment(experiment, self.study, self._inventory, subject, load))
            assert not parts[-1]["failed"], parts[-1]["left_out"]
        return tables.join(parts)
