"""A server on loopback that can misbehave, and a list of sources that points at it."""

import hashlib
import io
import threading
from collections import defaultdict
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit
from zipfile import ZipFile

from requests.adapters import HTTPAdapter

from bcibook.datasets.download import transfer


@dataclass
class Fault:
    """How one request is answered: with a status and headers, with other bytes, or with only the first ``cut``."""

    status: int | None = None
    headers: tuple[tuple[str, str], ...] = ()
    body: bytes | None = None
    cut: int | None = None


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, unquote(self.path[1:])
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        server.requests.append(name)
        server.starts.append(start)
        server.on_request(name)
        fault = server.faults[name].pop(0) if server.faults[name] else Fault()
        body = server.files.get(name) if fault.body is None else fault.body
        body = body.read_bytes() if isinstance(body, Path) else body
        if fault.status or body is None:
            self.answer(fault.status or 404, b"No.", fault)
        elif not (start and server.ranges):
            self.answer(200, body, fault)
        else:
            self.answer(206 if start < len(body) else 416, body[start:], fault)

    def answer(self, status, body, fault):
        self.send_response(status)
        for header in (*fault.headers, *[("Content-Length", len(body))] * self.server.lengths):
            self.send_header(*header)
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write(body[: fault.cut])

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    """Serves ``files``, after each name's ``faults``. ``pauses`` are those that the downloader would have slept."""

    def __init__(self, book):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url, self.book = f"http://127.0.0.1:{self.server_port}/", book
        self.files, self.faults, self.rows = {}, defaultdict(list), {}
        self.requests, self.starts, self.pauses = [], [], []
        self.ranges = self.lengths = True
        self.on_request = lambda name: None

    def publish(self, files, *, archive=None):
        """Serve these contents, singly or in an archive, and list them under their names in the data folder."""
        for name, content in files.items():
            where = (f"inside/{name}", self.url + archive) if archive else ("", self.url + quote(name))
            self.rows[name] = (name, len(content), hashlib.sha256(content).hexdigest(), *where)
        self.files |= {archive: zipped(files)} if archive else files
        self.write_list()

    def write_list(self):
        rows = [("file", "bytes", "sha256", "member", "url"), *self.rows.values()]
        (self.book / "data").mkdir(parents=True, exist_ok=True)
        text = "".join("\t".join(map(str, row)) + "\n" for row in rows)
        (self.book / "data" / "sources.tsv").write_text(text, "utf-8")


def zipped(files, inside="top/inside/"):
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(inside + name, content)
    return buffer.getvalue()


def contents(folder, prefix=""):
    """The files in a folder by name, without the downloader's own."""
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file() and ".downloads" not in path.parts)
    return {prefix + path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def stay_on_loopback(monkeypatch):
    """Fail a test before any request of its own could leave the machine."""
    send = HTTPAdapter.send

    def checked(adapter, request, **options):
        assert urlsplit(request.url).hostname == "127.0.0.1", request.url
        return send(adapter, request, **options)

    monkeypatch.setattr(HTTPAdapter, "send", checked)
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@contextmanager
def serving(book, monkeypatch):
    """Run a server, whose list in the folder ``book`` comes before the package's."""
    stay_on_loopback(monkeypatch)
    with Server(book) as server:
        monkeypatch.setenv("BCIBOOK_BOOK", str(book))
        monkeypatch.setattr(transfer, "sleep", server.pauses.append)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
