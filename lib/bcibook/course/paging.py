"""How much fits on a slide, and cutting Markdown that does not.

Heights are estimates in pixels, for a wide typeface and the sizes in templates/slides.html.
"""

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")

WIDTH, HEIGHT = 1280, 720
LARGE, MEDIUM, SMALL, FOOTNOTE = 32, 27, 22, 15
"""Sizes of type. Tables are always small."""

_LETTER, _LINE, _GAP, _CELL_PADDING = 0.56, 1.35, 0.45, 0.5
"""As shares of the type's size."""
_HEADING, _EQUATION, _EQUATION_ROW = 35, 3.4, 1.7
_ITEM = re.compile(r"^(?=(?:[-*]|\d+\.) )", re.MULTILINE)
_BAR = re.compile(r"(?<!\\)\|")
_UNBREAKABLE = re.compile(r"\$[^$]*\$|`[^`]*`|\*\*.+?\*\*|\([^()]*\)|“[^”]*”", re.DOTALL)
_SENTENCE_END = re.compile(
    r"(?<![\s.][A-Z]\.)(?<!\bal\.)(?<!\bvs\.)(?<!e\.g\.)(?<!i\.e\.)(?:(?<=[.?!])|(?<=[.?!]\*\*))\s+(?=[A-Z*$`“])"
)


def sentences(paragraph: str) -> list[str]:
    """No cut falls inside maths, code, bold type or brackets."""
    whole = [found.span() for found in _UNBREAKABLE.finditer(paragraph)]
    cuts = [
        found.end()
        for found in _SENTENCE_END.finditer(paragraph)
        if not any(start < found.start() < end for start, end in whole)
    ]
    return [paragraph[a:b].strip() for a, b in zip([0, *cuts], [*cuts, None], strict=True)]


def is_list(block: str) -> bool:
    return bool(_ITEM.match(block))


def room_under(heading: str) -> float:
    """The height that a heading leaves, less a margin for the error of these estimates."""
    return HEIGHT - _lines(heading, _letters_per_line(1.15 * _HEADING)) * _HEADING * _LINE - 40


def height(block: str, size: float) -> float:
    """Of a paragraph, a list, a table or an equation."""
    if block.startswith("|"):
        head, _, *rows = _cells(block)
        return sum(_row_heights([head, *rows])) + size * _GAP
    if block.startswith("$$"):
        return size * (_EQUATION + _EQUATION_ROW * block.count("\\\\"))
    parts, across = (
        (_items(block), _letters_per_line(size) - 4) if is_list(block) else ([block], _letters_per_line(size))
    )
    return sum(size * (_LINE * _lines(part, across) + _GAP) for part in parts)


def pages(
    items: Iterable[_Item], measure: Callable[[list[_Item]], float], room: float, *, evenly: bool = True
) -> list[list[_Item]]:
    """The items in order, on the fewest pages. ``evenly`` spreads them, so that the last page is no mere scrap."""
    items = list(items)

    def filled(limit: float) -> list[list[_Item]]:
        found: list[list[_Item]] = []
        for item in items:
            if found and measure([*found[-1], item]) <= limit:
                found[-1].append(item)
            else:
                found.append([item])
        return found

    fewest = filled(room)
    tighter = (filled(room * share) for share in (0.6, 0.7, 0.8, 0.9) if evenly and len(fewest) > 1)
    return next((one for one in tighter if len(one) == len(fewest)), fewest)


def cut(block: str, size: float, room: float) -> Iterator[str]:
    """A block in pieces that each fit: a table by columns and rows, a list by items, and prose by sentences."""
    if block.startswith("|"):
        yield from _cut_table(block, size, room)
    elif height(block, size) <= room or block.startswith("$$"):
        yield block
    else:
        splits = ((_items, "\n"), (sentences, " "), (str.split, " "))
        parts, joint = next(
            (how(block), joint) for how, joint in splits if len(how(block)) > 1 or how is str.split
        )
        for page in pages(parts, lambda some: height(joint.join(some), size), room):
            yield from cut(page[0], size, room) if len(page) == 1 < len(parts) else [joint.join(page)]


def table(rows: list[list[str]]) -> str:
    """In Markdown. The first row is the head."""
    return "\n".join(f"| {' | '.join(row)} |" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])


def _cut_table(block: str, size: float, room: float) -> Iterator[str]:
    """Every piece repeats the head and the first column."""
    head, _, *rows = _cells(block)
    least = _widths([head, *rows])[0]
    groups = pages(
        range(1, len(head)), lambda some: sum(least[k] for k in (0, *some)), _letters_per_line(SMALL)
    )
    for group in groups or [[]]:
        top, *body = ([row[k] for k in (0, *group)] for row in (head, *rows))
        above, *heights = _row_heights([top, *body])
        left = room - above - size * _GAP
        for page in pages(zip(body, heights, strict=True), lambda some: sum(h for _, h in some), left):
            yield table([top, *(row for row, _ in page)])


def _items(block: str) -> list[str]:
    return [item.rstrip() for item in _ITEM.split(block) if item.strip()]


def _cells(block: str) -> list[list[str]]:
    rows = [_BAR.split(line.strip().removeprefix("|").removesuffix("|")) for line in block.splitlines()]
    return [[cell.strip() for cell in (row + [""] * len(rows[0]))[: len(rows[0])]] for row in rows]


def _widths(rows: list[list[str]]) -> tuple[list[float], list[float]]:
    """In letters, with padding: the least that each column can have, and what it needs for no cell to wrap."""
    padding = 2 * _CELL_PADDING / _LETTER
    columns = [[_visible(cell) for cell in column] for column in zip(*rows, strict=True)]
    return (
        [max(map(len, " ".join(column).split()), default=0) + padding for column in columns],
        [max(map(len, column)) + padding for column in columns],
    )


def _row_heights(rows: list[list[str]]) -> list[float]:
    """As a browser does, share the spare width among the columns by how much more each could use."""
    least, most = _widths(rows)
    share = min(1, max(0, _letters_per_line(SMALL) - sum(least)) / (sum(most) - sum(least) or 1))
    widths = [a + share * (b - a) - 2 * _CELL_PADDING / _LETTER for a, b in zip(least, most, strict=True)]
    return [SMALL * (_LINE * max(map(_lines, row, widths)) + _CELL_PADDING) + 1 for row in rows]


def _letters_per_line(size: float) -> float:
    return WIDTH / (size * _LETTER)


def _visible(text: str) -> str:
    """Roughly the letters that Markdown shows."""
    return re.sub(r"\\[a-zA-Z]+|&#?\w+;", "x", re.sub(r"\*\*|[`${}]|\\(?=\W|_)", "", text))


def _lines(text: str, across: float) -> int:
    return len(textwrap.wrap(" ".join(_visible(text).split()), max(1, round(across)))) or 1
