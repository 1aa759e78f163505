"""`bcibook record` and `bcibook live` in processes of their own, as their page sees them, while things go wrong."""

import os
import re
import signal
from collections import Counter

import numpy as np
import pytest
from playwright.sync_api import expect
from served_page import HIDE

from bcibook import read_recording
from bcibook.decoders.saved import load_decoder
from bcibook.recordings.cues import event_counts

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals to one process")


@pytest.fixture(scope="module")
def files(person, tmp_path_factory):
    """Minutes of signal, with its cues and without."""
    folder, raw = tmp_path_factory.mktemp("runs"), person.runs()[0].copy().pick(["C3", "Cz", "C4"])
    raw.save(folder / "cued_raw.fif", verbose="error")
    endless = type(raw)(np.tile(raw.get_data(), 8), raw.info, verbose="error")
    endless.save(folder / "plain_raw.fif", verbose="error")
    return folder


@pytest.fixture
def headset(files, name, start):
    return lambda kind="plain": start("replay", files / f"{kind}_raw.fif", "--name", name)


@pytest.fixture
def session(browser, name, start):
    """Start a command on the headset's stream, and open its page."""
    context, errors = browser.new_context(), []

    def session(*words):
        command, page = start(*words, "--stream", name, "--wait", "120", "--no-browser"), context.new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(next(line for line in command.stdout if line.startswith("Page")).split()[1])
        return command, page

    yield session
    context.close()
    assert errors == []


def in_a_cue(page):
    page.wait_for_function("() => document.querySelector('#point.cued')")


def voided(page):
    found = re.search(r"(\d+) cut short", page.inner_text("#progress"))
    return int(found[1]) if found else 0


def test_a_recording_holds_the_planned_trials_after_a_reload_a_hidden_tab_and_a_killed_stream(
    headset, session, until, tmp_path
):
    stream, header = headset(), tmp_path / "run.vhdr"
    command, page = session("record", "-o", header, "--trials", "1", "--duration", "4")
    for cut in (page.reload, lambda: page.evaluate(HIDE), stream.kill):
        page.click("#start")
        in_a_cue(page)
        before = voided(page)
        cut()
        until(lambda before=before: voided(page) > before)
        assert page.locator("#point.cued").count() == 0
    expect(page.locator("#waiting")).to_be_visible()
    headset()
    expect(page.locator("#instruction")).to_have_text("Done. Thank you.")
    printed = command.communicate()[0]
    assert command.returncode == 0 and f"2 of 2 trials done; {voided(page)} cut short" in printed
    expect(page.locator("#detail")).to_contain_text("run.vhdr")
    counts = event_counts(read_recording(header))
    assert counts.pop("Comment/trial voided") >= 3
    assert counts == Counter({"Comment/rest": 2, "Comment/left": 1, "Comment/right": 1})


def test_live_gives_one_score_says_what_is_saved_and_offers_another_round(headset, session, tmp_path):
    headset()
    options = ["--trials", "1", "--duration", "2", "--warm-up", "1", "--save", tmp_path / "me.json"]
    command, page = session("live", *options, "-o", tmp_path / "d.tsv")
    page.click("#start")
    in_a_cue(page)
    page.reload()
    page.click("#start:text-is('Go on')")
    expect(page.locator("#instruction")).to_have_text("Done. Thank you.")
    expect(page.locator("#detail")).to_have_text(
        re.compile(r"saved in .*me\.json.*d\.tsv.*another round.*Ctrl-C")
    )
    assert load_decoder(tmp_path / "me.json").about.leak_free.trials == {"left": 1, "right": 1}
    score = page.inner_text("#tally").removeprefix("Cued trials ")
    assert score.startswith("2: ") and page.inner_text("#start") == "Start again"
    command.send_signal(signal.SIGINT)
    printed = command.communicate()[0]
    assert re.findall(r"Cued trials +(.*)", printed) == [score, score]
    assert re.search(r"Done +2 of 2 trials.*me\.json.*Ctrl-C", printed, re.S)


def test_a_replay_with_cues_of_its_own_has_no_start_and_shows_them_at_the_fixation_point(headset, session):
    headset("cued")
    _, page = session("live", "--view", "lamps")
    in_a_cue(page)
    expect(page.locator("#lamps")).to_be_hidden()
    page.evaluate("document.getElementById('start').onclick()")
    expect(page.locator("#tally")).to_contain_text("Cued trials")
    assert page.is_hidden("#start") and page.inner_text("#progress") == ""


@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT", "SIGTERM", "SIGHUP"])
@pytest.mark.parametrize("verb", ["record", "live"])
def test_the_cues_stop_with_the_command_and_the_page_is_never_done(headset, session, verb, how, tmp_path):
    headset()
    header = tmp_path / "run.vhdr"
    command, page = session(verb, "--duration", "60", *(["-o", header] if verb == "record" else []))
    page.click("#start")
    expect(page.locator("#cue")).to_have_text(
        re.compile("Rest|Imagine")
    )  # the rest is short, and may be missed
    command.send_signal(getattr(signal, how))
    words = "The command has stopped" if how == "SIGKILL" else "stopped before its last cue"
    expect(page.locator("#banners")).to_contain_text(words)
    command.communicate()
    assert page.text_content("#cue") == "" and page.is_hidden("#start")
    assert "Done" not in page.inner_text("body")
    if verb == "record":
        assert set(event_counts(read_recording(header))) <= {"Comment/trial voided"}
