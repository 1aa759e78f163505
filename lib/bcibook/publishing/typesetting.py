"""The site's pages as Typst, in calls to the functions of templates/book.typ. Text goes only into strings."""

import re
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any
from urllib.parse import unquote, urlsplit

from bs4 import NavigableString, Tag

from bcibook.publishing.maths import as_typst, quoted

_LEFT_OUT = ".headerlink, .downloads, .toctree-wrapper, details.hide, script, style"
_INLINE = {"b": "strong", "strong": "strong", "em": "emph", "i": "emph", "sub": "sub", "sup": "super"}
_BLOCKS = {"p", "div", "section", "ul", "ol", "table", "details", "blockquote", "pre", "hr"}
_LONG_WORD = re.compile(r"\S{31,}")

_TEXT_WIDTH, _CELL_PADDING = 482, 9
"""In points, as in book.typ."""
_TABLE_SIZES = (9, 8.5, 8, 7.5, 7)
_LETTER = 0.52
"""A character's width in units of the type's size, on the generous side."""


def _joined(parts: Iterable[str]) -> str:
    return "[" + "".join(f"#{part};" for part in parts if part) + "]"


def _array(parts: Iterable[str]) -> str:
    return "(" + "".join(f"{part}, " for part in parts) + ")"


def _breakable(text: str) -> str:
    """A word too long for a narrow column may break after any tenth character."""
    return _LONG_WORD.sub(lambda word: "\u200b".join(re.findall(".{1,10}", word[0])), text)


def _is_block(node: Any) -> bool:
    return node is None or node.name in _BLOCKS or bool(re.fullmatch(r"h\d", node.name or ""))


class Typesetter:
    """Converts the page of the site that has this name. Its addresses become labels of the form ``name#id``."""

    def __init__(self, name: str) -> None:
        self._page = name

    def convert(self, article: Tag) -> str:
        """The Typst for the page's article, which is changed in the process."""
        for extra in article.select(_LEFT_OUT):
            extra.extract()
        return f"#pagebreak(weak: true)\n#anchor({quoted(f'{self._page}#')})\n#{self._inside(article)}\n"

    def _label(self, element: Any) -> str:
        return quoted(f"{self._page}#{element.get('id')}")

    def _inside(self, element: Tag) -> str:
        return _joined(map(self._node, list(element.children)))

    def _node(self, node: Any) -> str:
        if not isinstance(node, Tag):
            return self._words(node) if type(node) is NavigableString else ""
        # A section's label goes on its heading and a card's in its head, so that it is on the same page as they are.
        if node.name in ("section", "details") or not node.has_attr("id"):
            return self._element(node)
        return _joined([f"anchor({self._label(node)})", self._element(node)])

    def _words(self, node: Any) -> str:
        text = re.sub(r"(?<=\d) %", "\u00a0%", re.sub(r"[ \t\n]+", " ", node))
        if node.parent.name not in (*_INLINE, "a", "span"):
            text = text.lstrip(" ") if _is_block(node.previous_sibling) else text
            text = text.rstrip(" ") if _is_block(node.next_sibling) else text
        return text and quoted(_breakable(text))

    def _element(self, element: Any) -> str:
        name, classes = element.name, element.get("class", [])
        if "math" in classes:
            maths = as_typst(element.text)
            return f"${maths}$" if name == "span" else f"formula($ {maths} $)"
        if "equations" in classes:
            return f"formula($ {' wide '.join(as_typst(one.text) for one in element.select('.math'))} $)"
        if "verdict" in classes:
            return f"verdict({quoted(element.text)})"
        if "beside" in classes:
            return f"beside({self._inside(element)})"
        if "cell_output" in classes:
            return _joined(self._outputs(element))
        if name in _INLINE:
            return f"{_INLINE[name]}({self._inside(element)})"
        match name:
            case "h1" | "h2" | "h3" | "h4" | "h5" | "h6":
                return f"section({name[1]}, {self._label(element.parent)}, {self._inside(element)})"
            case "p":
                return (
                    f"{'lead-in' if element.text.rstrip().endswith(':') else 'par'}({self._inside(element)})"
                )
            case "br":
                return "linebreak()"
            case "a":
                return self._link(element)
            case "code":
                return f"raw({quoted(_breakable(' '.join(element.text.split())))})"
            case "pre":
                return _listing(element)
            case "ul" | "ol":
                items = _array(map(self._inside, element.find_all("li", recursive=False)))
                if self._page == "references":
                    return f"bibliography-list({items})"
                return f"{'list' if name == 'ul' else 'enum'}(tight: false, ..{items})"
            case "blockquote":
                return f"aside({self._inside(element)})"
            case "details" if "claim" in classes:
                heading = _joined(
                    [f"anchor({self._label(element)})", self._inside(element.summary.extract())]
                )
                return f"card({quoted(classes[-1])}, {heading}, {self._inside(element)})"
            case "table":
                return self._ledger(element) if "ledger" in classes else self._table(element)
            case "img":
                return f"picture({quoted('/' + element['src'])}, {quoted(element.get('alt', ''))})"
        return self._inside(element)

    def _outputs(self, outputs: Tag) -> Iterator[str]:
        """A figure is kept on one page with its caption and its command."""
        waiting = outputs.find_all(recursive=False)
        while waiting:
            output = waiting.pop(0)
            if not (image := output.select_one("a.figure > img")):
                yield self._node(output)
                continue
            caption = self._inside(waiting.pop(0)) if waiting and waiting[0].name == "p" else "none"
            command = waiting[0].select_one(".remaking code") if waiting else None
            del waiting[: command is not None]
            remake = quoted(command.text) if command else "none"
            yield f"plate({self._element(image)}, {caption}, {remake})"

    def _link(self, link: Any) -> str:
        words, address = self._inside(link), urlsplit(link.get("href", ""))
        if address.scheme in ("http", "https", "mailto"):
            return f"link({quoted(link['href'])}, {words})"
        if not link.has_attr("href"):
            return words
        page = address.path.removesuffix(".html") or self._page
        # On paper a table's links must give their pages. Terms and citations are found by the alphabet.
        paged = link.find_parent("table") and page not in ("glossary", "references")
        label = quoted(f"{page}#{unquote(address.fragment)}")
        return f"cross-reference({label}, {words}, with-page: {'true' if paged else 'false'})"

    def _ledger(self, table: Tag) -> str:
        claims = []
        for claim in table.select("tbody"):
            heading, *rest = claim.select("td")
            figures = [cell for cell in rest if cell.has_attr("data-label")]
            columns = _array(
                _array([quoted(str(cell["data-label"])), self._inside(cell)]) for cell in figures
            )
            notes = _joined(self._inside(cell) for cell in rest if not cell.has_attr("data-label"))
            verdict = quoted(claim["class"][-1])
            claims.append(f"entry({verdict}, {self._inside(heading)}, {columns}, {notes})")
        return _joined(claims)

    def _table(self, table: Tag) -> str:
        rows = _grid(table)
        texts = [[_breakable(cell.text.strip()) for cell in column] for column in zip(*rows, strict=True)]
        parts = []
        for part in _parts_that_fit(texts):
            size, widths = _size_and_widths([texts[k] for k in part])
            head, *body = (_array(self._inside(row[k]) for k in part) for row in rows)
            parts.append(
                f"results({_array(f'{one:.1f}pt' for one in widths)}, {size}pt, {head}, {_array(body)})"
            )
        return _joined(parts)


