"""End a replication that runs too long."""

import ctypes
import faulthandler
import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

#: A solver that ignores its timeout, in compiled code say, has its process ended this much later.
GRACE_SECONDS = 2.0
_SLACK_SECONDS = 0.5


class Timeout(BaseException):
    """No ``Exception``, so that a solver's own error handling lets it through."""


def limit(seconds: float | None) -> AbstractContextManager[None]:
    """Raise ``Timeout`` in Python code that runs longer than this."""
    if seconds is None:
        return nullcontext()
    has_alarm = hasattr(signal, "SIGALRM") and threading.current_thread() is threading.main_thread()
    return _alarm(seconds) if has_alarm else _timer(seconds)


@contextmanager
def watchdog(seconds: float | None) -> Iterator[Callable[[], None]]:
    """Give a function to call now and then. Too long after its last call, the process is ended."""
    wound = -math.inf

    def wind() -> None:
        nonlocal wound
        # Each winding starts a thread, which costs a tenth of a small replication.
        if seconds is not None and time.monotonic() - wound > _SLACK_SECONDS:
            wound, allowed = time.monotonic(), seconds + GRACE_SECONDS + _SLACK_SECONDS
            faulthandler.dump_traceback_later(allowed, exit=True, file=sys.__stderr__ or 2)

    try:
        yield wind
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
