"""The book as one PDF: the site's pages, without the API reference, typeset by Typst with no network."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import unquote

from bs4 import BeautifulSoup

from bcibook.errors import StudyError
from bcibook.publishing.maths import quoted
from bcibook.publishing.typesetting import Typesetter
from bcibook.workflow.task import Task

_TEMPLATE = Path(__file__).with_name("templates") / "book.typ"


def write_pdf(task: Task) -> None:
    """The job that makes book.pdf."""
    study, layout = task.study, task.layout
    note = (
        f"Built from the study “{study.name}”{', whose recordings are simulated' * study.simulated}. "
        "The HTML book also has the API reference, the notebooks, and the code that it shows folded."
    )
    task.out.pdf.write_bytes(typeset(layout.book, layout.root / "figures", note))


def typeset(site: Path, figures: Path, note: str) -> bytes:
    """The PDF of a built site. ``figures`` has each chapter's figures as PDF, which stay sharp in print."""
    import typst

    links = _read(site / "index.html").select("nav.bd-docs-nav li.toctree-l1 > a")
    names = dict.fromkeys(["index", *(Path(link["href"]).stem for link in links if link["href"] != "#")])
    pages = {name: _read(site / f"{name}.html").article for name in names if name != "api"}
    title = next(pages["index"].h1.strings)
    pages["index"].h1.string = "Preface"
    with TemporaryDirectory() as scratch:
        for page in pages.values():
            _gather_images(page, site, figures, Path(scratch))
        shutil.copyfile(_TEMPLATE, Path(scratch, _TEMPLATE.name))
        opening = (
            f'#import "{_TEMPLATE.name}": *\n#show: book.with(title: {quoted(title)}, note: {quoted(note)}, '
            'subtitle: "An executable book on EEG brain-computer interfaces", '
            'author: "The Few Electrodes contributors")\n'
        )
        main = Path(scratch, "main.typ")
        converted = (Typesetter(name).convert(article) for name, article in pages.items())
        main.write_text(opening + "".join(converted), encoding="utf-8")
        try:
            return typst.compile(str(main), root=scratch)
        except typst.TypstError as error:
            print(error.diagnostic[:4000])
            raise StudyError(
                f"Typst could not set the book: {error.message}. The log has the place."
            ) from None


def _read(page: Path) -> Any:
    return BeautifulSoup(page.read_text("utf-8"), "html.parser")


def _gather_images(page: Any, site: Path, figures: Path, folder: Path) -> None:
    """Copy a page's images to where Typst may read them. One that is not in the site leaves its description."""
    for image in page.select("img"):
        name = Path(unquote(image["src"]))
        sharp = figures / name.parent.name / f"{name.stem}.pdf"
        source = sharp if name.parts[0] == "figures" and sharp.is_file() else site / name
        if not os.path.isfile(
            source
        ):  # Path.is_file would raise on an image that is written out in its address
            image.replace_with(image.get("alt", ""))
            continue
        image["src"] = f"{name.parent.name}-{source.name}"
        shutil.copyfile(source, folder / image["src"])
