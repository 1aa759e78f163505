"""Make .venv from the pins, unless it is up to date, and then run a command from it.

    python tools/env.py              set up
    python tools/env.py snakemake    build the book

It needs only the standard library, and starts under a Python too old for the book, so as to say so.
"""

from __future__ import annotations

import ast
import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
"""Those for which every pin installs without a compiler; tools/check_wheels.py checks it."""
BORROWED = {"3.14": {"immutables": "3.13"}}
"""Pins with no wheel for a Python, and whose wheel to take. Each falls back on pure Python if its C part is unfit."""


def programs(root: Path) -> Path:
    """The folder of .venv's programs. Its name depends on the Python that made it, not only on the system."""
    scripts = root / ".venv" / "Scripts"
    return scripts if scripts.is_dir() else root / ".venv" / "bin"


def find(name: str, root: Path) -> str | None:
    # Given a bare name, Windows would look in the current folder first.
    places = (programs(root) / f"{name}{ending}" for ending in ("", ".exe"))
    return next((str(place) for place in places if shutil.which(str(place))), None)


def set_up(root: Path) -> None:
    stamp = root / ".venv" / "installed"
    wanted = b"".join((root / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    digest = hashlib.sha256(wanted).hexdigest().encode()
    if stamp.is_file() and stamp.read_bytes() == digest:
        return
    made = find("pip", root) and find("python", root)
    ask = [made or sys.executable, "-c", "import sys; print(*sys.version_info[:2], sep='.')"]
    version = subprocess.check_output(ask).decode().strip()
    if int(version.partition(".")[2]) > int(PYTHONS[-1].partition(".")[2]):
        print(f"The pins are checked up to Python {PYTHONS[-1]}. Under {version} some may need a compiler.")
    elif version not in PYTHONS:
        sys.exit(
            f"Python {PYTHONS[0]} or later is needed, not {version}. "
            f"{'Delete .venv, then name' if made else 'Name'} one, as in: make book PYTHON=python{PYTHONS[-1]}, "
            f"or on Windows: py -{PYTHONS[-1]} tools/env.py"
        )
    print("Installing the pinned packages in .venv. The first time, this takes a few minutes.", flush=True)
    if not made:
        subprocess.check_call([sys.executable, "-m", "venv", str(root / ".venv")])
    pip = [str(find("python", root)), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    for name, lender in BORROWED.get(version, {}).items():
        where = [pip[0], "-c", "import sysconfig; print(ascii(sysconfig.get_path('platlib')))"]
        target = ast.literal_eval(subprocess.check_output(where).decode())
        foreign = ["--python-version", lender, "--only-binary", ":all:", "--no-deps", "--upgrade"]
        subprocess.check_call([*pip, *foreign, "--target", target, "-c", "requirements.txt", name], cwd=root)
    subprocess.check_call([*pip, "--requirement", "requirements.txt"], cwd=root)
    subprocess.check_call([*pip, "--no-deps", "--editable", "."], cwd=root)
    stamp.write_bytes(digest)


def main(command: list[str], root: Path = ROOT) -> int:
    try:
        set_up(root)
    except subprocess.CalledProcessError:
        sys.exit("The set-up failed, for the reason above. Once that is mended, run the same command again.")
    if not command:
        return 0
    program = find(command[0], root)
    if program is None:
        sys.exit(f"There is no {command[0]} in {programs(root)}. Try snakemake, bcibook, jupyter or python.")
    os.environ["PATH"] = os.pathsep.join([str(programs(root)), os.environ.get("PATH", os.defpath)])
    if os.name == "posix":
        os.execv(program, [program, *command[1:]])
    # Windows cannot replace a process. Ctrl-C reaches the command too, which must be left to tidy up.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call([program, *command[1:]])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
