"""From what each item needs to an order in whole packs, and what that does to the limits.

A need is rounded up to whole packs, or units, and to the MOQ. If that passes a limit, lines are
rounded down instead, provided that this keeps the limit and does little harm: a line may fall short
of its need by one pack or one day's demand, and of the expected demand by one day's. Otherwise the
order stays as it is. Both outcomes are recorded.
"""

from typing import NamedTuple

import numpy as np

from jrd.arrays import Flags, Floats
from jrd.model import stock
from jrd.model.capacity import SLACK
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.units import DAYS_PER_YEAR

SHIP, TRUCK, SHELF_LIFE = "ship", "truck", "shelf_life"

#: Of a quantity. Sums of fractions must not turn 50 into 50.0000001, and that into another pack.
_NOISE = 1e-10


class Rounded(NamedTuple):
    """One joint order. Arrays run over all items."""

    quantity: Floats
    rounded_up: Floats  # before any limit was looked at
    lowered: dict[str, Flags]  # by the limit for whose sake
    over: dict[str, Flags]  # by the limit that is still passed


class Pace(NamedTuple):
    """How an order will sell. Arrays run over all items."""

    daily: Floats
    ahead: Floats  # the stock that is left when it arrives, and is sold first


class Rounding:
    def __init__(self, items: Instance, plan: Plan) -> None:
        self._items = items
        packs = np.zeros(len(items)) if items.pack_size is None else items.pack_size
        self._step = np.where(packs > 0, packs, 1.0)
        self._least = np.maximum(self._up(stock.least_order(items)), self._step)
        with np.errstate(divide="ignore"):
            truckload = items.truck_capacity / items.weight * SLACK
        whole_units = (self._step % 1 == 0) & (truckload >= 1)
        self._in_trucks = np.where(whole_units, np.floor(truckload), truckload) * plan.f.clip(1)
        self._life = stock.shelf_life(items) * DAYS_PER_YEAR

    def order(
        self, level: Floats, expected: Floats, position: Floats, due: Flags, pace: Pace
    ) -> Rounded:
        """Bring the ``due`` items up to ``level``, which covers the ``expected`` demand.

        ``position`` is the stock on hand and on order.
        """
        need = np.where(due, level - position - _NOISE * level, 0.0)
        rounded_up = self._to_order(need)
        lowest = np.maximum(
            self._to_order(need - np.maximum(self._step, pace.daily)),
            self._to_order(np.minimum(expected - position - pace.daily, need)),
        )
        sold_in_time = self._life * np.maximum(pace.daily, 1e-300)
        most = {
            TRUCK: self._in_trucks,
            SHELF_LIFE: sold_in_time * (1 + _NOISE) - pace.ahead,
        }
        quantity, lowered = rounded_up, {}
        for limit, units in most.items():
            fitting = np.floor(units / self._step) * self._step
            fitting[fitting < self._least * (1 - _NOISE)] = 0.0
            lowered[limit] = (quantity > fitting) & (fitting >= lowest)
            quantity = np.where(lowered[limit], fitting, quantity)
        shipped = self._into_ship(quantity, lowest, need, pace.daily)
        lowered[SHIP] = shipped < quantity
        over = {limit: shipped > np.maximum(units, 0) for limit, units in most.items()}
        over[SHIP] = (shipped > 0) & (self._excess(shipped) > 0)
        return Rounded(shipped.round(9), rounded_up.round(9), lowered, over)

    def _up(self, units: Floats) -> Floats:
        return np.ceil(units / self._step * (1 - 1e-12)) * self._step

    def _to_order(self, need: Floats) -> Floats:
        return np.where(need > 0, np.maximum(self._up(need), self._least), 0.0)

    def _excess(self, quantity: Floats) -> float:
        return float(quantity @ self._items.weight) - self._items.ship_capacity * SLACK

    def _into_ship(self, quantity: Floats, lowest: Floats, need: Floats, daily: Floats) -> Floats:
        """Take off one pack a line, and then more, starting where that costs the fewest days."""
        excess, weight = self._excess(quantity), self._items.weight
        if excess <= 0 or self._excess(lowest) > 0:
            return quantity
        quantity = quantity.copy()
        lines = np.flatnonzero((quantity > lowest) & (weight > 0))
        days_short = (need - quantity + self._step)[lines] / daily[lines].clip(1e-12)
        for floor in (np.maximum(quantity - self._step, lowest), lowest):
            for i in lines[days_short.argsort(kind="stable")]:
                if excess <= 0:
                    return quantity
                packs = np.ceil(excess / weight[i] / self._step[i])
                lower = max(quantity[i] - packs * self._step[i], floor[i])
                lower = lower if lower >= self._least[i] * (1 - _NOISE) else 0.0
                excess -= (quantity[i] - lower) * weight[i]
                quantity[i] = lower
        return quantity
