"""What a chapter says of a study, without building the book."""

import os
import subprocess
import sys

from building import ROOT

ONE_PERSON_AND_NO_EFFECT = """
seed: 3
budget: quick
datasets:
  imagery: {source: simulated, subjects: 1, channels: [C3, Cz, C4], runs: 1, trials_per_run: 16, effect: 0}
  cohort:
    source: simulated
    subjects: 1
    first: 3
    channels: [Fp1, Fp2, F7, F8, F3, F4, T7, T8, C3, C4, P7, P8, P3, P4, O1, O2]
    sfreq: 128
    effect: 0
    gaze: 0
  sessions: {source: simulated, subjects: 1, channels: [C3, Cz, C4], sessions: 2, runs: 2, effect: 0}
"""


def said(chapter, study, **parameters):
    """The headings, sentences and tables of one run, on a machine with no recordings."""
    command = [
        sys.executable,
        "-X",
        "utf8",
        ROOT / "tests" / "rerunning.py",
        chapter,
        "--once",
        "--study",
        study,
    ]
    command += [f"--set={name}={value}" for name, value in parameters.items()]
    done = subprocess.run(
        command, capture_output=True, encoding="utf-8", env=os.environ | {"BCIBOOK_DATA": ""}
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
