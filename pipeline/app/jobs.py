"""Long calls, on a thread each, so that the page can show their progress and stop them."""

import itertools
import logging
import threading
import time
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from jrd.errors import InputError
from jrd.planning.plans.search import Report

Result = TypeVar("Result")
_numbers = itertools.count(1)


class _Stopped(BaseException):
    """Raised from a job's report of progress."""


class State(NamedTuple):
    """A job at one moment. A page is written from this, since the job may end meanwhile."""

    number: int
    is_done: bool = False
    result: Any = None
    error: str = ""
    progress: str = ""
    seconds: float = 0.0


class Job(Generic[Result]):
    """Starts when the job ``after`` is done. It ends with a result or an error."""

    def __init__(self, work: Callable[[Report], Result], after: "Job[Any] | None" = None) -> None:
        self.number, self._after = next(_numbers), after
        self.result: Result | None = None
        self._error = ""
        self._progress = ""
        self._start, self._is_wanted, self._done = time.monotonic(), True, threading.Event()
        threading.Thread(target=self._run, args=[work], daemon=True).start()

    def wait(self, seconds: float | None = None) -> State:
        """Return how it stands when it is done, or when that time is up."""
        if self._done.wait(seconds):
            return State(self.number, True, self.result, self._error)
        return State(self.number, progress=self._progress, seconds=time.monotonic() - self._start)

    def stop(self) -> None:
        """End it at its next report of progress."""
        self._is_wanted = False

    def _report(self, line: str) -> None:
        if not self._is_wanted:
            raise _Stopped
        self._progress = line

    def _run(self, work: Callable[[Report], Result]) -> None:
        try:
            if self._after:
                self._after.wait()
                self._after = None
            self._report("")
            self.result = work(self._report)
        except InputError as error:
            self._error = str(error)
        except _Stopped:
            self._error = "This was stopped."
        except Exception as error:
            logging.getLogger(__name__).exception("A fault in jrd itself:")
            self._error = f"jrd itself failed here, and your files are unharmed: {error!r}"
        finally:
            self._done.set()
