"""End a replication that runs too long."""

import faulthandler
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

#: A solver that ignores its timeout, in compiled code say, has its process ended this much later.
GRACE_SECONDS = 2.0


class Timeout(BaseException):
    """No ``Exception``, so that a solver's own error handling lets it through."""


@contextmanager
def limit(seconds: float | None) -> Iterator[None]:
    if seconds is None:
        yield
        return

    def ring(*_: object) -> None:
        raise Timeout

    faulthandler.dump_traceback_later(seconds + GRACE_SECONDS, exit=True, file=sys.__stderr__ or 2)
    previous = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
        faulthandler.cancel_dump_traceback_later()
