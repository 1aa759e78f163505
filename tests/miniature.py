"""A copy of the real Snakefile and library with two tiny chapters, which a test may edit and kill."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

from building import ROOT, snakemake

EXPERIMENT = """
import os, time
from pathlib import Path
import numpy as np
import pandas as pd
from bcibook.experiments.registry import experiment
from bcibook.methods.{name} import compute

@experiment("imagery")
def {name}(recording, seed: int, *, draws: int = 2) -> pd.DataFrame:
    if os.environ.get("STALL") and recording.truth.number == 2:
        Path(os.environ["STALL"]).touch()
        for _ in range(1200):
            time.sleep(0.1 * Path(os.environ["STALL"]).exists())
    fault = os.environ.get("FAULT", "").split()
    if fault and fault[1:] == ["{name}", f"sim{{recording.truth.number}}"]:
        os._exit(9) if fault[0] == "crash" else np.linalg.inv(np.zeros((2, 2)))
    noise = np.random.default_rng(seed).random(draws)
    return pd.DataFrame({{"noise": noise, "value": compute(recording.trials().data)}})
"""

NOTEBOOK = """# %% [markdown]
# # {name}
#
# Some prose.

# %% tags=["parameters"]
study = "demo"
subject = None
bins = 5

# %%
import matplotlib.pyplot as plt
from bcibook.chapter import Chapter
from bcibook.prose import say
book = Chapter("{chapter}", study, subject)
table = book.table("{name}")
plt.hist(table["noise"], bins)
book.figure(plt.gcf(), "{name}", "A figure.")
say(f"Total {{table['value'].sum():.4f}} in {{bins}} bins.")
"""

CLAIM = """- {id: X1, claim: EEG is not flat., published: none, rule: Above zero.,
   criteria: [{name: spread, table: spread, value: value, above: 0}]}
"""

STUDY = """seed: 3
datasets:
  imagery: {source: simulated, subjects: 2, channels: [C3, C4], runs: 1, trials_per_run: 4}
"""


class Miniature:
    def __init__(self, folder):
        self.folder, self.results = folder, folder / "results" / "demo"
        library = folder / "lib" / "bcibook"
        shutil.copytree(ROOT / "lib" / "bcibook", library, ignore=shutil.ignore_patterns("__pycache__"))
        for chapter in (library / "experiments").glob("*/"):
            shutil.rmtree(chapter) if chapter.is_dir() else None
        # The library's reference would be half the time of every build here.
        pages = library / "publishing" / "api_pages.py"
        brief = re.sub(r"(?m)^_PACKAGES = .*", "_PACKAGES = ()", pages.read_text("utf-8"))
        pages.write_text(brief.replace("bcibook._HOMES.items()", "()"), "utf-8")
        shutil.copytree(ROOT / "profiles", folder / "profiles")
        shutil.copytree(
            ROOT / "notebooks", folder / "notebooks", ignore=shutil.ignore_patterns("*.py", "0*.bib")
        )
        shutil.copy(ROOT / "Snakefile", folder)
        self.write("data/sources.tsv", (ROOT / "data" / "sources.tsv").read_text("utf-8"))
        self.write("data/tolerances.yaml", "")
        self.write("notebooks/preface.md", "# Miniature\n\n<!-- study -->\n")
        for chapter, name, formula in (("01_spread", "spread", "x.std()"), ("02_level", "level", "x.mean()")):
            self.write(f"lib/bcibook/methods/{name}.py", f"def compute(x):\n    return {formula}\n")
            self.write(f"lib/bcibook/experiments/{name}.py", EXPERIMENT.format(name=name))
            self.write(f"notebooks/{chapter}.py", NOTEBOOK.format(name=name, chapter=chapter))
        self.write("data/claims/01_spread.yaml", CLAIM)
        self.write("data/studies/demo.yaml", STUDY)
        self.env = {"PYTHONPATH": str(folder / "lib"), "BCIBOOK_DATA": "", "NUMBA_DISABLE_JIT": "1"}

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")

    def run(self, *arguments, check=True, **env):
        return snakemake(self.folder, *arguments, book=self.folder, env=self.env | env, check=check)

    @contextmanager
    def stalled(self, *arguments):
        """A build that waits in the middle of an experiment until ``go_on`` is called, or is killed at the end."""
        waiting = self.folder / "waiting"
        with subprocess.Popen(
            [sys.executable, "-m", "snakemake", *arguments],
            cwd=self.folder,
            env=os.environ | self.env | {"STALL": str(waiting)},
            start_new_session=True,
            # A shell's background job inherits an ignored Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            stderr=subprocess.PIPE,
            text=True,
        ) as run:
            try:
                while not waiting.exists() and run.poll() is None:
                    time.sleep(0.1)
                yield run
            finally:
                if run.poll() is None:
                    os.killpg(run.pid, signal.SIGKILL)
                waiting.unlink(missing_ok=True)

    def go_on(self, run):
        """Let a stalled build end, and give what it printed."""
        while run.poll() is None:
            (self.folder / "waiting").unlink(missing_ok=True)
            time.sleep(0.1)
        return run.stderr.read()

    def files(self):
        """Every file of the results with its date, to tell whether anything touched them."""
        return {path: path.stat().st_mtime_ns for path in self.results.rglob("*") if path.is_file()}

    def last_jobs(self):
        """The jobs that the last run started, by their messages in Snakemake's own log."""
        return sorted(re.findall(r"^Job \d+: (.*)$", self.last_log(), re.MULTILINE))

    def last_log(self):
        return max((self.folder / ".snakemake" / "log").iterdir()).read_text("utf-8")

    def pending(self):
        """The jobs that a run would start, by their messages."""
        done = self.run("--dry-run")
        return sorted(re.findall(r"^Job \d+: (.*)$", done.stdout + done.stderr, re.MULTILINE))

    def tables(self, root=None):
        return {path.name: path.read_text() for path in sorted(((root or self.results) / "tables").iterdir())}

    @contextmanager
    def edited(self, name, old, new):
        path = self.folder / name
        before, stat = path.read_text("utf-8"), path.stat()
        assert old in before
        path.write_text(before.replace(old, new), "utf-8")
        try:
            yield
        finally:
            path.write_text(before, "utf-8")
            os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
