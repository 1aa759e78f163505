"""Check with pip that every pin installs without a compiler, on each platform and Python that the book claims.

    python tools/env.py python tools/check_wheels.py [--platform NAME ...] [--python X.Y ...]

Nothing is installed. A pip older than 25.3 downloads every wheel to look at it, some gigabytes in all.
"""

import argparse
import re
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from env import BORROWED, PYTHONS, ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


class Platform(NamedTuple):
    """What markers see there, and the tags of the wheels that it takes."""

    system: str
    sys_platform: str
    machine: str
    tags: list[str]
    claimed: bool = True


# From one macOS tag pip works out the older ones, but it does not for glibc's.
_GLIBC = [*(f"manylinux_2_{minor}_x86_64" for minor in range(28, 4, -1)), "manylinux2014_x86_64"]
PLATFORMS = {
    "linux": Platform("Linux", "linux", "x86_64", _GLIBC),
    "windows": Platform("Windows", "win32", "AMD64", ["win_amd64"]),
    "macos-arm64": Platform("Darwin", "darwin", "arm64", ["macosx_14_0_arm64"]),
    "macos-intel": Platform("Darwin", "darwin", "x86_64", ["macosx_14_0_x86_64"], claimed=False),
}
_PATCH = 9


def pins_for(lines: Iterable[str], platform: Platform, python: str) -> dict[str, str]:
    """The pins that apply there, by name and without their markers, which pip would judge for this machine."""
    there = {
        "os_name": "nt" if platform.system == "Windows" else "posix",
        "platform_system": platform.system,
        "sys_platform": platform.sys_platform,
        "platform_machine": platform.machine,
        "python_version": python,
        "python_full_version": f"{python}.{_PATCH}",
        "implementation_name": "cpython",
        "platform_python_implementation": "CPython",
    }
    pins = [Requirement(line) for line in lines if line.strip() and not line.startswith("#")]
    return {
        canonicalize_name(pin.name): f"{pin.name}{pin.specifier}"
        for pin in pins
        if pin.marker is None or pin.marker.evaluate(there)
    }


def _pip(*words: str | Path) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "pip", *words, "--no-deps", "--quiet", "--disable-pip-version-check"]
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")


def check(
    pins: dict[str, str], platform: Platform, python: str, scratch: Path
) -> tuple[list[str], list[str]]:
    """The pins that come only as pure-Python source, and those that cannot be had without a compiler."""
    ask: list[str | Path] = ["install", "--dry-run", "--ignore-installed", "--only-binary", ":all:"]
    ask += ["--target", scratch / "unused", "--python-version", f"{python}.{_PATCH}"]
    # An older pip holds a wheel's Requires-Python against this interpreter. The pins' markers already see to it.
    ask += ["--ignore-requires-python"]
    ask += [f"--platform={tag}" for tag in platform.tags]
    left, source, lacking = dict(pins), list[str](), list[str]()
    # pip stops at the first pin that has no wheel.
    while left and (answer := _pip(*ask, *left.values())).returncode:
        named = re.search(r"No matching distribution found for ([\w.-]+)", answer.stderr)
        if not named:
            sys.exit(f"pip failed for another reason than a missing wheel:\n{answer.stderr}")
        pin = left.pop(canonicalize_name(named[1]))
        built = scratch / pin
        if not built.exists():
            _pip("wheel", "--wheel-dir", built, pin)
        # Pure source builds here into a wheel that suits every platform.
        pure = list(built.glob("*-none-any.whl"))
        (source if pure and not _pip(*ask, *pure).returncode else lacking).append(pin)
    return source, lacking


def main() -> int:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("--platform", nargs="+", choices=PLATFORMS, default=list(PLATFORMS))
    parser.add_argument("--python", nargs="+", metavar="X.Y", default=PYTHONS)
    args = parser.parse_args()
    lines, failed = (ROOT / "requirements.txt").read_text("utf-8").splitlines(), False
    with TemporaryDirectory() as scratch:
        for name in args.platform:
            platform = PLATFORMS[name]
            for python in args.python:
                pins = pins_for(lines, platform, python)
                lenders = BORROWED.get(python, {})
                own = {pin: text for pin, text in pins.items() if pin not in lenders}
                source, lacking = check(own, platform, python, Path(scratch))
                for pin, lender in lenders.items():
                    lacking += check({pin: pins[pin]}, platform, lender, Path(scratch))[1]
                print(
                    f"{name}{'' if platform.claimed else ' (not claimed)'}, Python {python}: {len(pins)} pins; "
                    f"pure source: {', '.join(source) or 'none'}; no wheel: {', '.join(lacking) or 'none'}",
                    flush=True,
                )
                failed |= platform.claimed and bool(lacking)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
