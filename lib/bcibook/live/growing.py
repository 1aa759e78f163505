"""Files that grow as a session runs. They appear with their first content, and move if a write fails."""

import errno
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from io import FileIO
from pathlib import Path
from typing import Any, Self

from bcibook.live.rescue import Place
from bcibook.live.source import Report
from bcibook.paths import replacing

_REMEMBERED, _BLOCK = 2**28, 2**20  # bytes
_RETRY = 5.0  # seconds between tries, while no place takes a file


class Content:
    """The bytes of one file, after its preamble. The latest also stay in memory, in case the drive is pulled out."""

    def __init__(self, report: Report) -> None:
        self._report, self._latest = report, bytearray()
        self._forgotten = self._stored = self._preamble = 0
        self._file: FileIO | None = None

    def __len__(self) -> int:
        return self._forgotten + len(self._latest)

    def append(self, data: bytes) -> None:
        """Add whole records, which the next ``flush`` writes."""
        self._latest += data

    def copy_to(self, path: Path, preamble: bytes = b"") -> None:
        """Write all that there is to a new file."""
        with path.open("wb") as file:
            file.write(preamble)
            for first in range(0, self._forgotten, _BLOCK):
                file.write(self._read_back(first, min(_BLOCK, self._forgotten - first)))
            file.write(self._latest)
            file.flush()
            os.fsync(file.fileno())

    def continue_in(self, path: Path) -> None:
        """From now on, add to this copy."""
        file = FileIO(path, "r+")
        self.close()
        self._file, self._stored, self._preamble = file, len(self), path.stat().st_size - len(self)

    def pour_into(self, path: Path) -> None:
        """Write to a pipe or a device, of which there can be no copy."""
        self._file = FileIO(path, "w")

    @property
    def has_file(self) -> bool:
        """Whether there is a file to add to."""
        return self._file is not None

    def flush(self, *, sync: bool) -> None:
        """Hand what is new to the system, and with ``sync`` to the disk. A failure leaves no half record."""
        assert self._file is not None
        new, end = self._latest[self._stored - self._forgotten :], self._preamble + self._stored
        try:
            if self._file.seekable():
                self._file.seek(end)
            while new:
                del new[: os.write(self._file.fileno(), new)]
            if sync and os.path.isfile(self._file.name):
                os.fsync(self._file.fileno())
        except OSError:
            with suppress(OSError):
                self._file.truncate(end)
            raise
        self._stored = len(self)
        # Writing to a file that was deleted, or whose folder was, raises nothing.
        if not os.path.samestat(os.fstat(self._file.fileno()), os.stat(self._file.name)):
            raise OSError(errno.ESTALE, "another file has taken its place")
        if len(self._latest) > _REMEMBERED:
            self._forgotten += len(self._latest) // 2
            del self._latest[: len(self._latest) // 2]

    def close(self) -> None:
        """Let go of the file."""
        if self._file is not None:
            with suppress(OSError):
                self._file.close()

    def _read_back(self, first: int, size: int) -> bytes:
        assert self._file is not None
        with suppress(OSError):
            self._file.seek(self._preamble + first)
            if len(data := self._file.read(size)) == size:
                return data
        if first + size == self._forgotten:
            self._report(
                f"The early part of {self._file.name!s} cannot be read back, and is only in that file."
            )
        return b"\xff" * size  # as samples, these are NaN


class GrowingFiles:
    """The files of one output, which the first of ``contents`` gives a reason to exist. ``_create`` makes them."""

    def __init__(self, place: Place, contents: Sequence[Content]) -> None:
        self.place, self._contents, self._retry_at = place, contents, 0.0

    @property
    def empty(self) -> bool:
        """Whether there has been nothing to write, so that any old file is still in place."""
        return not len(self._contents[0])

    def _create(self, path: Path) -> None:
        """Write all that there is, in place of any old file, and continue there."""
        raise NotImplementedError

    def _flush(self, *, sync: bool = False) -> None:
        if self.empty or time.monotonic() < self._retry_at:
            return

        def here(path: Path) -> None:
            if not all(content.has_file for content in self._contents):
                return self._create(path)
            for content in self._contents:
                content.flush(sync=sync)
            path.stat()  # a header never grows, but may be deleted too

        self.place.write(here, self._create)
        self._retry_at = time.monotonic() + _RETRY if self.place.failure else 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self._retry_at = 0.0
        self._flush(sync=True)
        for content in self._contents:
            content.close()


class GrowingText(GrowingFiles):
    """One text file, such as a table, or else a pipe to another program."""

    def __init__(self, path: Path, report: Report) -> None:
        self._text = Content(report)
        super().__init__(Place(path, report), [self._text])
        if path.exists() and not path.is_file():
            self._text.pour_into(path)

    def write(self, lines: str) -> None:
        """Add whole lines, and hand them to the system at once."""
        self._text.append(lines.encode())
        self._flush()

    def _create(self, path: Path) -> None:
        with replacing(path) as scratch:
            self._text.copy_to(scratch)
        self._text.continue_in(path)
