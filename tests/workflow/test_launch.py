import subprocess
import sys

# The jobs do nothing, so that many start and end at the same moment.
SCRIPT = """
from concurrent.futures import ThreadPoolExecutor
import builtins
from bcibook.workflow import jobs
from bcibook.workflow.launch import Launcher

jobs.main = builtins.max
launch = Launcher("study", "root", [])
launch._context.set_forkserver_preload([])
with ThreadPoolExecutor(8) as pool:
    list(pool.map(launch, ["job"] * 400))
"""


def test_jobs_started_from_many_threads_each_get_their_own_exit_code():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
