"""The published book in Chromium, as a reader uses it: from disk and served, on a phone and at a desk."""

import json
import re
import threading
from functools import partial
from html import unescape
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

import pytest
from bs4 import BeautifulSoup

from bcibook.publishing.maths import parsed
from bcibook.workflow.sources import load_claims, notebook_paths

PHONE = {"viewport": {"width": 390, "height": 800}, "is_mobile": True, "has_touch": True}
DESK = {"viewport": {"width": 1400, "height": 900}}
SETTLED = "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }"
UNCOVERED = """one => {
    const box = one.getClientRects()[0];
    return !!box && one.contains(document.elementFromPoint(box.x + 3, box.y + Math.min(box.height / 2, 12)));
}"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def book(published):
    published.make()
    return published.layout.book


@pytest.fixture(scope="module")
def served(book):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=book.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/book"
        server.shutdown()


@pytest.fixture(params=["from disk", "served"])
def site(request, book, served):
    return book.as_uri() if request.param == "from disk" else served


def is_missing_file(said):
    return "Failed to load resource" in said.text and "favicon" not in said.location["url"]


@pytest.fixture
def tab(browser):
    """Opens a page on a phone or at a desk. A script's error or a missing file fails the test."""
    pages, errors = [], []

    def opened(screen, address):
        pages.append(page := browser.new_page(**screen))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda said: errors.append(said.location) if is_missing_file(said) else None)
        page.goto(address)
        page.evaluate(SETTLED)
        return page

    yield opened
    for page in pages:
        page.close()
    assert errors == []


def follow(link):
    with link.page.expect_navigation():
        link.click()
    link.page.evaluate(SETTLED)


def comes_into_view(one):
    one.page.wait_for_function(UNCOVERED, arg=one.element_handle())
    return True


def results(page, site, query):
    page.goto(f"{site}/search.html?q={quote(query)}")
    return page.locator("ul.search > li > a")


def is_singled_out(card):
    other = card.page.locator("details.claim:not(:target)").first
    looks = "one => [getComputedStyle(one).outlineStyle, getComputedStyle(one).backgroundColor]"
    differs = all(a != b for a, b in zip(card.evaluate(looks), other.evaluate(looks), strict=True))
    return differs and card.evaluate("one => one.open") and comes_into_view(card.locator("summary"))


@pytest.mark.parametrize("screen", [PHONE, DESK], ids=["phone", "desk"])
def test_search_and_the_ledger_lead_to_a_claims_card_open_and_in_view(site, tab, screen):
    page = tab(screen, f"{site}/index.html")
    page.locator("button.search-button__button:visible").last.click()
    page.locator("input[name=q]:focus").fill("K7")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    follow(page.locator("ul.search a").first)
    assert (
        is_singled_out(page.locator("#claim-k7"))
        and page.locator("#claim-k7 mark").first.inner_text() == "K7"
    )

    page.goto(f"{site}/09_verdicts.html")
    follow(page.locator("table.ledger").get_by_role("link", name="M15", exact=True))
    assert is_singled_out(page.locator("#claim-m15"))
    page.evaluate("location.hash = 'claim-m3'")
    page.locator("#claim-m3[open]").wait_for()


def test_every_claim_is_found_first_by_its_name_though_electrodes_share_some(book, tab):
    page = tab(DESK, f"{book.as_uri()}/search.html")
    claims = [one for one in load_claims() if one.id in ("K1", "S17", "M2", "J14", "P3")]
    for claim in claims:
        first = results(page, book.as_uri(), claim.id.lower()).first.get_attribute("href")
        assert re.fullmatch(rf"{claim.chapter}\.html\?.*#claim-{claim.id.lower()}", first)
    assert {f"claim-{one.id.lower()}" for one in load_claims()} <= {
        *page.evaluate("PASSAGES.map(p => p.anchor)")
    }
    results(page, book.as_uri(), "K1")
    assert {text.upper() for text in page.locator("ul.search mark").all_inner_texts()} == {"K1"}
    follow(results(page, book.as_uri(), "figure 5.3").first)
    assert page.locator(":target > .cell strong", has_text="Figure 5.3.").locator("mark").count() == 2


