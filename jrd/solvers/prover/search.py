"""Branch and bound on the cycle, for a cost that is a sum over items.

Over a span, each choice lies above two lines from the span's middle. An item's least over its
choices is then concave on either half, and so is the total: it is least at an end or the middle.
"""

import heapq
import itertools
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jrd.arrays import Counts, Floats, Ints
from jrd.model.plan import Plan
from jrd.solvers.base import Status, Watcher
from jrd.solvers.prover.interval import Range
from jrd.solvers.prover.knapsack import Priced, find_prices, pack
from jrd.solvers.prover.scope import Scope
from jrd.solvers.prover.table import Bounds, Table, below

#: The relative gap to aim for, and the one that a laborious search settles for.
_GAP, _HARD_GAP = 2e-10, 5e-7
#: In spans: when a search counts as laborious, and when it is given up.
_PATIENCE, _MOST_SPANS = 3_000, 40_000
#: The states of a knapsack at a time: at first, when it is laborious, and at most.
_FIRST_WIDTH, _HARD_WIDTH, _MOST_WIDTH = 64, 4096, 262_144
_MOST_WAITING = 100_000_000  # choices of the spans that wait, at 4 bytes each
_FIRST_REPORT, _BETWEEN_REPORTS = 1.0, 0.5  # seconds


class OutOfTime(Exception):
    """The time limit has passed."""


class Span(NamedTuple):
    bound: float
    first: int
    last: int
    choices: Counts  # [choice, item]; they include all that can be part of a better plan
    width: int = 0  # of the last knapsack, at a single cycle


