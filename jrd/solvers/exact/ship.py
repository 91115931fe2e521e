"""Lower bounds under a ship limit that the items share."""

from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from jrd.arrays import Floats
from jrd.capacity import SLACK
from jrd.solvers.exact.bounds import Bounds, Subproblem, least_on_span
from jrd.solvers.exact.engine import Cycles, Engine
from jrd.solvers.exact.knapsack import find_price, pack
from jrd.solvers.exact.progress import Progress
from jrd.solvers.exact.scans import INTERVAL, LEAST, RUNNER_UP
from jrd.solvers.layout import least_k


class _Totals(NamedTuple):
    cost: float
    load: float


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
        return least_on_span(curve, scan.points, scan.corrections)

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
