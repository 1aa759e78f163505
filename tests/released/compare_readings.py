"""Have each release write a study of each odd file, then check that today's library loads the same trials from it.

It needs the git history.
"""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from odd_files import CASES, RELEASES

ROOT = Path(__file__).parents[2]
# An installed copy must not stand in for the library that is being asked.
OWN = "import os, bcibook; assert bcibook.__file__.startswith(os.environ['PYTHONPATH']), bcibook.__file__\n"
WRITE = "import sys; from bcibook.cli.main import main; sys.exit(main(sys.argv[1:]))"
LOAD = """
import sys, numpy
from bcibook.study import load_study
trials = load_study("study.yaml").datasets["imagery"].load("me").trials()
numpy.savez(sys.argv[1], data=trials.data, labels=list(trials.labels), names=trials.ch_names, rate=trials.sfreq)
"""


def run(library, folder, code, *arguments):
    done = subprocess.run(
        [sys.executable, "-c", OWN + code, *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(library / "lib")},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(f"{done.stderr[-2000:]}\nThe library in {library} fails on {folder.name}.")


def differences(release, folder, case):
    left, right = case.events
    options = ["--events", f"left={left}", f"right={right}", "--duration", 2]
    run(release, folder, WRITE, "study", *case.files, *options)
    run(release, folder, LOAD, "then.npz")
    run(ROOT, folder, LOAD, "now.npz")
    with np.load(folder / "then.npz") as then, np.load(folder / "now.npz") as now:
        return [key for key in then if not np.array_equal(then[key], now[key])]


def main():
    faults = 0
    for release in RELEASES:
        archive = subprocess.check_output(
            ["git", "archive", release, "lib", "data/studies", "Snakefile"], cwd=ROOT
        )
        with TemporaryDirectory() as scratch, tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(library := Path(scratch, release), filter="data")
            for name, write in CASES.items():
                (folder := Path(scratch, name)).mkdir()
                if release in (case := write(folder)).releases:
                    changed = differences(library, folder, case)
                    print(
                        f"{release}, {name}: {'other ' + ', '.join(changed) if changed else 'the same trials'}"
                    )
                    faults += bool(changed)
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
