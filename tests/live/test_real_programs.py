"""Streams as real programs send them, over LSL on loopback."""

import builtins
import gc
import sys
import threading
import time

import numpy as np
import pytest
from device_files import COUNT, EIGHT, MOTION, UNICORN
from recording_files import EVENTS, NAMES, RATE, SIGNAL, assert_true, marker_channel

from bcibook.cli.main import main
from bcibook.errors import RecordingError
from bcibook.live import lsl
from bcibook.live.recorder import Recorder

COMMENTS = [(sample, f"Comment/{code}") for sample, code in EVENTS]
ONSETS = [sample for sample, _ in EVENTS]


@pytest.fixture(autouse=True)
def no_other_streams(until):
    """These tests let the inlet choose by itself, so those of earlier ones must be gone."""
    until(lambda: not lsl.open_lsl().resolve_streams(0.1), gc.collect)


def outlet(name, kind, count, rate, labels=None, units=None, types=None, number="float32", source=None):
    pylsl = lsl.open_lsl()
    info = pylsl.StreamInfo(name, kind, count, rate, number, source or f"{name} {kind}")
    for describe, values in (("labels", labels), ("units", units), ("types", types)):
        if values:
            getattr(info, f"set_channel_{describe}")(values)
    return pylsl.StreamOutlet(info)


def from_now(clock=None):
    return (clock or lsl.open_lsl().local_clock)() + COUNT / RATE


@pytest.fixture
def record(tmp_path, until):
    """Open an inlet, let ``send`` push all there is, and save what comes. Gives the file and what was reported."""

    def record(send, *marker_outlets, stream=None, markers=3, length=COUNT.size, **options):
        said = []
        inlet = lsl.Inlet(stream, said.append, wait=60, **options)
        until(lambda: all(one.have_consumers() for one in marker_outlets), inlet.read)
        said[:] = [text for text in said if "stalled" not in text]
        with Recorder(tmp_path / "a.vhdr", inlet.ch_names, inlet.sfreq, said.append) as recorder:
            send()
            until(
                lambda: recorder.samples == length and recorder.markers >= markers,
                lambda: recorder.write(inlet.read()),
            )
            for _ in range(35 * bool(marker_outlets)):  # a 0 is judged after half a second
                recorder.write(inlet.read())
        return tmp_path / "a.vhdr", " ".join(said)

    return record


def push(to, values, stamps):
    to.push_chunk(np.ascontiguousarray(np.transpose(values), np.float32), stamps.tolist())


def test_openvibe_with_its_own_type_unit_and_clock(record):
    signal = outlet("openvibeSignal", "signal", 4, RATE, NAMES, "unknown", "signal")
    cues = outlet("openvibeMarkers", "Markers", 1, 0, ["Stimulations"], number="int32")
    stamps = COUNT / RATE + 0.5 + 1e4 * (lsl.open_lsl().local_clock() < 5000)

    def send():
        push(signal, SIGNAL, stamps)
        time.sleep(0.05)
        cues.push_chunk([[int(code)] for _, code in EVENTS], stamps[ONSETS].tolist())

    assert_true(record(send, cues)[0], events=COMMENTS)


@pytest.mark.parametrize(("second", "markers_second"), [(1e3, 1e3), (1e6, 1)])
def test_a_stream_stamped_in_fractions_of_a_second(record, second, markers_second):
    eeg, cues = outlet("Crown", "EEG", 4, RATE, NAMES), lsl.marker_outlet("stimuli")

    def send():
        stamps = from_now(time.time)
        push(eeg, SIGNAL, stamps * second)
        cues.push_chunk([[code] for _, code in EVENTS], (stamps[ONSETS] * markers_second).tolist())

    path, said = record(send, cues)
    assert_true(path, events=COMMENTS)
    assert "timestamps are read as" in said and "dropped" not in said


def test_a_unicorn(record):
    data = outlet("UN-2021.05.51", "Data", 17, RATE)
    values = [*EIGHT, *MOTION, 80 + 0 * COUNT, COUNT + 1, 1 + 0 * COUNT]
    path, said = record(lambda: push(data, values, from_now()), markers=0)
    assert_true(path, names=UNICORN, signal=EIGHT, events=[])
    assert "Unicorn" in said


def test_muse_lsl_on_the_calendars_clock_with_namesakes(record, until):
    sites = ["TP9", "AF7", "AF8", "TP10"]
    others = [outlet("Muse", kind, 3, rate, source="Muse00") for kind, rate in (("PPG", 64), ("ACC", 52))]
    eeg = outlet("Muse", "EEG", 5, RATE, [*sites, "Right AUX"], "microvolts", "EEG", source="Muse00")
    cues = lsl.marker_outlet("stimuli")

    def send():
        theirs, ours = from_now(time.time), from_now()
        push(eeg, [*SIGNAL, MOTION[0]], theirs)
        for sample, code in EVENTS:
            cues.push_sample([code], ours[sample])

    assert_true(record(send, cues, stream="Muse")[0], names=sites, events=COMMENTS)
    others.append(outlet("Muse", "EEG", 4, RATE, sites, source="Muse01"))
    until(lambda: len(lsl.open_lsl().resolve_byprop("type", "EEG", 2, 1.0)) == 2)
    with pytest.raises(RecordingError, match=r"several EEG streams.*Muse00.*Muse01.*--stream"):
        lsl.Inlet("Muse", print, wait=60)
    assert lsl.Inlet("Muse01", print, wait=60).ch_names == sites


