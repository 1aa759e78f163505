"""Links that the build adds to a chapter: terms to the glossary, citations to the bibliography, helpers to the API."""

import ast
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from html import escape
from typing import Any, NamedTuple

from pybtex.database import BibliographyData, parse_file
from pybtex.style.formatting.plain import Style

import bcibook
from bcibook._moved import new_home
from bcibook.paths import book_folder
from bcibook.publishing.api_pages import defined_at, places
from bcibook.workflow.sources import label_of, notebook_paths

_ENTRY = re.compile(r"^\*\*(.+)\.\*\*\n((?:.+\n?)+)", re.MULTILINE)
# Code, maths, headings, tags and links are left as they are.
_NOT_PROSE = re.compile(
    r"(```.*?```|`[^`]*`|\$\$.*?\$\$|(?<!\\)\$[^$]*\$|^#[^\n]*|<a\b.*?</a>|<[^>\n]*>|\[[^\]]*\]\([^)]*\))",
    re.S | re.M,
)
_NOT_HTML_TEXT = re.compile(r"(<a\b.*?</a>|<code\b.*?</code>|<[^>]*>)", re.S)
_LONGEST_EVERYDAY_WORD = 9


class Target(NamedTuple):
    """A place in the book, what it says in brief, and the words that refer to it."""

    page: str
    anchor: str
    gist: str
    words: re.Pattern[str]
    clues: tuple[str, ...]
    """Every mention holds one of these, in lower case."""

    def address(self, suffix: str) -> str:
        return f"{self.page}{suffix}#{self.anchor}".rstrip("#")


class Helper(NamedTuple):
    """Where the API reference describes a name, and where the library defines it."""

    page: str
    anchor: str
    module: str
    line: int


def _glossary() -> str:
    return (book_folder() / "notebooks" / "glossary.md").read_text(encoding="utf-8")


def _anchor(term: str) -> str:
    return "term-" + re.sub(r"\W+", "-", term.lower()).strip("-")


def glossary_page() -> str:
    """The glossary, with an anchor on each term."""
    return _ENTRY.sub(lambda entry: f'<a id="{_anchor(entry[1])}"></a>{entry[0]}', _glossary())


def _spelt(name: str) -> str:
    """A pattern for one name of a term. A short word such as "run" counts only in bold or after an article."""
    name = name.strip()
    words = r"\s+".join(map(re.escape, name.split()))
    if not name[1:].islower():
        return words
    either_case = f"[{name[0].upper()}{name[0].lower()}]{words[1:]}(?:e?s)?"
    if name.isalpha() and len(name) <= _LONGEST_EVERYDAY_WORD:
        return rf"(?:(?<=\*\*)(?=\w+\*\*)|(?<=\b[Aa] )|(?<=\b[Aa]n )|(?<=\b[Ee]ach )){either_case}"
    return either_case


def _terms() -> Iterator[Target]:
    for term, meaning in _ENTRY.findall(_glossary()):
        names = [name for name in re.split(r"[()]| and ", term) if name.strip()]
        words = re.compile(rf"(?<![\w-])(?:{'|'.join(map(_spelt, names))})(?![\w-])")
        gist, clues = " ".join(meaning.replace("*", "").split()), (name.lower().split()[0] for name in names)
        yield Target("glossary", _anchor(term), gist, words, tuple(clues))


@cache
def _literature() -> BibliographyData:
    files = sorted((book_folder() / "notebooks" / "references").glob("*.bib"))
    return BibliographyData([entry for path in files for entry in parse_file(path).entries.items()])


def bibliography_page() -> str:
    """Every entry under notebooks/references/, by author, each with an anchor."""
    entries = Style().format_bibliography(_literature())
    lines = [f'- <a id="cite-{entry.key}"></a>{entry.text.render_as("markdown")}' for entry in entries]
    return "# Bibliography\n\n" + "\n".join(" ".join(line.split()) for line in lines) + "\n"


def reference_list(text: str) -> str:
    """The entries that a text cites, by author, as an HTML list that links to nothing."""
    keys = [one.anchor.removeprefix("cite-") for one in _citations() if one.words.search(text)]
    entries = Style().format_bibliography(_literature(), keys)
    items = "".join(f"<li>{escape(entry.text.render_as('text'))}</li>\n" for entry in entries)
    return f'<ul class="references">\n{items}</ul>'


