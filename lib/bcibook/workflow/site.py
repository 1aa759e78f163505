"""The HTML book, built by Sphinx from the executed notebooks. It needs no network to build or to read."""

import io
import shutil
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

from bcibook.errors import StudyError
from bcibook.paths import book_folder
from bcibook.study import Study
from bcibook.workflow.api_pages import api_pages
from bcibook.workflow.layout import Layout
from bcibook.workflow.pages import back_pages, front_page
from bcibook.workflow.sources import chapter_paths


def _configuration(sources: Path) -> dict[str, Any]:
    return {
        "project": "Few Electrodes",
        "author": "the Few Electrodes contributors",
        "html_title": "Few Electrodes",
        "extensions": ["myst_nb", "sphinxcontrib.bibtex", "sphinx.ext.mathjax", "sphinx-mathjax-offline"],
        "nb_execution_mode": "off",
        "nb_merge_streams": True,
        "myst_enable_extensions": ["dollarmath", "amsmath"],
        "myst_heading_anchors": 3,
        "bibtex_bibfiles": sorted(str(path) for path in (sources / "references").glob("*.bib")),
        "html_theme": "sphinx_book_theme",
        "html_theme_options": {
            "use_download_button": False,
            "navigation_with_keys": False,
            "home_page_in_toc": True,
            "navbar_persistent": [],
        },
        # The figures are drawn on white.
        "html_context": {"default_mode": "light"},
        "html_static_path": [str(sources / "_static")],
        "html_css_files": ["book.css"],
        "html_show_copyright": False,
        "html_copy_source": False,
    }


def _for_the_page(notebook: Any) -> Any:
    """Hide the cells that only steer the notebook, and fold those of sections that were left out."""
    for cell in notebook.cells:
        tags = cell.metadata.setdefault("tags", [])
        if cell.cell_type == "code" and cell.source.startswith(("book.needs(", "book.claims(")):
            tags.append("remove-input")
        elif "left-out" in tags or "check" in tags:
            tags.append("hide-cell")
            what = "the self-check" if "check" in tags else "the code that did not run"
            cell.metadata.mystnb = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}
    return notebook


def _toctree(pages: Iterable[str]) -> str:
    return "\n".join(["", "```{toctree}", ":hidden:", "", *pages, "```", ""])


def build_site(study: Study, layout: Layout) -> None:
    """Replace book/ by a new one. A broken link or directive stops the build and leaves the old pages."""
    sources = book_folder() / "notebooks"
    for scrap in layout.root.glob(".book-*"):
        shutil.rmtree(scrap, ignore_errors=True)
    with TemporaryDirectory(dir=layout.root, prefix=".book-") as scratch:
        pages, html = Path(scratch, "pages"), Path(scratch, "html")
        pages.mkdir()
        for chapter in chapter_paths():
            nbformat.write(
                _for_the_page(nbformat.read(layout.notebook(chapter), 4)), pages / f"{chapter}.ipynb"
            )
        back, api = back_pages(study, layout, suffix=".ipynb"), api_pages()
        back["api"] = api.pop("api") + _toctree(api)
        for name, text in (back | api).items():
            (pages / f"{name}.md").write_text(text, encoding="utf-8")
        index = front_page(study) + _toctree([*chapter_paths(), *back])
        (pages / "index.md").write_text(index, encoding="utf-8")
        (pages / "conf.py").write_text(f"globals().update({_configuration(sources)!r})\n", encoding="utf-8")

        complaints = io.StringIO()
        with patch_docutils(pages), docutils_namespace():
            trees = Path(scratch, "trees")
            app = Sphinx(pages, pages, html, trees, "html", status=None, warning=complaints, parallel=2)
            # It only adds static files, but does not declare that it is safe beside a second process.
            app.extensions["sphinx-mathjax-offline"].parallel_read_safe = True
            app.build()
        if complaints.getvalue():
            raise StudyError(f"The book's pages need mending:\n{complaints.getvalue()}")
        if (layout.root / "book").exists():
            (layout.root / "book").rename(Path(scratch, "old"))
        html.rename(layout.root / "book")
