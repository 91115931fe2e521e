"""Lower bounds on the total cost over a span of cycles, without and with a shared ship limit."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jrd.arrays import Counts, Floats
from jrd.capacity import SLACK
from jrd.cost import EARLY, X
from jrd.solvers.curves import value
from jrd.solvers.exact.engine import Cycles, Engine
from jrd.solvers.exact.knapsack import find_price, pack
from jrd.solvers.exact.progress import Progress
from jrd.solvers.exact.scans import INTERVAL, LEAST, RUNNER_UP
from jrd.solvers.exact.settled import TERMS, Settled
from jrd.solvers.layout import least_k

_CHUNK = 1000  # items


@dataclass(frozen=True)
class Subproblem:
    """What a span passes on to its halves."""

    open_items: Counts  # those whose best choice may still change
    settled: Settled  # the major cost and all other items' cost
    price: float = 0.0  # of ship weight
    at_middle: float = np.inf  # the bound at the cycle inside the span, where it has a duality gap


class _Totals(NamedTuple):
    cost: float
    load: float


class Bounds:
    """Without a shared limit, the items are independent at each cycle."""

    def __init__(self, engine: Engine, progress: Progress) -> None:
        self._engine, self._layout, self._progress = engine, engine.layout, progress
        self._shortest = self._layout.cycle or self._layout.cycle_step
        self._price, self._rebate = 0.0, 0.0

    @cached_property
    def relaxed(self) -> Floats:
        """What each item would do if it could have any order interval."""
        return self._engine.relaxed(self._price, self._shortest, np.inf)

    @cached_property
    def whole(self) -> Subproblem:
        everything = np.arange(self._engine.size, dtype=np.int32)
        major = Settled(np.array([self._layout.major_cost, 0.0, 0.0]), np.zeros(TERMS), 0.0)
        return Subproblem(everything, major, self._price)

    @cached_property
    def typical_interval(self) -> float:
        """The median order interval that items would choose by themselves."""
        intervals = self.relaxed[INTERVAL]
        sane = intervals[(intervals > 1e-9) & (intervals < 1e9)]
        return float(np.median(sane)) if sane.size else 0.1

    def first_guess(self) -> float:
        """Guess the best cycle. Rounding to it costs an item about ``b T^2 / 12 x``."""
        stock, intervals = self._layout.weights[EARLY, X], self.relaxed[INTERVAL]
        curvature = float((stock / np.maximum(intervals, self.typical_interval / 10)).sum())
        guess = (6 * self._layout.major_cost / curvature) ** (1 / 3) if curvature else 0.0
        return min(guess or np.inf, self.typical_interval)

    def relaxation_bound(self, low: float, high: float) -> float:
        """Bound a span of any width, even an endless one."""
        items, typical = self.relaxed, self.typical_interval
        if low > typical / 2 or self._layout.max_k[0] * high < 2 * typical:
            items = self._engine.relaxed(self._price, low, high)  # the span now restricts them
        return self._layout.major_cost / high + float(items[LEAST].sum()) - self._rebate

    def envelope_bound(self, cycles: Cycles, subproblem: Subproblem) -> tuple[float, Subproblem]:
        """Bound a narrow span, and offer the best plan at the cycle inside it.

        Far from the optimum a part of the items, with the rest at their least, is proof enough.
        """
        items, (low, middle, high) = subproblem.open_items, cycles
        size = max(_CHUNK, len(items) // 16)
        chunks = [items[j : j + size] for j in range(0, len(items) or 1, size)]
        rest = [float(self.relaxed[LEAST][chunk].sum()) for chunk in chunks[1:]]
        settled, unsettled, corrections = subproblem.settled, np.zeros(3), np.zeros(1)
        at_middle, still_open = 0.0, []
        for done, chunk in enumerate(chunks):
            scan = self._engine.span(0.0, cycles, self.relaxed, chunk, settled.origin or high)
            settled, unsettled = settled.plus(scan.settled), unsettled + scan.unsettled
            corrections, at_middle = corrections + scan.corrections, at_middle + scan.at_middle
            still_open.append(scan.still_open)
            curve = settled.minorant(low, high) + unsettled
            bound = _least(curve, scan.points, corrections) + sum(rest[done:])
            if bound >= self._progress.cutoff():
                return bound, subproblem
        self._progress.offer(
            value(tuple(settled.minorant(middle, middle)), middle) + at_middle, middle
        )
        return bound, Subproblem(np.concatenate(still_open), settled)

    def knapsack_bound(self, cycles: Cycles, subproblem: Subproblem, bound: float) -> float:
        """Raise what ``envelope_bound`` gave, by means too costly to spend on every span."""
        return bound


class ShipBounds(Bounds):
    """A price on weight makes the items independent again, at the cost of a duality gap."""

    def __init__(self, engine: Engine, progress: Progress) -> None:
        super().__init__(engine, progress)
        self._ship = self._layout.shared_ship * SLACK
        if not self._layout.cycle:
            self._price, _ = find_price(self._relaxed_totals, self._ship, 0.0)
            self._rebate = self._price * self._ship

    def _relaxed_totals(self, price: float) -> _Totals:
        items = self._engine.relaxed(price, self._shortest, np.inf)
        load = float((self._layout.loads * items[INTERVAL]).sum())
        return _Totals(float(items[LEAST].sum()) - price * load, load)

    @cached_property
    def _relaxation(self) -> Floats:
        relaxation = self.relaxed.copy()
        relaxation[RUNNER_UP] = -np.inf  # it holds at one price only
        return relaxation

    def envelope_bound(self, cycles: Cycles, subproblem: Subproblem) -> tuple[float, Subproblem]:
        low, middle, high = cycles
        self._progress.effort += self._engine.size + 200
        inherited = self._priced_bound(subproblem.price, cycles) if low < high else -np.inf
        if inherited >= self._progress.cutoff():
            return inherited, subproblem
        if not self._may_fit(low, high):
            return np.inf, subproblem
        if low < high and not self._may_fit(middle, middle):
            return inherited, replace(subproblem, at_middle=np.inf)
        cheapest = partial(self._engine.cheapest, at=middle)
        price, pick = find_price(cheapest, self._ship, subproblem.price)
        self._offer(pick.k, pick.f)
        at_middle = self._layout.major_cost / middle + pick.cost + price * (pick.load - self._ship)
        bound = max(self._priced_bound(price, cycles), inherited)
        return bound, replace(subproblem, price=price, at_middle=at_middle)

    def knapsack_bound(self, cycles: Cycles, subproblem: Subproblem, bound: float) -> float:
        # The knapsack takes the room at the low end for the whole span. It can only raise the
        # bound where that spare_room is not worth much more than the duality gap.
        spare_room = subproblem.price * self._ship * (cycles[2] / cycles[0] - 1)
        if subproblem.price == 0 or spare_room >= 2 * (self._progress.cost - subproblem.at_middle):
            return bound
        slack = self._progress.cost - self._priced_bound(subproblem.price, cycles)
        return max(bound, self._packed(subproblem.price, cycles, slack))

    def _may_fit(self, low: float, high: float) -> bool:
        """Whether every item can have a k on the span, and the lightest ones fit the ship."""
        layout = self._layout
        k = least_k(layout, high)
        intervals = np.maximum(k * low, layout.shortest_order / SLACK)
        longest = np.minimum(layout.longest_order, layout.longest_delivery * layout.max_f) * SLACK
        fit = (k <= layout.max_k) & (intervals <= longest)
        return bool(fit.all() and (layout.loads * intervals).sum() <= self._ship)

    def _priced_bound(self, price: float, cycles: Cycles) -> float:
        everything = self.whole.open_items
        scan = self._engine.span(price, cycles, self._relaxation, everything, cycles[2])
        rest = (self._layout.major_cost, 0.0, -price * self._ship)
        curve = scan.settled.minorant(cycles[0], cycles[2]) + scan.unsettled + rest
        return _least(curve, scan.points, scan.corrections)

    def _packed(self, price: float, cycles: Cycles, slack: float) -> float:
        """Every plan's cost lies above a line in 1/T, so it is bounded by one of the two ends."""
        low, _, high = cycles
        options = self._engine.options(price, cycles, slack)
        loads = self._layout.loads[options.item] * options.k * low
        bounds = []
        for end, costs in zip((low, high), options.costs, strict=False):
            major = self._layout.major_cost / end
            bound, chosen = pack(
                options.item, loads, costs, self._ship, price, major, self._progress
            )
            if chosen is not None:
                self._offer(options.k[chosen], options.f[chosen])
            bounds.append(bound)
        return min(bounds)

    def _offer(self, k: Floats, f: Floats) -> None:
        if cycle := self._engine.best_cycle(k, f):
            self._progress.offer(self._engine.cost_at(k, f, cycle), cycle, (k, f))


def _least(curve: Floats, points: Floats, corrections: Floats) -> float:
    """Return the minimum of ``curve`` plus ``corrections``, joined by lines in 1/T."""
    a, b, c = curve.tolist()
    least = np.inf
    for (low, at_low), (high, at_high) in pairwise(
        zip(points.tolist(), corrections.tolist(), strict=True)
    ):
        slope = (at_low - at_high) * low * high / (high - low) if high > low else 0.0
        dip = math.sqrt(max(a + slope, 0.0) / b) if b > 0 else (high if a + slope > 0 else low)
        cycle = min(max(dip, low), high)
        least = min(least, value((a, b, c), cycle) + at_low + slope * (1 / cycle - 1 / low))
    return least
