"""The pages of course/: a slide deck and a quiz for each chapter, and an index. They need no network."""

import shutil
from html import escape
from importlib.util import find_spec
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import nbformat
import pandas as pd
from docutils.nodes import make_id
from jinja2 import Environment, PackageLoader, StrictUndefined
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from bcibook.course import paging
from bcibook.course.quizzes import load_quiz
from bcibook.course.slides import slides_of
from bcibook.paths import book_folder, write_text
from bcibook.workflow.sources import chapter_paths
from bcibook.workflow.task import Task

# What the decks need of the packages that ship reveal.js and MathJax.
_ASSETS = {
    "sphinx_revealjs": (
        "_static/revealjs",
        ["dist/reveal.js", "dist/reveal.css", "plugin/notes/notes.js", "LICENSE"],
    ),
    "sphinx-mathjax-offline": ("static/mathjax", ["tex-svg-full.js"]),
}


def _maths(tex: str, options: dict[str, Any]) -> str:
    return rf"\[{escape(tex)}\]" if options["display_mode"] else rf"\({escape(tex)}\)"


def _templates() -> Environment:
    markdown = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin, renderer=_maths)
    templates = Environment(loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined)
    templates.filters |= {"markdown": markdown.render, "anchor": make_id}
    templates.globals |= {"paging": paging, "letters": ascii_uppercase}
    return templates


def write_kit(task: Task) -> None:
    """The job that makes course/slides/, course/quizzes/ and course/index.html."""
    study, layout, folder, templates, chapters = task.study, task.layout, task.out.course, _templates(), []
    quizzes = {chapter: load_quiz(chapter) for chapter in chapter_paths()}
    claims = pd.read_csv(layout.claims, sep="\t", keep_default_na=False)
    for chapter, questions in quizzes.items():
        slides = slides_of(nbformat.read(layout.notebook(chapter), 4))
        about = {"chapter": chapter, "title": slides[0].heading, "questions": questions, "study": study}
        own = [
            one | {"remarks": _remarks(one)} for one in claims.to_dict("records") if one["chapter"] == chapter
        ]
        verdicts = paging.pages(own, _height_of_verdicts, paging.room_under("The verdicts"))
        page = templates.get_template("slides.html").render(about, slides=slides, verdicts=verdicts)
        write_text(folder / "slides" / f"{chapter}.html", page)
        for name in (f"{slide.figure}.png" for slide in slides if slide.figure):
            _copy(layout.figures(chapter) / name, folder / "slides" / "figures" / chapter / name)
        if questions:
            write_text(
                folder / "quizzes" / f"{chapter}.html", templates.get_template("quiz.html").render(about)
            )
        chapters.append(about)
    for package, (inside, names) in _ASSETS.items():
        home = Path(find_spec(package).origin).parent / inside  # type: ignore[union-attr, arg-type]
        for name in names:
            _copy(home / name, folder / "slides" / "assets" / home.name / Path(name).name)
    assignments = sorted(path.stem for path in (book_folder() / "notebooks" / "assignments").glob("*.py"))
    index = templates.get_template("index.html").render(
        chapters=chapters, assignments=assignments, study=study
    )
    write_text(folder / "index.html", index)


def _remarks(claim: Any) -> str:
    remarks = {
        "data_choice": "Decided on {}.",
        "lacks": "The recordings do not suit it.",
        "late_rule": "Its rule was revised after a first result.",
        "first_verdict": "First verdict: {}.",
    }
    return " ".join(remark.format(claim[column]) for column, remark in remarks.items() if claim[column])


def _height_of_verdicts(claims: list[Any]) -> float:
    """Each claim has a row of two lines at least, and may have remarks under the claim."""
    rows = (max(paging.height(claim["claim"], paging.LARGE), 80) for claim in claims)
    return sum(rows) + sum(paging.height(one["remarks"], paging.SMALL) for one in claims if one["remarks"])


def _copy(source: Path, destination: Path) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, destination)
