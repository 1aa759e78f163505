"""The report's notebook, run and then written as one HTML file that needs no other, no script and no network."""

import re
from collections.abc import Iterator
from html import escape, unescape
from pathlib import Path
from typing import Any

import nbformat
from markdown_it import MarkdownIt

from bcibook.paths import book_file, write_text
from bcibook.prose import html_anchor
from bcibook.publishing.markup import with_tables_labelled
from bcibook.publishing.notebooks import execute, note_errors
from bcibook.workflow.handover import task_environment
from bcibook.workflow.layout import REPORT_PAGE
from bcibook.workflow.sources import REPORT_NOTEBOOK
from bcibook.workflow.task import Task

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<main>
{body}
</main>
</body>
</html>
"""
_MARKDOWN = MarkdownIt("commonmark").enable("table")


def write_report(task: Task, dataset: str) -> None:
    """The job. A cell that raises says so on the page, and the others still run."""
    results = task.layout.root.parent.as_posix()
    parameters = {"study": task.study.reference, "dataset": dataset, "results": results}
    with task_environment(task, ()) as environment:
        notebook, errors = execute(book_file(REPORT_NOTEBOOK), parameters, environment)
    note_errors(task, "the report", errors)
    write_text(task.out.report(dataset) / "report.ipynb", nbformat.writes(notebook))
    write_text(task.out.report(dataset) / REPORT_PAGE, as_page(notebook))


def as_page(notebook: Any) -> str:
    """The prose and the outputs, without the code. The sections are listed under the title."""
    body = with_tables_labelled("\n".join(part for cell in notebook.cells for part in _parts(cell)))
    body = re.sub(r"<h2>(.*?)</h2>", lambda found: f'<h2 id="{_anchor(found[1])}">{found[1]}</h2>', body)
    links = (f'<a href="#{name}">{text}</a>' for name, text in re.findall(r'<h2 id="(.*?)">(.*?)</h2>', body))
    body = body.replace("</h1>", f"</h1>\n<nav>{' '.join(links)}</nav>", 1)
    title = next(iter(re.findall(r"<h1>(.*?)</h1>", body)), "Report")
    style = Path(__file__).with_name("report.css").read_text("utf-8")
    return _PAGE.format(title=re.sub(r"<[^>]+>", "", title), style=style, body=body)


def _anchor(heading: str) -> str:
    return html_anchor(unescape(heading))


def _parts(cell: Any) -> Iterator[str]:
    if "remove-cell" in cell.metadata.get("tags", []):
        return
    if cell.cell_type == "markdown":
        yield _MARKDOWN.render(cell.source)
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if "image/png" in data:
            alt = escape(output.metadata.get("alt", ""))
            yield f'<img alt="{alt}" src="data:image/png;base64,{data["image/png"].strip()}">'
        elif "text/html" in data:
            yield f'<div class="output">{data["text/html"]}</div>'
        elif "text/markdown" in data:
            yield _MARKDOWN.render(data["text/markdown"])
        elif text := data.get("text/plain") or (output.get("name") == "stdout" and output.text):
            yield f"<pre>{escape(text)}</pre>"
