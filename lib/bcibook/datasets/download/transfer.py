"""Getting the bytes at one address, from a server that may refuse, fail or break off."""

import math
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from time import sleep
from typing import Any, BinaryIO

import pooch
import requests

_PAUSES = (1, 2, 4, 8, 16)  # seconds before each further try, unless the server names a time
_TRIES_TO_CONNECT = 3
_LONGEST_WAIT = 600
_TIMEOUT = 60


class Progress:
    """Receives a download's progress. This base class shows nothing."""

    def advance(self, count: int) -> None:
        """Add ``count`` bytes to those on the disk. The count is negative when a download starts over."""

    def wait(self, cause: str, seconds: float) -> None:
        """A try has failed, and the next follows after a pause."""


class TransferError(Exception):
    """A download failed. The message gives the cause and the remedy, as the start of a sentence."""

    def __init__(self, cause: str, remedy: str = "Run again later") -> None:
        super().__init__(cause)
        self.remedy = remedy


class ServerError(TransferError):
    """The server kept failing, or breaking off."""


class UnavailableError(ServerError):
    """The server cannot be reached or is limiting requests, so its other files are not tried."""


class _TooLongError(Exception):
    pass


def transfer(url: str, partial: Path, size: int | None, progress: Progress) -> bool:
    """Complete ``partial`` from ``url``, and return whether it was pieced together from several answers.

    The caller checks the content. An answer longer than ``size``, if that is known, is cut off.
    """
    furthest, failures, answered = _length(partial), 0, False
    progress.advance(furthest)
    if size is not None and furthest >= size and partial.exists():
        return True
    while True:
        with partial.open("ab") as file:
            attempt = _Attempt(file, size, progress)
            failure = attempt.run(url)
        if failure is None:
            return attempt.resumed
        answered |= attempt.answered
        # A large file may break off many times, so only tries that get no further count against it.
        failures = 1 if _length(partial) > furthest else failures + 1
        furthest = max(furthest, _length(partial))
        if failures > len(_PAUSES) or (not answered and failures >= _TRIES_TO_CONNECT):
            raise failure
        pause = _PAUSES[failures - 1] if attempt.asked_wait is None else attempt.asked_wait
        progress.wait(str(failure), pause)
        sleep(pause)


class _Attempt:
    """One request for the rest of a file. It is also the file object that pooch writes to."""

    def __init__(self, file: BinaryIO, size: int | None, progress: Progress) -> None:
        self._file, self._size, self._progress = file, size, progress
        self._held = file.tell()
        self.answered = self.resumed = False
        self.asked_wait: float | None = None

    def run(self, url: str) -> ServerError | None:
        """Return the failure if another try may succeed, and raise it otherwise."""
        # A range counts the bytes as they are sent, so they must not be compressed on the way.
        headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={self._held}-"} if self._held else {})
        download = pooch.HTTPDownloader(
            chunk_size=2**16, timeout=_TIMEOUT, headers=headers, hooks={"response": self._begin}
        )
        try:
            download(url, self, None)
        except _TooLongError:
            return None
        except requests.HTTPError as error:
            return self._refusal(error.response)
        except requests.RequestException as error:
            if self.answered:
                return ServerError("the transfer broke off", "Run again to go on")
            if isinstance(error, requests.ConnectionError | requests.Timeout):
                return UnavailableError("the server cannot be reached", "Check the network and run again")
            raise TransferError(f"its address cannot be used ({error})", "Mend the address") from error
        if self._size is not None and self._held < self._size:
            return ServerError("the server sent too little", "Run again to go on")
        return None

    def write(self, chunk: bytes) -> None:
        self._file.write(chunk)
        self._held += len(chunk)
        self._progress.advance(len(chunk))
        if self._size is not None and self._held > self._size:
            raise _TooLongError

    def flush(self) -> None:
        self._file.flush()

    def _begin(self, response: requests.Response, **_: Any) -> None:
        """See the headers before any of the body is written: a server may ignore the range and send it all."""
        if response.is_redirect:
            return
        self.answered, self.resumed = True, response.status_code == 206
        if response.ok and not self.resumed:
            self._start_over()

    def _start_over(self) -> None:
        self._file.truncate(0)
        self._progress.advance(-self._held)
        self._held = 0

    def _refusal(self, response: Any) -> ServerError:
        status = response.status_code
        cause = f"the server answered {status}"
        self.asked_wait = _seconds(response.headers.get("Retry-After", ""))
        if self.asked_wait is not None and self.asked_wait > _LONGEST_WAIT:
            raise UnavailableError(f"{cause}, and asks for a pause of {self.asked_wait / 60:.0f} minutes")
        if status == 429 or self.asked_wait is not None:
            return UnavailableError(cause)
        if status == 416 and self._held:
            self._start_over()
        elif status < 500 and status != 408:
            raise TransferError(cause)
        return ServerError(cause)


def _seconds(retry_after: str) -> float | None:
    """The pause that a Retry-After header asks for, as seconds or as a date; None if it is neither."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        when = parsedate_to_datetime(retry_after)
    except ValueError:
        return None
    return max(0, math.ceil((when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds()))


def _length(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
