"""The HTML book, opened from disk in Chromium with every other address refused."""

from urllib.parse import unquote, urlsplit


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
        equations += page.locator("mjx-container").count()
        assert page.locator("mjx-merror").count() == 0, path.name
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), path.name
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth + 1"), path.name
        for link in set(page.evaluate("[...document.querySelectorAll('article a[href]')].map(a => a.href)")):
            if (parts := urlsplit(link)).scheme == "file":
                target = path.with_name(unquote(parts.path).rsplit("/", 1)[1]).read_text("utf-8")
                assert not parts.fragment or f'id="{unquote(parts.fragment)}"' in target, link
    assert outside == [] and equations > 20
