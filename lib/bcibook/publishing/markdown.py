"""chapters/: the executed book as Markdown with figures, to read on a code host without running anything."""

import re
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import nbformat

from bcibook.paths import PACKAGE
from bcibook.publishing.api_pages import api_pages, source_file
from bcibook.publishing.figure_sources import add_figure_sources, command_for
from bcibook.publishing.links import Linker, helpers, link_outputs
from bcibook.publishing.pages import back_pages, front_page, plain
from bcibook.study import Study
from bcibook.workflow.layout import Layout, write_json
from bcibook.workflow.sources import notebook_paths, read_chapter, source_checksums

_NOTICE = "<!-- Made by `snakemake publish` from notebooks/. Edit the source, not this file. -->\n\n"


def write_chapters(study: Study, layout: Layout, new: Path) -> None:
    """Write the pages into a folder that does not yet exist."""
    pages = {chapter: _chapter(layout, chapter) for chapter in notebook_paths()}
    pages |= back_pages(study, layout, suffix=".md")
    api = api_pages(_source)
    pages["api"] = api.pop("api")
    links = [f"[{text.splitlines()[0].lstrip('# ')}]({name}.md)" for name, text in pages.items()]
    contents = "\n".join(f"- {link}" for link in links)

    new.mkdir()
    front = _linker()(front_page(study))
    (new / "README.md").write_text(f"{_NOTICE}{front}\n## Contents\n\n{contents}\n", "utf-8")
    for k, (name, text) in enumerate((pages | api).items()):
        footer = " · ".join(
            ["[Contents](README.md#contents)", *(f"Next: {link}" for link in links[k + 1 : k + 2])]
        )
        (new / f"{name}.md").write_text(f"{_NOTICE}{text}\n---\n\n{footer}\n", "utf-8")
        for figure in layout.figures(name).glob("*.png"):
            (new / "figures" / name).mkdir(parents=True, exist_ok=True)
            shutil.copyfile(figure, new / "figures" / name / figure.name)
    shutil.copyfile(layout.claims, new / "claims.tsv")
    write_json(new / "sources.json", source_checksums(), indent=1)


def _source(module: str, line: int) -> str:
    return f"../lib/bcibook/{source_file(module).relative_to(PACKAGE).as_posix()}#L{line}"


def _linker() -> Linker:
    return Linker(lambda words, target: f"[{words}]({target.address('.md')})")


def _helpers(cells: list[Any]) -> str:
    """A code host allows no links inside code, so a chapter's helpers are listed."""
    used = helpers([cell.source for cell in cells if cell.cell_type == "code"])
    lines = "\n".join(
        f"- [`{name}`]({one.page}.md#{one.anchor}) ([source]({_source(one.module, one.line)}))"
        for name, one in sorted(used.items(), key=lambda pair: pair[0].lower())
    )
    return f"<details><summary>The helpers that this chapter uses</summary>\n\n{lines}\n\n</details>"


def _chapter(layout: Layout, chapter: str) -> str:
    notebook = nbformat.read(layout.notebook(chapter), 4)
    add_figure_sources(
        notebook,
        read_chapter(notebook_paths()[chapter]),
        cell_at=f"../notebooks/{chapter}.py#L{{}}".format,
        file_at="../data/published/{}".format,
        command=partial(command_for, "published", "published", chapter),
    )
    cells, link, blocks = notebook.cells, _linker(), list[str]()
    link_html = Linker(lambda words, target: f'<a href="{target.address(".md")}">{words}</a>')
    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = link(cell.source)
        link_outputs(cell, link, link_html)
        blocks += _blocks(cell, chapter)
        if cell.cell_type == "code" and "= Chapter(" in cell.source:
            blocks.append(_helpers(cells))
    # A code host is sure to keep an address only on an anchor.
    text = re.sub(r' (id="claim-[^"]+")><summary>', r"><summary><a \1></a>", "\n\n".join(blocks) + "\n")
    return re.sub(r'href="(\d\d_\w+)\.html#', r'href="\1.md#', text)


def _blocks(cell: Any, chapter: str) -> Iterator[str]:
    if cell.cell_type == "markdown":
        # A code host mistakes the backslashes and underscores of maths for Markdown, unless it is fenced.
        text = re.sub(
            r"^\$\$(.+?)\$\$$", lambda m: f"```math\n{m[1].strip()}\n```", cell.source, flags=re.M | re.S
        )
        yield re.sub(r"(?<![\\$])\$([^$`]+?)\$", lambda m: f"$`{' '.join(m[1].split())}`$", text)
        return
    code = f"```python\n{cell.source}\n```"
    if folded := {"check", "hide-input"} & {*cell.metadata.get("tags", [])}:
        what = "The self-check" if "check" in folded else "The code"
        yield f"<details><summary>{what}</summary>\n\n{code}\n\n</details>"
    elif not cell.source.startswith(("book.needs(", "book.claims(")):
        yield code
    for output in cell.outputs:
        data = output.get("data", {})
        if name := output.get("metadata", {}).get("figure"):
            yield f"![{plain(output.metadata['alt'])}](figures/{chapter}/{name}.png)"
        elif shown := data.get("text/markdown") or data.get("text/html"):
            yield shown
        elif printed := output.get("text") or data.get("text/plain"):
            yield f"```text\n{printed.rstrip()}\n```"
