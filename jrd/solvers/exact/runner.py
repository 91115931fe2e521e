"""Run the scans interpreted while that is quick, and compiled once it is not.

Compiling takes seconds the first time, which is far longer than a small problem needs, and it
cannot be interrupted. So near a deadline a child process fills the cache in our stead.
"""

import atexit
import functools
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from jrd import jit
from jrd.solvers.exact.deadline import Deadline

Scan = Callable[..., Any]

_MOST_INTERPRETED_ITEMS = 20_000  # in one scan
_MOST_INTERPRETED_SECONDS = 1.0  # for one scan function, over the life of the process
_TIME_TO_COMPILE = 120.0  # seconds; one scan takes a twentieth of this on an idle machine
_TIME_TO_LOAD_NUMBA = 0.75
_BETWEEN_LOOKS = 0.5  # at the cache that the child is filling

_compiled: dict[Scan, Scan] = {}
_interpreted_seconds: dict[Scan, float] = {}
_next_look: dict[Scan, float] = {}


class Runner:
    """``compiled`` forces the mode as far as the deadline allows. The results are the same.

    ``long_items`` says that a single item could keep an interpreted scan past the deadline.
    """

    def __init__(
        self, size: int, compiled: bool | None, deadline: Deadline, long_items: bool = False
    ) -> None:
        self._size, self._compiled, self.deadline = size, compiled, deadline
        self._long_items = long_items

    def __call__(self, scan: Scan, *arguments: Any, unstoppable: float = 0.0) -> Any:
        """Run ``scan``. One that ignores the alarm takes ``unstoppable`` interpreted seconds."""
        self.deadline.require()
        if self._worth_compiling(scan) and self._load(scan, arguments):
            result = _compiled[scan](*arguments)
        else:
            self.deadline.require(unstoppable)
            result = _interpret(scan, arguments)
        self.deadline.require()
        return result

    def _worth_compiling(self, scan: Scan) -> bool:
        if self._compiled is not None:
            return self._compiled
        spent = _interpreted_seconds.get(scan, 0.0)
        large = self._size > _MOST_INTERPRETED_ITEMS or self._long_items
        return scan in _compiled or large or spent > _MOST_INTERPRETED_SECONDS

    def _load(self, scan: Scan, arguments: tuple[Any, ...]) -> bool:
        """Get the compiled ``scan`` if there is time, and return whether it is there."""
        if scan not in _compiled and self.deadline.left > _TIME_TO_COMPILE:
            _compiled[scan] = jit.compiled(scan, *arguments)
        while scan not in _compiled:
            has_time = "numba" in sys.modules or self.deadline.left > _TIME_TO_LOAD_NUMBA
            if has_time and time.monotonic() >= _next_look.get(scan, 0.0):
                _load_from_cache(scan, arguments)
            elif self._long_items:
                self.deadline.require(0.05)
                time.sleep(0.05)
            else:
                return False
        return True


def _interpret(scan: Scan, arguments: tuple[Any, ...]) -> Any:
    start = time.perf_counter()
    # NumPy's floats divide by zero as compiled code does. Python's raise.
    arguments = tuple(np.float64(a) if isinstance(a, float) else a for a in arguments)
    with np.errstate(all="ignore"):
        result = scan(*arguments)
    _interpreted_seconds[scan] = _interpreted_seconds.get(scan, 0.0) + time.perf_counter() - start
    return result


class _NotCached(Exception):
    pass


def _load_from_cache(scan: Scan, arguments: tuple[Any, ...]) -> None:
    from numba.core import event

    class Refusal(event.Listener):
        """Numba announces a compilation only after it has looked in the cache."""

        def on_start(self, event: Any) -> None:
            if event.data["dispatcher"].py_func is scan:
                raise _NotCached

        def on_end(self, event: Any) -> None:
            pass

    try:
        with event.install_listener("numba:compile", Refusal()):
            _compiled[scan] = jit.compiled(scan, *arguments)
    except _NotCached:
        _next_look[scan] = time.monotonic() + _BETWEEN_LOOKS
        _start_compiling()


@functools.cache
def _start_compiling() -> None:
    """Start the child, once. It ends with this process, and what it has finished stays cached."""
    code = (
        "import sys; sys.path[:] = sys.argv[1:]; "
        "from jrd.solvers.exact.engine import compile_scans; compile_scans()"
    )
    quiet: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    try:
        child = subprocess.Popen([sys.executable, "-c", code, *map(str, sys.path)], **quiet)
    except OSError:  # the search goes on interpreted
        return
    atexit.register(child.wait)
    atexit.register(child.kill)
