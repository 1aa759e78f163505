"""The HTML book, built by Sphinx from the executed notebooks. It needs no network to build or to read."""

import io
import json
import re
import shutil
from collections.abc import Iterable, Mapping
from functools import partial
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer, TextLexer
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

from bcibook.course.exercises import exercise_notebook, reader_notebook
from bcibook.errors import StudyError
from bcibook.paths import book_folder, write_text
from bcibook.publishing.api_pages import api_pages, places, source_file
from bcibook.publishing.figure_sources import add_figure_sources, command_for
from bcibook.publishing.links import Helper, Linker, Target, helpers, link_outputs
from bcibook.publishing.markup import with_helpers_linked, with_tables_labelled
from bcibook.publishing.pages import back_pages, front_page
from bcibook.publishing.search import Passage, as_script, passages_in
from bcibook.publishing.source import source_link, with_source, write_archive
from bcibook.workflow.layout import Layout
from bcibook.workflow.sources import chapter_paths, notebook_paths, read_chapter
from bcibook.workflow.task import Task

_HERE = Path(__file__).parent
_SIDE_BY_SIDE = re.compile(r"^\$\$((?![^$]*\\(?:begin|left))[^$]+\\qquad[^$]+)\$\$$", re.MULTILINE)
_SOURCE_PAGE = """<!DOCTYPE html>
<html lang="en" data-theme="light"><meta charset="utf-8"><title>{module}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<script>document.documentElement.dataset.theme = localStorage.getItem("theme") || "light"</script>
<link rel="stylesheet" href="../_static/pygments.css"><link rel="stylesheet" href="../_static/site.css">
<body class="source"><p><a href="../index.html">Few Electrodes</a> · <a href="../api.html">API reference</a></p>
<h1>{module}</h1>{code}</body></html>
"""


def _configuration(address: str) -> dict[str, Any]:
    # A copy of the book may add styles and scripts of its own.
    own = book_folder() / "notebooks" / "_static"
    return {
        "project": "Few Electrodes",
        "author": "the Few Electrodes contributors",
        "html_title": "Few Electrodes",
        "extensions": ["myst_nb", "sphinx_copybutton", "sphinx.ext.mathjax", "sphinx-mathjax-offline"],
        "nb_execution_mode": "off",
        "nb_merge_streams": True,
        "myst_enable_extensions": ["dollarmath", "amsmath"],
        "myst_heading_anchors": 3,
        "copybutton_selector": "div:not(.output) > div.highlight > pre",
        "html_theme": "sphinx_book_theme",
        "html_theme_options": {
            "use_download_button": False,
            "navigation_with_keys": False,
            "home_page_in_toc": True,
            "navbar_persistent": [],
            "extra_footer": f"<p>{source_link(address, 'The book’s source')}</p>",
        },
        # The figures are drawn on white.
        "html_context": {"default_mode": "light"},
        "templates_path": [str(_HERE / "templates")],
        "html_static_path": [str(folder) for folder in (_HERE / "static", own) if folder.is_dir()],
        "html_css_files": ["site.css", *(path.name for path in own.glob("book.css"))],
        "html_js_files": ["search.js", "site.js", *(path.name for path in own.glob("book.js"))],
        # Quotes and ellipses only: two hyphens may begin a command's option.
        "smartquotes_action": "qe",
        "html_show_copyright": False,
        "html_copy_source": False,
        "html_use_index": False,
    }


def _link(words: str, target: Target) -> str:
    gist = escape(target.gist).replace("|", "&#124;")
    return f'<a class="{target.page}" href="{target.address(".html")}" title="{gist}">{words}</a>'


def _downloads(chapter: str) -> str:
    lesson = chapter in chapter_paths()
    copies = {"": "this chapter", "_exercises": "its exercises"} if lesson else {"": "this appendix"}
    links = (f'<a download href="notebooks/{chapter}{end}.ipynb">{what}</a>' for end, what in copies.items())
    how = f'<a href="index.html#running-it-yourself">How to run {"them" if lesson else "it"}</a>.'
    return f'<p class="downloads">Download as a notebook: {" or ".join(links)}. {how}</p>'


def _wrappable(display: re.Match[str]) -> str:
    """Equations that share a line, as pieces that a narrow screen can put one under another."""
    parts = " ".join(rf"$\displaystyle {' '.join(part.split())}$" for part in display[1].split(r"\qquad"))
    return f'<div class="equations">\n\n{parts}\n\n</div>'


def _for_the_page(notebook: Any, chapter: str) -> Any:
    """Add links, hide the cells that only steer the notebook, and fold those of sections that were left out."""
    link = Linker(_link)
    notebook.cells[0].source += f"\n\n{_downloads(chapter)}"
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _SIDE_BY_SIDE.sub(_wrappable, link(cell.source))
        link_outputs(cell, link, link)
        for output in cell.get("outputs", []):
            # MyST-NB would name the file by its checksum, and give that as the alternative text.
            if name := output.get("metadata", {}).get("figure"):
                path, alt = f"figures/{chapter}/{name}.png", escape(output.metadata.pop("alt"))
                output.data = {
                    "text/html": f'<a class="figure" href="{path}"><img src="{path}" alt="{alt}"></a>'
                }
        tags = cell.metadata.setdefault("tags", [])
        if cell.cell_type == "code" and cell.source.startswith(("book.needs(", "book.claims(")):
            tags.append("remove-input")
        elif "left-out" in tags or "check" in tags:
            tags.append("hide-cell")
            what = "the self-check" if "check" in tags else "the code that did not run"
            cell.metadata.mystnb = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}
    return notebook


