"""Ordering more than is needed: to reach a price break, or a supplier's minimum value.

No line is raised past its trucks, the ship, its shelf life or a year's demand. For a break, the
plan's own order stands in place of the year's demand if it is more.
"""

from typing import NamedTuple

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.model import prices
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.planning.orders.step.rounding import Pace, Rounding
from jrd.planning.orders.step.terms import Terms
from jrd.units import DAYS_PER_YEAR

PRICE_BREAK, MIN_VALUE = "price_break", "min_order_value"

_HALF_CENT = 0.005
#: The search for the day up to which to buy has this many rounds, of this many days each.
_ROUNDS, _TRIED = 4, 24


class Ahead(NamedTuple):
    """What lies ahead of an order when it arrives. Arrays run over all items."""

    pace: Pace
    spare: Floats  # the stock, and all that is on order, above the safety stock
    year: Floats  # the demand of the year from then


class Raising:
    def __init__(self, items: Instance, plan: Plan, terms: Terms, rounding: Rounding) -> None:
        self._items, self._terms, self._rounding = items, terms, rounding
        self._interval = plan.k * plan.cycle
        self._planned = rounding.up(items.demand * self._interval)
        self._breaks, self._prices = prices.tiers(items)
        self._has_minimum = bool(terms.min_value.any())
        self.applies = items.has_price_breaks or self._has_minimum

    def of(self, quantity: Floats, ahead: Ahead, is_open: Flags) -> tuple[Floats, dict[str, Flags]]:
        """Return the raised order, and the lines that were raised for each reason.

        Only the items that are ``is_open`` can join it.
        """
        year = ahead.year - ahead.spare
        wanted = np.array([year, np.maximum(year, self._planned)]) * (1 + 1e-9)
        fitting = self._rounding.down(np.minimum(self._rounding.most(ahead.pace), wanted))
        most, most_for_a_break = np.where(is_open & (ahead.pace.daily > 0), fitting, 0.0)
        raised = {reason: np.zeros(len(quantity), bool) for reason in (MIN_VALUE, PRICE_BREAK)}
        # Each can call for the other: a line may end just below a break, and a break cut the value.
        for _ in range(2):
            cheaper = self._to_breaks(quantity, most_for_a_break, ahead)
            filled = self._to_minimum(cheaper, most, ahead)
            raised[PRICE_BREAK] |= cheaper > quantity
            raised[MIN_VALUE] |= filled > cheaper
            quantity = filled
            if not (self._items.has_price_breaks and (filled > cheaper).any()):
                break
        return quantity, raised

    def too_small(self, quantity: Floats) -> Flags:
        """Flag the lines of the orders that are worth less than their supplier's minimum."""
        if not self._has_minimum:
            return np.zeros(len(quantity), bool)
        supplier = self._terms.supplier
        value = np.bincount(supplier, self._value(quantity))[supplier]
        return (quantity > 0) & (value < self._terms.min_value - _HALF_CENT)

    def _value(self, quantity: Floats, of: Ints | slice = slice(None)) -> Floats:
        paid = self._prices[0, of]
        for least, price in zip(self._breaks[1:, of], self._prices[1:, of], strict=True):
            paid = np.where(quantity >= least * prices.REACHED, price, paid)
        return (quantity * paid).round(2)

    def _to_breaks(self, quantity: Floats, most: Floats, ahead: Ahead) -> Floats:
        """Raise each line to the break that gains the most, while the ship has room.

        The further units would otherwise come in the plan's usual order, raised if that pays.
        """
        items, yearly = self._items, np.maximum(ahead.pace.daily * DAYS_PER_YEAR, 1e-12)
        if not items.has_price_breaks:
            return quantity

        def each(units: Floats, waiting: Floats | float) -> Floats:
            """Return a unit's price, and its holding until it is sold after those ``waiting``."""
            held = (waiting + units / 2) / yearly
            return prices.unit_cost(items, units) + prices.holding_cost(items, units) * held

        waiting = np.minimum(ahead.spare, ahead.pace.ahead).clip(0)
        breaks = self._rounding.up(np.where(self._breaks < np.inf, self._breaks, 0.0))
        sizes = np.maximum(np.where(breaks <= most, breaks, 0.0), yearly * self._interval)
        usual = each(sizes, 0.0).min(axis=0)
        gains = quantity * (each(quantity, waiting) - usual) - breaks * (
            each(breaks, waiting) - usual
        )
        gains[(quantity == 0) | (breaks <= quantity) | (breaks > most)] = 0.0
        gain, best = gains.max(axis=0), breaks[gains.argmax(axis=0), np.arange(len(items))]
        quantity, room = quantity.copy(), max(-self._rounding.excess(quantity), 0.0)
        for i in np.argsort(-gain, kind="stable")[: (gain > _HALF_CENT).sum()].tolist():
            if (weight := (best[i] - quantity[i]) * items.weight[i]) <= room:
                quantity[i], room = best[i], room - weight
        return quantity

    def _to_minimum(self, quantity: Floats, most: Floats, ahead: Ahead) -> Floats:
        """Fill up each order that is too small. One that cannot be filled stays as it is."""
        supplier = self._terms.supplier
        for code in np.unique(supplier[self.too_small(quantity)]).tolist():
            of, filled = np.flatnonzero(supplier == code), quantity.copy()
            filled[of] = self._filled(of, quantity[of], most[of], ahead)
            if self._rounding.excess(filled) <= max(self._rounding.excess(quantity), 0.0):
                quantity = filled
        return quantity

    def _filled(self, of: Ints, quantity: Floats, most: Floats, ahead: Ahead) -> Floats:
        """Buy for all these items up to the same day: the first at which the value is reached."""
        daily, spare = ahead.pace.daily[of], ahead.spare[of]
        most = np.where(self._prices[0, of] > 0, most, 0.0)
        goal = self._terms.min_value[of[0]] - _HALF_CENT
        needed_on = (spare + quantity) / np.maximum(daily, 1e-12)
        first, last = min(needed_on[most > quantity].min(initial=0.0), 0.0) - 1, DAYS_PER_YEAR
        for _ in range(_ROUNDS):
            days = np.linspace(first, last, _TRIED)
            wanted = self._rounding.up(days[:, None] * daily - spare, of)
            orders = np.maximum(quantity, np.minimum(wanted, most))
            values = self._value(orders, of)
            if not (reached := np.flatnonzero(values[1:].sum(axis=1) >= goal)).size:
                return quantity
            j = int(reached[0])
            first, last = days[j], days[j + 1]
        # Items that are needed on the same day join one by one, and only as far as it takes.
        value = values[j].sum() + np.cumsum(values[j + 1] - values[j])
        enough = int(np.argmax(np.append(value[:-1] >= goal, True)))
        return np.where(np.arange(len(of)) <= enough, orders[j + 1], orders[j])
