"""End a replication that runs too long."""

import ctypes
import faulthandler
import signal
import sys
import threading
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
    has_alarm = hasattr(signal, "SIGALRM") and threading.current_thread() is threading.main_thread()
    faulthandler.dump_traceback_later(seconds + GRACE_SECONDS, exit=True, file=sys.__stderr__ or 2)
    try:
        with _alarm(seconds) if has_alarm else _timer(seconds):
            yield
    finally:
        faulthandler.cancel_dump_traceback_later()


@contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    def ring(*_: object) -> None:
        raise Timeout

    previous = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@contextmanager
def _timer(seconds: float) -> Iterator[None]:
    """Raise at this thread's next line of Python. Unlike an alarm, it cuts no ``sleep`` short."""
    raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
    arguments = ctypes.c_ulong(threading.get_ident()), ctypes.py_object(Timeout)
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), raise_in, arguments)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
