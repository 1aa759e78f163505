"""No session is lost: to a signal, a kill, a bad output or a write that fails."""

import errno
import os
import shutil
import signal
import time
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from recording_files import CLASSES, run_file

from bcibook import read_recording
from bcibook.cli import live_outputs
from bcibook.cli.main import main
from bcibook.cli.session import Saver
from bcibook.decoders.saved import SavedDecoder, load_decoder, untrained
from bcibook.errors import StudyError
from bcibook.live import growing, lsl
from bcibook.live.emulators import TcpEmulator
from bcibook.live.growing import GrowingText
from bcibook.live.recorder import Recorder
from bcibook.live.rescue import confirm
from bcibook.live.source import Chunk, Marker

posix = pytest.mark.skipif(os.name != "posix", reason="sends signals")
PLAY = ["live", "--file", "a.edf", *CLASSES, "--duration", "2", "--warm-up", "1", "--max-age", "600"]
FAST = [*PLAY, "--no-page", "--speed", "500", "--hop", "2"]
X = np.random.default_rng(0).normal(0, 20, (3, 600)).astype("f4")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    run_file("a.edf", 1)


class Disk:
    """The folders in ``full`` take three bytes more of a growing file, and no new one."""

    def __init__(self, monkeypatch):
        self.full, write, open_ = [], os.write, Path.open

        def is_full(path):
            return any(Path(path).absolute().is_relative_to(Path(one).absolute()) for one in self.full)

        def guarded_write(file, data):
            held = (path for one in self.full for path in Path(one).rglob("*"))
            if any(os.path.samestat(os.fstat(file), path.stat()) for path in held):
                write(file, data[:3])
                raise OSError(errno.ENOSPC, "No space left on device")
            return write(file, data)

        def guarded_open(path, mode="r", *more, **options):
            if "w" in mode and is_full(path):
                raise OSError(errno.ENOSPC, "No space left on device")
            return open_(path, mode, *more, **options)

        monkeypatch.setattr(os, "write", guarded_write)
        monkeypatch.setattr(Path, "open", guarded_open)


@pytest.fixture
def disk(monkeypatch):
    return Disk(monkeypatch)


def until_line(process, beginning):
    assert any(line.startswith(beginning) for line in process.stdout)


def trials_in(path):
    score = load_decoder(Path(path)).about.leak_free
    return sum(score.trials.values()) if score else 0


def piece(first, stop, *markers):
    return Chunk(X[:, first:stop], np.arange(first, stop) / 100, [Marker(at, "go") for at in markers])


def assert_holds(header, samples, onsets):
    raw = read_recording(header)
    np.testing.assert_allclose(raw.get_data() * 1e6, X[:, :samples], atol=1e-3)
    assert list(raw.annotations.onset) == onsets


