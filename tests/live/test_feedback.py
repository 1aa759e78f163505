"""The feedback page, in real Chromium. A busy machine may void a trial more, so no test counts on there being none."""

import http.client
import io
import json
import re
from urllib.parse import urlsplit

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect
from served_page import HIDE, SETUP, clock

from bcibook.errors import StudyError
from bcibook.live import paradigms
from bcibook.live.decider import WARMING_UP
from bcibook.live.feedback import Feedback
from bcibook.live.paradigms import Step
from bcibook.live.source import VOIDED, Remark

DONE = "Done. Thank you."
THREE = ["left", "right", "feet"]


def cues(*labels, length=0.2):
    return [Step(n * length, length, "cue", label, (label,), n) for n, label in enumerate(labels)]


def whole(served):
    return [label for label in served.labels if label != VOIDED]


def lit(page):
    return page.evaluate("[...document.querySelectorAll('.on')].map(e => e.id)")


def heard(served, page, word):
    """Wait until the page has had all that was sent so far."""
    served.send(None, shares={word: 1})
    expect(page.locator("#shares")).to_contain_text(word)


@pytest.mark.parametrize("paradigm", ["arrows", "rhythm", "speller"])
def test_each_cue_comes_back_as_a_marker_on_the_streams_clock(serve, paradigm):
    rng = np.random.default_rng(0)
    if paradigm == "speller":
        script = paradigms.speller(["K"], 1, 0.1, rng)
    else:
        script = getattr(paradigms, paradigm)(["left", "right"], 1, 1.0, rng)
    served = serve([step._replace(at=step.at / 5, length=step.length / 5) for step in script])
    page, before = served.open(), clock()
    page.click("#start")
    expect(page.locator("#instruction")).to_have_text(DONE)
    served.until(lambda: whole(served) == [label for step in script for label in step.markers])
    stamps = [before, *(marker.stamp for marker in served.markers), clock()]
    assert stamps == sorted(stamps) and page.is_hidden("#start")


@pytest.mark.parametrize("cut", ["reload", "close", "hide", "silence"])
def test_a_cut_cue_is_voided_and_the_round_goes_on_from_there(serve, cut):
    served = serve([*cues("left"), Step(0.2, 600, "cue", "right", ("right",), 1)])
    page = served.open()
    page.click("#start")
    expect(page.locator("#cue")).to_have_text("Imagine: right")
    served.until(lambda: (trial := served.feedback.conductor._showing) and trial.stamps)
    if cut == "silence":
        served.flowing = False
        expect(page.locator("#waiting")).to_be_visible()
    elif cut == "close":
        page.close()
        page = served.open()
    else:
        page.reload() if cut == "reload" else page.evaluate(HIDE)
    expect(page.locator("#status")).to_contain_text("Trial 2 was cut short")
    expect(page.locator("#progress")).to_contain_text("1 of 2 trials done;")
    expect(page.locator("#cue")).to_be_empty()
    served.until(lambda: served.labels[-1] == VOIDED)
    if cut == "silence":
        served.flowing = True
    else:
        page.click("#start:text-is('Go on')")
    expect(page.locator("#cue")).to_have_text("Imagine: right")
    assert whole(served) == ["left"]


def test_a_second_tab_shows_the_same_state_and_gives_no_cue_until_the_first_has_gone(serve):
    served = serve(cues("left", length=600))
    first, second = served.open(), served.open()
    first.click("#start")
    expect(second.locator("#detail")).to_contain_text("another tab")
    assert second.is_hidden("#start")
    second.evaluate("document.getElementById('start').onclick()")
    expect(first.locator("#cue")).to_have_text("Imagine: left")
    served.send("left", cue="left")
    served.send(None, cue="right")
    for page in (first, second):
        for view in ("cursor", "hand", "lamps", "cues"):
            page.click(f"nav >> text={view}")
            expect(page.locator("#tally")).to_have_text(f"Cued trials {served.tally.score()}")
            expect(page.locator("#tally")).to_be_in_viewport()
            expect(page.locator(f"#{view}")).to_be_visible()
            expect(first.locator("#cue")).to_be_visible()
    assert second.inner_text("#cue") == "" and "1 of 1 correct, and 1 with no" in served.tally.score()
    first.close()
    second.click("#start")
    expect(second.locator("#cue")).to_have_text("Imagine: left")


