"""Each live decoder's slow decisions against the time it has for one, and memory over an hour of signal."""

import shutil
import time
from collections.abc import Iterator
from functools import partial

import mne
import numpy as np
from harness import Row, Timing, peak_mb, recording
from playwright.sync_api import sync_playwright

from bcibook.datasets.files import FLASH_EPOCH
from bcibook.datasets.simulated.p300 import SimulatedOddball
from bcibook.decoders.fitted import Decoder, fit_decoder
from bcibook.live import loop, paradigms
from bcibook.live.conductor import Conductor
from bcibook.live.decider import Decider
from bcibook.live.feedback import Feedback
from bcibook.live.source import Chunk, Playback

NEEDS = ("PhysioNet", "Chromium")
_ROUNDS = 3
_RATE = 160
_FAST_FLASHES = 0.125  # eight times the thesis's pace


class Endless:
    """One run over and over, for ``seconds`` of signal, as fast as it is read."""

    def __init__(self, raw: mne.io.BaseRaw, electrodes: list[str], seconds: float) -> None:
        self.ch_names, self.sfreq = electrodes, raw.info["sfreq"]
        self._data, self._sent, self._total = (
            raw.get_data(electrodes, tmax=120) * 1e6,
            0,
            seconds * self.sfreq,
        )

    def now(self) -> float:
        return self._sent / self.sfreq

    def read(self) -> Chunk | None:
        samples, self._sent = self._sent + np.arange(32), self._sent + 32
        return (
            Chunk(self._data.take(samples, 1, mode="wrap"), samples / self.sfreq)
            if self._sent < self._total
            else None
        )


def _decision_costs(decoder: Decoder, raw: mne.io.BaseRaw, hop: float | None) -> list[float]:
    """The processor time of each chunk that completes a decision, buffering and checks included."""
    stream = Playback(raw, speed=None, chunk=8)
    decider, costs = Decider(decoder, stream.ch_names, stream.sfreq, hop=hop), []
    for chunk in iter(stream.read, None):
        began = time.process_time()
        if decider.feed(chunk):
            costs.append(time.process_time() - began)
    return costs


def _session(decoder: Decoder, raw: mne.io.BaseRaw, seconds: float) -> None:
    stream = Endless(raw, decoder.about.electrodes, seconds)
    loop.run(stream, Decider(decoder, stream.ch_names, stream.sfreq, hop=decoder.hop), [], lambda text: None)


def run() -> Iterator[Row]:
    imagery, data = recording()
    trials, last = imagery.trials(), imagery.runs()[-1]
    decoders = {
        name: fit_decoder(trials[trials.run < 2], name)
        for name in ("book", "knn", "committee", "maica", "tree")
    }
    # The decoders that wait for cues are timed on sliding windows, to have enough decisions for a percentile.
    cases = [
        (name, one, last, one.hop or 0.5, one.hop or imagery.duration, data) for name, one in decoders.items()
    ]
    source = SimulatedOddball()
    flashes = source.load(source.subject_ids()[0])
    detector = fit_decoder(flashes.trials(*FLASH_EPOCH), "p300")
    cases.append(("p300", detector, flashes.runs[0], 1.0, _FAST_FLASHES, "simulated flashes"))
    for _, decoder, raw, hop, *_ in cases:
        _decision_costs(decoder, raw.copy().crop(0, 10), hop)  # compilation is neither timed nor traced
    rounds = [[_decision_costs(*case[1:4]) for case in cases] for _ in range(_ROUNDS)]
    for (name, decoder, raw, hop, interval, words), *costs in zip(cases, *rounds, strict=True):
        memory = peak_mb(partial(_decision_costs, decoder, raw.copy().crop(0, 10), hop))
        ours, allowed = (
            Timing(np.percentile(costs, 99, axis=1).tolist(), memory),
            Timing([interval] * _ROUNDS),
        )
        note = f"{len(costs[0])} decisions a round; {words}"
        yield Row(f"Live `{name}`, 99th percentile", ours, "its decision interval", allowed, 10, note)

    brief, hour = (peak_mb(partial(_session, decoders["knn"], last, seconds)) for seconds in (360, 3600))
    note = f"ten times the signal takes {hour / brief:.2f} times the memory; {data}"
    yield Row(
        "Live `knn`, an hour of signal",
        Timing([], hour),
        "the same for six minutes",
        Timing([], brief),
        note=note,
    )
    yield from _marker_timing()


_WATCH_FLASHES = """
window.shown = [];
new MutationObserver((changes) => {
  if (changes.some((change) => change.target.classList.contains("on") && !change.oldValue?.includes("on")))
    shown.push((performance.timeOrigin + performance.now()) / 1000);
}).observe(document.getElementById("grid"), { subtree: true, attributeFilter: ["class"], attributeOldValue: true });
"""


def _marker_timing() -> Iterator[Row]:
    """Each flash's marker against the moment at which Chromium changed the page, by the calendar clock of both."""
    if not (chromium := shutil.which("chromium")):
        return
    script = paradigms.speller(["A"], 4, 0.2, np.random.default_rng(0))
    setup = {"source": "", "views": ["speller"], "classes": [], "meanings": {}}
    conductor, markers = Conductor(script, _RATE, print, is_cue=bool), []
    with Feedback(setup, conductor, time.time) as feedback, sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        page = playwright.chromium.launch(executable_path=chromium, args=[offline]).new_page()
        page.goto(feedback.url)
        page.evaluate(_WATCH_FLASHES)
        page.wait_for_selector("#start")
        page.evaluate("document.getElementById('start').onclick()")  # the cues wait for the samples below
        sent, deadline = int(time.time() * _RATE), time.monotonic() + 120
        while not feedback.finished.wait(0.02) and time.monotonic() < deadline:
            samples = np.arange(sent, sent := int(time.time() * _RATE))
            markers += feedback.feed(Chunk(np.zeros((1, len(samples))), samples / _RATE)).markers
        stamps = np.array([marker.stamp for marker in markers if marker.label.startswith("flash")])
        error = np.abs(stamps - page.evaluate("shown")[-len(stamps) :])  # any before were voided
    wobble = 1000 * np.abs(np.diff(stamps) - 0.2).max()
    note = f"median {1000 * np.median(error):.1f} ms; {len(stamps)} flashes, within {wobble:.0f} ms of plan"
    yield Row(
        "Page: largest error of a marker",
        Timing([error.max()]),
        "one frame at 60 Hz",
        Timing([1 / 60]),
        note=note,
    )
