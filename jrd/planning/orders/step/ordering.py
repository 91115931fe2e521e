"""What to order on one day, given the stock on hand and the deliveries on their way.

``jrd order`` steps through the days ahead on expected demand, and ``jrd backtest`` through the past
on real sales. An order is placed in the morning, and arrives in the morning after its lead time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jrd.arrays import Flags, Floats, Ints
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.planning.forecasts.demand import Constant, Demand
from jrd.planning.orders.step.raising import MIN_VALUE, Ahead, Raising
from jrd.planning.orders.step.rounding import Pace, Rounding
from jrd.planning.orders.step.supply import Supply
from jrd.planning.orders.step.terms import Terms, terms_of
from jrd.units import DAYS_PER_YEAR


class Need(NamedTuple):
    """What each item needs on one day. Its order is ``level`` less ``position``, rounded."""

    until: Ints  # the day of the delivery up to which it has to last
    expected: Floats  # the demand until then
    level: Floats  # that, and the safety stock
    position: Floats  # the stock on hand, and what is on order and comes before then


class Order(NamedTuple):
    """One joint order. Arrays run over all items."""

    quantity: Floats
    proposed: Floats  # before the buyer changed it
    rounded_up: Floats  # the need, before any limit or term was looked at
    lowered: dict[str, Flags]  # by the limit for whose sake
    raised: dict[str, Flags]  # by the term for whose sake
    over: dict[str, Flags]  # by the limit or term that is still not kept


class Turn(NamedTuple):
    """One day's joint order, and its grounds. Arrays run over all items."""

    day: int
    due: Ints  # the positions of the items that were brought up to their level
    early: Ints  # those among them whose turn it is not, but that would run out before it
    missed: Ints  # and those that would not, but look as if their last turn had no order
    lasts: Ints  # the days until each item's next turn
    arrives: Ints  # the day on which this order does
    until: Ints  # and the day on which that of the next turn does
    need: Need
    pace: Pace
    order: Order


