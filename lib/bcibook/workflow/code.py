"""Which library files a job uses, so that it reruns when one of them changes and not otherwise."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

import bcibook
from bcibook._moved import new_home
from bcibook.paths import PACKAGE

# A new release of one of these can change a number.
_NUMERICAL = (
    "numpy", "scipy", "pandas", "scikit-learn", "mne", "pyriemann", "PyWavelets", "python-picard", "EMD-signal",
    "deap", "gplearn", "numba",
)  # fmt: skip


def _file(module: str) -> Path | None:
    stem = PACKAGE.joinpath(*module.split(".")[1:])
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


def imported_by(tree: ast.AST, package: str = "") -> Iterator[str]:
    """The library modules that code imports, at any depth of nesting."""
    for node in ast.walk(tree):
        names: list[str] = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            above = package.rsplit(".", node.level - 1)[0] if node.level else ""
            base = ".".join(filter(None, [above, node.module]))
            names = [f"{base}.{alias.name}" for alias in node.names] + ([base] if base != "bcibook" else [])
        for name in names:
            if name == "bcibook":
                yield from bcibook._HOMES.values()
            elif name.startswith("bcibook."):
                yield bcibook._HOMES.get(name.removeprefix("bcibook."), name)


@cache
def _read(path: Path, _modified: int) -> tuple[str, frozenset[str]]:
    content = path.read_bytes()
    package = ".".join(["bcibook", *path.parent.relative_to(PACKAGE).parts])
    return hashlib.sha256(content).hexdigest()[:16], frozenset(imported_by(ast.parse(content), package))


def used_by(modules: Iterable[str]) -> dict[str, str]:
    """The checksum of each of these modules and of all they import from the library, by file name."""
    found: dict[str, str] = {}
    pending = list(modules)
    while pending:
        module = pending.pop()
        pending += filter(None, [new_home(module)])
        path = _file(module)
        if path is not None and (name := path.relative_to(PACKAGE).as_posix()) not in found:
            found[name], imports = _read(path, path.stat().st_mtime_ns)
            pending += imports
    return found


@cache
def numerical_versions() -> dict[str, str]:
    return {name: version(name) for name in _NUMERICAL}
