"""Build each release's copy of the book, as `bcibook init` gave it, with today's library.

It needs the git history, and takes as long as `make book`. A study's name or path may follow the command.
"""

import io
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

RELEASES = ["c22e54b", "d94ca9b"]
COPIED = ["Snakefile", "notebooks", "profiles", "data/studies", "data/claims", "data/index"]


def build(release, study):
    archive = subprocess.check_output(["git", "archive", release, *COPIED], cwd=Path(__file__).parents[2])
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        command = [sys.executable, "-m", "bcibook.cli.main", "build", study]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if done.returncode:
            logs = sorted(Path(folder).glob("results/*/logs/*.log"))
            traces = [text for path in logs if "Traceback" in (text := path.read_text("utf-8"))]
            sys.exit("\n".join([*traces, done.stderr[-4000:], f"The notebooks of {release} no longer run."]))
        print(
            f"The {len(list(Path(folder).glob('results/*/notebooks/*.ipynb')))} notebooks of {release} run."
        )


if __name__ == "__main__":
    chosen = sys.argv[1] if sys.argv[1:] else "demo"
    for one in RELEASES:
        build(one, str(Path(chosen).resolve()) if Path(chosen).is_file() else chosen)