@posix
@pytest.mark.slow
@pytest.mark.parametrize("end", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_however_live_ends_the_decoder_and_the_table_are_kept(end, start, until):
    live = start(*PLAY, "--no-page", "--speed", "3", "--cued", "--save", "me.json", "-o", "d.tsv")
    until_line(live, "Saved")
    until(lambda: trials_in("me.json") >= 3)
    if end == "SIGHUP":
        live.stdout.close()
    while live.poll() is None:  # the later ones come while it saves
        live.send_signal(getattr(signal, end))
        time.sleep(0.002)
    rows = len(pd.read_csv("d.tsv", sep="\t"))
    assert 3 <= rows < 20 and rows - (end == "SIGKILL") <= trials_in("me.json") <= rows
    assert end == "SIGKILL" or live.returncode == 0
    assert end in ("SIGKILL", "SIGHUP") or "Wrote       me.json" in live.stdout.read()


@posix
@pytest.mark.slow
def test_a_broken_pipe_ends_live_in_order(start):
    live = start(*PLAY, "--no-page", "--cued", "--save", "me.json")
    until_line(live, "Running")
    live.stdout.close()
    assert live.wait(40) == 0 and load_decoder(Path("me.json")).about.adapts


@posix
@pytest.mark.slow
def test_sigterm_ends_record_and_replay_in_order(start, name, until):
    replay = start("replay", "a.edf", "--name", name)
    record = start("record", "--paradigm", "none", "--stream", name, "--wait", "60", "-o", "r.vhdr")
    until(Path("r.vhdr").exists)
    for process, last in ((record, "Wrote       r.vhdr"), (replay, "Stopped")):
        process.terminate()
        assert last in process.communicate()[0] and process.returncode == 0
    assert read_recording("r.vhdr").n_times >= 128


@posix
def test_a_signal_stops_a_command_that_has_nothing_to_lose_but_not_one_that_saves(monkeypatch):
    save, before = SavedDecoder.save, signal.getsignal(signal.SIGTERM)
    monkeypatch.setattr(
        SavedDecoder, "save", lambda *given: (signal.raise_signal(signal.SIGTERM), save(*given))
    )
    assert main(["predict", "prior", "a.edf", *CLASSES, "--duration", "2", "--save", "me.json"]) == 0
    assert load_decoder(Path("me.json")).about.adapts
    monkeypatch.setattr("bcibook.cli.fit.train", lambda *_, **__: signal.raise_signal(signal.SIGTERM))
    assert main(["fit", "a.edf", *CLASSES]) == 143 and signal.getsignal(signal.SIGTERM) == before


def test_a_decoder_that_adapts_without_labels_is_saved_now_and_then(monkeypatch, until):
    decoder, now = untrained(100, ["C3", "Cz", "C4"], {}, 4.0), [0.0]
    monkeypatch.setattr("bcibook.cli.session.time", type("Clock", (), {"monotonic": lambda: now[0]}))
    with Saver(Path("me.json"), lambda: decoder, lambda: 0, print) as saver:
        decoder.model.adapt(X[None, :, :400])
        now[0] += 5
        saver.save_if_due()
        until(Path("me.json").exists)
        assert load_decoder(Path("me.json")).model.to_state() == decoder.model.to_state()


@pytest.mark.parametrize("place", ["full/new/x", "a.edf/x", "x" * 250])
@pytest.mark.parametrize(
    "command",
    [
        ["live", "--save"],
        ["live", "-o"],
        ["record", "-o"],
        ["fit", "a.edf", *CLASSES, "-o"],
        ["predict", "prior", "a.edf", "-o"],
        ["predict", "prior", "a.edf", "--save"],
    ],
)
def test_an_output_that_cannot_be_written_is_refused_before_any_work(
    command, place, disk, capsys, monkeypatch
):
    for work in ("streams.open_headset", "fit.train", "predict.apply"):
        monkeypatch.setattr(f"bcibook.cli.{work}", lambda *_, **__: pytest.fail("it began"))
    disk.full.append("full")
    assert main([*command, place]) == 1
    assert place in capsys.readouterr().err.replace("\\", "/")
    assert [path.name for path in Path().iterdir()] == ["a.edf"]


@pytest.mark.parametrize("flag", ["--tcp", "--hand"])
def test_a_malformed_host_is_refused_before_the_headset_is_looked_for(flag, capsys):
    assert main(["live", flag, "lamp..local:8888"]) == 1
    assert (printed := capsys.readouterr()).out == "" and "is no address" in printed.err


def test_old_files_stay_if_the_port_is_taken_or_the_stream_is_silent(name, capsys):
    for old in ("d.tsv", "me.json"):
        Path(old).write_text("old")
    outputs = ["-o", "d.tsv", "--save", "me.json", "--force"]
    with TcpEmulator() as other:
        assert main([*PLAY, *outputs, "--port", other.address.split(":")[1], "--no-browser"]) == 1
    silent = lsl.eeg_outlet(name, ["C3", "C4"], 160)
    assert main(["live", "--stream", name, "--wait", "60", "--seconds", "0.3", "--no-page", *outputs]) == 0
    del silent
    assert Path("d.tsv").read_text() == Path("me.json").read_text() == "old"
    assert capsys.readouterr().out.count("as it was") == 2


def test_at_each_step_of_replacing_a_recording_there_is_a_whole_one(monkeypatch):
    with Recorder(Path("r.vhdr"), ["O1", "O2"], 50, print) as old:
        old.write(Chunk(X[:2, :500], np.arange(500) / 50, [Marker(2.0, "old")]))
    seen, replace = [], Path.replace

    def look_after(source, target):
        replace(source, target)
        raw = read_recording("r.vhdr")
        seen.append((len(raw.ch_names), raw.n_times, *raw.annotations.description))

    monkeypatch.setattr(Path, "replace", look_after)
    with Recorder(Path("r.vhdr"), ["C3", "Cz", "C4"], 100, print) as recorder:
        recorder.write(piece(0, 0))
        assert not seen
        recorder.write(piece(0, 300, 1.0))
    assert list(dict.fromkeys(seen)) == [(2, 500, "Comment/old"), (3, 300, "Comment/go")]
    assert sorted(path.name for path in Path().iterdir()) == ["a.edf", "r.eeg", "r.vhdr", "r.vmrk"]


@pytest.mark.parametrize("remembered", [1000, 2**28])
@pytest.mark.parametrize("fault", ["full", pytest.param("gone", marks=posix)])
def test_a_recording_moves_with_all_that_it_holds(fault, remembered, disk, monkeypatch):
    monkeypatch.setattr(growing, "_REMEMBERED", remembered)
    said = []
    Path("r-rescued.eeg").write_text("another's")
    with Recorder(Path("out/r.vhdr"), ["C3", "Cz", "C4"], 100, said.append) as recorder:
        recorder.write(piece(0, 100))
        recorder.write(piece(100, 300, 1.0))
        disk.full.append("out") if fault == "full" else shutil.rmtree("out")
        recorder.write(piece(300, 400, 3.5))
        recorder.write(piece(400, 600, 5.0))
    assert recorder.place.path == Path.cwd() / "r-rescued-2.vhdr"
    assert len(said) == 1 and str(Path("out/r.vhdr")) in said[0] and str(recorder.place.path) in said[0]
    assert_holds(recorder.place.path, 600, [1.0, 3.5, 5.0])
    if fault == "full":
        assert_holds("out/r.vhdr", 300, [1.0])


@pytest.mark.parametrize("freed", [True, False])
def test_with_no_place_left_a_table_waits_in_memory(freed, disk):
    said = []
    with GrowingText(Path("d.tsv"), said.append) as table:
        table.write("first\n")
        disk.full.append(".")
        table.write("second\n")
        table.write("third\n")
        assert Path("d.tsv").read_text() == "first\n" and "No other place" in said[0]
        if freed:
            disk.full.clear()
    assert Path("d.tsv").read_text().split() == ["first", *["second", "third"] * freed]
    assert sorted(path.name for path in Path().iterdir()) == ["a.edf", "d.tsv"]
    with nullcontext() if freed else pytest.raises(StudyError, match=r"d\.tsv cannot be written: No space"):
        confirm([table.place], print)


@pytest.mark.parametrize(("full", "status"), [("out", 0), (".", 1)])
def test_live_goes_on_and_sums_up_when_its_disk_fills(full, status, disk, monkeypatch, capsys):
    send = live_outputs.Log.send

    def fill_after_a_while(log, decision, expires):
        disk.full[:] = [full] * (decision.stamp > 20)
        send(log, decision, expires)

    monkeypatch.setattr(live_outputs.Log, "send", fill_after_a_while)
    assert main([*FAST, "-o", "out/d.tsv", "--save", "out/me.json"]) == status
    printed = capsys.readouterr()
    assert "Cued trials" in printed.out and "me.json cannot be written" in printed.out
    if status:
        assert "d.tsv" in printed.err and "me.json" in printed.err and "Wrote" not in printed.out
    else:
        assert f"Wrote       {Path.cwd() / 'me-rescued.json'}" in printed.out
        assert len(pd.read_csv("d-rescued.tsv", sep="\t")) == 31 and trials_in("me-rescued.json") == 20


def test_fit_and_predict_find_another_place(disk, monkeypatch, capsys):
    monkeypatch.setattr("bcibook.cli.ending.hold", lambda: disk.full.append("out"))
    assert main(["fit", "a.edf", *CLASSES, "--duration", "2", "--electrodes", "2", "-o", "out/me.json"]) == 0
    disk.full.clear()
    assert (
        main(["predict", "me-rescued.json", "a.edf", "--adapt", "-o", "out/p.tsv", "--save", "out/b.json"])
        == 0
    )
    assert len(pd.read_csv("p-rescued.tsv", sep="\t")) == 20 and load_decoder(Path("b-rescued.json"))
    assert capsys.readouterr().out.count("instead.") == 3
