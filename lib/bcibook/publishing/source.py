"""Telling a reader of the site where the book's source is, and shipping it where it has no address."""

from html import escape
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from bcibook.workflow.shipped import shipped_files

ARCHIVE = "few-electrodes-source.zip"
_HOW_TO_RUN = "## Running it yourself\n"


def write_archive(folder: Path) -> None:
    """Equal files give equal archives, as no date is kept."""
    with ZipFile(folder / ARCHIVE, "w") as archive:
        for name, path in shipped_files().items():
            entry = ZipInfo(f"few-electrodes/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, path.read_bytes(), ZIP_DEFLATED)


def source_link(address: str, words: str = "") -> str:
    """A link to ``address``, or with none to the archive. Without ``words`` it shows where it leads."""
    target = escape(address or ARCHIVE)
    return f'<a class="source" href="{target}"{" download" * (not address)}>{words or target}</a>'


def with_source(preface: str, address: str) -> str:
    """The preface, saying where the source is in its section on running the book, or else at its end."""
    where = (
        f"is at {source_link(address)}."
        if address
        else f"comes with the HTML book, as {source_link('')}. Unpack it, and you have the folder to work in."
    )
    before, heading, after = preface.partition(_HOW_TO_RUN)
    return f"{before}{heading}\n<p>The book’s source {where}</p>\n\n{after}"
