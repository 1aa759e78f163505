"""The PDF, as Poppler reads and draws it, and the target that makes it."""

import re
import shutil
import subprocess
from xml.etree.ElementTree import fromstring

import numpy as np
import pandas as pd
import pytest
from miniature import Miniature
from PIL import Image

from bcibook.cli.main import main
from bcibook.errors import StudyError
from bcibook.publishing.maths import as_typst
from bcibook.publishing.pdf import typeset
from bcibook.publishing.source import ARCHIVE
from bcibook.workflow import graph
from bcibook.workflow.request import graph_for
from bcibook.workflow.sources import headings, load_claims, notebook_paths

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler on the PATH")


def poppler(*command):
    return subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout


def pages_of(pdf):
    """The text of each page, from 1."""
    return ["", *poppler("pdftotext", "-layout", pdf, "-").split("\f")[:-1]]


def letters(text):
    return re.sub(r"[\W_]", "", text).lower()


def inked_margins(pdf):
    """The pages on which anything is drawn in the left or right margin, which is 2 cm wide."""
    poppler("pdftoppm", "-gray", "-r", "25", pdf, pdf.with_suffix(""))
    drawn = sorted(pdf.parent.glob(f"{pdf.stem}-*.pgm"))
    assert drawn
    return [path.stem for path in drawn if np.asarray(Image.open(path))[:, np.r_[:17, -17:0]].min() < 250]


@pytest.fixture(scope="module")
def pdf(published, tmp_path_factory):
    published.make()
    path = tmp_path_factory.mktemp("pdf") / "book.pdf"
    path.write_bytes(typeset(published.layout.book, published.layout.root / "figures", "A note."))
    return path


@needs_poppler
def test_the_contents_and_the_bookmarks_give_the_page_on_which_each_section_starts(pdf):
    pages = pages_of(pdf)
    xml = poppler("pdftohtml", "-xml", "-stdout", "-i", "-f", "1", "-l", "1", pdf)
    marks = [(letters(item.text), int(item.get("page"))) for item in fromstring(xml).iter("item")]
    wanted = [letters(one) for name in notebook_paths() for one in headings(name) if "$" not in one]
    assert {*wanted, "contents", "preface", "glossary", "bibliography"} <= dict(marks).keys()
    contents = "".join(pages[dict(marks)["contents"] : dict(marks)["preface"]])
    entries = [
        (letters(title), int(page)) for title, page in re.findall(r"(.+?)(?: ?\.){3,}\W*(\d+)\n", contents)
    ]
    assert len(entries) > 100 and {*entries} <= {*marks}
    for title, page in entries:
        assert title in letters(pages[page]) and pages[page].split()[-1] == str(page)


@needs_poppler
def test_every_figure_card_and_reference_is_there_and_no_markup(pdf, published):
    pages = pages_of(pdf)
    text, html = (
        "".join(pages),
        "".join(path.read_text("utf-8") for path in published.layout.book.glob("*.html")),
    )
    captions = set(re.findall(r"<strong>(Figure \w+\.\d+\.)</strong>", html))
    assert len(captions) > 100 and [one for one in captions if one not in text] == []
    assert text.count("To remake it:") == len(captions) and "Frequency (Hz)" in text  # an axis's label
    whole = letters("".join("".join(page.strip().splitlines()[1:-1]) for page in pages))
    for claim in load_claims():
        assert letters(claim.rule) in whole, claim.id  # it shows only on an open card
        (page,) = set(re.findall(rf"\b{claim.id} \(p\.\s(\d+)\)", text))
        assert letters(claim.id + claim.claim) in letters(pages[int(page)])
    assert "Faster ICA under orthogonal constraint" in text and "∑" in text
    assert not re.search(r"\\(frac|sum|mu|\(|\[)|</\w+>|&#?\w+;|Download as a notebook", text)


@needs_poppler
def test_nothing_runs_into_a_margin(pdf):
    assert inked_margins(pdf) == []


@needs_poppler
def test_a_readers_wide_table_and_odd_names_are_printed_whole_and_as_text(tmp_path):
    names = [f"S{k:03}" for k in range(60)]
    head = "".join(f"<th>{name}</th>" for name in ("protocol", *names))
    row = "".join(f"<td>{k}.5%</td>" for k in range(60))
    odd = '#panic("x") $a$ *b* @c \\ ] // d'
    (tmp_path / "index.html").write_text(
        f'<article><section id="t"><h1>T</h1><p>{odd}</p><table><tr>{head}</tr><tr><td>leak-free</td>{row}</tr>'
        f"</table><table><tr><th>who</th><th>why</th></tr><tr><td>{'W' * 150}</td><td>{'word ' * 90}</td></tr></table>"
        rf'<div class="math">\[{" + ".join(f"x_{{{k}}}" for k in range(40))}\]</div></section></article>',
        "utf-8",
    )
    (pdf := tmp_path / "odd.pdf").write_bytes(typeset(tmp_path, tmp_path, ""))
    text = "".join(pages_of(pdf))
    assert odd in text and re.findall(r"S\d{3}", text) == names and text.count("W") == 150
    assert re.findall(r"(\d+)\.5%", text) == [str(k) for k in range(60)]
    assert text.count("leak-free") == text.count("protocol") > 1 and inked_margins(pdf) == []


