"""The list of public files, data/sources.tsv: where each belongs, its checksum, and where it comes from."""

import csv
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from bcibook.errors import StudyError
from bcibook.paths import book_folder, installed_book

_LIST = "data/sources.tsv"
# A set's folder and at least one more part. No part starts with a dot, so a name cannot leave the data folder.
_NAME = re.compile(r"[^./\\:][^/\\:]*(/[^./\\:][^/\\:]*)+")
_SHA256 = re.compile(r"[0-9a-f]{64}")


class Entry(NamedTuple):
    """A file that can be downloaded. ``file`` is its path below the data folder, and ``size`` is in bytes.

    With a ``member``, ``url`` is a zip archive and ``member`` the file's path below the archive's top folder.
    """

    file: str
    sha256: str
    url: str
    size: int | None = None
    member: str = ""


def listed(folder: str) -> dict[str, Entry]:
    """The files of the set that is kept in this folder, by their path below the data folder, in the list's order.

    The list in the reader's copy of the book comes first. The package's is used if that lacks the list or the set.
    """
    for path in (book_folder() / _LIST, installed_book() / _LIST):
        if path.is_file() and (entries := _read(path, path.stat().st_mtime_ns).get(folder)):
            return entries
    raise StudyError(f"{_LIST} is missing, or lists nothing in {folder}/. Restore it, or reinstall bcibook.")


@cache
def _read(path: Path, _modified: int) -> dict[str, dict[str, Entry]]:
    sets: dict[str, dict[str, Entry]] = {}
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE, restval="")
        for row in rows:
            try:
                entry = _entry(row)
            except ValueError as error:
                raise StudyError(f"Line {rows.line_num} of {path} needs mending: {error}.") from None
            sets.setdefault(entry.file.partition("/")[0], {})[entry.file] = entry
    return sets


def _entry(row: dict[str, str]) -> Entry:
    file, sha256, url, size = (row.get(column, "") for column in ("file", "sha256", "url", "bytes"))
    if not _NAME.fullmatch(file):
        raise ValueError("`file` must be a path below the data folder, such as graz/BCIcomp2dataset3.mat")
    if not _SHA256.fullmatch(sha256):
        raise ValueError("`sha256` must be 64 hexadecimal digits in lower case")
    if not url.startswith(("https://", "http://")):
        raise ValueError("`url` must start with https:// or http://")
    if size and not size.isdecimal():
        raise ValueError("`bytes` must be a whole number, or empty")
    return Entry(file, sha256, url, int(size) if size else None, row.get("member", ""))