class Ordering:
    """Days count from today. Every item was due in cycle 0, which was ``elapsed`` days ago.

    It keeps nothing from one day to the next, so any day can be asked for, whatever came before.
    An item whose ``k`` is 0 is never ordered.
    """

    def __init__(
        self,
        items: Instance,
        plan: Plan,
        elapsed: int = 0,
        demand: Demand | None = None,
        lost_sales: bool = False,
        terms: Terms | None = None,
    ) -> None:
        self.demand, self.lost_sales = demand or Constant(items), lost_sales
        self.terms, self.bought = terms or terms_of(items), plan.k > 0
        self.lead_days, self._calendar = self.terms.calendar.lead_days, self.terms.calendar
        self._k, self._elapsed = plan.k.clip(1), elapsed
        self._cycle_days = round(plan.cycle * DAYS_PER_YEAR, 9)
        self._rounding = Rounding(items, plan, self.terms.packs)
        self._raising = Raising(items, plan, self.terms, self._rounding)

    def days(self, end: int, every_cycle: bool = False) -> Iterator[int]:
        """Yield the days before ``end`` on which some item is due, or on which a cycle falls."""
        day, k = -1, 1 if every_cycle else self._k
        while (day := int(self._turn_after(day, k)[self.bought].min(initial=end))) < end:
            yield day

    def order(
        self, day: int, supply: Supply, rescue: Flags | bool = True, own: Floats | None = None
    ) -> Turn:
        """Bring each item that is due up to the level that lasts until its next delivery.

        With ``rescue``, so is any other item that would run out before then, or seems to have
        missed its turn. ``own`` has the quantities that the buyer insists on, and else NaN.
        """
        is_open = self.bought & (self._calendar.open_from(day) == day)
        regular = is_open & (self._turn_after(day - 1, self._k) == day)
        following = self._turn_after(day, self._k)
        arrives, until = self._calendar.arrival(day), self._calendar.arrival(following)
        lost = supply.lost(self.demand, day, arrives) if self.lost_sales else 0.0
        need, runs_out = self._need(day, supply, arrives, until, lost)
        early = is_open & runs_out & ~regular & rescue
        missed = is_open & ~runs_out & rescue
        if missed.any():
            missed &= self._missed(day, supply, need, following)
        due = regular | early | missed

        daily = self.demand.expected(day, until - day) / (until - day)
        sold_first = self.demand.expected(day, arrives - day) - lost
        pace = Pace(daily, np.maximum(need.position - sold_first, 0.0))
        # An item that is kept without stock is bought for a customer, not for a chance of one.
        wanted = due & ((need.level > 0) | (need.position <= -0.5))
        quantity, rounded_up, lowered = self._rounding.order(
            need.level, need.expected, need.position, wanted, pace
        )
        raised: dict[str, Flags] = {}
        if self._raising.applies and quantity.any():
            spare = supply.total - sold_first - (need.level - need.expected)
            year = self.demand.expected(day, arrives - day + int(DAYS_PER_YEAR)) - lost - sold_first
            quantity, raised = self._raising.of(quantity, Ahead(pace, spare, year), is_open)
        placed = quantity if own is None else np.where(np.isnan(own), quantity, own)
        over = self._rounding.over(placed, pace) | {MIN_VALUE: self._raising.too_small(placed)}
        order = Order(placed.round(9), quantity.round(9), rounded_up, lowered, raised, over)
        who = np.flatnonzero(due), np.flatnonzero(early), np.flatnonzero(missed)
        return Turn(day, *who, following - day, arrives, until, need, pace, order)

    def _missed(self, day: int, supply: Supply, need: Need, following: Ints) -> Flags:
        """Flag the items that look as if their last turn had no order.

        That order would still be on its way, and there is none. Or they lack over half of it, and
        over half of their safety stock. On a cycle's day the buyer is on time, and none is flagged.
        """
        cycle = (self._cycle_after(self._calendar.open_until(day)) - 1) // self._k * self._k
        last = self._calendar.open_from(self._day_of(cycle))
        awaited = self._calendar.arrival(last) > day
        awaited[supply.item] = False
        usual = need.expected / (need.until - day) * (following - last)
        is_low = 2 * (need.level - need.position) > np.maximum(usual, need.level - need.expected)
        return (awaited | is_low) & (cycle >= 0) & (self._turn_after(day - 1, 1) != day)

    def _need(
        self, day: int, supply: Supply, arrives: Ints, until: Ints, lost: Floats | float
    ) -> tuple[Need, Flags]:
        """Return the need, and who would run out between the two deliveries without an order.

        What is on order is no cover for the days before it, so the greatest need on the way counts.
        Sales that are ``lost`` before this order arrives need no stock.
        """
        greatest, runs_out = None, np.zeros(len(until), bool)
        for end in supply.low_points(arrives, until):
            need = Need(
                end,
                self.demand.expected(day, end - day) - lost,
                self.demand.level(day, end - day) - lost,
                supply.before(np.maximum(end, arrives + 1)),
            )
            runs_out |= need.position < need.expected * (1 - 1e-9)
            if greatest is not None:
                more = need.level - need.position >= greatest.level - greatest.position
                need = Need(*(np.where(more, *both) for both in zip(need, greatest, strict=True)))
            greatest = need
        return need, runs_out

    def _day_of(self, cycle: ArrayLike) -> Ints:
        days = np.floor(np.multiply(cycle, self._cycle_days) + 0.5)
        return np.asarray(days - self._elapsed).astype(np.int64)

    def _cycle_after(self, day: Ints | int) -> Ints:
        near = np.floor((day + self._elapsed + 0.5) / self._cycle_days).astype(np.int64)
        return np.asarray(np.maximum(near + (self._day_of(near) <= day), 0))

    def _turn_after(self, day: int, k: Ints | int) -> Ints:
        """Return each item's first turn after ``day``. A turn waits for an open day."""
        cycles = -(-self._cycle_after(self._calendar.open_until(day)) // k) * k
        return self._calendar.open_from(self._day_of(cycles))
