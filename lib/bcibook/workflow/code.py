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


def _files(modules: Iterable[str]) -> set[Path]:
    """An old path counts with the module that it forwards to, and a name that is no module not at all."""
    names = (name for module in modules for name in (module, new_home(module)) if name)
    return set(filter(None, map(_file, names)))


@cache
def _read(path: Path, _modified: int) -> tuple[str, str, set[Path]]:
    """A file's name in the library, its checksum, and the files that it imports."""
    content, name = path.read_bytes(), path.relative_to(PACKAGE)
    imports = imported_by(ast.parse(content), ".".join(["bcibook", *name.parent.parts]))
    return name.as_posix(), hashlib.sha256(content).hexdigest()[:16], _files(set(imports))


def used_by(modules: Iterable[str]) -> dict[str, str]:
    """The checksum of each of these modules and of all they import from the library, by file name."""
    found: dict[str, str] = {}
    pending, seen = _files(modules), set[Path]()
    while pending:
        seen.add(path := pending.pop())
        name, found[name], imports = _read(path, path.stat().st_mtime_ns)
        pending |= imports - seen
    return dict(sorted(found.items()))


@cache
def numerical_versions() -> dict[str, str]:
    return {name: version(name) for name in _NUMERICAL}
