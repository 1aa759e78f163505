"""What every chapter's source must have, for a student and for the course kit that is made from it."""

import re

import jupytext
import pytest

from bcibook.course.exercises import split
from bcibook.course.quizzes import load_quiz
from bcibook.publishing.links import Linker
from bcibook.workflow.sources import chapter_paths, load_claims

pytestmark = pytest.mark.parametrize("chapter", chapter_paths())


def lesson(chapter, kinds=("markdown", "code")):
    cells = split(jupytext.read(chapter_paths()[chapter]))[0]
    return "\n\n".join(cell.source for cell in cells if cell.cell_type in kinds)


def test_it_teaches_first_and_then_audits_all_its_claims(chapter):
    teaching, _, audit = lesson(chapter).partition("\n## Audit")
    sections = {claim.section for claim in load_claims() if claim.chapter == chapter}
    assert "book.claims(" not in teaching and bool(audit) == bool(sections)
    assert sections <= set(re.findall(r"^### (.+)$", audit, re.MULTILINE))
    assert re.findall(r"^## (.+)$", audit, re.MULTILINE) == ["Summary"] * bool(audit)


def test_each_section_says_in_short_what_its_slide_is_to_show(chapter):
    *sections, summary = lesson(chapter, ["markdown"]).split("\n## ")[1:]
    assert [one.splitlines()[0] for one in sections if one.count("\n> **In short.** ") != 1] == []
    assert summary.startswith("Summary") and "\n- " in summary


def test_every_citation_is_in_the_bibliography(chapter):
    text = Linker(lambda words, target: "" if target.page == "references" else words)(
        lesson(chapter, ["markdown"])
    )
    assert re.findall(r"(?:[A-Z]\w+|et\s+al\.)\s+\(?(?:19|20)\d\d[);]", text) == []


def test_it_links_the_works_that_it_rests_on(chapter):
    linked = Linker(lambda words, target: f"<{target.page}>")(lesson(chapter, ["markdown"]))
    assert "<references>" in linked


def test_it_has_a_quiz_whose_right_answers_are_not_simply_the_longest(chapter):
    quiz = load_quiz(chapter)
    longest = [
        all(len(one.right.answer) > len(other.answer) for other in one.options if other != one.right)
        for one in quiz
    ]
    assert len(quiz) >= 5 and sum(longest) <= 3
    assert len({one.options.index(one.right) for one in quiz}) > 1