@pytest.mark.parametrize(
    ("query", "marked", "first"),
    [
        ("Gorski", "Górski", ""),
        ("jagodzinska", "Jagodzińska", ""),
        ("Kolodziej's", "Kołodziej", ""),
        ("Górski", "Górski", ""),
        ("10-20", "10-20", "#term-10-20-system"),
        ("10/20", "10-20", "#term-10-20-system"),
        ("50Hz", "50 Hz", ""),
        ("10–20 system", "10-20", "#term-10-20-system"),
        ("CSP", "CSP", "#term-common-spatial-patterns-csp"),
        ("read_recording", "read_recording", ".read_recording"),
        ("chapter 4", "4", "#classification"),
        ("the spanning trees", "(?i:spanning)", ""),
    ],
)
def test_search_finds_names_numbers_and_terms_and_shows_them_on_arrival(book, tab, query, marked, first):
    page = tab(PHONE, f"{book.as_uri()}/search.html")
    found = results(page, book.as_uri(), query)
    assert found.first.get_attribute("href").endswith(first)
    assert page.locator("ul.search .context mark").count() > 0
    follow(found.first)
    page.wait_for_function(f"[...document.querySelectorAll('article mark')].some({UNCOVERED})")
    assert any(re.match(marked, text) for text in page.locator("article mark").all_text_contents())


def test_search_unfolds_what_hides_its_words_and_takes_any_query_as_text(site, book, tab):
    page = tab(DESK, f"{site}/search.html")
    hits = results(page, site, "First verdict, on the public recordings")
    follow(hits.and_(page.locator("[href*='#claim-']")).first)
    assert comes_into_view(page.locator("details:target li mark", has_text="recordings").last)
    page.keyboard.press("Escape")
    assert page.locator("article mark").count() == 0
    for query in ("<b id=x>zebra</b>", "(((", "zebra[*\\"):
        assert results(page, site, query).count() == 0 and page.locator("#x").count() == 0
        assert query in page.get_by_role("status").inner_text()


@pytest.mark.parametrize("screen", [PHONE, DESK], ids=["phone", "desk"])
def test_notebooks_tables_and_the_source_are_saved_and_not_shown(site, book, tab, screen):
    page = tab(screen, address := f"{site}/04_classification.html")
    links = [*page.locator(".downloads a[download]").all(), page.locator("a[href$='.tsv']").first]
    for link in (*links, page.locator("footer a.source")):
        with page.expect_download() as saved:
            link.click()
        file = book / link.get_attribute("href")
        assert saved.value.suggested_filename == file.name and page.url == address
        assert Path(saved.value.path()).read_bytes() == file.read_bytes()
    assert len(links) == 3 and "few-electrodes/Snakefile" in ZipFile(file).namelist()
    page.goto(f"{site}/index.html")
    assert page.locator("#running-it-yourself a.source").get_attribute("href") == file.name


def test_no_citation_with_a_year_is_left_unlinked(book):
    cited = re.compile(r"(Kołodziej|Sonkin|Szymańska|Pfurtscheller|Barachant|Schalk)( et al\.)?,? \(?\d{4}")
    for name in (*notebook_paths(), "index", "recordings", "glossary", "thesis_index", "api_methods"):
        article = BeautifulSoup((book / f"{name}.html").read_text("utf-8"), "html.parser").article
        linked = len(article.select(".cell_output a.references"))
        assert linked > 40 or name != "09_verdicts"
        for other in article.select("a, pre, code, h1, h2, h3"):
            other.extract()
        assert not cited.search(" ".join(article.text.split())), name


def test_on_a_phone_the_theses_figure_stands_apart_from_ours(book, tab):
    page = tab(PHONE, f"{book.as_uri()}/09_verdicts.html")
    cells = page.locator("table.ledger tr:has(td[data-label]:nth-child(3))").first.locator("td")
    labels = cells.evaluate_all("all => all.map(one => getComputedStyle(one, '::before').content)")
    assert "Thesis" in labels[0] and all("Ours" in label for label in labels[1:])
    boxed = cells.evaluate_all("all => all.map(one => getComputedStyle(one).borderBottomWidth != '0px')")
    assert boxed == [True, False, False]
    page.goto(f"{book.as_uri()}/05_electrode_selection.html#claim-k7")
    lines = (
        "all => all.filter(one => getComputedStyle(one).borderBottomWidth != '0px').map(one => one.innerText)"
    )
    (boxed,) = page.locator("#claim-k7 li").evaluate_all(lines)
    assert boxed.startswith("Thesis")


def test_on_a_phone_a_stacked_table_names_no_empty_cell(book, tab):
    page = tab(PHONE, f"{book.as_uri()}/A_kolodziej.html")
    empty = page.locator("table[data-stacked] td:empty")
    assert empty.count() > 0 and empty.locator("visible=true").count() == 0


