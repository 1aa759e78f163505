"""What the site's search reads: every section, claim's card, term, reference and API entry, each with its address.

Sphinx's own search leads only to the top of a page, drops numbers, and shows no excerpts when it is read from disk.
"""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from bs4 import BeautifulSoup, Tag

from bcibook.errors import StudyError
from bcibook.publishing.maths import parsed

_COLOURED = re.compile(r'<span class="\w{1,3}">([^<]*)</span>')
_BREAK = re.compile(r"</(?:t[dh]|p|li|div|summary)>|<br\b")
_NOT_TEXT = ".headerlink, .downloads, .remaking, details.hide > summary, .toctree-wrapper"


class Passage(NamedTuple):
    """``chapter`` is its page's title. A query that equals one of its ``names`` finds it first."""

    page: str
    anchor: str
    chapter: str
    title: str
    names: list[str]
    text: str


def passages_in(page: str, html: str) -> list[Passage]:
    """A page's passages, in order. No text is in two of them."""
    body = BeautifulSoup(_BREAK.sub(r" \g<0>", _COLOURED.sub(r"\1", html)), "html.parser")
    for extra in body.select(_NOT_TEXT):
        extra.extract()
    for formula in body.select(".math"):
        with suppress(StudyError):
            formula.string = "".join(sign.strip() for sign in parsed(formula.text).itertext())
    chapter, found = _text(body.h1), []
    for place in reversed(body.select("section[id], details.claim[id], a[id]")):
        anchor, (passage, title, names) = str(place["id"]), _extent_title_and_names(place)
        # Code comes last, so that an excerpt is of prose where it can be.
        code = [_text(one.extract()) for one in passage.select("pre")]
        text = " ".join([_text(passage.extract()), *code])
        found.append(Passage(page, anchor, chapter, title, names, text))
    return found[::-1]


def _extent_title_and_names(place: Any) -> tuple[Tag, str, list[str]]:
    """The element that an address stands for, its title and its names."""
    if place.name == "section":
        title = _text(place.find(re.compile(r"^h\d$")).extract())
        figures = re.findall(r"^(Figure \S+)\.$", "\n".join(map(_text, place.select("strong"))), re.MULTILINE)
        chapter = [f"chapter {number}" for number in re.findall(r"^(\d+)\. ", title)]
        return place, title, [*figures, *chapter, *re.findall(r"^Appendix \w\b", title)]
    if place.name == "details":
        name, heading = _text(place.summary.b), _text(place.summary)
        if verdict := place.summary.select_one(".verdict"):
            heading = "".join(reversed([one.text for one in verdict.previous_siblings])).strip()
        return place, heading, [name, f"claim {name}"]
    entry = place.find_parent("li") or place.parent
    if place.has_attr("href"):  # an entry of the API reference, whose anchor is the link to its source
        return entry, place.extract()["id"], [_text(entry.strong)]
    if entry.strong:
        term = _text(entry.strong.extract()).rstrip(".")
        return entry, term, [name.strip() for name in re.split(r"[()]", term) if name.strip()]
    return entry, re.split(r"(?<=\w\w)\. ", _text(entry))[0], []


def _text(element: Tag | None) -> str:
    return " ".join(element.text.split()) if element else ""


def as_script(passages: Iterable[Passage]) -> str:
    """The file that static/search.js reads."""
    return f"const PASSAGES = {json.dumps([one._asdict() for one in passages], ensure_ascii=False)};\n"
