"""Where a site says that the book's source is: at an address that was given, or else in an archive of these files."""

from pathlib import Path
from urllib.parse import urlsplit

from bcibook.errors import StudyError
from bcibook.paths import PACKAGE, installed_book

# Only what is named here is shipped, so that nothing which a reader keeps among these files is. The marked
# assignments are left out, since their source holds their answers.
_BOOK = (
    "CITATION.cff", "LICENSE", "Makefile", "README.md", "Snakefile", "environment.yml", "pyproject.toml",
    "requirements.txt", "requirements-deep.txt", "tools/env.py", "docs/*.md", "profiles/default/config.yaml",
    "notebooks/[0-9][0-9]_*.py", "notebooks/[A-Z]_*.py", "notebooks/report.py", "notebooks/preface.md",
    "notebooks/glossary.md", "notebooks/printed/*.tsv", "notebooks/quizzes/*.yaml", "notebooks/references/*.bib",
    "data/sources.tsv", "data/tolerances.yaml", "data/claims/*.yaml", "data/index/*.yaml",
    "data/studies/demo.yaml", "data/studies/physionet_all.yaml", "data/studies/public.yaml",
    "data/studies/published.yaml", "data/published/claims.tsv", "data/published/provenance.json",
    "data/published/tables.json", "data/published/tables/*.tsv",
)  # fmt: skip
_LIBRARY = (".py", ".css", ".js", ".html", ".json", ".typ", ".typed")


def source_address(given: str) -> str:
    """The address as it was given, if a public page may link it."""
    try:
        parts = urlsplit(given)
        is_web = parts.scheme in ("http", "https") and parts.hostname and len(given.split()) == 1
    except ValueError:
        is_web = False
    if given and not is_web:
        raise StudyError(
            f"The source must be a web address such as https://example.org/few-electrodes, not {given!r}. "
            "Give none, and the site holds the source as an archive."
        )
    if given and "@" in parts.netloc:
        raise StudyError(
            "The source's address holds a name or password, which every page would show. Remove it."
        )
    return given


def shipped_files() -> dict[str, Path]:
    """The book that came with the package, and never a reader's copy of it, by each file's name in a checkout."""
    book = installed_book()
    files = {path.relative_to(book).as_posix(): path for pattern in _BOOK for path in book.glob(pattern)}
    for package in (PACKAGE, PACKAGE.with_name("snakemake_logger_plugin_bcibook")):
        for path in package.rglob("*"):
            name = path.relative_to(package.parent).as_posix()
            if path.suffix in _LIBRARY and not name.startswith("bcibook/book/") and "/." not in name:
                files[f"lib/{name}"] = path
    return dict(sorted(files.items()))
