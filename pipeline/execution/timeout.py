"""End a replication that runs too long."""

import ctypes
import faulthandler
import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import TypeAlias

#: A solver that ignores its timeout, in compiled code say, has its process ended this much later.
GRACE_SECONDS = 2.0
_SLACK_SECONDS = 0.5


class Timeout(BaseException):
    """No ``Exception``, so that a solver's own error handling lets it through."""


#: Gives a context in which code may run for so long.
Limit: TypeAlias = Callable[[], AbstractContextManager[None]]


@contextmanager
def limiting(seconds: float | None) -> Iterator[Limit]:
    """Set up once for many replications, since that costs a tenth of a small one.

    Python code that passes the limit gets ``Timeout``. Other code has its process ended.
    """
    if seconds is None:
        yield nullcontext
        return
    has_alarm = hasattr(signal, "SIGALRM") and threading.current_thread() is threading.main_thread()
    wound = -math.inf

    def wind_watchdog() -> None:
        nonlocal wound
        if time.monotonic() - wound > _SLACK_SECONDS:
            wound, allowed = time.monotonic(), seconds + GRACE_SECONDS + _SLACK_SECONDS
            faulthandler.dump_traceback_later(allowed, exit=True, file=sys.__stderr__ or 2)

    @contextmanager
    def limit() -> Iterator[None]:
        wind_watchdog()
        with _alarm(seconds) if has_alarm else _timer(seconds):
            yield
        wind_watchdog()

    with ExitStack() as undo:
        undo.callback(faulthandler.cancel_dump_traceback_later)
        if has_alarm:
            undo.callback(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, _ring))
        yield limit


def _ring(*_: object) -> None:
    raise Timeout


@contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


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
