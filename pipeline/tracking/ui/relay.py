"""Pass every request on to MLflow's server, and let a function amend some of its answers."""

import contextlib
import http.client
import socket
import threading
from collections.abc import Callable
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, TypeAlias

#: For a request's path, a function that amends the answer's body, if any does.
Amender: TypeAlias = Callable[[str], Callable[[bytes], bytes] | None]


class Relay(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, address: tuple[str, int], amender: Amender) -> None:
        super().__init__(address, _Handler)
        self.amender = amender
        self.behind = address  # set it before serving

    def server_bind(self) -> None:
        """The base class would ask a name server for this host's name."""
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.socket.bind(self.server_address)
        self.server_address = self.socket.getsockname()

    def handle_error(self, *_: Any) -> None:
        """A browser hangs up whenever it likes."""


class _Handler(BaseHTTPRequestHandler):
    """A connection carries one request. So its body, of any kind, is simply all that follows."""

    server: Relay
    rbufsize = 0

    def _relay(self) -> None:
        amend = self.server.amender(self.path)
        dropped = ("connection", "accept-encoding") if amend else ("connection",)
        headers = [f"{k}: {v}" for k, v in self.headers.items() if k.lower() not in dropped]
        head = "\r\n".join([self.requestline, *headers, "Connection: close", "", ""])
        with socket.create_connection(self.server.behind) as behind:
            behind.sendall(head.encode("latin-1"))
            threading.Thread(target=_copy, args=(self.connection, behind), daemon=True).start()
            try:
                self._amended(behind, amend) if amend else _copy(behind, self.connection)
            finally:
                self.connection.shutdown(socket.SHUT_RDWR)

    do_GET = do_HEAD = do_POST = do_PUT = do_PATCH = do_DELETE = do_OPTIONS = _relay

    def _amended(self, behind: socket.socket, amend: Callable[[bytes], bytes]) -> None:
        with http.client.HTTPResponse(behind, method=self.command) as answer:
            answer.begin()
            body = amend(answer.read()) if answer.status == http.client.OK else answer.read()
        self.send_response_only(answer.status)
        for key, value in answer.getheaders():
            if key.lower() not in ("content-length", "transfer-encoding"):
                self.send_header(key, value)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: Any) -> None:
        pass


def _copy(source: socket.socket, target: socket.socket) -> None:
    with contextlib.suppress(OSError):
        while data := source.recv(1 << 16):
            target.sendall(data)
