"""The whole loop, as `bcibook live` runs it on a file, on a replayed stream and on a simulated person."""

import os
import re
import signal

import numpy as np
import pandas as pd
import pytest

from bcibook.cli.main import main
from bcibook.live import lsl
from bcibook.live.emulators import TcpEmulator
from bcibook.live.source import Playback

pytestmark = pytest.mark.slow

interrupts = pytest.mark.skipif(os.name != "posix", reason="sends Ctrl-C to one process")


@pytest.fixture(scope="module")
def files(person, tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    for number, raw in enumerate(person.runs()):
        raw.save(folder / f"run{number}_raw.fif", fmt="double", verbose="error")
    return sorted(folder.iterdir())


@pytest.mark.parametrize("method", ["book", "knn", "maica", "committee", "tree"])
def test_every_method_is_fitted_saved_and_run_live_as_predict_runs_it(files, method, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["fit", str(files[0]), "--events", "left=left", "right=right", "--method", method]) == 0
    assert main(["predict", "decoder.json", str(files[2]), "--hop", "8", "-o", "file.tsv"]) == 0
    fast = ["--speed", "500", "--max-age", "600", "--no-page"]
    assert main(["live", "decoder.json", "--file", str(files[2]), "--hop", "8", *fast, "-o", "live.tsv"]) == 0
    on_file, live = (pd.read_csv(table, sep="\t") for table in ("file.tsv", "live.tsv"))
    assert len(live) == 17 and list(live["decision"]) == list(on_file["predicted"])
    np.testing.assert_allclose(live["p_left"], on_file["p_left"], atol=2e-6)


@interrupts
def test_the_demonstration_runs_from_one_command(browser, start):
    demo = start("live", "--demo", "--no-browser", "--speed", "3", "--max-age", "30")
    page = browser.new_page()
    page.goto(next(line for line in demo.stdout if line.startswith("Page")).split()[1])
    page.locator("#tally", has_text="correct").wait_for()
    demo.send_signal(signal.SIGINT)
    assert re.search(r"lamps were switched [1-9]", demo.communicate()[0])


@interrupts
def test_replay_through_lsl_gives_the_files_decisions_to_the_lamps_and_a_marker_stream(
    files, name, start, until, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main(["fit", *map(str, files[:2]), "--events", "left=left", "right=right"]) == 0
    assert main(["predict", "decoder.json", str(files[2]), "-o", "file.tsv"]) == 0
    expected, pylsl, heard, speeds = pd.read_csv("file.tsv", sep="\t"), lsl.open_lsl(), [], []
    markers = lsl.marker_outlet(f"{name}-markers")

    class InStep(Playback):
        """Sends a trial once the last has reached both outputs, so that no machine is too slow or too fast."""

        def __init__(self, raw, speed):
            super().__init__(raw, speed=None, chunk=8 * 160)
            self.listener = None
            speeds.append(speed)

        def read(self):
            if self.listener is None:
                self.listener = pylsl.StreamInlet(pylsl.resolve_byprop("name", lsl.DECISIONS, timeout=120)[0])
                self.listener.open_stream(120)
            until(
                lambda: markers.have_consumers() and len(heard) == len(lamps.moves) == self.now() // 8,
                lambda: heard.extend(label for (label,) in self.listener.pull_chunk(0.01)[0]),
            )
            return super().read()

    monkeypatch.setattr("bcibook.cli.replay.Playback", InStep)
    monkeypatch.setattr(lsl, "marker_outlet", lambda name, network: markers)
    with TcpEmulator() as lamps:
        outputs = ["--tcp", lamps.address, "--lsl-out", "--no-page", "-o", "live.tsv", "--max-age", "120"]
        live = start("live", "decoder.json", "--stream", name, "--wait", "60", "--cued", *outputs)
        assert "Looking" in live.stdout.readline()
        assert main(["replay", str(files[2]), "--name", name, "--speed", "12"]) == 0
        live.send_signal(signal.SIGINT)
        assert "Decisions" in live.communicate()[0] and live.returncode == 0
    assert "Serving" in capsys.readouterr().out and speeds == [12]
    table = pd.read_csv("live.tsv", sep="\t")
    assert list(table["cue"]) == list(expected["label"])
    assert list(table["decision"]) == list(expected["predicted"]) == lamps.moves == heard
    np.testing.assert_allclose(table["p_left"], expected["p_left"], atol=2e-6)
