"""The line under each figure: the cell that drew it, the tables that it read, and the command that makes it."""

import re
from collections.abc import Callable
from html import escape
from typing import Any

import nbformat

from bcibook.wording import listing
from bcibook.workflow.sources import ChapterSource


def command_for(name: str, reference: str, chapter: str, figure: str) -> str:
    """A shipped study is known by the target alone. Any other is named by its file, without this machine's folders."""
    file = re.split(r"[/\\]", reference)[-1]
    words = [
        f"results/{name}/figures/{chapter}/{figure}.png",
        *(["--config", f"study={file}"] * (file != reference)),
    ]
    return " ".join(
        ["snakemake", *(word if re.fullmatch(r"[\w./=-]+", word) else f'"{word}"' for word in words)]
    )


def add_figure_sources(
    notebook: Any,
    source: ChapterSource,
    *,
    cell_at: Callable[[int], str],
    file_at: Callable[[str], str],
    command: Callable[[str], str],
) -> list[str]:
    """Put that line after each caption, and give the files that the lines link, by their paths below the results.

    ``cell_at`` gives the address of a line of the chapter's source, and ``file_at`` that of such a file.
    """
    lines, linked = source.path.read_text("utf-8").splitlines(), list[str]()
    for cell in notebook.cells:
        for place, output in reversed(list(enumerate(cell.get("outputs", [])))):
            name = output.get("metadata", {}).get("figure")
            if not (figure := source.figures.get(name)):
                continue
            start = max(n for n, line in enumerate(lines[: figure.line], 1) if line.startswith("# %%"))
            files = [f"tables/{table}.tsv" for table in figure.tables] + ["claims.tsv"] * figure.ledger
            linked += files
            links = listing(f'<a href="{file_at(file)}">{file.removeprefix("tables/")}</a>' for file in files)
            html = (
                f'<p class="remaking"><sub>Drawn by <a href="{cell_at(start)}">this cell</a>'
                f"{f' from {links}' if files else ''}. To remake it: <code>{escape(command(name))}</code></sub></p>"
            )
            cell.outputs.insert(place + 2, nbformat.v4.new_output("display_data", {"text/html": html}))
    return linked
