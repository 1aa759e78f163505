"""Checksums of files, cached for as long as a file's size and times stay the same."""

import hashlib
from contextlib import suppress
from pathlib import Path
from stat import S_ISREG

from bcibook.workflow.layout import read_json, write_json

Stamp = tuple[int, ...]

_known: dict[str, tuple[Stamp, str]] = {}


def stamp(path: Path) -> Stamp:
    """A file's size and times, which any write changes, even one that restores its date. Empty if it is absent."""
    try:
        found = path.stat()
    except OSError:
        return ()
    return (found.st_size, found.st_mtime_ns, found.st_ctime_ns) if S_ISREG(found.st_mode) else ()


def checksum(path: Path) -> str:
    """A file's SHA-256; empty if it is absent or cannot be read."""
    now = stamp(path)
    then, value = _known.get(str(path), ((), ""))
    if now != then:
        try:
            with path.open("rb") as file:
                value = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            return ""
        _known[str(path)] = now, value
    return value


def load_checksums(path: Path) -> None:
    """Load the cache of an earlier process, so that large recordings are not read at every build."""
    with suppress(OSError, ValueError, TypeError, AttributeError):
        _known.update({name: (tuple(then), value) for name, (then, value) in read_json(path).items()})


def save_checksums(path: Path) -> None:
    write_json(path, {name: known for name, known in list(_known.items()) if known[0] == stamp(Path(name))})
