"""Lower bounds on the total cost over a span of cycles, where the items are independent."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jrd.arrays import Counts, Floats
from jrd.solvers.curves import value
from jrd.solvers.exact.engine import Cycles, Engine, KLimit
from jrd.solvers.exact.progress import Progress
from jrd.solvers.exact.rough import guess_cycle
from jrd.solvers.exact.scans import INTERVAL, LEAST
from jrd.solvers.exact.settled import TERMS, Settled

_CHUNK = 1000  # items


@dataclass(frozen=True)
class Subproblem:
    """What a span passes on to its halves."""

    open_items: Counts  # those whose best choice may still change
    settled: Settled  # the major cost and all other items' cost
    band: int | None = None  # of the screen, while that stands in for the plain items
    bound_on_others: float = -np.inf  # on the open and the settled items, meanwhile
    price: float = 0.0  # of ship weight
    at_middle: float = np.inf  # the bound at the cycle inside the span, where it has a duality gap
    k_limits: tuple[KLimit, ...] = ()  # the branches on k that lead here
    undecided: tuple[int, float] = (0, 0.0)  # an item that the price leaves torn across this k

    def branches(self) -> list["Subproblem"]:
        """Split the plans by the undecided item's k."""
        item, k = self.undecided
        sides = (item, 1.0, k), (item, k + 1, np.inf)
        return [replace(self, k_limits=(*self.k_limits, side)) for side in sides]


class Bounds:
    """Without a shared limit, the items are independent at each cycle."""

    def __init__(self, engine: Engine, progress: Progress) -> None:
        self._engine, self._layout, self._progress = engine, engine.layout, progress
        self._shortest = self._layout.cycle or self._layout.cycle_step
        self._price, self._rebate = 0.0, 0.0

    @cached_property
    def relaxed_tiers(self) -> Floats:
        return self._engine.relaxed_tiers(self._price, self._shortest, np.inf)

    @cached_property
    def relaxed(self) -> Floats:
        """What each item would do if it could have any order interval."""
        return self._engine.tiers.best_of(self.relaxed_tiers)

    @cached_property
    def whole(self) -> Subproblem:
        everything = np.arange(self._engine.size, dtype=np.int32)
        major = Settled(np.array([self._layout.major_cost, 0.0, 0.0]), np.zeros(TERMS), 0.0)
        return Subproblem(everything, major, price=self._price)

    @cached_property
    def typical_interval(self) -> float:
        """The median order interval that items would choose by themselves."""
        intervals = self.relaxed[INTERVAL]
        sane = intervals[(intervals > 1e-9) & (intervals < 1e9)]
        return float(np.median(sane)) if sane.size else 0.1

    def first_guess(self) -> float:
        return guess_cycle(self._layout, self.relaxed[INTERVAL], self.typical_interval)

    def relaxation_bound(self, low: float, high: float) -> float:
        """(E6): bound a span of any width, even an endless one."""
        items, typical = self.relaxed, self.typical_interval
        if low > typical / 2 or self._layout.max_k[0] * high < 2 * typical:
            items = self._engine.relaxed(self._price, low, high)  # the span now restricts them
        return self._layout.major_cost / high + float(items[LEAST].sum()) - self._rebate

    def envelope_bound(self, cycles: Cycles, subproblem: Subproblem) -> tuple[float, Subproblem]:
        """Bound a narrow span, and offer the best plan at the cycle inside it."""
        bound, subproblem, at_middle = self.envelope(cycles, subproblem, 0.0)
        self._progress.offer(at_middle, cycles[1])
        return bound, subproblem

    def envelope(
        self, cycles: Cycles, subproblem: Subproblem, besides: float
    ) -> tuple[float, Subproblem, float]:
        """(E11) plus ``besides``. Also return what is left open, and the cost at the middle.

        Far from the optimum a part of the items, with the rest at their least, is proof enough.
        """
        items, (low, middle, high) = subproblem.open_items, cycles
        size = max(_CHUNK, len(items) // 16)
        chunks = [items[j : j + size] for j in range(0, len(items) or 1, size)]
        rest = [float(self.relaxed[LEAST][chunk].sum()) for chunk in chunks[1:]]
        settled, unsettled, corrections = subproblem.settled, np.zeros(3), np.zeros(1)
        at_middle, still_open = besides, []
        for done, chunk in enumerate(chunks):
            scan = self._engine.span(0.0, cycles, self.relaxed_tiers, chunk, settled.origin or high)
            settled, unsettled = settled.plus(scan.settled), unsettled + scan.unsettled
            corrections, at_middle = corrections + scan.corrections, at_middle + scan.at_middle
            still_open.append(scan.still_open)
            curve = settled.minorant(low, high) + unsettled
            bound = scan._replace(corrections=corrections).least(curve) + sum(rest[done:]) + besides
            if bound >= self._progress.cutoff():
                return bound, subproblem, np.inf
        at_middle += value(tuple(settled.minorant(middle, middle)), middle)
        left = replace(subproblem, open_items=np.concatenate(still_open), settled=settled)
        return bound, left, at_middle

    def knapsack_bound(self, cycles: Cycles, subproblem: Subproblem) -> float | None:
        """Raise what ``envelope_bound`` gave, by means too costly to spend on every span.

        ``None`` says that the subproblem must be branched on first.
        """
        return -np.inf
