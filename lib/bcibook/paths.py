"""Where the book's sources, the recordings and the results are, and how a file is written safely."""

import errno
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath

PACKAGE = Path(__file__).resolve().parent
_PAUSES = (0, 0.05, 0.2, 0.75)


def _enclosing_copy() -> Path | None:
    here = Path.cwd()
    folders = (folder for folder in (here, *here.parents) if (folder / "Snakefile").is_file())
    return next((folder for folder in folders if (folder / "data" / "claims").is_dir()), None)


def book_folder() -> Path:
    """The folder with the Snakefile and notebooks/: the copy being worked in, else the installed one."""
    if chosen := os.environ.get("BCIBOOK_BOOK"):
        return Path(chosen)
    return _enclosing_copy() or installed_book()


def book_file(name: str) -> Path:
    """A file or folder of the book; the package's, if a reader's copy from an earlier release lacks it."""
    return own if (own := book_folder() / name).exists() else installed_book() / name


def installed_book() -> Path:
    """The book that came with the package: inside a wheel, or around a checkout's library."""
    return installed if (installed := PACKAGE / "book").is_dir() else PACKAGE.parents[1]


def work_folder() -> Path:
    """The folder that receives results/ and downloads. A notebook opened in notebooks/ shares it."""
    return Path(os.environ.get("BCIBOOK_WORK") or _enclosing_copy() or Path.cwd())


def data_folders() -> list[Path]:
    """Where recordings are looked for, in order: ``BCIBOOK_DATA``, then data/."""
    local = work_folder() / "data"
    if not (chosen := os.environ.get("BCIBOOK_DATA")):
        return [local]
    folder = Path(chosen).expanduser()
    return [(folder if folder.is_dir() else work_folder() / folder).resolve(), local]


def download_folder() -> Path:
    """The first data folder that may be written to."""
    for folder in data_folders():
        if not folder.exists() or (os.access(folder, os.W_OK) and folder.stat().st_mode & 0o222):
            return folder
    return data_folders()[-1]


def find_data(*names: str) -> Path:
    """The first of these relative names that exists in a data folder, else where the first would be put."""
    candidates = (folder / name for folder in data_folders() for name in names)
    return next((path for path in candidates if path.exists()), download_folder() / names[0])


def run_names(paths: Sequence[PurePath]) -> list[str]:
    """Each file's name, with as many of its folders as tell it from the others."""
    names = []
    for path in paths:
        others = [other.parts for other in paths if other.name == path.name and other != path]
        depth = 1
        while any(other[-depth:] == path.parts[-depth:] for other in others):
            depth += 1
        names.append(PurePath(*path.parts[-depth:]).as_posix())
    return names


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of ``path`` in one step, so that no reader sees half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield scratch
        _replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


def _replace(scratch: Path, path: Path) -> None:
    """Rename, with retries: Windows refuses while any program, such as a virus scanner, has either file open."""
    for pause in _PAUSES:
        time.sleep(pause)
        with suppress(PermissionError):
            scratch.replace(path)
            return
    raise PermissionError(errno.EACCES, "it is open in another program, or is protected", str(path))


def write_text(path: Path, text: str) -> None:
    """Write a whole UTF-8 file or none."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
