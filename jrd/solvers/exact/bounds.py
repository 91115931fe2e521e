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
from jrd.solvers.exact.engine import Cycles, Engine
from jrd.solvers.exact.item import value
from jrd.solvers.exact.knapsack import find_price, pack
from jrd.solvers.exact.progress import Progress
from jrd.solvers.exact.scans import INTERVAL, LEAST, RUNNER_UP

_CHUNK = 1000  # items


@dataclass(frozen=True)
class Known:
    """What a span passes on to its halves."""

    open_items: Counts  # those whose best choice may still change
    settled: Floats  # the curve of the major cost and all other items' cost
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
    def unshared(self) -> Floats:
        """What each item would do if it could have any order interval."""
        return self._engine.unshared(self._price, self._shortest, np.inf)

    @cached_property
    def nothing_known(self) -> Known:
        everything = np.arange(self._engine.size, dtype=np.int32)
        return Known(everything, np.array([self._layout.major_cost, 0.0, 0.0]), self._price)

    @cached_property
    def typical_interval(self) -> float:
        """The median order interval that items would choose by themselves."""
        intervals = self.unshared[INTERVAL]
        sane = intervals[(intervals > 1e-9) & (intervals < 1e9)]
        return float(np.median(sane)) if sane.size else 0.1

    def first_guess(self) -> float:
        """Guess the best cycle. Rounding to it costs an item about ``b T^2 / 12 x``."""
        stock, intervals = self._layout.weights[EARLY, X], self.unshared[INTERVAL]
        curvature = float((stock / np.maximum(intervals, self.typical_interval / 10)).sum())
        guess = (6 * self._layout.major_cost / curvature) ** (1 / 3) if curvature else 0.0
        return min(guess or np.inf, self.typical_interval)

    def wide(self, low: float, high: float) -> float:
        """Bound a span of any width, even an endless one."""
        items, typical = self.unshared, self.typical_interval
        if low > typical / 2 or self._layout.max_k * high < 2 * typical:
            items = self._engine.unshared(self._price, low, high)  # the span now restricts them
        return self._layout.major_cost / high + float(items[LEAST].sum()) - self._rebate

    def narrow(self, cycles: Cycles, known: Known) -> tuple[float, Known]:
        """Bound a narrow span, and offer the best plan at the cycle inside it.

        Far from the optimum a part of the items, with the rest at their least, is proof enough.
        """
        items, middle = known.open_items, cycles[1]
        size = max(_CHUNK, len(items) // 16)
        chunks = [items[j : j + size] for j in range(0, len(items) or 1, size)]
        rest = [float(self.unshared[LEAST][chunk].sum()) for chunk in chunks[1:]]
        settled, curve, drops = known.settled, known.settled, np.zeros(1)
        at_middle, still_open = 0.0, []
        for done, chunk in enumerate(chunks):
            scan = self._engine.span(0.0, cycles, self.unshared, chunk)
            settled, curve = settled + scan.settled, curve + scan.settled + scan.unsettled
            drops, at_middle = drops + scan.drops, at_middle + scan.at_middle
            still_open.append(scan.still_open)
            bound = _least(curve, scan.points, drops) + sum(rest[done:])
            if bound >= self._progress.cutoff():
                return bound, known
        self._progress.offer(value(tuple(settled), middle) + at_middle, middle)
        return bound, Known(np.concatenate(still_open), settled)

    def tighten(self, cycles: Cycles, known: Known, bound: float) -> float:
        """Raise what ``narrow`` gave, by means too costly to spend on every span."""
        return bound


class ShipBounds(Bounds):
    """A price on weight makes the items independent again, at the cost of a duality gap."""

    def __init__(self, engine: Engine, progress: Progress) -> None:
        super().__init__(engine, progress)
        self._ship = self._layout.shared_ship * SLACK
        if not self._layout.cycle:
            self._price, _ = find_price(self._unshared_totals, self._ship, 0.0)
            self._rebate = self._price * self._ship

    def _unshared_totals(self, price: float) -> _Totals:
        items = self._engine.unshared(price, self._shortest, np.inf)
        load = float((self._layout.loads * items[INTERVAL]).sum())
        return _Totals(float(items[LEAST].sum()) - price * load, load)

    @cached_property
    def _hints(self) -> Floats:
        hints = self.unshared.copy()
        hints[RUNNER_UP] = -np.inf  # it holds at one price only
        return hints

    def narrow(self, cycles: Cycles, known: Known) -> tuple[float, Known]:
        low, middle, high = cycles
        self._progress.effort += self._engine.size + 200
        inherited = self._priced(known.price, cycles) if low < high else -np.inf
        if inherited >= self._progress.cutoff():
            return inherited, known
        cheapest = partial(self._engine.cheapest, at=middle)
        price, pick = find_price(cheapest, self._ship, known.price)
        self._offer(pick.k, pick.f)
        at_middle = self._layout.major_cost / middle + pick.cost + price * (pick.load - self._ship)
        bound = max(self._priced(price, cycles), inherited)
        return bound, replace(known, price=price, at_middle=at_middle)

    def tighten(self, cycles: Cycles, known: Known, bound: float) -> float:
        # The knapsack takes the room at the low end for the whole span. It can only raise the
        # bound where that favour is not worth much more than the duality gap.
        favour = known.price * self._ship * (cycles[2] / cycles[0] - 1)
        if known.price == 0 or favour >= 2 * (self._progress.cost - known.at_middle):
            return bound
        slack = self._progress.cost - self._priced(known.price, cycles)
        return max(bound, self._packed(known.price, cycles, slack))

    def _priced(self, price: float, cycles: Cycles) -> float:
        everything = self.nothing_known.open_items
        scan = self._engine.span(price, cycles, self._hints, everything)
        rest = (self._layout.major_cost, 0.0, -price * self._ship)
        return _least(scan.settled + scan.unsettled + rest, scan.points, scan.drops)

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
        cycle = self._engine.best_cycle(k, f)
        self._progress.offer(self._engine.cost_at(k, f, cycle), cycle, (k, f))


def _least(curve: Floats, points: Floats, drops: Floats) -> float:
    """Return the minimum of ``curve`` plus ``drops``, joined by lines in 1/T."""
    a, b, c = curve.tolist()
    least = np.inf
    for (low, at_low), (high, at_high) in pairwise(
        zip(points.tolist(), drops.tolist(), strict=True)
    ):
        slope = (at_low - at_high) * low * high / (high - low) if high > low else 0.0
        dip = math.sqrt(max(a + slope, 0.0) / b) if b > 0 else (high if a + slope > 0 else low)
        cycle = min(max(dip, low), high)
        least = min(least, value((a, b, c), cycle) + at_low + slope * (1 / cycle - 1 / low))
    return least
