"""Putting files into the data folder: each checked first, none replaced, and none fetched by two processes."""

import hashlib
import shutil
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from urllib.parse import urlsplit
from zipfile import is_zipfile

import pooch
from filelock import FileLock

from bcibook.datasets.catalogue import Entry
from bcibook.datasets.download.archive import unpack
from bcibook.datasets.download.transfer import (
    Progress,
    ServerError,
    TransferError,
    UnavailableError,
    transfer,
)
from bcibook.errors import DownloadError
from bcibook.paths import download_folder, replacing
from bcibook.wording import shortlist

_UNFINISHED = ".downloads"
_FAILURES_IN_A_ROW = 3


def download(wanted: Mapping[Path, Entry], progress: Progress | None = None) -> Iterator[DownloadError]:
    """Fetch the files that are absent, and yield an error for each address that fails. The others are still tried.

    A server that is unavailable, or fails on several files in a row, is not asked for more.
    """
    addresses: dict[str, dict[Path, Entry]] = {}
    for path, entry in wanted.items():
        addresses.setdefault(entry.url, {})[path] = entry
    failures = Counter[str]()
    for url, files in addresses.items():
        if failures[host := urlsplit(url).netloc] >= _FAILURES_IN_A_ROW:
            continue
        try:
            _get(url, files, progress or Progress())
            failures[host] = 0
        except TransferError as error:
            if isinstance(error, ServerError):
                failures[host] += _FAILURES_IN_A_ROW if isinstance(error, UnavailableError) else 1
            if lacking := _absent(files):
                yield _explained(error, lacking)
        except OSError as error:
            yield DownloadError(
                f"Could not store a download in {download_folder()}: {error.strerror or error}. "
                "Set BCIBOOK_DATA to a folder with room to write."
            )
            return


def _absent(files: Mapping[Path, Entry]) -> dict[Path, Entry]:
    return {path: entry for path, entry in files.items() if not path.exists()}


def _get(url: str, files: Mapping[Path, Entry], progress: Progress) -> None:
    # The name comes from the address, so that another process, or the next run, finds the same lock and bytes.
    stem = download_folder() / _UNFINISHED / hashlib.sha256(url.encode()).hexdigest()[:16]
    stem.parent.mkdir(parents=True, exist_ok=True)
    partial = stem.with_suffix(".partial")
    with FileLock(stem.with_suffix(".lock")):
        lacking = _absent(files)
        if any(entry.member for entry in lacking.values()):
            _get_archive(url, lacking, partial, progress)
        else:
            for path, entry in lacking.items():
                _get_file(entry, path, partial, progress)


def _get_file(entry: Entry, path: Path, partial: Path, progress: Progress) -> None:
    for _ in range(2):
        transfer(entry.url, partial, entry.size, progress)
        if pooch.file_hash(str(partial)) == entry.sha256:
            with replacing(path) as scratch:
                shutil.move(partial, scratch)
            return
        _discard(partial, progress)
    raise TransferError("what arrived has the wrong checksum, and was discarded")


def _get_archive(url: str, files: Mapping[Path, Entry], partial: Path, progress: Progress) -> None:
    """An archive has no checksum of its own, because its host may pack the same files anew."""
    for _ in range(2):
        # It is whole already if the last run was stopped while unpacking.
        reused = is_zipfile(partial) or transfer(url, partial, None, progress)
        opened = unpack(partial, files)
        if not _absent(files):
            partial.unlink()
            return
        _discard(partial, progress)
        if opened and not reused:
            break
    if not opened:
        raise TransferError("what arrived is not a whole zip archive")
    raise TransferError("missing from the archive, or there with the wrong checksum")


def _discard(partial: Path, progress: Progress) -> None:
    progress.advance(-partial.stat().st_size)
    partial.unlink()


def _explained(error: TransferError, files: Mapping[Path, Entry]) -> DownloadError:
    path, entry = next(iter(files.items()))
    by_hand = f"get {entry.url} yourself and save it as {path}"
    if entry.member:
        others = ", and the others likewise" if len(files) > 1 else ""
        by_hand = f"get {entry.url} yourself and save its {entry.member} as {path}{others}"
    names = shortlist((path.name for path in files), 3)
    return DownloadError(f"Could not download {names}: {error}. {error.remedy}, or {by_hand}.")