def _citations() -> Iterator[Target]:
    for key, entry in _literature().entries.items():
        if not (authors := entry.persons.get("author")):
            continue
        surname, year = authors[0].last_names[-1].strip("{}"), entry.fields.get("year", "")
        if surname == "Author unknown":
            surname = f"{key} thesis"
        when = (
            rf"(?:(?:['’]|&#x27;)s)?(?:\s+et\s+al\.|(?:,\s+\w+)*\s+and\s+[\w\s-]+?)?,?\s+(?:\({year}\)|\(?{year})"
            if year.isdigit()
            else ""
        )
        gist = re.sub(r"[{}]", "", entry.fields.get("title", ""))
        words = re.compile(rf"(?<![\w-]){re.escape(surname)}{when}(?!\w)")
        yield Target("references", f"cite-{key}", gist, words, (surname.lower(),))


def _chapters() -> Iterator[Target]:
    for name in notebook_paths():
        kind, number = label_of(name).split()
        yield Target(name, "", "", re.compile(rf"\b(?i:{kind})\s+{number}\b"), (kind.lower(),))


class Linker:
    """Call it on each Markdown cell of one chapter, in order. ``link`` writes a link, given its words and target.

    A dated or bracketed citation is always linked; a term or chapter where it first appears, and a term in bold.
    """

    def __init__(self, link: Callable[[str, Target], str]) -> None:
        self._link, self._seen = link, set[Target]()
        self._citations = list(_citations())
        self._targets = [*self._citations, *_terms(), *_chapters()]

    def __call__(self, markdown: str) -> str:
        return self._outside_markup(_NOT_PROSE.split(markdown), self._targets)

    def citations(self, text: str, *, html: bool = False) -> str:
        """Link only the citations, in Markdown or in HTML."""
        return self._outside_markup((_NOT_HTML_TEXT if html else _NOT_PROSE).split(text), self._citations)

    def _outside_markup(self, pieces: list[str], targets: list[Target]) -> str:
        """Add links to the pieces that are prose, which is every second one."""
        lowered = " ".join(pieces[::2]).lower()
        # Most terms are absent from a cell, which a plain search shows far sooner than their patterns do.
        present = [one for one in targets if any(clue in lowered for clue in one.clues)]
        pieces[::2] = [self._linked(piece, present) for piece in pieces[::2]]
        return "".join(pieces)

    def _linked(self, text: str, targets: list[Target]) -> str:
        mentions = [(found, target) for target in targets for found in target.words.finditer(text)]
        done, end, last = [], 0, None
        for found, target in sorted(mentions, key=lambda pair: (pair[0].start(), -pair[0].end())):
            if found.start() < end:
                continue
            defined = text[: found.start()].endswith("**") and target != last
            in_brackets = text[: found.start()].endswith(("(", "(the "))
            cited = target.page == "references" and (in_brackets or found[0].rstrip(")")[-1].isdigit())
            wanted = defined or cited or target not in self._seen
            done += [text[end : found.start()], self._link(found[0], target) if wanted else found[0]]
            self._seen.add(target)
            end, last = found.end(), target if wanted else last
        return "".join(done) + text[end:]


def link_outputs(cell: Any, markdown: Linker, html: Linker) -> None:
    """Link the citations in a cell's computed sentences, captions, tables and cards."""
    for data in (output.get("data", {}) for output in cell.get("outputs", [])):
        if "text/markdown" in data:
            data["text/markdown"] = markdown.citations(data["text/markdown"])
        if "text/html" in data:
            data["text/html"] = html.citations(data["text/html"], html=True)


def _imports(cells: list[str]) -> Iterator[ast.ImportFrom]:
    for cell in (cell for cell in cells if "from bcibook" in cell):
        with suppress(SyntaxError):  # a cell may hold IPython's own syntax
            statements = (node for node in ast.parse(cell).body if isinstance(node, ast.ImportFrom))
            yield from (node for node in statements if str(node.module).partition(".")[0] == "bcibook")


def helpers(cells: list[str]) -> dict[str, Helper]:
    """What a chapter's code takes from the library, by the name it goes under there: ``say``, ``draw.spectra``."""
    code, meanings = "\n".join(cells), {"book": "chapter.Chapter"}
    for node in _imports(cells):
        for alias in node.names:
            module = bcibook._HOMES.get(alias.name) if node.module == "bcibook" else None
            module = module or new_home(str(node.module)) or node.module
            meanings[alias.asname or alias.name] = defined_at(
                f"{module}.{alias.name}".removeprefix("bcibook.")
            )
    found = {}
    for name, attribute in re.findall(r"(?<![\w.])(\w+)(\.\w+)?", code):
        for used in (name, name + attribute) if name in meanings else ():
            if (anchor := meanings[name] + used.removeprefix(name)) in places() and used != "book":
                page, module, line = places()[anchor]
                found[used] = Helper(page, anchor, module, line)
    return found