def _finish_page(
    used: Mapping[str, Mapping[str, Helper]],
    passages: dict[str, list[Passage]],
    _app: Any,
    page: str,
    _template: str,
    context: Any,
    *_: Any,
) -> None:
    """Sphinx calls this with each page's HTML, which is added to ``passages`` and then given its last touches."""
    if "body" in context:
        passages[page] = passages_in(page, context["body"])
        context["body"] = with_tables_labelled(with_helpers_linked(context["body"], used.get(page, {})))


def _add_files(html: Path, layout: Layout, taught: set[str]) -> None:
    """Figures, notebooks and the library's source. Colouring code is slow, so only the ``taught`` modules get it."""
    for chapter, source in notebook_paths().items():
        if layout.figures(chapter).is_dir():
            skipped = shutil.ignore_patterns("*.pdf", "by_hand", ".*")
            shutil.copytree(layout.figures(chapter), html / "figures" / chapter, ignore=skipped)
        copies = {"": reader_notebook(source, {})}
        if chapter in chapter_paths():
            copies["_exercises"] = exercise_notebook(source, solved=False)
        for ending, notebook in copies.items():
            name, text = f"{chapter}{ending}.ipynb", nbformat.writes(notebook)
            write_text(html / "notebooks" / name, text)
            write_text(html / "notebooks" / f"{name}.js", f"saveNotebook(...{json.dumps([name, text])});\n")
        # The rest of the file has the answers to the exercises.
        lesson = source.read_text("utf-8").partition("# %% [markdown]\n# ## Exercises")[0]
        _write_source(html / "source" / f"{chapter}.html", f"notebooks/{source.name}", lesson, PythonLexer())
    for module in {module for _, module, _ in places().values()}:
        lexer = PythonLexer() if module in taught else TextLexer()
        _write_source(
            html / "source" / f"{module}.html",
            f"bcibook.{module}",
            source_file(module).read_text("utf-8"),
            lexer,
        )
    # Without this file, GitHub Pages drops the folders whose names start with an underscore.
    (html / ".nojekyll").touch()


def _write_source(page: Path, title: str, text: str, lexer: Any) -> None:
    code = highlight(text, lexer, HtmlFormatter(linespans="L"))
    write_text(page, _SOURCE_PAGE.format(module=title, code=code))


def _toctree(pages: Iterable[str]) -> str:
    return "\n".join(["", "```{toctree}", ":hidden:", "", *pages, "```", ""])


def _write_chapters(pages: Path, task: Task) -> dict[str, dict[str, Helper]]:
    """Write each chapter for Sphinx, and the tables that its figures link. Gives the library's names that each uses."""
    study, layout, used = task.study, task.layout, {}
    for chapter, source in notebook_paths().items():
        notebook = nbformat.read(layout.notebook(chapter), 4)
        used[chapter] = helpers([cell.source for cell in notebook.cells if cell.cell_type == "code"])
        tables = add_figure_sources(
            notebook,
            read_chapter(source),
            cell_at=f"source/{chapter}.html#L-{{}}".format,
            file_at=str,
            command=partial(command_for, study.name, study.reference, chapter),
        )
        for name in set(tables):
            write_text(task.out.book / name, (layout.root / name).read_text("utf-8"))
        nbformat.write(_for_the_page(notebook, chapter), pages / f"{chapter}.ipynb")
    return used


def _write_other_pages(pages: Path, task: Task, address: str) -> None:
    """Write the preface, the pages that follow the chapters, and Sphinx's configuration."""
    back, api = back_pages(task.study, task.layout, suffix=".ipynb"), api_pages("source/{}.html#L-{}".format)
    back["api"] = api.pop("api") + _toctree(api)
    for name, text in (back | api).items():
        cited = text if name == "references" else Linker(_link).citations(text)
        (pages / f"{name}.md").write_text(cited, encoding="utf-8")
    index = with_source(Linker(_link)(front_page(task.study)), address) + _toctree([*notebook_paths(), *back])
    (pages / "index.md").write_text(index, encoding="utf-8")
    (pages / "conf.py").write_text(f"globals().update({_configuration(address)!r})\n", encoding="utf-8")


def build_site(task: Task, address: str = "") -> None:
    """The job that makes book/, given the address of its source. A broken link or directive stops it."""
    html, complaints = task.out.book, io.StringIO()
    # Search lists equally good results in this order.
    passages: dict[str, list[Passage]] = {name: [] for name in ("index", *notebook_paths())}
    with TemporaryDirectory() as scratch:
        (pages := Path(scratch, "pages")).mkdir()
        used = _write_chapters(pages, task)
        _write_other_pages(pages, task, address)
        _add_files(html, task.layout, {one.module for names in used.values() for one in names.values()})
        if not address:
            write_archive(html)
        with patch_docutils(pages), docutils_namespace():
            app = Sphinx(pages, pages, html, Path(scratch, "trees"), "html", status=None, warning=complaints)
            app.connect("html-page-context", partial(_finish_page, used, passages))
            app.build()
    if complaints.getvalue():
        raise StudyError(f"The book's pages need mending:\n{complaints.getvalue()}")
    write_text(html / "passages.js", as_script(one for page in passages.values() for one in page))
    # Nothing reads Sphinx's index, but the theme loads it on every page.
    write_text(html / "searchindex.js", "")