def _grid(table: Any) -> list[list[Tag]]:
    """A table's rows, all of one length. A cell that spans several rows or columns is repeated in each."""
    rows, places = table.select("tr"), dict[tuple[int, int], Tag]()
    for y, row in enumerate(rows):
        x = 0
        for cell in row.find_all(["td", "th"], recursive=False):
            while (y, x) in places:
                x += 1
            for down, across in product(
                range(int(cell.get("rowspan", 1))), range(int(cell.get("colspan", 1)))
            ):
                places[y + down, x + across] = cell
    count = max((x + 1 for _, x in places), default=0)
    return [[places.get((y, x), Tag(name="td")) for x in range(count)] for y in range(len(rows))]


def _listing(pre: Any) -> str:
    kinds = " ".join(pre.parent.parent.get("class", []))
    language = re.search(r"highlight-(\w+)", kinds)
    if "output" in kinds or not language:
        return f"printed({quoted(pre.text.rstrip())})"
    return f"listing({quoted(pre.text.rstrip())}, {quoted(language[1].replace('ipython3', 'python'))})"


def _width(texts: Iterable[str], size: float) -> float:
    """The width in points of a column in which none of these texts wraps."""
    return (max(map(len, texts)) + 0.5) * _LETTER * size + _CELL_PADDING


def _narrowest(column: list[str], size: float) -> float:
    return _width(re.split(r"[\s\u200b]", " ".join(column)), size)


def _parts_that_fit(columns: list[list[str]]) -> list[list[int]]:
    """The numbers of the columns in each part. There are several parts if even the smallest type is too wide.

    Each part repeats the columns that name the rows: the first, and up to two more if numbers follow them.
    """
    numeric = (not re.search(r"[^\W\d]", "".join(column[1:])) for column in columns[1:4])
    names = list(range(1 + next((k for k, found in enumerate(numeric) if found), 0)))
    widths = [_narrowest(column, _TABLE_SIZES[-1]) for column in columns]
    parts = [names.copy()] if columns else []
    for k in range(len(names), len(columns)):
        if sum(widths[other] for other in parts[-1]) + widths[k] > _TEXT_WIDTH and parts[-1] != names:
            parts.append(names.copy())
        parts[-1].append(k)
    return parts


def _size_and_widths(columns: list[list[str]]) -> tuple[float, list[float]]:
    """The largest type that leaves some room to spare, and the columns' widths in case their cells must wrap."""
    for size in _TABLE_SIZES:
        widths = [_narrowest(column, size) for column in columns]
        if sum(widths) <= 0.85 * _TEXT_WIDTH:
            break
    # The spare room goes to the columns by how much text they hold, and to none beyond its longest cell.
    wanted = [_width(column, size) - width for column, width in zip(columns, widths, strict=True)]
    waiting = {k: 1 + len("".join(column)) for k, column in enumerate(columns)}
    for k in sorted(waiting, key=lambda k: wanted[k] / waiting[k]):
        share = (_TEXT_WIDTH - sum(widths)) * waiting[k] / sum(waiting.values())
        widths[k] += min(wanted[k], share)
        del waiting[k]
    return size, widths
