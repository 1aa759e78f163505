"""Finding another place for a file that can no longer be written where it was."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from bcibook.errors import StudyError
from bcibook.live.source import Remark, Report

Writer = Callable[[Path], None]


class Place:
    """Where an output is: at ``path``, until a write fails, and then at the first other place that takes it.

    Those are the current folder, the home folder and a temporary one, and no file in them is replaced.
    ``suffixes`` are those of the files that go with it.
    """

    def __init__(self, path: Path, report: Report, suffixes: Sequence[str] = ()) -> None:
        self.path, self._wanted, self._report, self._suffixes = path, path, report, suffixes
        self.failure = ""
        """What went wrong, for as long as no place takes the file."""

    def write(self, here: Writer, elsewhere: Writer | None = None) -> None:
        """Bring the file up to date with ``here``, or else write all of it anew with ``elsewhere``."""
        try:
            here(self.path)
        except OSError as error:
            self._move(f"{self.path} cannot be written: {error.strerror or error}.", elsewhere or here)
        else:
            if self.failure:
                self._report(Remark(f"{self.path} can be written again, and lacks nothing."))
            self.failure = ""

    def _move(self, failure: str, write: Writer) -> None:
        for folder in _other_folders():
            with suppress(OSError):
                write(path := self._free_name(folder))
                self.path, self.failure = path, ""
                self._report(f"{failure} All of it is now in {path} instead.")
                return
        if not self.failure:
            self._report(f"{failure} No other place takes it either. Free some space.")
        self.failure = failure

    def _free_name(self, folder: Path) -> Path:
        stem, suffix = f"{self._wanted.stem}-rescued", self._wanted.suffix
        names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
        return next(
            folder / f"{name}{suffix}"
            for name in names
            if not any(os.path.lexists(folder / f"{name}{one}") for one in (suffix, *self._suffixes))
        )


def confirm(places: Sequence[Place], report: Report) -> None:
    """Once the work is over, name each file that is whole, and raise an error for any that is not."""
    for place in places:
        if not place.failure:
            report(str(place.path))
    if failures := [place.failure for place in places if place.failure]:
        raise StudyError(
            f"{' '.join(failures)} No other place could be written either, so only what was saved before is kept. "
            "Free some space, and run this again."
        )


def _other_folders() -> Iterator[Path]:
    for find in (Path.cwd, Path.home):
        with suppress(OSError, RuntimeError):
            if (folder := find()).is_dir():
                yield folder
    with suppress(OSError):
        yield (private := Path(tempfile.mkdtemp(prefix="bcibook-rescued-")))
        private.rmdir()  # reached only if it was of no use
