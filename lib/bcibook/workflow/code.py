"""Which files a job uses, the library's and the reader's, so that it reruns only when one of them changes."""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from itertools import accumulate
from pathlib import Path

from bcibook import _HOMES
from bcibook._moved import new_home
from bcibook.experiments import own
from bcibook.paths import PACKAGE
from bcibook.workflow.checksums import Stamp, checksum, stamp

# A new release of one of these can change a number.
_NUMERICAL = (
    "numpy", "scipy", "pandas", "scikit-learn", "mne", "pyriemann", "PyWavelets", "python-picard", "EMD-signal",
    "deap", "gplearn", "numba",
)  # fmt: skip


def _file(module: str) -> Path | None:
    if module.startswith(f"{own.__name__}."):
        return _module_at(own.folder(), module.removeprefix(f"{own.__name__}."))
    return _module_at(PACKAGE.parent, module)


def _module_at(root: Path, module: str) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


def _names_in(tree: ast.AST, package: str) -> Iterator[str]:
    """All that code imports, at any depth of nesting."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package.rsplit(".", node.level - 1)[0] if node.level else ""
            base = ".".join(filter(None, [above, node.module]))
            yield from (f"{base}.{alias.name}".removesuffix(".*") for alias in node.names)
            yield from [base] if base != "bcibook" else []


def imported_by(tree: ast.AST, package: str = "") -> Iterator[str]:
    """The library modules that code imports."""
    for name in _names_in(tree, package):
        if name == "bcibook":
            yield from _HOMES.values()
        elif name.startswith("bcibook."):
            yield _HOMES.get(name.removeprefix("bcibook."), name)


def _files(modules: Iterable[str]) -> set[Path]:
    """The files of these modules. An old path adds the module that it forwards to; other names are ignored."""
    names = (name for module in modules for name in (module, new_home(module)) if name)
    # The downloader affects no result, since checksums fix what it fetches.
    return {
        path for name in names if not name.startswith("bcibook.datasets.download") and (path := _file(name))
    }


@cache
def _imports(path: Path, _stamp: Stamp) -> set[Path]:
    package = ".".join(["bcibook", *path.relative_to(PACKAGE).parent.parts])
    return _files(set(imported_by(ast.parse(path.read_bytes()), package)))


def _own_imports(path: Path) -> set[Path]:
    """What a reader's file imports: from the library, and from the reader's other files with their packages."""
    try:
        tree = ast.parse(path.read_bytes())
    except SyntaxError:
        return set()  # the job that imports it says so
    package = ".".join(path.relative_to(own.folder().parent).parent.parts)
    names = {
        name
        for one in (package, *_names_in(tree, package))
        for name in accumulate(one.split("."), "{}.{}".format)
    }
    found = (_module_at(root, name) for name in names if name for root in own.import_roots())
    return _files(imported_by(tree)) | set(filter(None, found))


def _label(path: Path) -> str:
    """A file's name in the library, or with "./" that in the reader's copy of the book."""
    if path.is_relative_to(PACKAGE):
        return path.relative_to(PACKAGE).as_posix()
    return f"./{path.relative_to(own.folder().parent).as_posix()}"


def files_used_by(modules: Iterable[str]) -> list[Path]:
    """The files of these modules, and of all that they import from the library or the reader's copy of the book."""
    pending, seen = _files(modules), set[Path]()
    while pending:
        seen.add(path := pending.pop())
        pending |= (
            _imports(path, stamp(path)) if path.is_relative_to(PACKAGE) else _own_imports(path)
        ) - seen
    # In an order that stays when either folder is moved.
    return sorted(seen, key=lambda path: (not path.is_relative_to(PACKAGE), path))


def used_by(modules: Iterable[str]) -> dict[str, str]:
    """A short checksum of each of those files, by its name."""
    return {_label(path): checksum(path)[:16] for path in files_used_by(modules)}


@cache
def numerical_versions() -> dict[str, str]:
    return {name: version(name) for name in _NUMERICAL}
