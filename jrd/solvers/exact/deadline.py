"""A time limit that reaches into running scans."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator

import numpy as np

from jrd.arrays import Flags

#: In seconds. A short limit gets a short grace, since a caller may have many such to spend.
_LEAST_GRACE, _MOST_GRACE = 0.02, 0.25


class OutOfTime(Exception):
    """A step was given up at the deadline, and its result is void."""


class Deadline:
    """A search starts nothing new once this has passed. What is running ends at the alarm."""

    def __init__(self, seconds: float | None = None, since: float | None = None) -> None:
        limit = math.inf if seconds is None else seconds
        self._end = (since or time.monotonic()) + limit
        self._grace = min(_MOST_GRACE, limit + _LEAST_GRACE)
        self._alarm_at = math.inf
        #: Scans look at this before each item, since compiled code cannot read a clock.
        self.alarm: Flags = np.zeros(1, bool)

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    def require(self, seconds: float = 0.0) -> None:
        """Raise ``OutOfTime`` unless that much time remains before the alarm."""
        if self.alarm[0] or (seconds and time.monotonic() + seconds > self._alarm_at):
            raise OutOfTime

    @contextlib.contextmanager
    def with_grace(self) -> Iterator[None]:
        """Sound the alarm a little after the deadline, or from now if that is later."""
        wait = max(self.left, 0.0) + self._grace
        if wait > threading.TIMEOUT_MAX:
            yield
            return
        self.alarm = np.zeros(1, bool)
        self._alarm_at = time.monotonic() + wait
        timer = threading.Timer(wait, self.alarm.fill, [True])
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