@pytest.mark.parametrize(
    ("options", "names", "rows"),
    [
        ({}, NAMES, [0, 1, 2, 3]),
        ({"channels": ["c4", "C3"], "unit": "0.5uV"}, ["C4", "C3"], [2, 0]),
        ({"channels": {"Cz": "Pz"}}, ["Pz"], [1]),
    ],
)
def test_emotivpro_with_each_form_of_the_options(record, options, names, rows):
    labels = ["Timestamp", "Counter", "Interpolate", *NAMES, "HardwareMarker", "Markers"]
    eeg = outlet(
        "EmotivDataStream-EEG",
        "EEG",
        9,
        RATE,
        labels,
        ["seconds", "", "", *["microvolts"] * 4, "", ""],
        "EEG",
    )
    values = [from_now(time.time), COUNT % 128, 0 * COUNT, *(SIGNAL + 4200), 0 * COUNT, marker_channel()]
    path, _ = record(lambda: push(eeg, values, from_now()), **options)
    assert_true(
        path, names=names, signal=(SIGNAL[rows] + 4200) / (2 if "unit" in options else 1), events=COMMENTS
    )


def test_late_packets_are_no_break_and_lost_ones_are(record):
    eeg, cues = outlet("amp", "EEG", 4, RATE, NAMES), lsl.marker_outlet("stimuli")
    kept = np.r_[:1000, 1100:2000]

    def send():
        due = from_now()
        arrived = np.where((COUNT >= 600) & (COUNT < 800), due[800], due[COUNT // 25 * 25 + 24])
        push(eeg, SIGNAL[:, kept], arrived[kept])
        cues.push_chunk([[code] for _, code in EVENTS], due[ONSETS].tolist())

    path, said = record(send, cues, length=len(kept))
    assert_true(
        path, signal=SIGNAL[:, kept], events=[*COMMENTS[:2], (1000, "BAD_boundary"), (1400, "Comment/1")]
    )
    assert said.count("dropped") == 1


@pytest.mark.parametrize(("name", "kind"), [("cues", "Markers"), ("obci_eeg2", "EEG")])
def test_a_marker_at_every_sample_beside_a_stream_in_volts(record, name, kind):
    eeg, cues = outlet("amp", "EEG", 4, RATE, NAMES), outlet(name, kind, 1, RATE)

    def send():
        stamps = from_now()
        push(eeg, SIGNAL * 1e-6, stamps)
        push(cues, [marker_channel(hold=4)], stamps)

    path, said = record(send, cues)
    assert_true(path, events=COMMENTS)
    assert "read as V" in said


def test_a_recording_does_not_run_on_without_samples(tmp_path, capsys, monkeypatch, until):
    eeg = outlet("amp", "signal", 4, RATE, NAMES)
    command = ["record", "-o", str(tmp_path / "a.vhdr"), "--paradigm", "none", "--wait", "2"]
    monkeypatch.setattr("bcibook.cli.record._FIRST_SECOND", -1)
    assert main(command) == 1
    assert "sent no samples" in capsys.readouterr().err and not list(tmp_path.iterdir())
    old = {tmp_path / f"a.{ending}": ending.encode() for ending in ("vhdr", "eeg", "vmrk")}
    for path, content in old.items():
        path.write_bytes(content)
    command.append("--force")
    assert main(command) == 1
    assert "a.vhdr is as it was" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == old

    monkeypatch.setattr("bcibook.cli.record._FIRST_SECOND", 60)
    monkeypatch.setattr("bcibook.cli.record._LONGEST_PAUSE", 0)
    began = threading.Event()
    monkeypatch.setattr("bcibook.cli.ending.hold", began.set)
    sending = threading.Thread(target=lambda: (until(began.is_set), push(eeg, SIGNAL, from_now())))
    sending.start()
    assert main(command) == 1
    sending.join()
    assert "recording was stopped" in capsys.readouterr().err
    assert_true(tmp_path / "a.vhdr", events=[])


@pytest.mark.parametrize(
    ("error", "advice"),
    [(ImportError, r"\.\[live\]"), (AttributeError, r"1\.16"), (RuntimeError, r"1\.18\.6.*PYLSL_LIB")],
)
def test_without_pylsl_or_its_library(monkeypatch, error, advice):
    def failing(name, *more, real=builtins.__import__):
        if name == "pylsl":
            raise error
        return real(name, *more)

    monkeypatch.setattr(builtins, "__import__", failing)
    monkeypatch.delitem(sys.modules, "pylsl", raising=False)
    with pytest.raises(RecordingError, match=advice):
        lsl.open_lsl()
