"""An executed chapter as slides: each section's "In short", its equations, and all that it computes.

The rest of the prose becomes the speaker's notes. A notebook needs no marks for any of this.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import unescape
from itertools import groupby, takewhile
from typing import Any, NamedTuple

from bcibook.course.paging import (
    FOOTNOTE,
    LARGE,
    MEDIUM,
    SMALL,
    cut,
    height,
    is_list,
    pages,
    room_under,
    sentences,
    table,
)

_BLOCK = re.compile(r"```.*?```|\$\$.*?\$\$|\S.*?(?=\n\s*\n|\n\$\$|\Z)", re.DOTALL)
_HEADING = re.compile(r"(#{1,3}) (.+)")
_IN_SHORT = "> **In short.**"
_ABOUT_THE_DATA = re.compile(
    r"Data: |Published values: |A caution about |The group's results below |\*\*A simulated person "
)
_ABOUT_THE_BUILD = re.compile(r"\*\*(This (section|chapter) (is left out|failed)|Results are missing)")
_SLIDERS = re.compile(r" In JupyterLab, (a slider|sliders) [^.]*\.")
_REFERS_BACK = re.compile(
    r"(It|Its|They|Their|Th(is|at|ese|ose|en)|So|But|And|Yet|Such|Here|He|His|She|Her)\b"
)
_FIGURE_HEIGHT, _FOOTNOTES_HEIGHT, _LEAD_HEIGHT = 450, 100, 200
"""In pixels: the least for a figure, and the most for footnotes and for the prose that leads to a result."""
_SQUEEZE = 120
"""A slide may be so many pixels too full, if that spares another slide. The deck then shrinks its type or figure."""


class Slide(NamedTuple):
    """``text``, ``notes`` and ``credit`` are Markdown.

    ``kind`` is "title", "point", "text", "equation", "result" or "figure".
    """

    kind: str
    heading: str
    text: str
    notes: str = ""
    figure: str = ""
    alt: str = ""
    credit: str = ""


class _Block(NamedTuple):
    """``kind`` is "prose" if it is written, and else "said", "table" or "figure". A figure's ``text`` describes it."""

    kind: str
    heading: str
    text: str
    figure: str = ""


@dataclass
class _Section:
    heading: str
    point: str = ""
    blocks: list[_Block] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)

    @property
    def prose(self) -> list[str]:
        return [block.text for block in self.blocks if block.kind == "prose"]


def slides_of(notebook: Any) -> list[Slide]:
    """The deck of an executed chapter, without its exercises."""
    deck, credits = list[Slide](), list[str]()
    for number, section in enumerate(_sections(notebook)):
        notes = "\n\n".join(section.left_out + section.prose)
        if number == 0:
            question = next((block for block in section.prose if block.startswith("**")), "")
            deck.append(Slide("title", section.heading, question, notes))
            deck += _paged("text", "You will learn to", list(filter(is_list, section.prose)), "")
        elif section.heading != "Summary":
            deck += _paged("point", section.heading, [section.point], notes)
        deck += _section_slides(section, credits, is_opening=number == 0)
    return deck


def _sections(notebook: Any) -> list[_Section]:
    sections, heading = [_Section("")], ""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if _ABOUT_THE_BUILD.match(said := output.get("data", {}).get("text/markdown", "")):
                sections[-1].left_out.append(said)
            else:
                sections[-1].blocks += _output_blocks(output, heading)
        for block in _BLOCK.findall(cell.source) if cell.cell_type == "markdown" else []:
            if found := _HEADING.match(block):
                heading = found[2]
                if heading.startswith("Exercises"):
                    return sections
                if found[1] == "#":
                    sections[-1].heading = heading
                elif found[1] == "##":
                    sections.append(_Section(heading))
            elif block.startswith(_IN_SHORT):
                sections[-1].point = block.removeprefix(_IN_SHORT).replace("\n>", "\n").strip()
            elif _ABOUT_THE_BUILD.match(block):
                sections[-1].left_out.append(block)
            else:
                sections[-1].blocks.append(_Block("prose", heading, block.strip()))
    return sections


