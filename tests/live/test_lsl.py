"""Real LSL streams on loopback."""

import re
import subprocess
import sys

import pytest

from bcibook.errors import RecordingError
from bcibook.live import lsl


def test_lsl_stays_on_loopback_unless_asked():
    lsl.open_lsl()
    assert set(re.findall(r"\d+\.\d+\.\d+\.\d+", lsl.LOOPBACK)) == {"127.0.0.1"}
    with pytest.raises(RecordingError, match="with and without the network"):
        lsl.open_lsl(network=True)


def test_a_stream_that_stalls_dies_and_comes_back_in_another_order(name, until):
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
    until(lambda: any("is lost" in text for text in said), read)

    outlet = lsl.eeg_outlet(name, ["C4", "C3"], 250)
    until(lambda: "250 Hz, not 160" in said[-1], read)
    outlet = lsl.eeg_outlet(name, ["Cz", "C4", "C3"], 160)
    until(lambda: seen[-1] != [3.0, 4.0], push_and_read([0.0, 40.0, 30.0]))
    assert seen[-1] == [30.0, 40.0] and f"The stream {name} is back." in said


def test_an_absent_or_unlabelled_stream_is_explained(name, until):
    with pytest.raises(RecordingError, match=f"No stream named {name}.*--network"):
        lsl.Inlet(name, print, wait=0.1)
    pylsl = lsl.open_lsl()
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 3, 160, "float32", name))
    with pytest.raises(RecordingError, match=r"2 names, but the stream has 3 EEG channels \(Ch1, Ch2, Ch3\)"):
        lsl.Inlet(name, print, channels=["C3", "C4"], wait=60)
    inlet, seen = lsl.Inlet(name, print, channels=["C3", "-", "C4"], unit="mV", wait=60), []
    until(lambda: seen, lambda: (outlet.push_sample([1, 2, 3]), seen.extend(inlet.read().data.T.tolist())))
    assert seen[0] == [1000, 3000]


def test_the_tests_streams_are_hidden_from_other_processes(name, own_lsl_session):
    assert lsl.marker_outlet(name).get_info().session_id() == own_lsl_session


def too_old(content):
    raise NotImplementedError


def test_a_liblsl_that_takes_only_a_file_is_confined_by_that(own_lsl_session):
    """The session's name is in the same file as the addresses, so it shows that they were read."""
    program = f"""
import os, pylsl
from bcibook.live import lsl
def too_old(content):
    raise NotImplementedError
pylsl.set_config_content, lsl.LOOPBACK, os.environ["LSLAPICFG"] = too_old, {lsl.LOOPBACK!r}, "mine"
print(lsl.marker_outlet("old").get_info().session_id(), os.environ["LSLAPICFG"])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.split() == [own_lsl_session, "mine"]


@pytest.mark.parametrize(
    ("version", "message"), [(115, "1.15 is too old"), (116, "could not be kept to this")]
)
def test_a_liblsl_that_cannot_be_confined_is_refused(monkeypatch, version, message):
    monkeypatch.setattr(lsl, "_scope", [])
    monkeypatch.setattr("pylsl.library_version", lambda: version)
    monkeypatch.setattr("pylsl.set_config_content", too_old)
    monkeypatch.setattr("pylsl.protocol_version", lambda: 110)
    for _ in range(2):
        with pytest.raises(lsl.NoLslError, match=message):
            lsl.open_lsl()
