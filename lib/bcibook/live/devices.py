"""Things that a decision can move. docs/live.md gives each protocol. None has been tried on physical hardware."""

import ipaddress
import re
import socket
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, ClassVar

from bcibook.errors import StudyError
from bcibook.live.decider import Decision
from bcibook.live.paradigms import FINGERS
from bcibook.live.source import Remark, Report

_TIMEOUT = 3.0  # a lamp answers once it has been lit for two seconds


class Device:
    """Sends from a thread of its own, so that a slow device never holds up the decoder.

    Only the newest command waits its turn, it is dropped once stale, and a failed one is never repeated.
    ``meanings`` maps classes to commands; a class with no command, like no decision, moves nothing.
    """

    commands: ClassVar[Mapping[str, bytes]]

    def __init__(self, address: str, meanings: Mapping[str, str], report: Report) -> None:
        self.address, self._report = address, report
        self._meanings = {label: command for label, command in meanings.items() if command in self.commands}
        if not self._meanings:
            example = f"{next(iter(meanings), 'CLASS')}={next(iter(self.commands))}"
            raise StudyError(
                f"No class means anything to the device at {address}, which knows {', '.join(self.commands)}. "
                f"Pair them as in --map {example}."
            )
        self._turn = threading.Condition()
        self._waiting: tuple[str, float] | None = None
        self._busy = self._closed = self._failing = False
        threading.Thread(target=self._work, daemon=True).start()

    def send(self, decision: Decision, expires: float) -> None:
        """Queue the decision's command, to be sent before ``time.monotonic()`` passes ``expires``."""
        if decision.evidence is not None and not (decision.command or decision.fault):
            return  # with an idle state each command comes once, so the decisions after it must not cancel it
        with self._turn:
            # Whatever was waiting is withdrawn, even by no decision.
            command = self._meanings.get(decision.command or "")
            self._waiting = (command, expires) if command else None
            self._turn.notify_all()

    def wait(self) -> None:
        """Return once the last command has been answered or has failed."""
        with self._turn:
            self._turn.wait_for(lambda: not (self._waiting or self._busy), 3 * _TIMEOUT)

    def close(self) -> None:
        """Wait for the last command, then end the thread."""
        self.wait()
        with self._turn:
            self._closed = True
            self._turn.notify_all()

    def _work(self) -> None:
        while True:
            with self._turn:
                self._busy = False
                self._turn.notify_all()
                self._turn.wait_for(lambda: self._waiting or self._closed)
                if self._waiting is None:
                    break
                (command, expires), self._waiting, self._busy = self._waiting, None, True
            try:
                answered = self._exchange(self.commands[command], expires)
            except BaseException as error:  # drivers raise all kinds, and none may end this thread
                self._fail(error)
            else:
                if answered and self._failing:
                    self._failing = False
                    self._say("answers again.", Remark)
        with suppress(Exception):
            self._release()

    def _fail(self, error: BaseException) -> None:
        with suppress(Exception):  # what has failed may not close either
            self._release()
        if not self._failing:
            cause = (error.strerror or error) if isinstance(error, OSError) else repr(error)
            self._say(f"failed ({cause}). Check its power and address; the next decision will try again.")
        self._failing = True

    def _say(self, news: str, kind: type[str] = str) -> None:
        with suppress(OSError):  # the terminal may be gone
            self._report(kind(f"The device at {self.address} {news}"))

    def _exchange(self, message: bytes, expires: float) -> bool:
        """Send, unless connecting took so long that the command is stale; say whether it was sent and answered."""
        raise NotImplementedError

    def _release(self) -> None:
        """Let go of whatever is held open."""


def peer_of(address: str) -> tuple[str, int]:
    """The host and port of ``HOST:PORT``, or a ``StudyError``. Nothing is looked up."""
    host, _, port = address.rpartition(":")
    host = host[1:-1] if host.startswith("[") and host.endswith("]") else host
    if not (port.isdecimal() and len(port) < 9 and 0 < int(port) < 2**16):
        raise StudyError(f"{address!r} is no address. Write HOST:PORT, as in 127.0.0.1:8888.")
    if host and not _is_host(host):
        raise StudyError(
            f"{address!r} is no address, since {host!r} is neither a host's name nor an IP address. "
            "Write HOST:PORT, as in 127.0.0.1:8888."
        )
    return host or "127.0.0.1", int(port)


def _is_host(host: str) -> bool:
    try:
        name = host.encode("idna").decode().removesuffix(".")  # as the socket will
    except UnicodeError:
        return False
    with suppress(ValueError):
        return bool(ipaddress.ip_address(host))
    # A name whose last part is a number is a mistyped IP address.
    return len(name) < 254 and bool(re.fullmatch(r"((?!-)[\w-]+(?<!-)\.)*(?!-|\d+$)[\w-]+(?<!-)", name))


class _OverTcp(Device):
    """One connection a command, as in Jagodzińska-Szymańska (2019). An address without a host is this machine's."""

    reply: ClassVar[bytes]

    def __init__(self, address: str, meanings: Mapping[str, str], report: Report) -> None:
        self._peer = peer_of(address)
        super().__init__(address, meanings, report)

    def _exchange(self, message: bytes, expires: float) -> bool:
        with socket.create_connection(self._peer, _TIMEOUT) as link, link.makefile("rb") as incoming:
            if time.monotonic() > expires:
                return False
            link.sendall(message)
            if (answer := incoming.read(len(self.reply))) != self.reply:
                raise OSError(f"it answered {answer!r}, not {self.reply!r}" if answer else "it hung up")
        return True


class TcpLamps(_OverTcp):
    """The Wi-Fi lamps: the letter ``l`` or ``r``, answered by ``@``."""

    commands: ClassVar[Mapping[str, bytes]] = {"left": b"l", "right": b"r"}
    reply = b"@"


class Hand(_OverTcp):
    """A hand that bends one finger a command. Sonkin (2016) gives no message format, so this one is ours."""

    commands: ClassVar[Mapping[str, bytes]] = {finger: f"MOVE {finger}\n".encode() for finger in FINGERS}
    reply = b"OK"


class SerialLamps(Device):
    """The Bluetooth lamps: one byte at 9600 baud, answered by a line of text."""

    commands: ClassVar[Mapping[str, bytes]] = {"left": b"\x00", "right": b"\x01"}

    def __init__(self, address: str, meanings: Mapping[str, str], report: Report) -> None:
        try:
            import serial
        except ImportError as error:
            raise StudyError("--serial needs pyserial. Install the book with its live extra.") from error
        self._serial = serial
        self._port: Any = None
        super().__init__(address, meanings, report)
        try:  # a wrong name should show now, and not at the first command
            self._open()
        except Exception as error:  # drivers raise all kinds
            self._fail(error)

    def _open(self) -> None:
        self._port = self._port or self._serial.Serial(
            self.address, 9600, timeout=_TIMEOUT, write_timeout=_TIMEOUT
        )

    def _exchange(self, message: bytes, expires: float) -> bool:
        self._open()
        # A late answer to an earlier command must not pass for this one's.
        self._port.read(self._port.in_waiting)
        if time.monotonic() > expires:
            return False
        self._port.write(message)
        if not self._port.readline().endswith(b"\n"):
            raise OSError("it did not answer")
        return True

    def _release(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            port.close()
