"""A sweep's claim on its folder, which ends with the sweep however that ends.

On one machine a lock is enough. On a network file system another machine may not see the lock. So
beside it lies a note, which the sweep keeps fresh, and other machines respect until it is old.
"""

import contextlib
import errno
import functools
import os
import socket
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock

from pipeline.tracking.writing.liveness import is_alive, this_writer

#: NFS may show a file's time a minute late, and clocks differ.
_RENEWAL_SECONDS, _LAPSE_SECONDS = 10, 180


@contextlib.contextmanager
def claimed(folder: Path, at_length: bool) -> Iterator[None]:
    """Raise ``OSError`` if another has the claim. Only one ``at_length`` needs a note."""
    note, ended = folder.with_suffix(".claim"), threading.Event()

    def renew() -> None:
        while not ended.wait(_RENEWAL_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(note)

    with FileLock(folder.with_suffix(".lock"), thread_local=False).acquire(blocking=False):
        if _is_in_force(note):
            raise OSError(errno.EBUSY, "another sweep is at work in it", str(folder))
        try:
            if at_length:
                note.write_text(f"{_kernel()}\n{this_writer()}", "utf-8")
                threading.Thread(target=renew, name="claim", daemon=True).start()
            yield
        finally:
            ended.set()
            with contextlib.suppress(OSError):
                note.unlink()


def withdraw(folder: Path) -> None:
    """Remove the lock of a folder that is gone."""
    with contextlib.suppress(OSError):  # Windows keeps a file that is open
        folder.with_suffix(".lock").unlink()


def _is_in_force(note: Path) -> bool:
    try:
        kernel, _, writer = note.read_text("utf-8", "replace").partition("\n")
        is_fresh = time.time() - note.stat().st_mtime < _LAPSE_SECONDS
    except FileNotFoundError:
        return False
    return is_alive(writer, started=0) if kernel == _kernel() else is_fresh


@functools.cache
def _kernel() -> str:
    """Name the running system, whose containers all see each other's locks."""
    with contextlib.suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return socket.gethostname()
