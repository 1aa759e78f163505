"""The book's source files, and what each chapter asks for, found by reading it and without running it."""

import ast
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from bcibook.errors import StudyError
from bcibook.evaluation.claims import Claim
from bcibook.paths import book_folder
from bcibook.study import DATASETS
from bcibook.validation import read_yaml, validate
from bcibook.workflow.code import imported_by
from bcibook.workflow.figures import FigureSource, figures_in
from bcibook.workflow.layout import digest

REPORT_NOTEBOOK = "notebooks/report.py"
"""The report's notebook. It lies among the chapters and is run as they are, but is no part of the book."""

_PARAMETERS = re.compile(
    r'^# %%[^\n]* tags=\[[^\n]*"parameters"[^\n]*\n(.*?)(?=^# %%|\Z)', re.MULTILINE | re.DOTALL
)


@dataclass(frozen=True)
class ChapterSource:
    """``asked`` holds the names given to each method of ``book``, such as ``table``, ``needs`` and ``has``."""

    path: Path
    parameters: dict[str, Any]
    asked: dict[str, set[str]]
    modules: set[str]
    datasets: set[str]
    """The kinds of data that it may ask about."""
    figures: dict[str, FigureSource]


def chapter_paths() -> dict[str, Path]:
    """The numbered notebooks, by name."""
    return {path.stem: path for path in sorted((book_folder() / "notebooks").glob("[0-9][0-9]_*.py"))}


def notebook_paths() -> dict[str, Path]:
    """The chapters, and then the lettered appendices, which are run alike but have no slides, quiz or exercises."""
    appendices = sorted((book_folder() / "notebooks").glob("[A-Z]_*.py"))
    # Windows matches letters of either case.
    return chapter_paths() | {path.stem: path for path in appendices if path.stem[0].isupper()}


def number_of(notebook: str) -> str:
    """What a chapter's or an appendix's figures are numbered by: "4" or "A"."""
    prefix = notebook.partition("_")[0]
    return str(int(prefix)) if prefix.isdigit() else prefix


def label_of(notebook: str) -> str:
    """What prose calls it: "Chapter 4" or "Appendix A"."""
    number = number_of(notebook)
    return f"{'Chapter' if number.isdigit() else 'Appendix'} {number}"


def printed_paths() -> dict[str, Path]:
    """The files that hold tables as a thesis prints them, by name."""
    return {path.stem: path for path in sorted((book_folder() / "notebooks" / "printed").glob("*.tsv"))}


def text_files() -> list[Path]:
    """The files that the book's text is made from."""
    patterns = ("*.py", "*.md", "references/*.bib", "printed/*.tsv", "_static/*.css", "_static/*.js")
    paths = [path for pattern in patterns for path in (book_folder() / "notebooks").glob(pattern)]
    paths += [
        path for folder in ("claims", "index") for path in (book_folder() / "data" / folder).glob("*.yaml")
    ]
    return sorted(set(paths) - {book_folder() / REPORT_NOTEBOOK})


def source_checksums() -> dict[str, str]:
    """A checksum of each of those, whatever its line endings."""
    return {
        path.relative_to(book_folder()).as_posix(): digest(path.read_text("utf-8")) for path in text_files()
    }


def load_claims() -> list[Claim]:
    """Every claim under data/claims/, where each chapter has a file of its own name."""
    claims: dict[str, Claim] = {}
    for path in claim_files():
        for claim in _claims_in(path, path.read_bytes()):
            if claims.setdefault(claim.id, claim) is not claim:
                raise StudyError(f"{path.name}: the claim {claim.id} is stored twice. Keep one.")
    return list(claims.values())


def claim_files() -> list[Path]:
    return sorted((book_folder() / "data" / "claims").glob("*.yaml"))


@cache
def _claims_in(path: Path, _content: bytes) -> list[Claim]:
    entries = read_yaml(path) or []
    return [validate(Claim, {"chapter": path.stem} | one, f"{path.name}: {one.get('id')}") for one in entries]


def anchor(heading: str) -> str:
    """What a heading is linked by in Markdown, on a code host and in MyST alike."""
    return re.sub(r"[^\w\- ]", "", heading.lower().replace(" ", "-"))


def headings(chapter: str) -> list[str]:
    """The text of a chapter's title and section headings."""
    cells = _cells(notebook_paths()[chapter])
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return re.findall(r"^#{1,3} (.+)$", prose, re.MULTILINE)


def read_chapter(path: Path) -> ChapterSource:
    try:
        tree = ast.parse(path.read_text(encoding="utf-8"))
    except SyntaxError as error:
        raise StudyError(f"{path.name}, line {error.lineno}: {error.msg}.") from None
    asked: dict[str, set[str]] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func).startswith("book."):
            texts = (arg.value for arg in node.args if isinstance(arg, ast.Constant))
            method = ast.unparse(node.func).removeprefix("book.")
            asked.setdefault(method, set()).update(text for text in texts if isinstance(text, str))
    return ChapterSource(
        path, _parameters(path), asked, set(imported_by(tree)), _datasets(tree), figures_in(tree)
    )


def _datasets(tree: ast.Module) -> set[str]:
    """The data sets that a chapter may use. A name may reach ``book`` through a variable, so every mention counts."""
    nodes = list(ast.walk(tree))
    picked = {node.value for node in nodes if isinstance(node, ast.Subscript)}
    if any(
        isinstance(node, ast.Attribute) and node.attr == "datasets" and node not in picked for node in nodes
    ):
        return set(DATASETS)
    named = {node.value for node in nodes if isinstance(node, ast.Constant)}
    # `channels` with no data set means imagery.
    implied = any(isinstance(node, ast.keyword) and node.arg == "channels" for node in nodes)
    return {name for name in DATASETS if name in named or (implied and name == "imagery")}


def _cells(path: Path) -> list[Any]:
    import jupytext  # it takes seconds, which neither planning nor a running chapter need spend

    return list(jupytext.read(path).cells)


def _parameters(path: Path) -> dict[str, Any]:
    cells = _PARAMETERS.findall(path.read_text("utf-8")) or [
        cell.source for cell in _cells(path) if "parameters" in cell.metadata.get("tags", [])
    ]
    try:
        (cell,) = cells
        lines: list[Any] = ast.parse(cell).body
        found = {line.targets[0].id: ast.literal_eval(line.value) for line in lines}
    except (ValueError, AttributeError):
        found = {}
    if "study" not in found:
        raise StudyError(
            f'{path.name} needs one cell marked `# %% tags=["parameters"]` that sets `study` and holds only '
            "lines of the form `name = plain value`."
        )
    return found
