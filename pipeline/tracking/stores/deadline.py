"""The deadline of every call to a store.

No library can be trusted to give up on a server that is frozen, and a file system never does. So a
call runs on a thread of its own, which is left behind if it takes too long.
"""

import os
import sys
import threading
import time
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeVar

from pipeline.tracking.location import Location
from pipeline.tracking.stores.errors import SilentError, explained

T = TypeVar("T")

#: What a store has for an answer once the user has asked to stop.
_HURRIED_SECONDS = 3.0
#: Time is counted in such steps, so that it stands still while this process is suspended.
_STEP_SECONDS = 0.1

_idle: list[SimpleQueue["_Call"]] = []  # the threads that wait for a call
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def never() -> bool:
    return False


class Deadline:
    """Makes one store's calls, for any number of threads. Every failure is a ``StoreError``."""

    def __init__(self, location: Location, interrupted: Callable[[], bool] = never) -> None:
        self.location, self.interrupted = location, interrupted
        self._is_hurried = False
        self._left: tuple[_Call, float, float] | None = None  # when, and after how many seconds

    def hurry(self) -> None:
        """Wait only briefly from now on, also for the calls that are under way."""
        self._is_hurried = True

    def call(self, action: str, function: Callable[..., T], *arguments: Any) -> T:
        # While one call hangs the next fail at once, or a loop would wait for each in turn.
        if (left := self._left) and left[0].pending.locked():
            _, when, waited = left
            if (since := time.monotonic() - when) < self.location.timeout:
                raise self._silence(action, waited + since)

        def work() -> T:
            with explained(action, self.location):
                return function(*arguments)

        call, waited, loaded = _Call(work), 0.0, len(sys.modules)
        while not call.pending.acquire(timeout=_STEP_SECONDS):
            if loaded == (loaded := len(sys.modules)):  # loading a library is not the store's fault
                waited += _STEP_SECONDS
            is_hurried = self._is_hurried or self.interrupted()
            if waited >= self.location.timeout or (is_hurried and waited >= _HURRIED_SECONDS):
                self._left = call, time.monotonic(), waited
                raise self._silence(action, waited)
        if call.error:
            raise call.error
        result: T = call.result
        return result

    def _silence(self, action: str, seconds: float) -> SilentError:
        text = f"cannot {action} the store at {self.location}: no answer for {seconds:.0f} s"
        if self.location.database and "artifact" not in action:
            text += ". Another program may hold a lock on it"
        if seconds >= self.location.timeout:
            text += ". If it is only slow, set JRD_STORE_TIMEOUT to more seconds"
        error = SilentError(text)
        error.seconds = seconds
        return error


class _Call:
    """It begins at once, on a thread that does not hold up an exit."""

    def __init__(self, work: Callable[[], Any]) -> None:
        self.work, self.pending = work, threading.Lock()
        self.result: Any = None
        self.error: BaseException | None = None
        self.pending.acquire()
        try:
            calls = _idle.pop()
        except IndexError:
            calls = SimpleQueue()
            threading.Thread(target=_serve, args=(calls,), name="store", daemon=True).start()
        calls.put(self)


def _serve(calls: SimpleQueue[_Call]) -> None:
    while True:
        call = calls.get()
        try:
            call.result = call.work()
        except BaseException as error:
            call.error = error
        _idle.append(calls)
        call.pending.release()
        del call
