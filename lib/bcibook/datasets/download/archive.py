"""Extracting listed files from a zip archive. Names in the archive never decide where a file is written."""

import hashlib
import zlib
from collections.abc import Mapping
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from bcibook.datasets.catalogue import Entry
from bcibook.paths import replacing

# RuntimeError stands for a member that is encrypted, or compressed by an unknown method.
_DAMAGE = (BadZipFile, zlib.error, EOFError, RuntimeError)


def unpack(archive: Path, wanted: Mapping[Path, Entry]) -> bool:
    """Write each wanted file that is absent, if the archive holds it with the right checksum.

    Returns whether the archive could be opened at all.
    """
    try:
        opened = ZipFile(archive)
    except _DAMAGE:
        return False
    with opened:
        # The top folder's name is the host's choice.
        names = {name.partition("/")[2]: name for name in opened.namelist()}
        for path, entry in wanted.items():
            if entry.member in names and not path.exists():
                _extract(opened, names[entry.member], entry, path)
    return True


def _extract(archive: ZipFile, name: str, entry: Entry, path: Path) -> None:
    if entry.size not in (None, size := archive.getinfo(name).file_size):
        return
    try:
        with archive.open(name) as member:
            content = member.read(size)
    except _DAMAGE:
        return
    if hashlib.sha256(content).hexdigest() == entry.sha256:
        with replacing(path) as scratch:
            scratch.write_bytes(content)
