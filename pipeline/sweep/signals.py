"""Turn Ctrl-C and SIGTERM into a request that the sweep can honour at a safe moment."""

import signal
import threading
from typing import Any

from pipeline.text import say
from pipeline.tracking.stores.errors import StoreError

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Stopped(BaseException):
    """The sweep ended early on a signal. The shell's code for that is in ``exit_code``."""

    def __init__(self, number: int) -> None:
        self.exit_code = 128 + number


class StopRequest:
    """A context in which the first signal is only noted. A second one raises at once."""

    def __init__(self, listens: bool) -> None:
        self.number, self._listens = 0, listens
        self._previous: dict[int, Any] = {}

    def __bool__(self) -> bool:
        return bool(self.number)

    def __enter__(self) -> "StopRequest":
        if self._listens and threading.current_thread() is threading.main_thread():
            self._previous = {number: signal.signal(number, self._note) for number in _SIGNALS}
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)
        if self.number and isinstance(error, StoreError):  # the signal has cut short its time
            say(f"Stopped: {error}")
            raise Stopped(self.number) from None

    def _note(self, number: int, _: object) -> None:
        if self.number:
            raise Stopped(number)
        self.number = number
