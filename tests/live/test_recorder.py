"""Saving a stream, and `bcibook record`."""

import io
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from bcibook import read_recording
from bcibook.cli.main import main
from bcibook.live import lsl
from bcibook.live.recorder import Recorder
from bcibook.live.source import Chunk, Marker, Playback

pytestmark = pytest.mark.slow


def test_a_killed_recording_holds_what_was_sent_and_makes_a_study(
    person, name, start, until, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    raw = person.runs()[0]
    x, header = raw.get_data() * 1e6, tmp_path / "my run é.vhdr"
    markers, outlet = lsl.marker_outlet(f"{name}-markers"), lsl.eeg_outlet(name, raw.ch_names, 160)
    recording = start("record", "-o", header, "--paradigm", "none", "--stream", name, "--wait", "60")
    assert any(line.startswith("Recording") for line in recording.stdout)
    until(markers.have_consumers)
    began = lsl.open_lsl().local_clock()
    for onset, label in zip(raw.annotations.onset, raw.annotations.description, strict=True):
        markers.push_sample([str(label)], began + onset)
    for first in range(0, raw.n_times, 480):
        stop = min(first + 480, raw.n_times)
        outlet.push_chunk(
            np.ascontiguousarray(x[:, first:stop].T), (began + np.arange(first, stop) / 160).tolist()
        )
        # Samples must reach the file with no later ones to push them out of a buffer.
        until(lambda stop=stop: header.exists() and header.with_suffix(".eeg").stat().st_size == 4 * 9 * stop)
    recording.kill()

    saved = read_recording(header)
    np.testing.assert_allclose(saved.get_data() * 1e6, x, atol=1e-3)
    np.testing.assert_allclose(saved.annotations.onset, raw.annotations.onset, atol=1e-6)
    assert main(["study", str(header), "--events", "left=left", "right=right"]) == 0
    assert main(["record", "-o", str(header.with_suffix("")), "--stream", name]) == 1
    assert read_recording(header).n_times == raw.n_times


def test_a_hole_in_a_recording_is_marked_and_a_cut_last_sample_is_harmless(tmp_path):
    said, x = [], np.random.default_rng(0).normal(0, 20, (2, 800))
    stamps = np.arange(800) / 160 + (np.arange(800) >= 400)
    with Recorder(tmp_path / "r.vhdr", ["C3", "C4"], 160, said.append) as recorder:
        recorder.write(Chunk(x[:, :400], stamps[:400], [Marker(4.0, "early, but later")]))
        recorder.write(Chunk(x[:, 400:], stamps[400:], [Marker(1.0, "late"), Marker(3.0, "in the hole")]))
    with (tmp_path / "r.eeg").open("ab") as samples:
        samples.write(b"cut")
    saved = read_recording(tmp_path / "r.vhdr")
    assert saved.n_times == 800 and "dropped 2.5 s" in said[0] and "in the hole" in said[1]
    found = dict(zip(saved.annotations.description, saved.annotations.onset, strict=True))
    assert found == {"Comment/late": 1.0, "BAD_boundary": 2.5, "Comment/early, but later": 3.0}


def test_many_short_holes_are_not_closed_up_in_silence(tmp_path):
    said, kept = [], np.flatnonzero(np.arange(3000) % 100 >= 8)
    with Recorder(tmp_path / "r.vhdr", ["C3"], 250, said.append) as recorder:
        for rows in np.array_split(kept, 100):
            recorder.write(Chunk(np.ones((1, len(rows))), rows / 250))
    assert len(said) == 1 and "short holes" in said[0]


def test_record_saves_the_pages_cues_with_the_signal(browser, person, name, until, tmp_path, monkeypatch):
    over, printed = threading.Event(), io.StringIO()
    monkeypatch.setattr(sys, "stdout", printed)

    class Headset(Playback):
        def read(self):
            return None if over.is_set() else super().read()

    threading.Thread(target=lsl.serve, args=(Headset(person.runs()[0]), name), daemon=True).start()
    options = ["--classes", "up", "down", "--trials", "1", "--duration", "1", "--no-browser", "--wait", "60"]
    command = ["record", "-o", str(tmp_path / "cued.vhdr"), "--stream", name, "--seconds", "120", *options]

    def address():
        return re.search(r"Page +(\S+)\n", printed.getvalue())

    try:
        with ThreadPoolExecutor() as pool:
            recording, page = pool.submit(main, command), browser.new_page()
            until(address)
            page.goto(address()[1])
            page.click("#start")
            assert recording.result() == 0
    finally:
        over.set()
    assert "--events up=up down=down" in printed.getvalue()
    cues = list(read_recording(tmp_path / "cued.vhdr").annotations.description)
    assert cues.count("Comment/up") == cues.count("Comment/down") == 1
