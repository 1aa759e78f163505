import subprocess
import sys

import pytest

from bcibook.workflow.launch import CAN_FORK, start_afresh
from bcibook.workflow.layout import Layout, read_json
from bcibook.workflow.tables import join

# The jobs do nothing, so that many start and end at the same moment.
SCRIPT = """
import os
from concurrent.futures import ThreadPoolExecutor
from bcibook.workflow.launch import Forker

def job(word):
    return os.kill(os.getpid(), 9) if word == "die" else int(word)

launch = Forker(job, prepare=lambda: 1 / 0)
codes = [k % 100 for k in range(400)]
with ThreadPoolExecutor(8) as pool:
    assert list(pool.map(launch, [[str(code)] for code in codes])) == codes
assert launch(["die"]) == -9 and launch(["raise"]) == 1 and launch(["0"]) == 0
"""


@pytest.mark.skipif(not CAN_FORK, reason="forks")
def test_jobs_started_from_many_threads_each_get_their_own_exit_code():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]


def test_a_job_started_afresh_as_on_windows_gives_the_rows_of_a_forked_one(
    built_miniature, tmp_path, monkeypatch
):
    monkeypatch.chdir(built_miniature.folder)
    monkeypatch.setenv("PYTHONPATH", built_miniature.env["PYTHONPATH"])
    assert start_afresh(["demo", str(tmp_path), "experiment", "level-imagery", "sim1"]) == 0
    text, _ = join([read_json(Layout(tmp_path).part("level-imagery", "sim1"))["level"]])
    assert text.count("sim1") == 2 and built_miniature.tables()["level.tsv"].startswith(text)
    assert Layout(tmp_path).log("experiment-level-imagery-sim1").read_text().startswith("level: ")
