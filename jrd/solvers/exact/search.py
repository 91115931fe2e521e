"""Best-first branch and bound over the basic cycle."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from jrd.model.capacity import SLACK
from jrd.model.terms import Intervals
from jrd.solvers.exact.bounds import Bounds, Subproblem
from jrd.solvers.exact.deadline import OutOfTime
from jrd.solvers.exact.engine import Cycles
from jrd.solvers.exact.progress import Progress
from jrd.solvers.layout import Layout, longest_cycle

#: What the waiting spans may hold, in bytes, besides what each item adds to that allowance.
_MOST_QUEUED, _MOST_QUEUED_AN_ITEM = 80_000_000, 400


class _Span(NamedTuple):
    bound: float
    serial: int  # breaks ties
    low: float
    high: float
    subproblem: Subproblem | None  # None for the two wide spans at either end


class CycleSearch:
    """Start from a guess at the best cycle, and cut narrow spans off the range on either side.

    Narrow spans are halved until their bound shows that they hold nothing better.
    """

    def __init__(
        self, layout: Layout, allowed: Intervals, bounds: Bounds, progress: Progress
    ) -> None:
        self._allowed = allowed
        self._layout, self._bounds, self._progress = layout, bounds, progress
        self._step = layout.cycle_step
        self._open: list[_Span] = []
        self._serial = itertools.count()
        self._closed_bound = np.inf
        self._queued = 0  # bytes

    def run(self) -> None:
        """Leave the best plan and a lower bound in ``progress``."""
        layout, progress = self._layout, self._progress
        start = layout.cycle
        if not start:
            longest = self._snap(longest_cycle(layout))
            start = self._snap(min(self._bounds.first_guess(), longest))
            if layout.has_least_orders:
                fitting = self._allowed.fitting_cycle
                start = fitting(self._step, start) or fitting(self._step) or start
        self._add(start, start, self._bounds.whole)
        if not layout.cycle:
            self._add(self._step, start, None)
            # A least order may be reached only within the slack of the longest cycle.
            to_slack = layout.has_least_orders and not self._step
            self._add(start, longest * SLACK if to_slack else longest, None)
        while True:
            least_open = self._open[0].bound if self._open else np.inf
            progress.bound = min(self._closed_bound, least_open)
            if least_open >= progress.cutoff():
                return
            if progress.out_of_time:
                raise OutOfTime
            if self._queued > _MOST_QUEUED + _MOST_QUEUED_AN_ITEM * len(layout.loads):
                progress.ended_by = "memory"
                return
            progress.report()
            span = heapq.heappop(self._open)
            self._queued -= self._size(span)
            self._visit(span)

    def _size(self, span: _Span) -> int:
        """Return the bytes that ``span`` holds, at most."""
        subproblem = span.subproblem or self._bounds.whole
        shared = subproblem.open_items is self._bounds.whole.open_items
        return 1500 + 8 * len(subproblem.k_limits) + (0 if shared else subproblem.open_items.nbytes)

    def _visit(self, span: _Span) -> None:
        bound, _, low, high, subproblem = span
        if subproblem is not None:
            packed = self._bounds.knapsack_bound(self._cycles(low, high), subproblem)
            if packed is None:
                self._progress.has_branched = True
                for branch in subproblem.branches():
                    self._add(low, high, branch, bound)
                return
            bound = max(bound, packed)
        if _is_point(low, high) or bound >= self._progress.cutoff():
            self._closed_bound = min(self._closed_bound, bound)
        else:
            self._split(span._replace(bound=bound))

    def _snap(self, cycle: float) -> float:
        """Round down to an allowed cycle."""
        step = self._step
        if not step or cycle == np.inf:
            return cycle
        return max(1, math.floor(cycle / step * SLACK)) * step

    def _split(self, span: _Span) -> None:
        low, high, subproblem = span.low, span.high, span.subproblem
        narrow = subproblem or self._bounds.whole
        sides: tuple[Subproblem | None, Subproblem | None]
        if subproblem is not None:
            cut, sides = self._cycles(low, high)[1], (narrow, narrow)
        elif low == self._step and high < np.inf:
            cut, sides = high / self._ratio(high), (None, narrow)
        else:
            cut, sides = low * self._ratio(low), (narrow, None)
        if not self._step and cut >= high:
            self._add(low, high, narrow, span.bound)
        else:
            cut = self._snap(max(low, min(cut, high - self._step)))
            self._add(low, cut, sides[0], span.bound)
            self._add(self._snap(cut + self._step), high, sides[1], span.bound)

    def _ratio(self, cycle: float) -> float:
        """Size a narrow span so that a typical item's best k changes about once on it."""
        return min(max(1 + cycle / self._bounds.typical_interval, 1.005), 1.3)

    def _cycles(self, low: float, high: float) -> Cycles:
        if _is_point(low, high):  # a limit may fall inside it, and only the low end keeps that
            return low, low, low
        return low, self._snap((low + high) / 2), high

    def _add(
        self, low: float, high: float, subproblem: Subproblem | None, floor: float = -np.inf
    ) -> None:
        before = self._progress.cost
        if subproblem is None and not _is_point(low, high):
            bound = self._bounds.relaxation_bound(low, high)
        else:
            subproblem = subproblem or self._bounds.whole
            bound, subproblem = self._bounds.envelope_bound(self._cycles(low, high), subproblem)
        bound = max(bound, floor)
        if bound >= self._progress.cutoff():
            self._closed_bound = min(self._closed_bound, bound)
        else:
            span = _Span(bound, next(self._serial), low, high, subproblem)
            heapq.heappush(self._open, span)
            self._queued += self._size(span)
        if self._progress.cost < before:  # free the item lists of the spans that just lost
            self._open = sorted(span for span in self._open if span.bound < self._progress.cost)
            self._queued = sum(map(self._size, self._open))


def _is_point(low: float, high: float) -> bool:
    return high <= low * (1 + 1e-14)