class Search:
    """Holds the best plan so far, which outlasts a change of ``scope``."""

    def __init__(self, scope: Scope, started: float, limit: float, watcher: Watcher | None) -> None:
        self.scope, self.problem = scope, scope.problem
        self.table = Table(self.problem, self.tick)
        self.plan: Plan | None = None
        self.cost = math.inf
        self.bound = -math.inf
        self.ended_by: str | None = None
        self.deadline = started + limit
        self._started, self._watcher, self._next_report = started, watcher, _FIRST_REPORT
        self._gap = _GAP
        self._items = np.arange(len(self.problem.instance))

    def tick(self) -> None:
        """Report if that is due, and keep the time limit once there is a plan to return."""
        now = time.monotonic()
        if now > self.deadline and self.plan:
            raise OutOfTime
        seconds = now - self._started
        if self._watcher and seconds >= self._next_report and self.cost - self.bound < math.inf:
            self._next_report = seconds + _BETWEEN_REPORTS
            self._watcher(Status(seconds, self.cost, min(self.bound, self.cost)))

    def offer(self, cost: float, cycle: float, k: Ints, f: Ints) -> None:
        if cost < self.cost and not self.problem.violations(plan := Plan(cycle, k, f)):
            self.cost, self.plan = float(cost), plan

    def cutoff(self, cost: float = math.inf, share: float = 1.0) -> float:
        """Return the bound that rules out a span, given a plan of ``cost`` too."""
        cost = min(cost, self.cost)
        return cost - share * self._gap * abs(cost) if cost < math.inf else cost

    def prove(self, spans: Sequence[tuple[int, int]]) -> bool:
        """Raise ``bound`` over the spans of positions. Return whether it came to the cutoff."""
        choices = self.scope.all_choices()
        waiting = [Span(-math.inf, first, last, choices) for first, last in spans]
        self.bound, left_open, visited, held = -math.inf, math.inf, 0, 0
        while True:
            lowest = min(waiting[0].bound if waiting else math.inf, left_open, self.cutoff())
            self.bound = lowest - _GAP * abs(lowest) if lowest < math.inf else lowest
            if not waiting or waiting[0].bound >= self.cutoff():
                return left_open >= self.cutoff()
            if not self.plan and visited > 40 and time.monotonic() > self.deadline:
                raise OutOfTime
            if held > _MOST_WAITING:
                self.ended_by = "memory"
            if held > _MOST_WAITING or visited > _MOST_SPANS + len(spans):
                return False
            span = heapq.heappop(waiting)
            held -= span.choices.size if span.choices is not choices else 0
            if visited > _PATIENCE + len(spans) or span.width >= _HARD_WIDTH:
                self._gap = _HARD_GAP
            if span.width >= _MOST_WIDTH:
                left_open, self.ended_by = min(left_open, span.bound), "memory"
                continue
            for part in self.visit(span, _split(span)):
                visited += 1
                if part.bound < self.cutoff():
                    heapq.heappush(waiting, part)
                    held += part.choices.size

    def visit(self, span: Span, parts: Sequence[tuple[int, int]]) -> list[Span]:
        """Bound some parts of ``span``, and offer the best plan at the middle of each."""
        k, f = self.scope.decode(span.choices)
        cycles = self.scope.cycles.at([(a, (a + b) // 2, b) for a, b in parts])
        return [
            self._judge(span._replace(first=first, last=last), three, bounds, k, f)
            for (first, last), three, bounds in zip(
                parts, cycles, self.table.over(cycles, k, f), strict=True
            )
        ]

    def _judge(self, span: Span, cycles: Floats, bounds: Bounds, k: Ints, f: Ints) -> Span:
        most, (start, middle, end) = self.table.most, cycles
        major, is_point = self.problem.instance.major_cost, start == end
        fixed = np.array([major / middle])
        if not is_point:
            falling = Range(major / end, None, -major / start**2, -major / end**2)
            fixed = below(falling, major / middle, cycles)

        def offer(chosen: Ints) -> None:
            cost, *uses = bounds.values[:, chosen, self._items].sum(axis=1)
            if (uses <= most).all():
                pair = k[chosen, self._items], f[chosen, self._items]
                self.offer(major / middle + cost, middle, *pair)

        priced, selections = find_prices(bounds.lines, fixed, most, self.cutoff())
        for chosen in selections[-2 - len(most) :] or [bounds.values[0].argmin(axis=0)]:
            offer(chosen)
        bound, width = max(span.bound, priced.bounds.min()), 8 * span.width or _FIRST_WIDTH
        if len(most) and priced.bounds.min() < self.cutoff() and self._is_narrow(priced, bounds):
            # The knapsacks bound the span only together. Their points do not mix with the priced
            # ones: a plan may be dear at one end, over a limit at the other, and best in between.
            packed = []
            for point in np.argsort(priced.bounds).tolist():
                values = np.concatenate([bounds.lines[:1, point], bounds.least[1:]])
                target = lambda cost: self.cutoff(cost, 0.5)  # noqa: E731
                least, picked = pack(values, fixed[point], most, target, width, self.tick)
                packed.append(least)
                if picked is not None:
                    offer(picked)
                if least < self.cutoff():
                    break
            if len(packed) == len(fixed):
                bound = max(bound, min(packed))
        span = span._replace(bound=float(bound), width=width * is_point)
        if span.bound >= self.cutoff():
            return span
        regrets = priced.costs - priced.least[:, None]
        kept = (priced.bounds[:, None, None] + regrets < self.cutoff()).any(axis=0)
        kept &= ~bounds.beaten
        if not kept.any(axis=0).all():
            return span._replace(bound=self.cutoff())
        # An item with fewer choices than others keeps some that it could do without.
        rows = np.argsort(~kept, axis=0, kind="stable")[: kept.sum(axis=0).max()]
        return span._replace(choices=span.choices[rows, self._items])

    def _is_narrow(self, priced: Priced, bounds: Bounds) -> bool:
        """Whether the bound falls short mainly because choices are whole, and not for the span."""
        if len(priced.bounds) == 1:
            return True
        chosen = priced.costs[1].argmin(axis=0)
        loose = (bounds.lines[:, 1] - bounds.least)[1:, chosen, self._items].sum(axis=1)
        blur = priced.prices @ np.abs(loose) + priced.bounds[1] - priced.bounds.min()
        return bool(blur < min(self.cutoff() - priced.bounds.min(), 1e-3 * abs(priced.bounds[1])))


def _split(span: Span) -> list[tuple[int, int]]:
    """Cut a span into more parts the fewer choices it has, since a call then costs little more."""
    size, count = span.choices.size, span.last - span.first + 1
    ways = min(count, 2 if size > 2000 else 4 if size > 200 else 8)
    cuts = [span.first + count * i // ways for i in range(ways + 1)]
    return [(first, after - 1) for first, after in itertools.pairwise(cuts)]
