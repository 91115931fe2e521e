"""Where the commands that serve a page listen."""

import contextlib
from collections.abc import Callable
from typing import TypeVar

from jrd import InputError, checks

HOST = "127.0.0.1"

Listener = TypeVar("Listener")


def listening(
    bind: Callable[[tuple[str, int]], Listener], wanted: int | None, usual: int
) -> Listener:
    """Bind to the port that ``--port`` gave, or to the usual one, or else to a free one."""
    for port in (usual, 0) if wanted is None else (checks.whole("--port", wanted, 1, 65535),):
        with contextlib.suppress(OSError):
            return bind((HOST, port))
    raise InputError(f"--port={wanted} is in use or not allowed. Choose another, or leave it out")
