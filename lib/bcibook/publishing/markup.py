"""Finishing a page's HTML: links from code to the API reference, and tables that stack on a phone."""

import re
from collections.abc import Mapping
from html import escape, unescape

from bcibook.publishing.links import Helper

_DOT = '<span class="o">.</span>'
_NAME = re.compile(
    rf'(?<!{re.escape(_DOT)})<span class="n">(\w+)</span>(?:{re.escape(_DOT)}<span class="n">(\w+)</span>)?'
    r'(?!<span class="o">=</span>)'
)
_INLINE = re.compile(r'<code class="docutils literal notranslate"><span class="pre">([\w.]+)</span></code>')
_CELL = re.compile(r"<t([dh])\b([^>]*)>(.*?)</t\1>", re.DOTALL)
_PHONE, _WRAPPED = 42, 18
"""The characters across a phone's screen, and across a cell of wrapped text that can still be read."""


def with_helpers_linked(html: str, helpers: Mapping[str, Helper]) -> str:
    """Link each of these names, in highlighted code and in prose."""

    def linked(found: re.Match[str]) -> str:
        helper = helpers.get(".".join(filter(None, found.groups()))) or helpers.get(found[1])
        return (
            f'<a class="helper" href="{helper.page}.html#{helper.anchor}">{found[0]}</a>'
            if helper
            else found[0]
        )

    return _INLINE.sub(linked, _NAME.sub(linked, html))


def with_tables_labelled(html: str) -> str:
    """Mark each table that is too wide for a phone, and give its cells their headings, for the style sheet to show."""
    return re.sub(r"<table\b.*?</table>", lambda table: _labelled(table[0]), html, flags=re.DOTALL)


def _text(html: str) -> str:
    return unescape(re.sub(r"<[^>]+>", "", html)).strip()


def _labelled(table: str) -> str:
    if "<thead" not in table:
        return table
    head, *rows = [[_text(cell[2]) for cell in _CELL.findall(row)] for row in table.split("</tr>")[:-1]]
    if any(len(row) != len(head) for row in rows):
        return table
    widths = (
        max([*map(len, title.split()), *(min(len(cell), _WRAPPED) for cell in cells), 0]) + 2
        for title, *cells in zip(head, *rows, strict=True)
    )
    if sum(widths) <= _PHONE:
        return table
    titles = iter(head * len(rows))
    table = re.sub(r"<td\b", lambda _: f'<td data-label="{escape(next(titles))}"', table)
    return table.replace("<table", "<table data-stacked", 1)
