"""The server behind the feedback page. It listens on loopback, and answers its own page and no other."""

import json
import math
import os
import queue
import sys
import threading
from collections.abc import Callable
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, Protocol

from bcibook.errors import StudyError
from bcibook.live.conductor import Conductor
from bcibook.live.monitor import Monitor

_FOLDER = Path(__file__).parent / "page"
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_FILES = {f"/{path.name}": path for path in _FOLDER.iterdir() if path.suffix in _TYPES}
_FILES["/"] = _FOLDER / "index.html"
_POLICY = "default-src 'self'; img-src data:; frame-ancestors 'none'"
_PULSE = 0.1  # seconds. Writing so often is also how a closed page is noticed


class Shown(Protocol):
    """What a page shows, and whom it tells of the cues that it drew."""

    setup: dict[str, Any]
    conductor: Conductor
    monitor: Monitor | None
    clock: Callable[[], float]

    def state(self, page: int) -> dict[str, Any]:
        """The present state of the session, for one page."""


class PageServer(ThreadingHTTPServer):
    """Gives each page the state of ``feedback``, and passes on what a page says that it did."""

    # On Windows this option would let a second page take a port that is in use.
    allow_reuse_address = os.name != "nt"

    def __init__(self, feedback: Shown, port: int) -> None:
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except (OSError, OverflowError) as error:
            raise StudyError(
                f"The page cannot use port {port} ({error}). Choose another with --port."
            ) from None
        self.feedback, self.url = feedback, f"http://127.0.0.1:{self.server_port}/"
        self.opened, self._changed = threading.Event(), threading.Condition()
        self._pages, self._count = dict[int, queue.Queue[dict[str, Any]]](), 0

    def publish(self, kind: str, **content: Any) -> None:
        """Send an event to every open page, without waiting. The state follows it, if that has changed."""
        with self._changed:
            for events in self._pages.values():
                if not events.full():  # a page that has fallen behind must not make memory grow
                    events.put({"kind": kind, **content})

    def close(self) -> None:
        """Stop, once the pages have heard of the end."""
        with self._changed:
            self._changed.wait_for(lambda: not self._pages, 3)
        self.shutdown()
        self.server_close()

    def join(self) -> tuple[int, queue.Queue[dict[str, Any]]]:
        """A number for a page that has connected, and its events."""
        with self._changed:
            self._count += 1
            self._pages[self._count] = queue.Queue(256)
            return self._count, self._pages[self._count]

    def part(self, page: int) -> None:
        """Forget a page whose connection has ended."""
        with self._changed:
            self.feedback.conductor.leave(page, "the page was closed or reloaded")
            del self._pages[page]
            self._changed.notify_all()

    def take(self, path: str, sent: dict[str, Any]) -> None:
        """Act on what a page has posted. A page that has gone can start nothing."""
        page, conductor = int(sent["page"]), self.feedback.conductor
        if path == "/shown" and math.isfinite(sent["stamp"]):
            return conductor.shown(page, int(sent["number"]), int(sent["step"]), float(sent["stamp"]))
        if path == "/hidden":
            conductor.leave(page, "its tab was hidden, reloaded or closed")
        elif path == "/spoilt":
            conductor.spoilt(page, int(sent["number"]))
        elif path in ("/start", "/test"):
            with self._changed:
                if page in self._pages:
                    conductor.start(page, test=path == "/test")
        else:
            raise ValueError(path)
        self.publish("pulse")

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A page that goes in mid-request is no error."""
        if not isinstance(sys.exception(), OSError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = 10
    disable_nagle_algorithm = True

    def _is_own_page(self) -> bool:
        """The host's name is checked too, or another site could point its own name at this address."""
        host, port = self.headers.get("Host"), self.server.server_port
        own = (
            host in (f"127.0.0.1:{port}", f"localhost:{port}")
            and self.headers.get("Origin", f"http://{host}") == f"http://{host}"
            and self.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        )
        if not own:
            self._answer(403, "text/plain", f"Only the page at {self.server.url} may ask.".encode())
        return own

    def _answer(self, status: int, kind: str, body: bytes | None) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Security-Policy", _POLICY)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cache-Control", "no-store")
        if body is not None:
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body or b"")

    def do_GET(self) -> None:
        if not self._is_own_page():
            return
        feedback = self.server.feedback
        if path := _FILES.get(self.path):
            self._answer(200, _TYPES[path.suffix], path.read_bytes())
        elif self.path in ("/setup", "/clock"):
            content = feedback.setup if self.path == "/setup" else feedback.clock()
            self._answer(200, "application/json", json.dumps(content).encode())
        elif self.path == "/signal" and feedback.monitor:
            self._answer(200, "application/json", json.dumps(feedback.monitor.view()).encode())
        elif self.path == "/events":
            page, events = self.server.join()
            try:
                self._stream_events(page, events)
            finally:
                self.server.part(page)
        else:
            self._answer(404, "text/plain", b"There is no such page.")

    def do_POST(self) -> None:
        if not self._is_own_page():
            return
        try:
            length = int(self.headers["Content-Length"])
            if self.headers.get_content_type() != "application/json" or not 0 < length < 4096:
                raise ValueError
            self.server.take(self.path, json.loads(self.rfile.read(length)))
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            return self._answer(400, "text/plain", b"That is nothing that the page would post.")
        self._answer(200, "text/plain", b"")

    def _stream_events(self, page: int, events: queue.Queue[dict[str, Any]]) -> None:
        """Until the session ends, or a write fails since the page has gone."""
        feedback, said = self.server.feedback, dict[str, Any]()
        self._answer(200, "text/event-stream", None)
        self._send({"kind": "hello", "page": page, "session": feedback.setup["session"]})
        self.server.opened.set()
        while not said.get("ended"):
            if (state := feedback.state(page)) != said:
                new = state["showing"] not in (None, said.get("showing"))
                trial = feedback.conductor.trial(state["showing"]) if new else None
                self._send({"kind": "state", "state": (said := state), "trial": trial})
            try:
                self._send(events.get(timeout=_PULSE))
            except queue.Empty:
                self._send({"kind": "pulse"})

    def _send(self, event: dict[str, Any]) -> None:
        self.wfile.write(f"data: {json.dumps(event)}\n\n".encode())

    def log_message(self, *_: Any) -> None:
        """Do not log requests."""
