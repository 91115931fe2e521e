"""Whole calls of the compiled exact solver, to time and to weigh."""

import tracemalloc
from collections.abc import Callable

from jrd import Exact, Problem, Result, solve

EXACT = Exact(compiled=True)


def solving(problem: Problem) -> Callable[[int], Result]:
    return lambda _: solve(problem.replace(), EXACT)  # a copy has nothing cached


def peak_bytes(problem: Problem) -> int:
    tracemalloc.start()
    solving(problem)(0)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak
