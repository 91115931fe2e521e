"""Whether the process that left a run RUNNING is still at work on it."""

import functools
import os
import socket
import time
from contextlib import suppress
from pathlib import Path

import psutil

#: A run is RUNNING only while it is being written, which takes well under this.
_STALE_SECONDS = 900


@functools.cache
def _machine() -> str:
    """Name the space in which our process ids mean something."""
    with suppress(OSError):
        return f"{socket.gethostname()}/{Path('/proc/self/ns/pid').stat().st_ino}"
    return socket.gethostname()


@functools.cache
def this_writer() -> str:
    return f"{_machine()} {os.getpid()} {psutil.Process().create_time():.0f}"


def is_alive(writer: str, started: float) -> bool:
    """Look the process up if it is on this machine. Otherwise go by the run's age."""
    if not writer.startswith(f"{_machine()} "):
        return time.time() - started < _STALE_SECONDS
    try:
        _, pid, born = writer.rsplit(" ", 2)
        process = psutil.Process(int(pid))
        is_same = abs(process.create_time() - float(born)) < 3
        return is_same and process.status() != psutil.STATUS_ZOMBIE
    except (psutil.Error, ValueError):
        return False
