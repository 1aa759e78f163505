"""Real LSL streams on loopback, and the commands that use them."""

import os
import re
import signal
import subprocess
import sys
import time
import uuid

import numpy as np
import pandas as pd
import pytest

from bcibook import read_recording
from bcibook.cli.main import main
from bcibook.errors import RecordingError
from bcibook.live import lsl
from bcibook.live.emulators import TcpEmulator
from bcibook.live.recorder import Recorder
from bcibook.live.source import Chunk, Marker

pytestmark = pytest.mark.skipif(os.name != "posix", reason="interrupts and kills processes")


def hear_ctrl_c():
    """A shell's background job inherits an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.fixture
def name():
    return f"test-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def start():
    """Start a command in the background; all are killed when the test ends."""
    running = []

    def start(*words):
        command = [sys.executable, "-m", "bcibook.cli.main", *map(str, words)]
        running.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c))
        return running[-1]

    yield start
    for process in running:
        process.kill()
        process.wait()
        process.stdout.close()


@pytest.fixture(scope="module")
def files(person, tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    for number, raw in enumerate(person.runs()):
        raw.save(folder / f"run{number}_raw.fif", fmt="double", verbose="error")
    return sorted(folder.iterdir())


def until(condition, step):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        step()


def test_lsl_stays_on_loopback_unless_asked():
    lsl.open_lsl()
    assert set(re.findall(r"\d+\.\d+\.\d+\.\d+", lsl.LOOPBACK)) == {"127.0.0.1"}
    with pytest.raises(RecordingError, match="with and without the network"):
        lsl.open_lsl(network=True)


def test_a_stream_that_stalls_dies_and_comes_back_in_another_order(name):
    said, seen = [], []
    outlet = lsl.eeg_outlet(name, ["c3", "EEG C4"], 160)
    inlet = lsl.Inlet(name, said.append, wait=60)
    assert inlet.ch_names == ["C3", "C4"]

    def read():
        seen.extend(inlet.read().data.T.tolist())

    def push_and_read(sample):
        return lambda: (outlet.push_sample(sample), read())

    until(lambda: seen, push_and_read([3.0, 4.0]))
    until(lambda: any("stalled" in text for text in said), read)
    until(lambda: "arriving again" in said[-1], push_and_read([3.0, 4.0]))
    outlet = None
    until(lambda: "is lost" in said[-1], read)

    outlet = lsl.eeg_outlet(name, ["C4", "C3"], 250)
    until(lambda: "250 Hz, not 160" in said[-1], read)
    outlet = lsl.eeg_outlet(name, ["Cz", "C4", "C3"], 160)
    until(lambda: seen[-1] != [3.0, 4.0], push_and_read([0.0, 40.0, 30.0]))
    assert seen[-1] == [30.0, 40.0] and f"The stream {name} is back." in said


def test_an_absent_or_unlabelled_stream_is_explained(name):
    with pytest.raises(RecordingError, match=f"No stream named {name}.*--network"):
        lsl.Inlet(name, print, wait=0.1)
    pylsl = lsl.open_lsl()
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 3, 160, "float32", name))
    with pytest.raises(RecordingError, match=r"3 channels.*--channels"):
        lsl.Inlet(name, print, wait=60)
    inlet, seen = lsl.Inlet(name, print, channels=["C3", "-", "C4"], unit="mV", wait=60), []
    until(lambda: seen, lambda: (outlet.push_sample([1, 2, 3]), seen.extend(inlet.read().data.T.tolist())))
    assert seen[0] == [1000, 3000]


@pytest.mark.parametrize("method", ["book", "knn", "maica", "committee", "tree"])
def test_every_method_is_fitted_saved_and_run_live_as_predict_runs_it(files, method, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["fit", str(files[0]), "--events", "left=left", "right=right", "--method", method]) == 0
    assert main(["predict", "decoder.json", str(files[2]), "--hop", "8", "-o", "file.tsv"]) == 0
    fast = ["--speed", "500", "--max-age", "60", "--no-page"]
    assert main(["live", "decoder.json", "--file", str(files[2]), "--hop", "8", *fast, "-o", "live.tsv"]) == 0
    on_file, live = (pd.read_csv(table, sep="\t") for table in ("file.tsv", "live.tsv"))
    assert len(live) == 17 and list(live["decision"]) == list(on_file["predicted"])
    np.testing.assert_allclose(live["p_left"], on_file["p_left"], atol=2e-6)


def test_replay_through_lsl_gives_the_files_decisions_to_the_lamps_and_a_marker_stream(
    files, name, start, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert main(["fit", *map(str, files[:2]), "--events", "left=left", "right=right"]) == 0
    assert main(["predict", "decoder.json", str(files[2]), "-o", "file.tsv"]) == 0
    expected = pd.read_csv("file.tsv", sep="\t")
    assert "Serving" in start("replay", files[2], "--name", name, "--speed", "12").stdout.readline()
    with TcpEmulator() as lamps:
        outputs = ["--tcp", lamps.address, "--lsl-out", "--no-page", "-o", "live.tsv", "--max-age", "60"]
        live = start("live", "decoder.json", "--stream", name, "--wait", "60", "--cued", *outputs)
        pylsl, heard = lsl.open_lsl(), []
        decisions = pylsl.StreamInlet(pylsl.resolve_byprop("name", lsl.DECISIONS, timeout=120)[0])
        until(
            lambda: len((tmp_path / "live.tsv").read_text().splitlines()) > 16,
            lambda: heard.extend(decisions.pull_chunk(0.1)[0]),
        )
        live.send_signal(signal.SIGINT)
        assert "Decisions" in live.communicate()[0] and live.returncode == 0
    table = pd.read_csv("live.tsv", sep="\t")
    assert list(table["cue"]) == list(expected["label"]) and list(table["decision"]) == list(
        expected["predicted"]
    )
    np.testing.assert_allclose(table["p_left"], expected["p_left"], atol=2e-6)
    # A device that is still busy skips to the newest command, and a listener hears only what follows its arrival.
    for moved in (lamps.moves, [label for (label,) in heard]):
        remaining = iter(table["decision"])
        assert len(moved) >= 4 and all(label in remaining for label in moved)


def test_a_killed_recording_holds_what_was_sent_and_makes_a_study(person, name, start, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raw = person.runs()[0]
    x, header = raw.get_data() * 1e6, tmp_path / "my run é.vhdr"
    markers, outlet = lsl.marker_outlet(f"{name}-markers"), lsl.eeg_outlet(name, raw.ch_names, 160)
    recording = start("record", "-o", header, "--paradigm", "none", "--stream", name, "--wait", "60")
    until(lambda: header.exists() and markers.have_consumers(), lambda: time.sleep(0.05))
    began = lsl.open_lsl().local_clock()
    for onset, label in zip(raw.annotations.onset, raw.annotations.description, strict=True):
        markers.push_sample([str(label)], began + onset)
    for first in range(0, raw.n_times, 480):
        stop = min(first + 480, raw.n_times)
        outlet.push_chunk(
            np.ascontiguousarray(x[:, first:stop].T), (began + np.arange(first, stop) / 160).tolist()
        )
        # Samples must reach the file with no later ones to push them out of a buffer.
        until(
            lambda stop=stop: header.with_suffix(".eeg").stat().st_size == 4 * 9 * stop,
            lambda: time.sleep(0.01),
        )
    recording.kill()

    saved = read_recording(header)
    np.testing.assert_allclose(saved.get_data() * 1e6, x, atol=1e-3)
    np.testing.assert_allclose(saved.annotations.onset, raw.annotations.onset, atol=1e-6)
    assert main(["study", str(header), "--events", "left=left", "right=right"]) == 0
    assert main(["record", "-o", str(header.with_suffix("")), "--stream", name]) == 1
    assert read_recording(header).n_times == raw.n_times


def test_record_saves_the_pages_cues_with_the_signal(browser, files, name, start, tmp_path):
    start("replay", files[0], "--name", name).stdout.readline()
    options = ["--classes", "up", "down", "--trials", "1", "--duration", "1", "--no-browser", "--wait", "60"]
    recording = start("record", "-o", tmp_path / "cued.vhdr", "--stream", name, *options)
    url = next(line for line in recording.stdout if line.startswith("Page")).split()[1]
    page = browser.new_page()
    page.goto(url)
    page.click("#start")
    assert "--events up=up down=down" in recording.communicate(timeout=120)[0]
    cues = list(read_recording(tmp_path / "cued.vhdr").annotations.description)
    assert cues.count("Comment/up") == cues.count("Comment/down") == 1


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


def test_the_demonstration_runs_from_one_command(browser, start):
    demo = start("live", "--demo", "--no-browser", "--speed", "3", "--max-age", "30")
    page = browser.new_page()
    page.goto(next(line for line in demo.stdout if line.startswith("Page")).split()[1])
    page.locator("#tally", has_text="targets hit").wait_for()
    demo.send_signal(signal.SIGINT)
    assert re.search(r"lamps were switched [1-9]", demo.communicate()[0])