def test_start_returns_for_another_round(serve):
    served = serve(cues("left"), again=lambda: cues("right"))
    page = served.open()
    page.click("#start")
    page.click("#start:text-is('Start again')")
    expect(page.locator("#progress")).to_contain_text("1 of 1 trial of round 2")
    expect(page.locator("#instruction")).to_have_text(DONE)
    served.until(lambda: whole(served) == ["left", "right"])


def test_a_command_that_fails_stops_the_cues_and_is_not_done(serve):
    served = serve(cues("left", length=600))
    page = served.open()
    page.click("#start")
    expect(page.locator("#cue")).to_have_text("Imagine: left")
    served.close(StudyError("The disk is full."))
    expect(page.locator("#detail")).to_have_text(re.compile("has failed.*The disk is full."))
    assert page.inner_text("#cue") == "" and "Done" not in page.inner_text("body")


def test_only_a_fresh_command_moves_the_ball_hand_and_lamps_and_each_class_has_its_own(serve):
    served = serve(cues("feet", length=600), classes=THREE)
    page = served.open()
    page.click("#start")
    expect(page.locator(".goal.wanted")).to_have_attribute("data-class", "feet")
    assert page.locator(".goal").count() == page.locator(".lamp").count() == 3
    served.send(None)
    served.send("right", fresh=False)
    served.send("right", evidence={"left": 0.1, "right": 0.6, "feet": 0})
    heard(served, page, "first")
    assert lit(page) == [] and page.get_attribute("#ball", "cy") == "110"

    served.send("left")
    served.until(lambda: float(page.get_attribute("#ball", "cy")) > 150)
    assert lit(page) == ["thumb", "left"]
    served.send("feet")
    served.until(lambda: abs(float(page.get_attribute("#ball", "cy")) - 110) < 5)
    assert "lamp-1" in lit(page) and "left" not in lit(page)


def test_evidence_fills_towards_its_threshold_after_a_warm_up_that_counts_down(serve):
    left = [600]
    served = serve(cues("left"), warmUp=0.1, rest=lambda: left[0], views=["signal", "cursor"])
    served.feedback.notice(Remark(WARMING_UP))
    page = served.open()
    expect(page.locator("#time-left")).to_have_text("10:00 left")
    # Only sound signal counts, so neither the clock nor a fault ends it.
    left[0] = 75
    served.send(None, fault="flat", evidence={})
    expect(page.locator("#time-left")).to_have_text("1:15 left")
    assert page.is_disabled("#start") and page.is_visible("#signal")
    left[0] = 0
    served.send("right", evidence={"left": 0.25, "right": 0.5})
    expect(page.locator("#warm-up")).to_be_hidden()
    expect(page.locator("#start")).to_be_enabled()
    expect(page.locator("#evidence meter").last).to_have_js_property("value", 0.5)
    assert page.is_visible("#evidence") and page.text_content("#command") == ""
    served.send("right", evidence={"left": 1, "right": 0})
    expect(page.locator("#command")).to_have_text("Command: left")


def test_evidence_stays_in_sight_under_long_notices_and_an_empty_bar_is_dark(serve):
    served = serve(cues("left"), learns=True)
    page = served.open()
    page.set_viewport_size({"width": 1000, "height": 500})
    for _ in range(3):
        served.feedback.notice("A notice.")
    served.send("right", evidence={"left": 0, "right": 0.9})
    bars = page.locator("#evidence meter")
    expect(bars.last).to_have_js_property("value", 0.9)
    for view in ("lamps", "hand", "cursor"):
        page.click(f"nav >> text={view}")
        expect(bars.last).to_be_in_viewport(ratio=0.99)
    expect(page.locator("#cursor svg")).to_be_in_viewport(ratio=0.99)
    empty, full = (imread(io.BytesIO(bar.screenshot()))[..., :3].mean() for bar in bars.all())
    assert empty < full / 2


def test_while_the_decoder_learns_nothing_but_the_fixation_point_depends_on_the_class(serve):
    pictures = []
    for label in THREE:
        served = serve(cues(label, length=600), classes=THREE, learns=True)
        page = served.open()
        expect(page.locator("#why")).to_contain_text("would learn your eyes")
        page.click("#start")
        expect(page.locator("#symbol")).to_have_text(label[0].upper())
        served.send(label, shares={label: 1}, evidence={label: 1})
        served.until(lambda page=page: float(page.get_attribute("#swell", "r")) > 0)
        for view in ("cursor", "hand", "lamps", "cues"):
            page.click(f"nav >> text={view}")
            pictures.append(page.inner_text("main"))
            assert page.locator(
                "main :visible:not(#point, #point *, #phase)"
            ).count() == 0 and page.is_hidden("#legend")
            box, window = page.locator("#point").bounding_box(), page.viewport_size
            assert box["width"] == box["height"] < 100
            assert (2 * box["x"] + box["width"], 2 * box["y"] + box["height"]) == tuple(window.values())
        page.close()
    assert [text.strip() for text in pictures] == [sign for sign in "LRF" for _ in range(4)]