def printed(folder, html):
    """The pages of a book whose one page has this HTML, from that page on."""
    page = f'<article><section id="t"><h1>T</h1>{html}</section></article>'
    (folder / "index.html").write_text(page, "utf-8")
    (folder / "one.pdf").write_bytes(typeset(folder, folder, ""))
    return pages_of(folder / "one.pdf")[3:]


@needs_poppler
def test_a_cell_that_spans_rows_leaves_each_value_under_its_heading(tmp_path):
    table = pd.DataFrame({"who": ["anna", "anna"], "day": ["mon", "tue"], "score": [61, 72]})
    html = table.set_index(["who", "day"]).to_html()
    (page,) = printed(tmp_path, html)
    assert "rowspan" in html and re.search(r"anna +mon +61\s+anna +tue +72", page)


@needs_poppler
def test_a_link_gives_a_page_if_its_place_is_printed_and_is_else_plain_text(tmp_path):
    links = "".join(f'<td><a href="#{name}">{name}</a></td>' for name in ("label", "item", "absent"))
    (page,) = printed(
        tmp_path,
        f'<span id="label"></span><ul><li id="item">x</li></ul><table><tr>{links}</tr></table>'
        f'<img src="data:image/png;base64,{"A" * 5000}" alt="A drawing">',
    )
    assert re.search(r"label \(p.\s3\) +item +absent\s+A drawing", page)


@needs_poppler
def test_a_sentence_that_announces_a_table_stays_on_its_page(tmp_path):
    table = f"<table>{'<tr><td>cell</td></tr>' * 16}</table>"
    first, second = printed(tmp_path, f"{'<p>Text.</p>' * 26}<p>Here it is:</p>{table}")
    assert first.count("Text.") == 26 and "Here it is:" in second and second.count("cell") == 16


@pytest.mark.parametrize(
    ("tex", "typst"),
    [
        (r"\underline{12}", "underline(12)"),
        (r"\underbrace{12}_3", "attach(limits(underbrace(12)), b: 3)"),
        (r"\boldsymbol{1}", "bold(1)"),
        (r"\operatorname*{argmax}", 'op("argmax", limits: #false)'),
    ],
)
def test_common_tex_that_the_chapters_do_not_use_keeps_its_meaning(tex, typst):
    assert as_typst(rf"\({tex}\)") == typst


@pytest.mark.parametrize("tex", [r"a \nonsense b", r"\frac{a", "a}", r"\hat x^"])
def test_a_formula_that_cannot_be_read_is_named_as_it_was_written(tex):
    with pytest.raises(StudyError, match=re.escape(f"The formula {tex} cannot be typeset")):
        as_typst(rf"\({tex}\)")


def test_without_typst_the_target_is_refused_before_any_work_and_no_other_needs_it(monkeypatch):
    monkeypatch.setattr(graph, "find_spec", lambda _: None)
    with pytest.raises(StudyError, match="pip install typst"):
        graph_for({}, targets=["results/demo/book.pdf"])
    demo = graph_for({})
    with pytest.raises(StudyError, match="pip install typst"):
        demo.target("pdf")
    assert demo.target("all")


def test_a_copy_from_before_the_target_is_told_what_to_replace(tmp_path, monkeypatch, capsys):
    (tmp_path / "Snakefile").write_text("rule all:\n", "utf-8")
    monkeypatch.setenv("BCIBOOK_BOOK", str(tmp_path))
    assert main(["build", "--target", "pdf"]) == 2 and "bcibook init" in capsys.readouterr().err


def test_the_target_makes_the_pdf_once_and_the_site_links_a_given_source(built_miniature, tmp_path):
    book, address = Miniature(tmp_path / "book"), "https://example.org/book?ref=v1#top"
    shutil.copytree(built_miniature.results, book.results)
    assert (book.results / "book" / ARCHIVE).exists() and not (book.results / "book.pdf").exists()
    asked = ("pdf", "--config", f"source={address}")
    assert "The PDF is at" in book.run(*asked).stderr
    assert address.encode() in (book.results / "book.pdf").read_bytes()
    assert f'href="{address}"' in (book.results / "book" / "01_spread.html").read_text("utf-8")
    assert not (book.results / "book" / ARCHIVE).exists()
    made = book.files()
    book.run(*asked)
    assert book.files() == made
