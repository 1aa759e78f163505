"""A reader's own experiments. The files of ``experiments/``, beside their Snakefile, are this module's submodules."""

import importlib
import re
import sys
import traceback
from pathlib import Path
from types import ModuleType

from bcibook.errors import StudyError
from bcibook.paths import book_folder

__path__: list[str] = []
_DECLARES = re.compile(rb"^\s*(@[\w.]*\bexperiment\b|from bcibook\S* import .*\bexperiment\b)", re.MULTILINE)
_imported: dict[Path, bytes] = {}


def folder() -> Path:
    """Where they are, if there are any."""
    return book_folder().resolve() / "experiments"


def import_roots() -> list[Path]:
    """Where an experiment's plain ``import`` finds the reader's other modules."""
    return [folder(), folder().parent]


def modules() -> list[ModuleType]:
    """Import each file that declares an experiment. Others, such as scripts, are left alone."""
    paths = (path for path in sorted(folder().rglob("*.py")) if path.is_file())
    texts = {path: path.read_bytes() for path in paths if "/." not in f"/{_inside(path).as_posix()}"}
    if texts != _imported:
        # In a notebook, the files change while Python runs.
        for name, module in list(sys.modules.items()):
            if name.startswith(f"{__name__}.") or Path(getattr(module, "__file__", "") or "") in _imported:
                del sys.modules[name]
        _imported.clear()
        _imported.update(texts)
        importlib.invalidate_caches()
    _attach()
    return [_import(path) for path, text in texts.items() if _DECLARES.search(text)]


def _inside(path: Path) -> Path:
    return path.relative_to(folder())


def _attach() -> None:
    __path__[:] = [str(folder())]
    if any(folder().rglob("*.py")):
        # Last, so that a reader's own mne.py hides nothing.
        sys.path += [str(root) for root in import_roots() if str(root) not in sys.path]


def _import(path: Path) -> ModuleType:
    where, parts = f"experiments/{_inside(path).as_posix()}", _inside(path).with_suffix("").parts
    if not all(part.isidentifier() for part in parts) or parts[-1] == "__init__":
        raise StudyError(
            f"{where} cannot hold an experiment. Name it with letters, digits and underscores, as in my_method.py."
        )
    try:
        return importlib.import_module(".".join([__name__, *parts]))
    except Exception as error:
        lines = [one.lineno for one in traceback.extract_tb(error.__traceback__) if one.filename == str(path)]
        line = f", line {lines[-1]}" if lines else ""
        raise StudyError(
            f"{where}{line}: {type(error).__name__}: {str(error).rstrip('.')}. Mend it, or move the file out of "
            "that folder."
        ) from error


_attach()  # a job imports its experiment by name, with no search