def test_notices_stay_on_the_screen_outlive_a_reload_and_only_faults_have_their_colour(serve):
    served = serve()
    page = served.open()
    page.set_viewport_size({"width": 360, "height": 300})
    served.feedback.notice("<b>Stalled</b>")
    page.reload()
    expect(page.locator("#status.fault")).to_have_text("<b>Stalled</b>")
    expect(page.locator("#status")).to_be_in_viewport(ratio=0.99)
    served.feedback.notice(Remark("Ready."))
    expect(page.locator("#status:not(.fault)")).to_have_text("Ready.")
    served.close()
    expect(page.locator("#status")).to_have_text("The session has ended.")


def test_an_answer_ends_its_flashes_and_nothing_is_typed_for_nothing(serve):
    script = paradigms.speller([None] * 3, 50, 0.3, np.random.default_rng(0))
    served = serve(
        [step._replace(at=step.at / 3) for step in script], oddball=True, views=["signal", "speller"]
    )
    page = served.open()
    page.click("#start")
    seen = 0
    for symbol in ("H", None, "I"):
        served.until(lambda seen=seen: "selection" in served.labels[seen:-1] and served.labels[-1] != VOIDED)
        seen = len(served.labels)  # The next selection cannot begin until this one is answered.
        served.send(symbol, cue="selection")
        if symbol is None:
            expect(page.locator("#answer")).to_contain_text("Nothing was meant")
    expect(page.locator("#instruction")).to_have_text(DONE)
    assert len(served.labels) < len(script) / 3
    page.set_viewport_size({"width": 1000, "height": 400})
    page.reload()
    expect(page.locator("#typed")).to_have_text("HI")
    for shown in ("#typed", "#answer"):
        expect(page.locator(shown)).to_be_in_viewport(ratio=0.99)
    assert page.locator("#grid div").count() == 27


def test_another_origin_in_the_same_browser_cannot_start_the_cues(browser, serve):
    served, other = serve(cues("left")), serve()
    served.open()
    page = browser.new_context(bypass_csp=True).new_page()
    page.goto(other.feedback.url)
    with page.expect_response(url := served.feedback.url + "start") as answer:
        request = {"method": "POST", "mode": "no-cors", "body": '{"page": 1}'}
        page.evaluate("([url, request]) => fetch(url, request)", [url, request])
    assert answer.value.status == 403 and served.feedback.state(1)["player"] is None
    page.context.close()


SHOWN = {"page": 1, "number": 1, "step": 0, "stamp": 1}


@pytest.mark.parametrize(
    ("headers", "body", "status"),
    [
        ({}, SHOWN, 200),
        ({"Origin": "http://elsewhere.invalid"}, SHOWN, 403),
        ({"Origin": "null"}, SHOWN, 403),
        ({"Host": "elsewhere.invalid"}, SHOWN, 403),
        ({"Sec-Fetch-Site": "cross-site"}, SHOWN, 403),
        ({"Content-Type": "text/plain"}, SHOWN, 400),
        ({}, SHOWN | {"stamp": float("nan")}, 400),
        ({}, ["left"], 400),
    ],
)
def test_only_the_pages_own_requests_are_taken(serve, monkeypatch, headers, body, status):
    feedback, taken = serve().feedback, []
    monkeypatch.setattr(feedback.conductor, "shown", lambda *sent: taken.append(sent))
    assert feedback.url.startswith("http://127.0.0.1:")
    link = http.client.HTTPConnection(feedback.url.split("/")[2])
    link.request("POST", "/shown", json.dumps(body), {"Content-Type": "application/json"} | headers)
    assert link.getresponse().status == status and len(taken) == (status == 200)


def test_a_port_that_is_in_use_is_refused(serve):
    first = serve().feedback
    with pytest.raises(StudyError, match="--port"):
        Feedback(SETUP, first.conductor, clock, port=urlsplit(first.url).port)
