"""A chapter's concept quiz, read from notebooks/quizzes/."""

import random
from typing import Annotated, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from bcibook.errors import StudyError, suggest
from bcibook.paths import book_folder
from bcibook.validation import read_yaml, validate
from bcibook.workflow.sources import headings

Text = Annotated[str, Field(min_length=1)]


class Option(BaseModel):
    """An answer, and why it is right or wrong."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    answer: Text
    why: Text


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    section: Text
    question: Text
    right: Option
    wrong: list[Option] = Field(min_length=1, max_length=5)


class Question(NamedTuple):
    """``section`` is the chapter's heading under which the answer is taught. ``right`` is one of ``options``."""

    section: str
    question: str
    options: list[Option]
    right: Option


def load_quiz(chapter: str) -> list[Question]:
    """A chapter's questions, if it has any. One on a section that the chapter no longer has is refused."""
    path = book_folder() / "notebooks" / "quizzes" / f"{chapter}.yaml"
    written = read_yaml(path) or [] if path.exists() else []
    entries = [validate(_Entry, entry, f"{path.name}: question {k + 1}") for k, entry in enumerate(written)]
    sections, questions = headings(chapter) if entries else [], []
    # Places are dealt out, as independent draws can put every right answer under one letter.
    places = random.Random(chapter).sample(range(len(entries)), len(entries))
    for one, place in zip(entries, places, strict=True):
        if one.section not in sections:
            raise StudyError(
                f"quizzes/{path.name}: there is no section {one.section!r}. {suggest(one.section, sections)}"
            )
        options = list(one.wrong)
        options.insert(place % (len(options) + 1), one.right)
        questions.append(Question(one.section, one.question, options, one.right))
    return questions
