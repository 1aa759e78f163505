import os
import socket
import threading
import time
from contextlib import closing

import pytest

from bcibook.errors import StudyError
from bcibook.live.decider import Decision
from bcibook.live.devices import Hand, SerialLamps, TcpLamps, peer_of
from bcibook.live.emulators import SerialEmulator, TcpEmulator

SIDES = {"left": "left", "right": "right", "rest": "rest"}
posix = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


def send(device, *labels, fresh=True):
    for label in labels:
        device.send(Decision(0.0, label), time.monotonic() + (60 if fresh else -1))
        device.wait()


@pytest.mark.parametrize(
    ("kind", "emulator"), [(TcpLamps, TcpEmulator), pytest.param(SerialLamps, SerialEmulator, marks=posix)]
)
def test_only_a_fresh_left_or_right_lights_a_lamp(kind, emulator):
    said = []
    with emulator() as lamps, closing(kind(lamps.address, SIDES, said.append)) as device:
        send(device, "left", None, "rest", "right", "right")
        send(device, "left", fresh=False)
    assert lamps.moves == ["left", "right", "right"] and said == []


@pytest.mark.parametrize(
    ("kind", "label", "wire", "reply"),
    [
        (TcpLamps, "left", b"l", b"@"),
        (TcpLamps, "right", b"r", b"@"),
        (Hand, "ring", b"MOVE ring\n", b"OK\n"),
    ],
)
def test_the_bytes_on_the_wire_are_the_documented_ones(kind, label, wire, reply):
    said = []
    with socket.create_server(("127.0.0.1", 0)) as server:
        device = kind(f":{server.getsockname()[1]}", {label: label}, said.append)
        device.send(Decision(0.0, label), time.monotonic() + 60)
        with server.accept()[0] as link:
            assert link.recv(64) == wire
            link.sendall(reply)
        device.close()
    assert said == []


@posix
def test_serial_sends_byte_0_for_left_and_reports_an_unplugged_port():
    ours, theirs = os.openpty()
    said = []
    device = SerialLamps(os.ttyname(theirs), SIDES, said.append)
    device.send(Decision(0.0, "left"), time.monotonic() + 60)
    assert os.read(ours, 8) == b"\x00"
    os.close(ours)
    os.close(theirs)
    device.close()
    assert len(said) == 1 and "failed" in said[0]


def test_a_device_that_hangs_up_or_vanishes_is_reported_and_gets_no_old_command():
    said = []
    with TcpEmulator() as lamps:
        device = TcpLamps(lamps.address, SIDES, said.append)
        lamps.hang_up = True
        send(device, "left")
    send(device, "left")
    with TcpEmulator(port=int(lamps.address.split(":")[1])) as again:
        send(device, None, "right")
    device.close()
    assert again.moves == ["right"]
    assert len(said) == 2 and "it hung up" in said[0] and "answers again" in said[1]


def test_no_decision_withdraws_a_command_that_waits_behind_a_slow_device():
    entered, release, sent = threading.Event(), threading.Event(), []

    class Slow(TcpLamps):
        def _exchange(self, message, expires):
            sent.append(message)
            entered.set()
            return release.wait(30)

    device = Slow(":1", SIDES, print)
    device.send(Decision(0.0, "left"), time.monotonic() + 60)
    entered.wait(30)
    for label in ("right", None):
        device.send(Decision(0.0, label), time.monotonic() + 60)
    release.set()
    device.close()
    assert sent == [b"l"]


def test_the_hand_bends_the_mapped_finger():
    with TcpEmulator(hand=True) as hand:
        with closing(Hand(hand.address, {"left": "thumb", "right": "fist"}, print)) as device:
            send(device, "right", None, "left")
        with pytest.raises(StudyError, match="--map left=thumb"):
            Hand(hand.address, SIDES, print)
    assert hand.moves == ["fist", "thumb"]


@pytest.mark.parametrize(
    "host",
    [
        "a..b",
        ".a",
        "x" * 64,
        "a b",
        "http://lamp",
        "256.1.1.1",
        "192.168.1",
        "[::1",
        "-a",
        "a\0",
        "a:1",
        "\udc80",
    ],
)
def test_a_malformed_host_is_refused(host):
    with pytest.raises(StudyError, match="is no address"):
        peer_of(f"{host}:8888")


@pytest.mark.parametrize(
    "host", ["localhost", "my_lamp-2.local.", "żarówka.local", "127.0.0.1", "[::1]", "::1"]
)
def test_a_sound_host_is_taken(host):
    assert peer_of(f"{host}:8888") == (host.strip("[]"), 8888)


@pytest.mark.parametrize("kind", [UnicodeError, KeyError, SystemExit])
def test_no_error_ends_a_devices_thread(kind):
    said, errors = [], [kind("odd")]

    class Odd(TcpLamps):
        def _exchange(self, message, expires):
            if errors:
                raise errors.pop()
            return super()._exchange(message, expires)

        def _release(self):
            raise RuntimeError

    with TcpEmulator() as lamps, closing(Odd(lamps.address, SIDES, said.append)) as device:
        send(device, "left", "right")
    assert lamps.moves == ["right"] and kind.__name__ in said[0] and "answers again" in said[1]
