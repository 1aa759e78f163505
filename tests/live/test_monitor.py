"""Each electrode's state, the test with closed eyes, and both on the page."""

import os
from pathlib import Path

import mne
import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.spatial.distance import pdist

from bcibook.electrodes import MOTOR_SITES
from bcibook.live import eyes
from bcibook.live.monitor import Monitor
from bcibook.live.source import VOIDED, Chunk, Marker
from bcibook.recordings.read import examine

RATE = 160
T = np.arange(34 * RATE) / RATE
MARKERS = [Marker(step.at, label) for step in eyes.script() for label in step.markers]
CLOSED = ((T - 3) // eyes.SPELL % 2 == 1) & (T > 3)
STATES = {"C3": "good", "Cz": "flat", "C4": "railed", "O1": "hum", "Ch5": "noisy"}


def faulty():
    x = np.random.default_rng(0).normal(0, 10, (5, len(T)))
    return np.array([x[0] + 20_000, 0 * T, 187_500 + 0 * T, x[3] + 80 * np.sin(100 * np.pi * T), 30 * x[4]])


def viewed(x, names):
    monitor = Monitor(names, RATE, lambda text: None)
    monitor.feed(Chunk(x, T, MARKERS))
    return monitor.view()


def test_each_fault_is_told_with_its_remedy():
    x = faulty()
    x[0, -100:-90] = np.nan
    view = viewed(x, list(STATES))
    assert {one["name"]: one["state"] for one in view["channels"]} == STATES
    assert [one["names"] for one in view["advice"]] == [["Cz"], ["C4"], ["O1"], ["Ch5"]]
    assert view["channels"][0]["place"][0] < 0 < view["channels"][2]["place"][0]
    assert view["freqs"][np.argmax(view["channels"][3]["spectrum"])] == 50
    assert "reference" in viewed(x[1:], list(STATES)[1:])["advice"][0]["text"]


@pytest.mark.parametrize(
    ("added", "passes"),
    [
        (lambda rng: CLOSED * 8 * np.sin(20 * np.pi * T), 40),
        (lambda rng: 0, 0),
        (lambda rng: 8 * np.sin(20 * np.pi * T), 0),
        (lambda rng: CLOSED * rng.normal(0, 30, len(T)), 0),
        (lambda rng: CLOSED * np.cumsum(rng.normal(0, 10, len(T))), 0),
    ],
    ids=["alpha", "noise", "a steady tone", "muscle", "movement"],
)
def test_only_alpha_that_comes_with_closed_eyes_passes(added, passes):
    starts = {state: [at for at, label in MARKERS if label == state] for state in (eyes.OPEN, eyes.CLOSED)}
    results = []
    for rng in map(np.random.default_rng, range(40)):
        x = rng.normal(0, 10, (4, len(T)))
        x[2] += added(rng)
        results.append(eyes.alpha_test(x, T, RATE, list("abcd"), starts))
    assert abs(sum(result["passed"] for result in results) - passes) <= 1
    assert not passes or {result["name"] for result in results} == {"c"}


@pytest.mark.real_data
def test_physionets_runs_with_open_and_closed_eyes():
    folder = Path(os.environ["BCIBOOK_DATA"], "physionet", "S001")
    names = ["C3", "C4", "O1", "O2"]
    opened, closed = (
        examine(folder / f"S001R0{run}.edf").raw.get_data(names)[:, : len(T)] * 1e6 for run in (1, 2)
    )
    view = viewed(np.where(CLOSED, closed, opened), names)
    assert view["eyes"]["passed"] and view["eyes"]["name"] in ("O1", "O2")
    assert {one["state"] for one in view["channels"]} == {"good"}
    assert not viewed(opened, names)["eyes"]["passed"] and not viewed(closed, names)["eyes"]["passed"]


def test_the_page_shows_the_signal_runs_the_test_and_judges_no_electrode_without_samples(serve, monkeypatch):
    quick = [step._replace(at=step.at / 30, length=step.length / 30) for step in eyes.script()]
    monkeypatch.setattr(eyes, "script", lambda: quick)
    x, monitor = faulty(), Monitor(list(STATES), RATE, print)
    served = serve(views=["signal", "cues"], monitor=monitor, signal=x, flowing=False)
    page = served.open()
    expect(page.locator("#test")).to_be_disabled()
    served.flowing = True

    def drawn():
        script = "[...document.querySelectorAll('#sites g')].map(g => [g.dataset.name, g.classList[0]])"
        return dict(page.evaluate(script))

    served.until(lambda: drawn() == STATES)
    expect(page.locator("#traces polyline")).to_have_count(5)
    expect(page.locator("#advice")).to_contain_text("add gel")

    page.click("#test")
    expect(page.locator("#verdict")).to_contain_text("Too little signal")
    # A busy machine may void the test and give it again.
    served.until(lambda: [one for one in served.labels if one != VOIDED] == [label for _, label in MARKERS])
    assert not served.feedback.finished.is_set()

    served.flowing = False
    expect(page.locator("#waiting")).to_be_visible()
    served.until(lambda: set(drawn().values()) == {"silent"})
    assert page.locator("#traces polyline").count() == 0 and "good" not in page.inner_text("#advice")

    x[0] += CLOSED * 20 * np.sin(20 * np.pi * T)
    monkeypatch.setattr(served.feedback, "monitor", monitor := Monitor(list(STATES), RATE, print))
    monitor.feed(Chunk(x, T, MARKERS))
    expect(page.locator("#verdict")).to_contain_text("This is EEG")


@pytest.mark.parametrize("names", [MOTOR_SITES[:8], mne.channels.make_standard_montage("biosemi64").ch_names])
def test_no_site_hides_another_on_the_head(serve, names):
    x = np.random.default_rng(0).normal(0, 10, (len(names), len(T)))
    page = serve(views=["signal"], monitor=Monitor(names, RATE, print), signal=x).open()
    expect(page.locator("#sites g")).to_have_count(len(names))
    discs = page.evaluate(
        """[...document.querySelectorAll('#sites g')].map(g => {
            const disc = g.querySelector('circle').getBoundingClientRect();
            const name = g.querySelector('text').getBoundingClientRect();
            return [disc.x, disc.y, disc.width, name.width];
        })"""
    )
    discs = np.array(discs)
    assert pdist(discs[:, :2]).min() >= discs[0, 2] > discs[:, 3].max()
    left, middle, right = (discs[list(names).index(name), 0] for name in ("C3", "Cz", "C4"))
    assert left < middle < right
