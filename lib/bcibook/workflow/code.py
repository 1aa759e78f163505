"""Which library files a job uses, so that it reruns when one of them changes and not otherwise."""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

from bcibook import _HOMES
from bcibook._moved import new_home
from bcibook.paths import PACKAGE
from bcibook.workflow.checksums import Stamp, checksum, stamp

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
                yield from _HOMES.values()
            elif name.startswith("bcibook."):
                yield _HOMES.get(name.removeprefix("bcibook."), name)


def _files(modules: Iterable[str]) -> set[Path]:
    """An old path counts with the module that it forwards to, and a name that is no module not at all."""
    names = (name for module in modules for name in (module, new_home(module)) if name)
    # The downloader shapes no result, since checksums fix what it fetches.
    return {
        path for name in names if not name.startswith("bcibook.datasets.download") and (path := _file(name))
    }


@cache
def _imports(path: Path, _stamp: Stamp) -> set[Path]:
    package = ".".join(["bcibook", *path.relative_to(PACKAGE).parent.parts])
    return _files(set(imported_by(ast.parse(path.read_bytes()), package)))


def files_used_by(modules: Iterable[str]) -> list[Path]:
    """The files of these modules, and of all that they import from the library."""
    pending, seen = _files(modules), set[Path]()
    while pending:
        seen.add(path := pending.pop())
        pending |= _imports(path, stamp(path)) - seen
    return sorted(seen)


def used_by(modules: Iterable[str]) -> dict[str, str]:
    """A short checksum of each of those files, by its name in the library."""
    return {path.relative_to(PACKAGE).as_posix(): checksum(path)[:16] for path in files_used_by(modules)}


@cache
def numerical_versions() -> dict[str, str]:
    return {name: version(name) for name in _NUMERICAL}
