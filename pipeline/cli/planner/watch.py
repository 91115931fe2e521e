"""A command's time: what is left of ``--time-limit``, and its progress on stderr."""

import shutil
import sys
import threading
import time
from pathlib import Path
from types import TracebackType

from jrd import checks

_QUIET_SECONDS = 2.0
_SECONDS_BETWEEN = {True: 0.5, False: 5.0}  # on a terminal, and in a log
_STARTING_SECONDS = 0.3  # of Python and NumPy, before any of this runs


def seconds_to_write(rows: int, out: Path | None = None, panels: int = 0) -> float:
    """Estimate how long it takes to print an answer, and to write its file and its plot."""
    workbook = out is not None and out.suffix.lower() == ".xlsx"
    file = 0.2 + 2e-4 * rows if workbook else 2e-5 * rows * bool(out)
    return 3e-5 * rows + file + (0.6 + 0.25 * panels) * bool(panels)


class Watch:
    """Its time runs from its creation. Within ``with``, it shows the last line it was given.

    A thread does the showing, so that the seconds go on while a search says nothing.
    """

    def __init__(self, time_limit: float | None) -> None:
        if time_limit is not None:
            checks.number("--time-limit", time_limit, strict=True)
        self._limit, self._start = time_limit, time.monotonic() - _STARTING_SECONDS
        self._line = "planning"

    def left(self, reserve: float, share: float = 1.0) -> float | None:
        """Return a ``share`` of the seconds for searching, with ``reserve`` kept for output."""
        if self._limit is None:
            return None
        spare = self._limit - self._elapsed() - reserve
        return max(share * spare, 1e-9)

    def report(self, line: str) -> None:
        self._line = line

    def __enter__(self) -> "Watch":
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)
        self._thread.start()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self._done.set()
        self._thread.join()

    def _elapsed(self) -> float:
        return time.monotonic() - self._start

    def _show(self) -> None:
        if self._done.wait(_QUIET_SECONDS):
            return
        terminal, width = sys.stderr.isatty(), shutil.get_terminal_size().columns - 1
        of = "" if self._limit is None else f" of {self._limit:g}"
        while True:
            line = f"{self._elapsed():.0f}{of} s: {self._line}"
            sys.stderr.write(f"\r{line[:width]:<{width}}" if terminal else f"{line}\n")
            sys.stderr.flush()
            if self._done.wait(_SECONDS_BETWEEN[terminal]):
                break
        if terminal:
            sys.stderr.write(f"\r{'':<{width}}\r")
