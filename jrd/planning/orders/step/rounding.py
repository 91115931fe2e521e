"""From what each item needs to an order in whole packs, and what that does to the limits.

A need is rounded up to whole packs, or units, and to the MOQ. If that passes a limit, lines are
rounded down instead, provided that this keeps the limit and does little harm: a line may fall short
of its need by one pack or one day's demand, and of the expected demand by one day's. Otherwise the
order stays as it is. Both outcomes are recorded.
"""

from typing import NamedTuple

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.model import stock
from jrd.model.capacity import SLACK
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.units import DAYS_PER_YEAR

SHIP, TRUCK, SHELF_LIFE, MOQ, PACK = "ship", "truck", "shelf_life", "moq", "pack_size"

#: Of a quantity. Sums of fractions must not turn 50 into 50.0000001, and that into another pack.
_NOISE = 1e-10


class Pace(NamedTuple):
    """How an order will sell. Arrays run over all items."""

    daily: Floats
    ahead: Floats  # the stock that is left when it arrives, and is sold first


class Rounded(NamedTuple):
    """Arrays run over all items."""

    quantity: Floats
    rounded_up: Floats  # before any limit was looked at
    lowered: dict[str, Flags]  # by the limit for whose sake


class Rounding:
    def __init__(self, items: Instance, plan: Plan, packs: Floats) -> None:
        self._items = items
        #: Each item's pack or unit, and its smallest order.
        self.step = np.where(packs > 0, packs, 1.0)
        self.least = np.maximum(_up(stock.least_order(items), self.step), self.step)
        self._packed = packs > 0
        with np.errstate(divide="ignore"):
            truckload = items.truck_capacity / items.weight * SLACK
        whole_units = (self.step % 1 == 0) & (truckload >= 1)
        self._in_trucks = np.where(whole_units, np.floor(truckload), truckload) * plan.f.clip(1)
        self._life = stock.shelf_life(items) * DAYS_PER_YEAR

    def order(
        self, level: Floats, expected: Floats, position: Floats, due: Flags, pace: Pace
    ) -> Rounded:
        """Bring the ``due`` items up to ``level``, which covers the ``expected`` demand.

        ``position`` is the stock on hand and on order.
        """
        need = np.where(due, level - position - _NOISE * level, 0.0)
        rounded_up = self.up(need)
        lowest = np.maximum(
            self.up(need - np.maximum(self.step, pace.daily)),
            self.up(np.minimum(expected - position - pace.daily, need)),
        )
        quantity, lowered = rounded_up, {}
        for limit, units in self._most(pace).items():
            fitting = self.down(units)
            lowered[limit] = (quantity > fitting) & (fitting >= lowest)
            quantity = np.where(lowered[limit], fitting, quantity)
        shipped = self._into_ship(quantity, lowest, need, pace.daily)
        lowered[SHIP] = shipped < quantity
        return Rounded(shipped, rounded_up.round(9), lowered)

    def over(self, quantity: Floats, pace: Pace) -> dict[str, Flags]:
        """Flag the lines that pass each limit. Only a buyer's own can miss a pack or the MOQ."""
        over = {limit: quantity > most.clip(0) for limit, most in self._most(pace).items()}
        over[SHIP] = (quantity > 0) & (self.excess(quantity) > 0)
        packs, moq = quantity / self.step, 0.0 if self._items.moq is None else self._items.moq
        over[MOQ] = (quantity > 0) & (quantity < moq * (1 - 1e-6))
        over[PACK] = self._packed & (np.abs(packs - packs.round()) > 1e-6)
        return over

    def most(self, pace: Pace) -> Floats:
        """Return the units that fit in each item's trucks and shelf life."""
        return np.minimum(*self._most(pace).values())

    def up(self, need: Floats, of: Ints | slice = slice(None)) -> Floats:
        """Return the smallest order that meets the need of all items, or ``of`` some."""
        return np.where(need > 0, np.maximum(_up(need, self.step[of]), self.least[of]), 0.0)

    def down(self, units: Floats) -> Floats:
        fitting = np.floor(units / self.step) * self.step
        return np.where(fitting < self.least * (1 - _NOISE), 0.0, fitting)

    def excess(self, quantity: Floats) -> float:
        """Return the weight by which an order passes the ship."""
        return float(quantity @ self._items.weight) - self._items.ship_capacity * SLACK

    def _most(self, pace: Pace) -> dict[str, Floats]:
        sold_in_time = self._life * np.maximum(pace.daily, 1e-300)
        return {TRUCK: self._in_trucks, SHELF_LIFE: sold_in_time * (1 + _NOISE) - pace.ahead}

    def _into_ship(self, quantity: Floats, lowest: Floats, need: Floats, daily: Floats) -> Floats:
        """Take off one pack a line, and then more, starting where that costs the fewest days."""
        excess, weight = self.excess(quantity), self._items.weight
        if excess <= 0 or self.excess(lowest) > 0:
            return quantity
        quantity = quantity.copy()
        lines = np.flatnonzero((quantity > lowest) & (weight > 0))
        days_short = (need - quantity + self.step)[lines] / daily[lines].clip(1e-12)
        for floor in (np.maximum(quantity - self.step, lowest), lowest):
            for i in lines[days_short.argsort(kind="stable")]:
                if excess <= 0:
                    return quantity
                packs = np.ceil(excess / weight[i] / self.step[i])
                lower = max(quantity[i] - packs * self.step[i], floor[i])
                lower = lower if lower >= self.least[i] * (1 - _NOISE) else 0.0
                excess -= (quantity[i] - lower) * weight[i]
                quantity[i] = lower
        return quantity


def _up(units: Floats, step: Floats) -> Floats:
    return np.ceil(units / step * (1 - 1e-12)) * step
