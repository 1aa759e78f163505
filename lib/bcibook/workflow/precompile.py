"""Compiling the ICA kernels on a second core, while the first imports the libraries and plans the first build.

Left to the jobs, the same work takes as long, and two that start together both do it.
"""

import os
import subprocess
import sys

from bcibook.paths import PACKAGE


def start_compiling() -> None:
    """Return at once. Nothing waits for the result: a job that comes too early compiles for itself."""
    done = any((PACKAGE / "methods" / "separation").glob("__pycache__/*.nbi"))
    if not (done or os.environ.get("NUMBA_DISABLE_JIT") == "1" or os.cpu_count() == 1):
        subprocess.Popen(
            [sys.executable, "-m", __name__], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )


if __name__ == "__main__":
    import numpy as np

    from bcibook.methods.separation.fastica_picard import picard_o, symmetric_fastica
    from bcibook.methods.separation.sobi_jade import sobi

    rows = np.random.default_rng(0).normal(size=(2, 100))
    symmetric_fastica(rows, np.eye(2))
    picard_o(rows, np.eye(2))
    sobi(rows)
