import re
from urllib.parse import urljoin

import nbformat
import numpy as np
import pytest
from matplotlib.image import imsave
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from bcibook.course import kit, quizzes
from bcibook.course.slides import slides_of
from bcibook.errors import StudyError
from bcibook.paths import write_text
from bcibook.study import load_study
from bcibook.workflow.layout import Layout
from bcibook.workflow.sources import chapter_paths
from bcibook.workflow.task import Task

PROSE = """# 1. Waves

**Why waves?**

- see a wave

## Power

Something else. Let $x$ be a signal. Its power is

$$P = x^2,$$

where nothing is negative. And so on.

> **In short.** Power is
> a square.
"""


def test_a_deck_has_the_question_the_points_the_equations_and_the_figures_but_no_exercise():
    outputs = [
        new_output("display_data", {"image/png": ""}, metadata={"figure": "wave", "alt": "A line."}),
        new_output("display_data", {"text/markdown": "**Figure 1.1.** A wave."}),
        new_output("display_data", {"text/markdown": "It scores 80%."}),
    ]
    ending = "## Summary\n\n- Waves wave.\n\n## Exercises\n\n- Do this."
    cells = [new_markdown_cell(PROSE), new_code_cell("plot()", outputs=outputs), new_markdown_cell(ending)]
    deck = slides_of(nbformat.v4.new_notebook(cells=cells))
    assert [(slide.heading, " ".join(slide.text.split()), slide.figure) for slide in deck] == [
        ("1. Waves", "**Why waves?**", ""),
        ("You will learn to", "- see a wave", ""),
        ("Power", "Power is a square.", ""),
        (
            "Power",
            "Something else. Let $x$ be a signal. Its power is $$P = x^2,$$ where nothing is negative.",
            "",
        ),
        ("Power", "**Figure 1.1.** A wave. It scores 80%.", "wave"),
        ("Summary", "- Waves wave.", ""),
    ]
    assert "Something else." in deck[2].notes and "And so on." in deck[4].notes


def said(text):
    return new_output("display_data", {"text/markdown": text})


def figure():
    return new_output("display_data", {"image/png": ""}, metadata={"figure": "wave", "alt": "A line."})


def table(head, rows):
    lines = ("".join(f"<td>{cell}</td>" for cell in row) for row in [head, *rows])
    html = f'<table class="results">{"".join(f"<tr>{line}</tr>" for line in lines)}</table>'
    return new_output("display_data", {"text/html": html})


def chapter_of(*parts):
    """One section, of prose and of cells with one output each."""
    cells = [
        new_markdown_cell(one) if isinstance(one, str) else new_code_cell(outputs=[one])
        for one in ("# 1. Waves\n\n## Power", *parts)
    ]
    return nbformat.v4.new_notebook(cells=cells)


def test_tables_and_conclusions_are_projected_with_their_credit_and_what_was_left_out_is_not():
    notebook = chapter_of(
        said("**This section is left out.** It needs C3.\n\nRun `bcibook data`."),
        "We compare two sites.",
        said("Data: a laboratory."),
        table(["site", "score"], [["C3|&lt;b&gt;", "80%"]]),
        said("C3 is the better."),
        said("**This section failed here.** KeyError."),
    )
    _, point, result = slides_of(notebook)
    rows = "| site | score |\n| --- | --- |\n| C3\\|\\<b\\> | 80% |"
    assert result.text == f"> We compare two sites.\n\n{rows}\n\nC3 is the better."
    assert result.credit == "Data: a laboratory."
    assert point.text == "" and "left out" in point.notes and "failed here" in point.notes


def test_a_sentence_that_announces_a_table_leaves_the_figure_before_it():
    parts = figure(), said("**Figure 1.1.** A wave."), said("By site:"), table(["site"], [["C3"]])
    *_, drawn, tabled = slides_of(chapter_of(*parts))
    assert drawn.text == "**Figure 1.1.** A wave." and tabled.text.startswith("By site:\n\n| site")


