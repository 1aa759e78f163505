"""The HTML book and the course kit, opened from disk in Chromium with every other address refused."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat

from bcibook.workflow.sources import chapter_paths


@cache
def text_at(address):
    return Path(url2pathname(address)).read_text("utf-8", errors="replace")


def test_every_page_shows_its_maths_and_figures_offline_and_fits_a_phone(small, browser):
    small.make()
    pages = [
        path
        for path in sorted((small.layout.root / "book").glob("*.html"))
        if path.stem not in ("genindex", "search")
    ]
    outside, equations = [], 0
    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.route(
        lambda url: not url.startswith("file:"),
        lambda route: (outside.append(route.request.url), route.abort()),
    )
    for path in pages:
        page.goto(path.as_uri())
        page.wait_for_function(
            "[...document.querySelectorAll('.math')].every(m => m.querySelector('mjx-container'))"
        )
        # Equations are fitted to the screen once their fonts have come, and until then the page may be too wide.
        page.evaluate("async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }")
        page.wait_for_function(
            "[...document.querySelectorAll('mjx-math')].every(m => m.offsetWidth <= m.closest('div, p').clientWidth)"
        )
        equations += page.locator("mjx-container").count()
        assert page.locator("mjx-merror").count() == 0, path.name
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), path.name
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth + 1"), path.name
        overflowing = (
            "[...document.querySelectorAll('article table')].filter(t => t.scrollWidth > innerWidth).length"
        )
        assert page.evaluate(overflowing) == 0, path.name
        for link in set(page.evaluate("[...document.querySelectorAll('article a[href]')].map(a => a.href)")):
            if (parts := urlsplit(link)).scheme == "file":
                target = text_at(parts.path)
                assert not parts.fragment or f'id="{unquote(parts.fragment)}"' in target, link
    assert outside == [] and equations > 20


def test_a_chapter_on_a_phone_has_its_downloads_links_and_alternative_text(small, browser):
    small.make()
    page = browser.new_page(viewport={"width": 390, "height": 800})
    chapter = (small.layout.root / "book" / "01_preprocessing.html").as_uri()
    page.goto(chapter)
    alts = page.evaluate("[...document.querySelectorAll('article img')].map(image => image.alt)")
    assert len(alts) > 3 and all(len(alt.split()) > 10 for alt in alts)
    assert page.locator("article").inner_text().count("study = ") == 1

    page.evaluate("addEventListener('copy', () => window.copied = document.activeElement.value)")
    page.locator("article pre").first.hover()
    page.locator("button.copybtn").first.click()
    assert page.evaluate("window.copied").startswith("study = ")

    download = small.layout.root / "book" / page.locator("a[download]").first.get_attribute("href")
    code = "\n".join(cell.source for cell in nbformat.read(download, 4).cells)
    assert "Chapter(" in code and "your code" in code and "SOLUTION" not in code

    for link, arrival in (("a.glossary", "glossary"), ("a.references", "references"), ("a.helper", "api_")):
        page.goto(chapter)
        page.locator(link).first.click()
        page.wait_for_url(f"**/{arrival}*")
    page.locator(":target").click()
    page.wait_for_url("**/source/*")
    assert page.locator(":target").inner_text().split()[0] in ("def", "class")


def test_every_slide_fits_its_screen_offline_and_a_quiz_explains_an_answer(small, browser):
    small.make()
    page, outside = browser.new_page(viewport={"width": 1280, "height": 720}), []
    page.on("requestfailed", lambda request: outside.append(request.url))
    for chapter in chapter_paths():
        page.goto((small.layout.course / "slides" / f"{chapter}.html").as_uri())
        page.wait_for_function(
            "Reveal.isReady() && !/\\\\[([]/.test(document.querySelector('.slides').textContent)"
        )
        too_tall = """Reveal.getSlides()
            .filter(slide => { slide.style.display = "block"; return slide.scrollHeight > 720 })
            .map(slide => slide.textContent.slice(0, 80))"""
        assert page.evaluate(too_tall) == [], chapter
        assert (
            page.locator("[data-mjx-error]").count() == 0 and page.locator("section.figure img").count() >= 3
        )
    assert outside == []

    page.goto((small.layout.course / "slides" / "02_ica_vs_maica.html").as_uri())
    revised = page.locator(".verdicts tr", has_text="rule was revised").locator("td:first-child")
    claims = small.claims().query("chapter == '02_ica_vs_maica'")
    assert revised.all_text_contents() == list(claims.index[claims["late_rule"]]) != []

    page.goto((small.layout.course / "quizzes" / "00_introduction.html").as_uri())
    assert page.locator(".why:visible").count() == 0
    page.get_by_label("More power at C4").check()
    assert page.locator(".why:visible").inner_text().startswith("No. The side is right")
    page.locator("#key").check()
    assert page.locator(".why.right:visible").count() == 5
    page.emulate_media(media="print")
    assert page.locator(".why.right:visible").count() == 5 and not page.locator("#key").is_visible()


def test_a_deck_shows_its_notes_to_the_speaker_and_prints_a_page_a_slide(small, browser):
    small.make()
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    deck = (small.layout.course / "slides" / "00_introduction.html").as_uri()
    page.goto(deck)
    page.wait_for_function("Reveal.isReady()")
    slides = page.evaluate("Reveal.getTotalSlides()")
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    opened.value.locator(".speaker-controls-notes", has_text="You will learn to").wait_for()

    page.goto(f"{deck}?print-pdf")
    page.locator(".pdf-page").first.wait_for()
    printed = page.pdf(prefer_css_page_size=True)
    assert len(re.findall(rb"/Type /Page\b", printed)) == slides + 5  # a quiz's answer has a page of its own
