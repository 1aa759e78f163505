"""Emulators of the devices, on a real loopback socket and a real pseudo-terminal. ``moves`` lists what they did."""

import os
import select
import socketserver
import threading
from typing import Any, Self

from bcibook.live.paradigms import FINGERS


class TcpEmulator:
    """The Wi-Fi lamps, which answer ``@`` to any byte and light only for ``l`` or ``r``; or else the hand."""

    def __init__(self, *, hand: bool = False, port: int = 0) -> None:
        self.moves: list[str] = []
        self.hang_up = False
        emulator = self

        class Handler(socketserver.StreamRequestHandler):
            timeout = 5

            def handle(self) -> None:
                request = self.rfile.readline(64) if hand else self.rfile.read(1)
                if emulator.hang_up or not request:
                    return
                known = (
                    {f"MOVE {one}\n".encode(): one for one in FINGERS}
                    if hand
                    else {b"l": "left", b"r": "right"}
                )
                if request in known:
                    emulator.moves.append(known[request])
                self.wfile.write((b"OK\n" if request in known else b"ERROR\n") if hand else b"@")

        class Server(socketserver.TCPServer):
            allow_reuse_address = True

        self._server = Server(("127.0.0.1", port), Handler)
        self.address = f"127.0.0.1:{self._server.server_address[1]}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self._server.shutdown()
        self._server.server_close()


class SerialEmulator:
    """The Bluetooth lamps: byte 0 is left and 1 is right, and each is answered by a line. Not on Windows."""

    def __init__(self) -> None:
        import tty

        self.moves: list[str] = []
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        self.address, self._stop = os.ttyname(self._theirs), threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _serve(self) -> None:
        while not self._stop.is_set():
            if select.select([self._ours], [], [], 0.02)[0]:
                (value,) = os.read(self._ours, 1)
                self.moves += ["left", "right"][value : value + 1]
                os.write(self._ours, b"value %d\r\n" % value)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self._stop.set()
        self._thread.join()
        os.close(self._ours)
        os.close(self._theirs)
