"""Lower bounds under a ship limit that the items share."""

from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from jrd.arrays import Floats
from jrd.model.capacity import SLACK
from jrd.solvers.exact.bounds import Bounds, Subproblem
from jrd.solvers.exact.engine import Cycles, Engine
from jrd.solvers.exact.knapsack import find_price, pack
from jrd.solvers.exact.progress import Progress
from jrd.solvers.exact.scans import INTERVAL, LEAST, RUNNER_UP
from jrd.solvers.layout import Layout, least_k

_RESERVE = 2000.0  # the slow movers' choices that all knapsacks of one search may take together


class _Totals(NamedTuple):
    cost: float
    load: float


class ShipBounds(Bounds):
    """A price on weight makes the items independent again, at the cost of a duality gap.

    A knapsack closes that gap. Where it would be too large, the search branches on an item's k.
    """

    def __init__(self, engine: Engine, progress: Progress) -> None:
        super().__init__(engine, progress)
        self._ship = self._layout.shared_ship * SLACK
        self._reserve = _RESERVE
        if not self._layout.cycle:
            self._price = find_price(self._relaxed_totals, self._ship, 0.0)[0]
            self._rebate = self._price * self._ship

    def _relaxed_totals(self, price: float) -> _Totals:
        items = self._engine.relaxed(price, self._shortest, np.inf)
        load = float((self._layout.loads * items[INTERVAL]).sum())
        return _Totals(float(items[LEAST].sum()) - price * load, load)

    @cached_property
    def _relaxation(self) -> Floats:
        relaxation = self._engine.relaxed_tiers(0.0, self._shortest, np.inf)
        relaxation[RUNNER_UP] = -np.inf  # it holds at one price only
        return relaxation

    def envelope_bound(self, cycles: Cycles, subproblem: Subproblem) -> tuple[float, Subproblem]:
        (low, middle, high), engine = cycles, self._engine.within(subproblem.k_limits)
        self._progress.effort += engine.size + 200
        inherited = self._priced_bound(engine, subproblem.price, cycles) if low < high else -np.inf
        if inherited >= self._progress.cutoff():
            return inherited, subproblem
        if subproblem.k_limits or self._layout.has_least_orders:
            if not self._may_fit(engine.layout, low, high):
                return np.inf, subproblem
            if not self._may_fit(engine.layout, middle, middle):
                return inherited, replace(subproblem, at_middle=np.inf)
        cheapest = partial(engine.cheapest, at=middle)
        price, light, heavy = find_price(cheapest, self._ship, subproblem.price)
        self._offer(light.k, light.f, middle)
        at_middle = (
            self._layout.major_cost / middle + light.cost + price * (light.load - self._ship)
        )
        item = int((self._layout.loads * (heavy.k - light.k)).argmax())
        undecided = item, float((light.k[item] + heavy.k[item]) // 2)
        bound = max(self._priced_bound(engine, price, cycles), inherited)
        return bound, replace(subproblem, price=price, at_middle=at_middle, undecided=undecided)

    def knapsack_bound(self, cycles: Cycles, subproblem: Subproblem) -> float | None:
        """Every plan's cost lies above a line in 1/T, so it is bounded by one of the two ends."""
        (low, _, high), price, progress = cycles, subproblem.price, self._progress
        spare_room = price * self._ship * (high / low - 1)
        if price == 0 or spare_room >= 2 * (progress.cost - subproblem.at_middle):  # (E17)
            return -np.inf
        engine = self._engine.within(subproblem.k_limits)
        slack = progress.cost - self._priced_bound(engine, price, cycles)
        reserve = 0 if progress.is_hard else self._reserve
        options = engine.options(price, cycles, self._relaxation, slack, reserve)
        if options is None:
            return None
        self._reserve = options.reserve
        loads = self._layout.loads[options.item] * options.k * low
        bounds = []
        for end, costs in zip((low, high), options.costs, strict=False):
            major = self._layout.major_cost / end
            packing = pack(options.item, loads, costs, self._ship, price, major, progress)
            if packing.chosen is not None:
                self._offer(options.k[packing.chosen], options.f[packing.chosen], end)
            if not packing.complete:
                return None
            bounds.append(packing.bound)
        return min(bounds)

    def _may_fit(self, layout: Layout, low: float, high: float) -> bool:
        """Whether every item can have a k on the span, and the lightest ones fit the ship."""
        k = least_k(layout, high)
        intervals = np.maximum(k * low, layout.shortest_order / SLACK)
        longest = np.minimum(layout.longest_order, layout.longest_delivery * layout.max_f) * SLACK
        fit = (k <= layout.max_k) & (intervals <= longest)
        return bool(fit.all() and (layout.loads * intervals).sum() <= self._ship)

    def _priced_bound(self, engine: Engine, price: float, cycles: Cycles) -> float:
        """(E15)."""
        low, _, high = cycles
        scan = engine.span(price, cycles, self._relaxation, self.whole.open_items, high)
        rest = (self._layout.major_cost, 0.0, -price * self._ship)
        curve = scan.settled.minorant(low, high) + scan.unsettled + rest
        return scan.least(curve)

    def _offer(self, k: Floats, f: Floats, near: float) -> None:
        if cycle := self._engine.best_cycle(k, f, near):
            self._progress.offer(self._engine.cost_at(k, f, cycle), cycle, (k, f))
