"""Ending a command in order on Ctrl-C, SIGTERM or a closed terminal.

Inside ``orderly``, each of these stops the command where it is, until ``hold`` says that there is work to lose.
From then on it is only noted, however often it comes, and the command looks at ``asked`` when it can stop.
"""

import errno
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]
# Windows reports a broken pipe as an invalid argument.
_NO_READER = (errno.EPIPE, errno.EIO, errno.EINVAL)
_held = _asked = False


class Stopped(KeyboardInterrupt):
    """A signal came before there was anything to lose. ``status`` is the one that shells give for it."""

    def __init__(self, number: int) -> None:
        self.status = 128 + number


def hold() -> None:
    """Let nothing interrupt the rest of the command."""
    global _held
    _held = True


def asked() -> bool:
    """Whether the user, or the system, wants the command to end."""
    return _asked


@contextmanager
def orderly(*, whole_process: bool = False) -> Iterator[None]:
    """Catch the signals, and let no print fail. A signal that is ignored, as under nohup, stays ignored.

    With ``whole_process``, Python exits next, and a repeated signal must not break into that either.
    """
    global _held, _asked
    if threading.current_thread() is not threading.main_thread():
        yield  # signals reach only the main thread
        return
    _held = _asked = False
    ignored = [number for number in _SIGNALS if signal.getsignal(number) in (signal.SIG_IGN, None)]
    before = {number: signal.signal(number, _note) for number in _SIGNALS if number not in ignored}
    streams, detached = (sys.stdout, sys.stderr), getattr(signal, "SIGHUP", None) in ignored
    sys.stdout, sys.stderr = (stream and _Terminal(stream, detached) for stream in streams)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = streams
        for stream in filter(None, streams):
            _flush_or_discard(stream)
        for number, handler in before.items():
            signal.signal(number, signal.SIG_IGN if whole_process and _asked else handler)
        _held = _asked = False


def _note(number: int, _: object) -> None:
    global _asked
    _asked = True
    if not _held:
        raise Stopped(number)


class _Terminal:
    """Shows each line at once, and never fails. Losing its reader ends a session, unless that is ``detached``."""

    def __init__(self, stream: TextIO, detached: bool) -> None:
        self._stream, self._detached = stream, detached

    def write(self, text: str) -> int:
        with self._forgiven():
            self._stream.write(text)
        if "\n" in text:
            self.flush()
        return len(text)

    def flush(self) -> None:
        with self._forgiven():
            self._stream.flush()

    @contextmanager
    def _forgiven(self) -> Iterator[None]:
        global _asked
        try:
            yield
        except OSError as error:
            if error.errno in _NO_READER and not self._detached:
                _asked = True

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _flush_or_discard(stream: TextIO) -> None:
    """Python would try again as it exits, and change the status if that fails."""
    try:
        stream.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
