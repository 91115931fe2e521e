"""The order intervals that suppliers' terms and the capacities allow, and the cycles that fit.

An item's least order sets its shortest interval. Its shelf life, the trucks and the ship set its
longest. A cycle fits if every item has a multiple of it in between, and the ship holds them all.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jrd.arrays import Floats
from jrd.model import capacity, stock
from jrd.model.capacity import SLACK, exceeds
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.units import DAYS_PER_YEAR

#: The search for a cycle that fits ends here. Only an item whose shortest and longest interval
#: are all but equal can drive it so far.
HOUR = 1 / DAYS_PER_YEAR / 24


def breaches(instance: Instance, plan: Plan) -> list[str]:
    """Describe each least order that ``plan`` falls short of, and each shelf life it exceeds."""
    intervals, wanted = plan.k * plan.cycle, instance.demand > 0
    quantities, least = instance.demand * intervals, stock.least_order(instance)
    lives = stock.shelf_life(instance)
    return [
        f"an order of {instance.names[i]!r} is {quantities[i]:.10g} units, "
        f"under the {least[i]:.10g} that its MOQ and pack size require"
        for i in np.flatnonzero(wanted & exceeds(least, quantities)).tolist()
    ] + [
        f"an order of {instance.names[i]!r} lasts {intervals[i] * DAYS_PER_YEAR:.10g} days, "
        f"past its shelf life of {lives[i] * DAYS_PER_YEAR:.10g} days"
        for i in np.flatnonzero(wanted & exceeds(intervals, lives)).tolist()
    ]


@dataclass(frozen=True, eq=False)
class Intervals:
    """The allowed order intervals of items that all have demand. No cap is an infinite one."""

    instance: Instance
    rule: str
    max_k: float
    max_f: float

    @cached_property
    def shortest(self) -> Floats:
        return stock.shortest_interval(self.instance)

    @cached_property
    def loads(self) -> Floats:
        return capacity.yearly_loads(self.instance)

    @cached_property
    def longest(self) -> Floats:
        by_truck, by_ship = capacity.longest_intervals(self.instance, self.rule)
        by_shelf = stock.shelf_life(self.instance)
        return np.minimum(np.minimum(by_truck * self.max_f, by_ship), by_shelf)

    @property
    def shared_ship(self) -> float:
        """The limit on all items' weight together. The paper's rule has none."""
        return self.instance.ship_capacity if self.rule == "exact" else math.inf

    def least_k(self, cycle: float) -> Floats:
        return np.maximum(np.ceil(self.shortest / SLACK / cycle), 1.0)

    def fits(self, cycle: float) -> bool:
        k = self.least_k(cycle)
        return bool(k.max() <= self.max_k and cycle <= self._longest_cycle(k) * SLACK)

    def fitting_cycle(self, step: float | None, start: float | None = None) -> float | None:
        """Return a cycle that fits, in whole steps and at most ``start``, if there is one.

        A shorter cycle never lowers a least k. So where those k do not fit, no cycle does down to
        the longest one that they allow, and the search can jump there.
        """
        if start is None:  # past the longest least order, a longer cycle fits no better
            start = float(self.shortest.max()) + (step or 0.0) or 1.0
        cycle, rounds = _round_down(start, step), 0
        while cycle > 0 and (k := self.least_k(cycle)).max() <= self.max_k:
            longest = self._longest_cycle(k)
            if cycle <= longest * SLACK:
                return cycle
            rounds += 1
            if rounds == 50 or cycle < HOUR:
                if self.fits(safe := min(cycle, _round_down(self._safe_cycle(), step)) or cycle):
                    return safe
                if cycle < HOUR and not step:
                    break
            # At the very edge of the slack, rounding down could give this cycle again.
            cycle = _round_down(min(longest, cycle - (step or 0.0) / 2), step)
        return None

    def _longest_cycle(self, k: Floats) -> float:
        load = float((self.loads * k).sum())
        return min(float((self.longest / k).min()), self.shared_ship / load if load else math.inf)

    def _safe_cycle(self) -> float:
        """Return the cycle up to which every one fits, but for the cap on k. It may be 0."""
        room = self.shared_ship - float((self.loads * self.shortest).sum())
        load, narrowest = float(self.loads.sum()), float((self.longest - self.shortest).min())
        safe = min(narrowest, room / load if load else math.inf, float(self.longest.min()))
        return safe if safe > 1e-9 * self.shortest.max() else 0.0


def _round_down(cycle: float, step: float | None) -> float:
    return math.floor(cycle / step * SLACK) * step if step and cycle < math.inf else cycle