def _output_blocks(output: Any, heading: str) -> list[_Block]:
    """Cards and the ledger are passed over, since the verdicts have slides of their own."""
    about, data = output.get("metadata", {}), output.get("data", {})
    if "figure" in about:
        return [_Block("figure", heading, _literal(about["alt"]), about["figure"])]
    if said := data.get("text/markdown"):
        return [_Block("said", heading, one.strip()) for one in _BLOCK.findall(_SLIDERS.sub("", said))]
    if output.get("name") == "stdout":
        lines = (re.sub(r" {2,}", "; ", line.strip()) for line in output.text.splitlines())
        return [_Block("said", heading, _literal(line)) for line in lines if line]
    tables = re.findall(
        r'<table[^>]* class="(?:results|dataframe)\b.*?</table>', data.get("text/html", ""), re.DOTALL
    )
    return [_Block("table", heading, _markdown_table(html)) for html in tables]


def _markdown_table(html: str) -> str:
    rows = (re.findall(r"<t[dh]\b[^>]*>(.*?)</t[dh]>", row, re.DOTALL) for row in html.split("</tr>")[:-1])
    return table([[_literal(unescape(re.sub(r"<[^>]+>", "", cell))) for cell in row] for row in rows])


def _literal(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>#|$&]", r"\\\g<0>", " ".join(text.split()))


def _section_slides(section: _Section, credits: list[str], *, is_opening: bool) -> Iterator[Slide]:
    """The slides that follow a section's point. ``credits`` are put on the next result, even in a later section."""
    for heading, blocks in groupby(section.blocks, lambda block: block.heading):
        runs = [list(run) for _, run in groupby(blocks, lambda block: block.kind == "prose")]
        texts = [[block.text for block in run] for run in runs]
        for number, run in enumerate(runs):
            if run[0].kind != "prose":
                before, after = texts[number - 1] if number else [], texts[number + 1 : number + 2]
                notes = "\n\n".join([*before, *(one[0] for one in after)] or [section.point]).strip()
                yield from _result_slides(heading, run, before[-1] if before else "", notes, credits)
            elif not is_opening:
                yield from _prose_slides(heading, texts[number])


def _prose_slides(heading: str, blocks: list[str]) -> Iterator[Slide]:
    """Equations, tables, lists whose items start in bold, and the summary."""
    for number, block in enumerate(blocks):
        around = "\n\n".join(blocks[max(0, number - 1) : number + 2])
        if block.startswith("$$"):
            if number == 0 or not _continues(blocks, number - 1):
                yield from _equation_slides(heading, blocks, number)
        elif block.startswith("|"):
            yield from _paged("result", heading, [block], around)
        elif _is_equation(blocks, number + 1):
            continue  # It is on the equation's slide.
        elif re.match(r"(-|1\.) \*\*", block) or (heading == "Summary" and is_list(block)):
            yield from _paged("text", heading, [block], around if around != block else "")


def _is_equation(blocks: list[str], number: int) -> bool:
    return 0 <= number < len(blocks) and blocks[number].startswith("$$")


def _continues(blocks: list[str], number: int) -> bool:
    """Whether this block is an equation, or only carries on the sentence of one."""
    block = blocks[number]
    tail = _is_equation(blocks, number - 1) and block[0].islower()
    return block.startswith("$$") or (tail and len(sentences(block)) == 1)


def _equation_slides(heading: str, blocks: list[str], number: int) -> Iterator[Slide]:
    """An equation under the paragraph that leads to it, and over the sentences that explain its terms."""
    rest = list(takewhile(lambda k: _continues(blocks, k), range(number, len(blocks))))
    body, after = [blocks[k] for k in rest], blocks[rest[-1] + 1 : rest[-1] + 2]
    before = blocks[max(0, number - 1) : number]
    if before and is_list(before[0]):
        before = blocks[max(0, number - 2) : number]
    prose = [one for one in before if _is_paragraph(one) or is_list(one)]
    lead = [one if is_list(one) else _ending(one, _LEAD_HEIGHT) for one in prose]
    if body[-1].startswith("$$") and after and _is_paragraph(after[0]):
        following = sentences(after[0])
        if _is_equation(blocks, rest[-1] + 2):
            following = following[:1] if following[0][0].islower() else []  # The rest leads to that one.
        if lead or not following or following[0][0].islower():
            body += _explanation(following, room_under(heading) - _height(lead + body, MEDIUM))
        else:
            lead = following[:1]
    yield from _paged("equation", heading, lead + body, "\n\n".join(before + after))


def _explanation(following: list[str], room: float) -> list[str]:
    """A paragraph, as far as the last sentence that fits and has a symbol or a stressed term."""
    openings = (" ".join(following[: k + 1]) for k, one in enumerate(following) if re.search(r"[$*]", one))
    fitting = [one for one in openings if height(one, MEDIUM) <= room]
    return fitting[-1:] or [one for one in following[:1] if one[0].islower()]


def _is_paragraph(block: str) -> bool:
    return not (is_list(block) or block.startswith(("|", "$$", "```", ">", "#", "<")))


def _ending(paragraph: str, room: float) -> str:
    """As much of a paragraph's end as fits, from a sentence that can be read without the one before it."""
    parts = sentences(paragraph)
    starts = [k for k, one in enumerate(parts) if not (one[0].islower() or (k and _REFERS_BACK.match(one)))]
    endings = [" ".join(parts[k:]) for k in starts or [len(parts) - 1]]
    return next((one for one in endings if height(one, MEDIUM) <= room), endings[-1])


def _result_slides(
    heading: str, run: list[_Block], before: str, notes: str, credits: list[str]
) -> Iterator[Slide]:
    """Each figure or table begins a slide, and the sentences that follow it stay with it while they fit."""
    groups: list[list[_Block]] = []
    for block in run:
        if block.kind == "said" and _ABOUT_THE_DATA.match(block.text):
            credits.append(block.text)
        elif groups and (block.kind == "said" or (block.kind == "table" and _is_only_words(groups[-1]))):
            groups[-1].append(block)
        elif groups and block.kind == "table" and groups[-1][-1].text.endswith(":") and groups[-1][1:]:
            groups.append([groups[-1].pop(), block])
        else:
            groups.append([block])
    for number, group in enumerate(groups):
        footnotes = pages(credits, lambda some: _height(some, FOOTNOTE), _FOOTNOTES_HEIGHT, evenly=False)
        footnote = footnotes[0] if footnotes and _height(footnotes[0], FOOTNOTE) <= _FOOTNOTES_HEIGHT else []
        yield from _paged("result", heading, credits[len(footnote) :], notes)
        credits.clear()
        texts, taken = [block.text for block in group], _height(footnote, FOOTNOTE)
        if group[0].kind == "figure":
            first, *others = _figure_slides(group[0], texts[1:], notes, taken)
        else:
            # A table has no caption, and a number needs its question, so the prose's last words stand above them.
            spare = min(_LEAD_HEIGHT, room_under(heading) - taken - _height(texts, MEDIUM))
            lead = [_ending(before, spare)] if not number and before and _is_paragraph(before) else []
            lead = [f"> {' '.join(one.split())}" for one in lead]
            first, *others = _paged("result", heading, lead + texts, notes, taken)
        yield from (first._replace(credit="\n\n".join(footnote)), *others)


def _is_only_words(group: list[_Block]) -> bool:
    return all(block.kind == "said" for block in group)


def _figure_slides(figure: _Block, said: list[str], notes: str, taken: float) -> list[Slide]:
    room = room_under(figure.heading) - _FIGURE_HEIGHT - taken
    if _height(said, SMALL) <= room + _SQUEEZE:
        room += _SQUEEZE
    said = [piece for one in said[:1] for piece in cut(one, SMALL, room)] + said[1:]
    beside = max(k for k in range(len(said) + 1) if k < 2 or _height(said[:k], SMALL) <= room)
    alt = re.sub(r"\\(.)", r"\1", figure.text)
    slide = Slide(
        "figure", figure.heading, "\n\n".join(said[:beside]), notes or figure.text, figure.figure, alt
    )
    return [slide, *_paged("result", figure.heading, said[beside:], notes)]


def _height(blocks: list[str], size: float) -> float:
    return sum(height(block, size) for block in blocks)


def _paged(kind: str, heading: str, blocks: list[str], notes: str, taken: float = 0) -> list[Slide]:
    """The blocks, on as many slides as they need."""
    size = {"point": 1.15 * LARGE, "text": LARGE}.get(kind, MEDIUM)
    room = room_under(heading) - taken - (40 if kind == "point" else 0)
    if _height(blocks, size) <= room + _SQUEEZE:
        room += _SQUEEZE
    # A long table leaves room for the words that lead to it.
    lead = min(height(blocks[0], size), room / 3) if blocks[1:] and not blocks[0].startswith("|") else 0
    pieces = [piece for block in blocks for piece in cut(block, size, room - lead * block.startswith("|"))]
    found = pages(pieces, lambda some: _height(some, size), room, evenly=False)
    return [Slide(kind, heading, "\n\n".join(page), notes) for page in found]
