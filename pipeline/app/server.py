"""Serve a web application on loopback, behind the guard."""

import contextlib
import logging
import socket
import threading
from collections.abc import Iterator

import uvicorn
from starlette.types import ASGIApp

from pipeline.app.guard import Guard
from pipeline.loopback import listening

_USUAL_PORT = 5050
_SECONDS_TO_FINISH = 1  # for the requests that are under way at the end


@contextlib.contextmanager
def serve(app: ASGIApp, port: int | None = None) -> Iterator[Guard]:
    """Serve from a thread, and yield the guard, which has the links."""
    with listening(socket.create_server, port, _USUAL_PORT) as listener:
        # An answer is sent in two parts, and the second would wait for the first to be confirmed.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        guard = Guard(app, listener.getsockname()[1])
        config = uvicorn.Config(
            guard,
            ws="none",
            lifespan="off",  # it is there that FastAPI would start to export telemetry
            log_config=None,
            access_log=False,  # each path has the token
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_SECONDS_TO_FINISH,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        try:
            yield guard
        finally:
            # It would log a traceback for each request that it cuts short.
            log = logging.getLogger("uvicorn.error")
            log.disabled = server.should_exit = True
            thread.join()
            log.disabled = False
