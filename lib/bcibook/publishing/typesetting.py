"""The site's pages as Typst, in calls to the functions of templates/book.typ. Text goes only into strings."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import unquote, urlsplit

from bs4 import NavigableString, Tag

from bcibook.publishing.maths import as_typst

_LEFT_OUT = ".headerlink, .downloads, .toctree-wrapper, details.hide, script, style"
_INLINE = {"b": "strong", "strong": "strong", "em": "emph", "i": "emph", "sub": "sub", "sup": "super"}
_BLOCKS = {"p", "div", "section", "ul", "ol", "table", "details", "blockquote", "pre", "hr"}
_LONG_WORD = re.compile(r"\S{31,}")

_TEXT_WIDTH, _CELL_PADDING = 482, 9
"""In points, as in book.typ."""
_TABLE_SIZES = (9, 8.5, 8, 7.5, 7)
_LETTER = 0.52
"""A character's width in units of the type's size, on the generous side."""


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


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
    """``pages`` has each page's article, by the page's name. Links that lead to none of them become plain text."""

    def __init__(self, pages: Mapping[str, Tag]) -> None:
        self._pages, self._page = pages, ""
        for extra in (one for article in pages.values() for one in article.select(_LEFT_OUT)):
            extra.extract()
        self._labels = {f"{name}#{one['id']}" for name, page in pages.items() for one in page.select("[id]")}
        self._labels |= {f"{name}#" for name in pages}
        self._placed = set[str]()

    def page(self, name: str) -> str:
        self._page = name
        return f"#pagebreak(weak: true)\n#anchor({quoted(f'{name}#')})\n#{self._inside(self._pages[name])}\n"

    def _inside(self, element: Tag) -> str:
        return _joined(map(self._node, list(element.children)))

    def _node(self, node: Any) -> str:
        if not isinstance(node, Tag):
            return self._words(node) if type(node) is NavigableString else ""
        if node.name == "section" or not node.has_attr("id") or node.name == "details":
            return self._element(node)
        return _joined([self._anchor(node), self._element(node)])

    def _anchor(self, element: Any) -> str:
        """A card that is shown twice is linked where it first stands."""
        label = f"{self._page}#{element.get('id')}"
        if not element.has_attr("id") or label in self._placed or element.name == "span":
            return ""
        self._placed.add(label)
        return f"anchor({quoted(label)})"

    def _words(self, node: Any) -> str:
        text = re.sub(r"[ \t\n]+", " ", node)
        if node.parent.name not in (*_INLINE, "a", "span"):
            text = text.lstrip(" ") if _is_block(node.previous_sibling) else text
            text = text.rstrip(" ") if _is_block(node.next_sibling) else text
        return text and quoted(_breakable(text))

    def _element(self, element: Any) -> str:
        name, classes = element.name, element.get("class", [])
        if "math" in classes:
            return (
                f"${as_typst(element.text)}$" if name == "span" else f"formula($ {as_typst(element.text)} $)"
            )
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
                label = quoted(f"{self._page}#{element.parent.get('id')}")
                return f"section({name[1]}, {label}, {self._inside(element)})"
            case "p":
                return f"par({self._inside(element)})"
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
                return (
                    f"bibliography-list({items})"
                    if self._page == "references"
                    else (f"{'list' if name == 'ul' else 'enum'}(tight: false, ..{items})")
                )
            case "blockquote":
                return f"aside({self._inside(element)})"
            case "details" if "claim" in classes:
                heading = _joined([self._anchor(element), self._inside(element.summary.extract())])
                return f"card({quoted(classes[-1])}, {heading}, {self._inside(element)})"
            case "table":
                return self._ledger(element) if "ledger" in classes else self._table(element)
            case "img":
                return f"picture({quoted('/' + unquote(element['src']))}, {quoted(element.get('alt', ''))})"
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
        label = f"{address.path.removesuffix('.html') or self._page}#{unquote(address.fragment)}"
        if not link.has_attr("href") or label not in self._labels:
            return words
        # On paper a link must give its page. Terms and citations are found by the alphabet.
        by_alphabet = label.startswith(("glossary#", "references#"))
        function = "with-page" if link.find_parent("table") and not by_alphabet else "link"
        return f"{function}(label({quoted(label)}), {words})"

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
        rows = [row.find_all(["td", "th"], recursive=False) for row in table.select("tr")]
        cells = [[self._inside(cell) for cell in row] for row in rows]
        count = max(map(len, rows), default=0)
        texts = [
            [_breakable(row[k].text.strip()) if k < len(row) else "" for row in rows] for k in range(count)
        ]
        parts = []
        for columns, size, widths in fitted(texts):
            head, *body = (_array(row[k] if k < len(row) else "[]" for k in columns) for row in cells)
            shares = _array(f"{width:.1f}pt" for width in widths) if widths else str(len(columns))
            parts.append(f"results({shares}, {size}pt, {head}, {_array(body)})")
        return _joined(parts)


def _listing(pre: Any) -> str:
    kinds = " ".join(pre.parent.parent.get("class", []))
    language = re.search(r"highlight-(\w+)", kinds)
    if "output" in kinds or not language:
        return f"printed({quoted(pre.text.rstrip())})"
    return f"listing({quoted(pre.text.rstrip())}, {quoted(language[1].replace('ipython3', 'python'))})"


def fitted(columns: list[list[str]]) -> Iterator[tuple[list[int], float, list[float]]]:
    """How a table with these texts fits the page: its columns, the type's size, and widths if its cells must wrap.

    One that is too wide even in the smallest type comes in parts, each of which repeats the leading columns of words.
    """
    least = [max(map(len, re.split(r"[\s\u200b]", " ".join(column)))) + 0.5 for column in columns]
    most = [max(map(len, column)) + 0.5 for column in columns]

    def width(letters: list[float], chosen: list[int], size: float) -> float:
        return sum(letters[k] * _LETTER * size + _CELL_PADDING for k in chosen)

    numeric = (not re.search(r"[^\W\d]", "".join(column[1:])) for column in columns[1:4])
    leading = list(range(1 + next((k for k, found in enumerate(numeric) if found), 0)))
    parts = [leading.copy()] if columns else []
    for k in range(len(leading), len(columns)):
        if width(least, [*parts[-1], k], _TABLE_SIZES[-1]) > _TEXT_WIDTH and parts[-1] != leading:
            parts.append(leading.copy())
        parts[-1].append(k)
    for part in parts:
        roomy = (size for size in _TABLE_SIZES if width(least, part, size) <= 0.85 * _TEXT_WIDTH)
        size = next(roomy, _TABLE_SIZES[-1])
        narrow, wide = width(least, part, size), width(most, part, size)
        if wide <= _TEXT_WIDTH:
            yield part, size, []
            continue
        # What is left goes to the columns by how much text they hold, and to none beyond its longest cell.
        spare, extra, bulk = _TEXT_WIDTH - narrow, {}, {k: 1 + len("".join(columns[k])) for k in part}
        for k in sorted(part, key=lambda k: (most[k] - least[k]) / bulk[k]):
            share = spare * bulk[k] / sum(bulk[other] for other in part if other not in extra)
            extra[k] = min((most[k] - least[k]) * _LETTER * size, share)
            spare -= extra[k]
        yield part, size, [width(least, [k], size) + extra[k] for k in part]
