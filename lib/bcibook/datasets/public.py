"""What the public data sets share: files with known checksums and addresses, and terms of use."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar, Literal
from urllib.parse import quote

import pooch
from pydantic import Field

from bcibook.datasets.catalogue import Entry, listed
from bcibook.datasets.download.store import download
from bcibook.datasets.source import Source
from bcibook.errors import MissingDataError
from bcibook.paths import data_folders, download_folder, find_data
from bcibook.wording import shortlist

Edition = Literal["copy", "official"]
"""For a set that exists in two forms: the third party's copy in data/sources.tsv, or the publisher's own files."""

ACCEPT_TERMS = "`bcibook data --accept-terms`"


class PublicSource(Source):
    """A set whose files are rows of data/sources.tsv, below ``folder``.

    A subclass sets ``folder``, ``credit`` and ``terms``, and implements ``subject_ids``, ``names`` and ``load``.
    """

    folder: ClassVar[str]
    terms: ClassVar[str]
    """On what terms the files may be had, in a sentence."""
    openly_licensed: ClassVar[bool] = False
    """Whether a build may download the files without being asked."""
    typical_size: ClassVar[int] = 0
    """An estimate, in bytes, of a download whose size is not listed, such as an archive."""
    how_to_get: ClassVar[str] = f"{ACCEPT_TERMS} downloads it."

    def names(self, subject: str) -> list[str]:
        """The paths, below the data folder, of the files that ``load`` reads."""
        raise NotImplementedError

    def flaws(self, subject: str) -> list[str]:
        """Read the subject in full, and return notes on any faults in the recording."""
        return super().check(subject)

    @property
    def needs_consent(self) -> bool:
        """Whether a download waits for ``--accept-terms``."""
        return not self.openly_licensed

    def files(self, subject: str) -> list[Path]:
        return [find_data(name) for name in self.names(subject)]

    def entries(self, subject: str) -> list[Entry | None]:
        """For each of ``names``, its checksum and address, or None if it can only be fetched by hand."""
        known = listed(self.folder)
        return [known.get(name) for name in self.names(subject)]

    def checksums(self, subject: str) -> list[str]:
        return [entry.sha256 for entry in self.entries(subject) if entry]

    def downloads(self, subject: str) -> dict[Path, Entry]:
        """Those of the subject's files, present or not, that can be downloaded.

        A source that reads whatever is present adds the rest of the copy, so that a broken download is completed.
        """
        pairs = zip(self.files(subject), self.entries(subject), strict=True)
        return {path: entry for path, entry in pairs if entry}

    def fetch(self, subject: str) -> None:
        if not (missing := [path for path in self.files(subject) if not path.exists()]):
            return
        known = self.downloads(subject)
        if by_hand := [path.name for path in missing if path not in known]:
            raise MissingDataError(f"{shortlist(by_hand, 5)} not found. {self.how_to_get}")
        if self.needs_consent:
            raise MissingDataError(
                f"{shortlist((path.name for path in missing), 5)} not found. {self.terms} {self.how_to_get} "
                "For a study other than `public`, add its name to the command."
            )
        wanted = {path: known[path] for path in missing}
        if archives := {entry.url for entry in wanted.values() if entry.member}:
            # The other subjects' files are taken now, or each subject would fetch the archive again.
            for other in self.subject_ids():
                wanted |= {path: one for path, one in self.downloads(other).items() if one.url in archives}
        errors = list(download(wanted))
        if not all(path.exists() for path in missing):
            raise errors[0]

    def check(self, subject: str) -> list[str]:
        return self.flaws(subject) + [
            f"{path.name} differs from the published file; delete it to download the original"
            for path, entry in self.downloads(subject).items()
            if differs(path, entry)
        ]


class MirroredSource(PublicSource):
    """A set for which ``url`` may name a mirror of its folder. Files are then fetched from there, one by one.

    Whoever names a mirror has chosen where to get the files, so a build downloads from it without asking.
    """

    url: str | None = Field(None, pattern=r"^https?://.+/$")

    @property
    def needs_consent(self) -> bool:
        return super().needs_consent and not self.url

    def entries(self, subject: str) -> list[Entry | None]:
        entries = super().entries(subject)
        if not self.url:
            return entries
        return [one and one._replace(url=address(self.url, one.file), member="") for one in entries]


def address(mirror: str, name: str) -> str:
    """Where a mirror of a set's folder has the file that is ``name`` below the data folder."""
    return mirror + quote(name.partition("/")[2])


def differs(path: Path, entry: Entry) -> bool:
    """Whether a file is present, but is not the one listed."""
    return path.exists() and (not path.is_file() or pooch.file_hash(str(path)) != entry.sha256)


def in_one_folder(names: Sequence[str]) -> list[Path]:
    """The paths of files that refer to each other, as BrainVision's do, and so must be in one folder.

    They are in the first data folder that holds them all, or else in the one that receives downloads.
    """
    parent, leaves = names[0].rpartition("/")[0], [name.rpartition("/")[2] for name in names]
    folders = (root / parent for root in data_folders())
    whole = (folder for folder in folders if folder.is_dir() and set(os.listdir(folder)) >= set(leaves))
    folder = next(whole, None) or download_folder() / parent
    return [folder / leaf for leaf in leaves]
