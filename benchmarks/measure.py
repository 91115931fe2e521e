"""Timing side by side, and the page's sections."""

import inspect
import statistics
import textwrap
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


class Timed(NamedTuple):
    seconds: float  # the median of one call
    results: list[Any]


def side_by_side(
    turns: int,
    runs: Mapping[str, Callable[[int], Any]],
    calls: Mapping[str, int] | None = None,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[str, Timed]:
    """Give each of ``runs`` its ``calls`` (1 by default) in every turn, each with a new seed."""
    times: dict[str, list[float]] = {name: [] for name in runs}
    results: dict[str, list[Any]] = {name: [] for name in runs}
    for _ in range(turns):
        for name, run in runs.items():
            for _ in range((calls or {}).get(name, 1)):
                start = clock()
                results[name].append(run(len(times[name])))
                times[name].append(clock() - start)
    return {name: Timed(statistics.median(times[name]), results[name]) for name in runs}


def duration(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def times(ratio: float) -> str:
    return f"{ratio:,.0f}x" if ratio >= 100 else f"{ratio:.1f}x" if ratio >= 3 else f"{ratio:.2f}x"


def verdict(is_met: bool) -> str:
    return "met" if is_met else "**missed**"


def at_least(ratio: float, target: float) -> tuple[str, str]:
    """Return the cells for a ratio and for its target."""
    return times(ratio), f"at least {target:,g}x: {verdict(ratio >= target)}"


def at_most(ratio: float, target: float) -> tuple[str, str]:
    return times(ratio), f"at most {target:,g}x: {verdict(ratio <= target)}"


@dataclass(frozen=True)
class Section:
    title: str
    method: str
    rows: Sequence[Sequence[str]]  # the first is the header
    remark: str = ""

    def __str__(self) -> str:
        header, *rows = (f"| {' | '.join(row)} |" for row in self.rows)
        table = "\n".join([header, "|---" * len(self.rows[0]) + "|", *rows])
        method, remark = (
            textwrap.fill(inspect.cleandoc(text), 100, break_on_hyphens=False)
            for text in (self.method, self.remark)
        )
        return "\n\n".join(filter(None, [f"## {self.title}", method, table, remark])) + "\n"