def test_a_figure_with_no_prose_near_it_is_described_in_its_notes():
    assert slides_of(chapter_of(figure()))[-1].notes == "A line."


@pytest.mark.parametrize(
    ("prose", "start"),
    [
        ("As J. Smith et al. Show (see Fig. A. Then B), power is\n$$P$$", "As J. Smith"),
        (f"{'Filler goes here. ' * 40}Power matters. {'It does. ' * 60}That is\n\n$$P$$", "Power matters."),
        ("First,\n\n$$a,$$\n\nand then\n\n$$b.$$", "First,"),
        ("Take two steps:\n\n1. Square.\n2. Add.\n\n$$P$$", "Take two steps"),
        ("$$P$$\n\nPower is a square. More.", "Power is a square."),
    ],
)
def test_an_equations_slide_starts_with_a_sentence_that_stands_alone(prose, start):
    (slide,) = [one for one in slides_of(chapter_of(prose)) if one.kind == "equation"]
    assert slide.text.startswith(start) and slide.text.count("$$") == prose.count("$$")


def test_an_equations_terms_are_explained_on_its_slide_and_no_prose_is_shown_twice():
    prose = "First,\n\n$$a.$$\n\nNow $a$ is small. Then\n\n$$b/c.$$\n\nHere $b$ is a gain. And $c$ a cost. Run it."
    steps = "Two steps:\n\n1. **Square.**\n2. **Add.**\n\n$$d$$"
    first, second, third = (slide.text for slide in slides_of(chapter_of(prose, steps))[2:])
    assert first.endswith("$$a.$$") and second.endswith("And $c$ a cost.") and third == steps


@pytest.mark.parametrize("shown", [figure(), table(["site"], [["C3"]] * 10)])
def test_one_last_sentence_stays_with_its_figure_or_table(shown):
    for count in range(1, 15):
        last = slides_of(chapter_of(shown, *[said("It is so.")] * count))[-1]
        assert last.text != "It is so." or last.figure


OVERFLOWING = """Reveal.getSlides().flatMap((slide, number) => {
    Reveal.slide(number);
    const body = slide.firstElementChild;
    return body.scrollHeight > 720 || body.scrollWidth > 1280 ? [`${number + 1}: ${body.innerText.slice(0, 80)}`] : [];
})"""


def open_deck(browser, path):
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.goto(path.as_uri())
    page.wait_for_function("Reveal.isReady()")
    return page


def test_far_too_much_of_anything_is_spread_over_slides_and_none_is_lost(browser, tmp_path, monkeypatch):
    words = (f"w{number}x" for number in range(10_000))

    def some(count):
        return " ".join(next(words) for _ in range(count))

    def prose(count):
        return " ".join(f"The {some(9)}." for _ in range(count))

    notebook = chapter_of(
        f"> **In short.** {prose(15)}",
        *(said(f"A caution about {some(30)}.") for _ in range(12)),
        figure(),
        said(f"**Figure 1.1.** {prose(25)}"),
        said(some(500)),
        said("\n".join(f"- {some(20)}" for _ in range(30))),
        table([some(1), some(1)], [[some(1), some(25)] for _ in range(30)]),
        table([some(2) for _ in range(30)], [[some(1) for _ in range(30)] for _ in range(20)]),
        said(prose(3)),
        "## Summary\n\n" + "\n".join(f"- {prose(3)}" for _ in range(10)),
    )
    layout = Layout(tmp_path)
    write_text(layout.notebook("waves"), nbformat.writes(notebook))
    write_text(layout.claims, "chapter\n")
    layout.figures("waves").mkdir(parents=True)
    imsave(layout.figures("waves") / "wave.png", np.eye(900))
    monkeypatch.setattr(kit, "chapter_paths", lambda: ["waves"])
    kit.write_kit(Task(load_study("demo"), layout, layout))

    page = open_deck(browser, layout.course / "slides" / "waves.html")
    assert page.evaluate(OVERFLOWING) == []
    shown = set(re.findall(r"w\d+x", " ".join(page.locator("section > div").all_text_contents())))
    assert f"w{len(shown)}x" == next(words)
    # The measure must be able to fail, in either direction.
    for number, style in enumerate(("height: 800px", "width: 1400px; height: 1px")):
        plant = "(body, style) => body.insertAdjacentHTML('beforeend', `<div style='${style}'></div>`)"
        page.locator("section > div").nth(number).evaluate(plant, style)
        assert len(page.evaluate(OVERFLOWING)) == number + 1