def test_on_a_phone_a_tap_enlarges_a_figure_and_the_contents_give_way(site, tab):
    page = tab(PHONE, f"{site}/01_preprocessing.html")
    figure, enlarged = page.locator("a.figure img").nth(1), page.locator("dialog[open] img")
    figure.tap()
    place = page.evaluate("scrollY")
    assert enlarged.bounding_box()["width"] > 2 * figure.bounding_box()["width"]
    assert enlarged.bounding_box()["x"] >= 0
    enlarged.evaluate("image => image.parentElement.scrollBy(9999, 0)")
    assert enlarged.evaluate("image => Math.round(image.getBoundingClientRect().right)") == 390
    page.get_by_role("button", name="Close").tap()
    enlarged.wait_for(state="detached")
    assert page.evaluate("scrollY") == place > 0

    for heading in ("Summary", "Filters", "Filters"):
        page.locator(".secondary-toggle:visible").tap()
        page.locator("dialog[open]").get_by_role("link", name=heading, exact=True).tap()
        assert comes_into_view(page.locator(":target > h2", has_text=heading))
        assert page.locator("dialog[open]").count() == 0
    page.locator(".primary-toggle:visible").tap()
    page.locator("dialog[open]").get_by_role("link", name="1. Preprocessing").tap()
    page.locator("dialog[open]").wait_for(state="detached")


@pytest.mark.parametrize(("mode", "screen"), [("dark", PHONE), ("dark", DESK), ("light", PHONE)])
def test_all_text_has_the_contrast_of_wcag_aa(served, tab, mode, screen):
    # The mode is kept in local storage, which Chromium now and then withholds from a page that is opened from disk.
    measure = Path(__file__).with_name("contrast.js").read_text("utf-8")
    page = tab(screen | {"reduced_motion": "reduce"}, f"{served}/index.html")
    page.locator(".theme-switch-button:visible").click()
    page.locator(f".theme-change-button[data-mode={mode}]:visible").click()
    addresses = [
        *(
            "index.html#running-it-yourself",
            "05_electrode_selection.html?find=forward#claim-k7",
            "09_verdicts.html",
            "B_sonkin.html",
        ),
        *("glossary.html#term-auc", "references.html#cite-kolodziej2011", "thesis_index.html"),
        *("api_book.html#prose.say", "search.html?q=leak", "source/00_introduction.html#L-40"),
    ]
    faults = set()
    for address in addresses:
        page.goto(f"{served}/{address}")
        assert page.evaluate("document.documentElement.dataset.theme") == mode, address
        if (links := page.locator("article td a")).count():
            links.first.hover()
        page.evaluate("document.getAnimations().forEach(one => one.finish())")
        found = page.evaluate(measure)
        assert found["measured"] > 50
        faults |= {*found["faults"]}
    assert not faults, "\n".join(sorted(faults))


def shape(node):
    """A formula's signs in order, with brackets round the parts of each fraction, root, script and accent."""
    tag = node.tag.rpartition("}")[2].replace("underover", "subsup").replace("under", "sub")
    if not len(node):
        signs = re.sub(r"[\s\u2061]", "", node.text or "")
        return signs.translate(str.maketrans("ˉ¯―‾ˆ'∥∣·ϕ", "____^′‖|⋅φ"))
    parts = [shape(child) for child in node]
    if tag in (
        "msub",
        "msup",
        "msubsup",
    ):  # whether a script hangs on a bracket or on its group does not show
        return f"{parts[0]}{tag}<{'|'.join(parts[1:])}>".replace("msup<′>", "′")
    if tag in ("mfrac", "mover", "mroot", "mtable"):
        return f"{tag}<{'|'.join(parts)}>"
    return f"msqrt<{''.join(parts)}>" if tag == "msqrt" else "".join(parts)


def test_the_pdf_reads_every_formula_as_mathjax_does(book, tab):
    html = "".join((book / f"{name}.html").read_text("utf-8") for name in notebook_paths())
    written = re.findall(r'class="math [^>]*>(.*?)</(?:span|div)>', html, re.DOTALL)
    formulas = sorted({re.sub(r"\\(begin|end){split}", "", unescape(one)).strip() for one in written})
    formulas += [r"\(\frac12 x^23 \hat y_k \sqrt x_i\)", r"\(\frac{\Big(a\big|b\Big)^2}{c} + \dots + z\)"]
    page = tab(DESK, f"{book.as_uri()}/00_introduction.html")
    theirs = page.evaluate(f"{json.dumps(formulas)}.map(tex => MathJax.tex2mml(tex.slice(2, -2)))")
    assert len(formulas) > 100
    pairs = {
        tex: (shape(parsed(tex)), shape(fromstring(one))) for tex, one in zip(formulas, theirs, strict=True)
    }
    misread = [f"{tex}\n  {ours}\n  {other}" for tex, (ours, other) in pairs.items() if ours != other]
    assert not misread, "\n".join(misread)
