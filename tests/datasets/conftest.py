import threading
from http.server import ThreadingHTTPServer

import pytest


@pytest.fixture
def data(tmp_path, monkeypatch):
    """An empty data folder, and no other in sight."""
    monkeypatch.setenv("BCIBOOK_DATA", str(tmp_path / "data"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    return tmp_path / "data"


@pytest.fixture
def serve(monkeypatch):
    """Start a server with this handler on a free port of loopback."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    servers = []

    def serve(handler):
        servers.append(ThreadingHTTPServer(("127.0.0.1", 0), handler))
        threading.Thread(target=servers[-1].serve_forever, args=(0.01,), daemon=True).start()
        return servers[-1]

    yield serve
    for server in servers:
        server.shutdown()
        server.server_close()