@pytest.mark.parametrize("chapter", chapter_paths())
def test_a_published_deck_fits_and_has_each_table_and_notes_for_each_figure(published, browser, chapter):
    published.make(published.layout.course / "index.html")
    page = open_deck(browser, published.layout.course / "slides" / f"{chapter}.html")
    assert page.evaluate(OVERFLOWING) == []
    shown = " ".join(page.locator("section > div").all_text_contents())
    assert "section is left out" not in shown and "\\(" not in shown
    tables = published.text(chapter).count('<table class="results"')
    assert page.locator("section.result .words table").count() >= tables
    notes = page.locator("section.figure .notes").all_text_contents()
    assert len(notes) == page.locator("section.figure").count() > 0 and all(map(str.strip, notes))
    for text in page.locator("section.equation .words").all_text_contents():
        assert not re.match(r"\s*[a-z,]+ ", text), text
    page.close()


def test_the_speaker_sees_each_formula_once(published, browser):
    published.make(published.layout.course / "index.html")
    page = open_deck(browser, published.layout.course / "slides" / "01_preprocessing.html")
    page.evaluate("Reveal.slide(Reveal.getSlides().findIndex(slide => slide.querySelector('.notes svg')))")
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    formulas = opened.value.locator(".speaker-controls-notes mjx-container")
    formulas.first.wait_for()
    assert formulas.locator("> svg").count() == formulas.count() and formulas.locator("math").count() == 0


@pytest.mark.parametrize("chapter", chapter_paths())
def test_each_reread_leads_to_the_heading_that_it_names(published, browser, chapter):
    published.make(published.layout.course / "index.html", published.layout.book / "index.html")
    page = browser.new_page(java_script_enabled=False)
    quiz = (published.layout.course / "quizzes" / f"{chapter}.html").as_uri()
    page.goto(quiz)
    links = {(one.text_content(), one.get_attribute("href")) for one in page.locator(".why a").all()}
    assert {name for name, _ in links} == {one.section for one in quizzes.load_quiz(chapter)} != set()
    for name, address in links:
        page.goto(urljoin(quiz, address))
        heading = page.locator(":target").locator("h1, h2, h3").first.text_content()
        assert re.findall(r"\w+", heading) == re.findall(r"\w+", name)
    page.close()


def test_a_quiz_that_was_tried_prints_as_a_fresh_one_with_letters(published, browser):
    published.make(published.layout.course / "index.html")
    page = browser.new_page()
    page.goto((published.layout.course / "quizzes" / "00_introduction.html").as_uri())
    options = page.locator("fieldset").first.locator("label")
    assert [text[:2] for text in options.all_inner_texts()][:3] == ["A.", "B.", "C."]
    page.emulate_media(media="print")
    fresh = page.screenshot(full_page=True)
    page.emulate_media(media="screen")
    options.first.click()
    assert page.locator(".why:visible").count() == 1
    page.emulate_media(media="print")
    assert page.screenshot(full_page=True) == fresh


def test_a_quiz_on_a_section_that_has_gone_stops_the_build(monkeypatch):
    monkeypatch.setattr(quizzes, "headings", lambda _: ["What EEG was"])
    with pytest.raises(StudyError, match=r"no section 'What EEG is'.*What EEG was"):
        quizzes.load_quiz("00_introduction")
