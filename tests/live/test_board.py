"""BrainFlow's synthetic and playback boards, through the commands."""

import brainflow
import numpy as np
import pytest
from device_files import COUNT, EIGHT, UNIX, columns
from recording_files import assert_true, eeg_of

from bcibook.cli.main import main
from bcibook.recordings.read import examine

RECORD = ["record", "--paradigm", "none", "-o", "a.vhdr"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_synthetic_board_is_recorded_and_decoded(capsys):
    assert main([*RECORD, "--board", "SYNTHETIC_BOARD", "--seconds", "2", "--max-gap", "5"]) == 0
    raw = examine("a.vhdr").raw
    assert (
        eeg_of(raw)[:4] == ["Fz", "C3", "Cz", "C4"] and len(raw.ch_names) == 16 and not len(raw.annotations)
    )
    # Its second channel is a sinusoid of 10 Hz.
    x = raw.get_data("C3")[0, :250] * 1e6
    assert np.abs(np.fft.rfft(x - x.mean())).argmax() == 10 and 15 < x.std() < 30

    live = [
        "--no-page",
        "--seconds",
        "2.5",
        "--window",
        "1",
        "--no-adapt",
        "--max-gap",
        "5",
        "--max-age",
        "60",
    ]
    assert main(["live", "--board", "synthetic", "--channels", "C3", "C4", *live, "-o", "a.tsv"]) == 0
    (decisions,) = [line for line in capsys.readouterr().out.splitlines() if line.startswith("Decisions")]
    assert "left" in decisions or "right" in decisions


def test_a_cytons_file_is_played_back_to_its_end(tmp_path):
    values = np.array([COUNT % 256, *EIGHT, *[0 * COUNT] * 13, UNIX, 0 * COUNT])[:, :400]
    columns(tmp_path / "cyton.csv", values, separator="\t")
    board = [
        "--board",
        "playback",
        "--board-option",
        "file=cyton.csv",
        "master_board=cyton",
        "--max-gap",
        "5",
    ]
    assert main([*RECORD, *board, "--channels", "Ch1=C3", "Ch8=C4"]) == 0
    assert_true(tmp_path / "a.vhdr", names=["C3", "C4"], signal=EIGHT[[0, 7], :400], events=[])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--board", "cyten"], "Did you mean 'cyton'"),
        (["--board", "cyton"], "--board-port COM3"),
        (["--board", "cyton", "--board-port", "no-such-port"], "Check --board-port"),
        (["--board", "playback"], "master_board=... file=..."),
        (["--board", "playback", "--board-option", "file=other.csv", "master_board=cyton"], "24 columns"),
        (["--board", "synthetic", "--board-option", "serial=1"], "no option 'serial'"),
        (["--board", "callibri_emg"], "no EEG"),
        (["--board-port", "COM3"], "Name it with --board"),
    ],
)
def test_a_board_that_cannot_be_opened_says_why(options, message, capsys, tmp_path):
    (tmp_path / "other.csv").write_text("1,2,3\n")
    assert main([*RECORD, *options]) == 1
    assert message in capsys.readouterr().err and not (tmp_path / "a.vhdr").exists()


@pytest.mark.parametrize("board", ["cyton_wifi", "crown", "streaming"])
def test_a_board_on_the_network_is_not_touched_unasked(board, capsys, monkeypatch):
    monkeypatch.setattr("brainflow.BoardShim.prepare_session", lambda _: pytest.fail("it was opened"))
    assert main([*RECORD, "--board", board]) == 1
    assert "--network" in capsys.readouterr().err


def test_a_board_needs_no_new_liblsl(monkeypatch, capsys):
    monkeypatch.setattr("pylsl.library_version", lambda: 114)
    assert main([*RECORD, "--board", "synthetic", "--seconds", "0.5", "--max-gap", "5"]) == 0
    assert "markers will not be heard" in capsys.readouterr().out and examine("a.vhdr").raw.n_times > 50


def test_a_board_that_stamps_in_milliseconds_is_recorded_and_decoded(monkeypatch, capsys):
    get, row = brainflow.BoardShim.get_board_data, brainflow.BoardShim.get_timestamp_channel(-1)

    def as_a_crown(shim):
        values = get(shim)
        values[row] = np.round(values[row] * 1000)
        return values

    monkeypatch.setattr("brainflow.BoardShim.get_board_data", as_a_crown)
    board = ["--board", "synthetic", "--channels", "C3", "C4", "--seconds", "2.5", "--max-gap", "1"]
    assert main([*RECORD, *board]) == 0
    assert not len(examine("a.vhdr").raw.annotations) and "milliseconds" in capsys.readouterr().out
    assert main(["live", *board, "--no-page", "--window", "1", "--no-adapt", "--max-age", "60"]) == 0
    (commands,) = [line for line in capsys.readouterr().out.splitlines() if line.startswith("Commands")]
    assert "left" in commands or "right" in commands


def test_a_crowns_file_is_played_back_at_its_own_pace(tmp_path):
    values = np.array([COUNT % 256, *EIGHT, 0 * COUNT, 1.8e12 + np.round(COUNT / 0.256), 0 * COUNT])
    columns(tmp_path / "crown.csv", values[:, :300], separator="\t")
    board = ["--board", "playback", "--board-option", "file=crown.csv", "master_board=crown"]
    assert main([*RECORD, *board, "--max-gap", "5", "--seconds", "30"]) == 0
    np.testing.assert_allclose(examine("a.vhdr").raw.get_data() * 1e6, EIGHT[:, :300], atol=0.02)


@pytest.mark.parametrize("fault", ["error", "silence"])
def test_a_board_that_drops_is_opened_again(fault, monkeypatch, capsys):
    get, prepare = brainflow.BoardShim.get_board_data, brainflow.BoardShim.prepare_session
    openings, counts = [], [0, 0]

    def open_or_refuse(shim):
        openings.append(shim.board_id)
        if len(openings) == 2:
            raise brainflow.BrainFlowError("still off", 7)
        prepare(shim)

    def get_or_drop(shim):
        values, again = get(shim), len(openings) > 1
        if not again and counts[0] > 300:
            if fault == "error":
                raise brainflow.BrainFlowError("gone", 15)
            return values[:, :0]
        counts[again] += values.shape[1]
        return values

    monkeypatch.setattr("brainflow.BoardShim.prepare_session", open_or_refuse)
    monkeypatch.setattr("brainflow.BoardShim.get_board_data", get_or_drop)
    monkeypatch.setattr("bcibook.live.board._SILENCE", 1.0)
    monkeypatch.setattr("bcibook.live.board._RETRY", 0.4)
    monkeypatch.setattr("bcibook.cli.ending.asked", lambda: counts[1] > 300)
    assert main([*RECORD, "--board", "synthetic", "--max-gap", "0.6", "--seconds", "60"]) == 0
    printed, raw = capsys.readouterr().out, examine("a.vhdr").raw
    assert printed.count("is lost") == printed.count("is back.") == 1 and len(openings) == 3
    assert raw.n_times == sum(counts) and list(raw.annotations.description) == ["BAD_boundary"]
