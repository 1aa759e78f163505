"""Time and memory against the number of simulated subjects: ``python benchmarks/scaling.py [CHAPTER]``.

Builds one chapter, or with no argument the whole book, for 5 and for 50 subjects. Linux only.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

SNAKEFILE = Path(__file__).resolve().parents[1] / "Snakefile"


def largest_process(session: int) -> float:
    """The highest peak of resident memory, in MB, among the living processes of a session."""
    peaks = [0.0]
    for status in Path("/proc").glob("[0-9]*/status"):
        try:
            if os.getsid(int(status.parent.name)) == session:
                peaks += [
                    int(line.split()[1]) / 1e3 for line in status.read_text().splitlines() if "VmHWM" in line
                ]
        except OSError:
            continue  # it ended meanwhile
    return max(peaks)


def build(subjects: int, chapter: str | None) -> tuple[float, float]:
    with TemporaryDirectory() as folder:
        study = f"budget: quick\ndatasets: {{imagery: {{source: simulated, subjects: {subjects}}}}}"
        Path(folder, "many.yaml").write_text(study)
        target = f"results/many/notebooks/{chapter}.ipynb" if chapter else "all"
        command = [sys.executable, "-m", "snakemake", target, "--quiet", "all", "-s", str(SNAKEFILE)]
        began, peak = time.monotonic(), 0.0
        run = subprocess.Popen([*command, "--config", "study=many.yaml"], cwd=folder, start_new_session=True)
        while run.poll() is None:
            peak = max(peak, largest_process(run.pid))
            time.sleep(0.25)
        if run.returncode:
            sys.exit("The build failed; its message is above.")
        return time.monotonic() - began, peak


if __name__ == "__main__":
    rows = [(n, *build(n, sys.argv[1] if len(sys.argv) > 1 else None)) for n in (5, 50)]
    print("| Subjects | Wall time | Largest process |\n|---|---|---|")
    print("\n".join(f"| {n} | {seconds:.0f} s | {peak:.0f} MB |" for n, seconds, peak in rows))
