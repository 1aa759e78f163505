"""The files under results/<study>/. Those in jobs/ are the workflow's own notes, and can always be remade."""

import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bcibook.paths import write_text

ONCE = "all"
"""Stands for the subject of an experiment that runs once a study."""
REPORT_PAGE, REPORT_TABLE = "report.html", "people.tsv"

_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def slug(name: str) -> str:
    """A file name for any subject name; different names give different files."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:60]
    fits = re.fullmatch(r"[A-Za-z0-9]\w{0,59}", name, re.ASCII) and not _WINDOWS_DEVICE.fullmatch(name)
    return name if fits else f"x{plain}-{digest(name)[:8]}"


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()[:16]


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def write_json(path: Path, content: Any, indent: int | None = None) -> None:
    write_text(path, json.dumps(content, indent=indent, ensure_ascii=False, default=str) + "\n")


@dataclass(frozen=True)
class Layout:
    root: Path

    @property
    def course(self) -> Path:
        return self.root / "course"

    @property
    def claims(self) -> Path:
        return self.root / "claims.tsv"

    @property
    def provenance(self) -> Path:
        return self.root / "provenance.json"

    @property
    def book(self) -> Path:
        return self.root / "book"

    @property
    def pdf(self) -> Path:
        return self.root / "book.pdf"

    @property
    def scratch(self) -> Path:
        """Where jobs write. What they made is moved into place when they have ended."""
        return self.root / "jobs" / "scratch"

    def record(self, job: str) -> Path:
        """The state that a job ran in, the files that it made, and what failed."""
        return self.root / "jobs" / "records" / f"{job}.json"

    def log(self, job: str) -> Path:
        """All that a job printed, with the traceback if it failed."""
        return self.root / "logs" / f"{job}.log"

    def receipt(self, dataset: str, subject: str) -> Path:
        """Whether a subject could be read, with its files' checksums."""
        return self.root / "jobs" / "recordings" / dataset / f"{slug(subject)}.json"

    def part(self, group: str, subject: str) -> Path:
        """One subject's rows of the tables that one job makes."""
        return self.root / "jobs" / "experiments" / group / f"{slug(subject)}.json"

    def table(self, name: str) -> Path:
        return self.root / "tables" / f"{name}.tsv"

    def about(self, table: str) -> Path:
        """Where a table came from, and who is missing from it."""
        return self.root / "jobs" / "tables" / f"{table}.json"

    def notebook(self, chapter: str) -> Path:
        return self.root / "notebooks" / f"{chapter}.ipynb"

    def exercises(self, chapter: str, solved: bool) -> Path:
        return self.root / "exercises" / ("solutions" if solved else "student") / f"{chapter}.ipynb"

    def figures(self, chapter: str) -> Path:
        return self.root / "figures" / chapter

    def figure_list(self, chapter: str) -> Path:
        """The figure files that a chapter made. Which it makes depends on the study's data."""
        return self.root / "jobs" / "figures" / f"{chapter}.json"

    def person(self, dataset: str, subject: str) -> Path:
        """One person's rows of a report's tables."""
        return self.root / "jobs" / "people" / dataset / f"{slug(subject)}.json"

    def findings(self, dataset: str) -> Path:
        """A report's tables, and who and what is left out of them."""
        return self.root / "jobs" / "findings" / f"{dataset}.json"

    def report(self, dataset: str) -> Path:
        """The folder of a report's page, table of people, executed notebook and figures."""
        return self.root / "report" / dataset
