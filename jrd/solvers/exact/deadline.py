"""A time limit that reaches into running scans."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator

import numpy as np

from jrd.arrays import Flags


class OutOfTime(Exception):
    """A step was given up at the deadline, and its result is void."""


class Deadline:
    """A search starts nothing new once this has passed. What is running ends at the alarm."""

    def __init__(self, seconds: float | None = None) -> None:
        self._end = time.monotonic() + (math.inf if seconds is None else seconds)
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
    def with_grace(self, seconds: float) -> Iterator[None]:
        """Sound the alarm that long after the deadline, or from now if that is later."""
        wait = max(self.left, 0.0) + seconds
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
