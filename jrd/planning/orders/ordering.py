"""What to order on one day, given the stock on hand and the deliveries on their way.

``jrd order`` steps through the days ahead on expected demand, and ``jrd backtest`` through the past
on real sales. An order is placed in the morning, and arrives in the morning after its lead time.
"""

import datetime
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jrd.arrays import Flags, Floats, Ints
from jrd.errors import InputError
from jrd.model import stock
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.planning.forecasts.demand import Constant, Demand
from jrd.planning.orders.rounding import Pace, Rounded, Rounding
from jrd.planning.orders.supply import Supply
from jrd.units import DAYS_PER_YEAR


class Turn(NamedTuple):
    """One day's joint order, and its grounds. Arrays run over all items."""

    day: int
    due: Ints  # the positions of the items that were looked at
    early: Ints  # those among them whose turn it is not, but that would run out before it
    lasts: Ints  # the days until each item's next turn
    arrives: Ints  # the day on which this order does
    until: Ints  # and the day on which that of the next turn does
    expected: Floats  # the demand that the order covers
    level: Floats  # that, and the safety stock
    position: Floats  # what there is towards the level, before the order
    order: Rounded


class Ordering:
    """Days count from today. Every item was due in cycle 0, which was ``elapsed`` days ago.

    It keeps nothing from one day to the next, so any day can be asked for, whatever came before.
    """

    def __init__(
        self,
        items: Instance,
        plan: Plan,
        elapsed: int = 0,
        demand: Demand | None = None,
        lost_sales: bool = False,
    ) -> None:
        self.demand, self.lost_sales = demand or Constant(items), lost_sales
        self._k, self._ordered = plan.k.clip(1), plan.k > 0
        self._cycle_days, self._elapsed = round(plan.cycle * DAYS_PER_YEAR, 9), elapsed
        self._rounding = Rounding(items, plan)
        self.lead_days: Ints = np.rint(stock.lead_time(items) * DAYS_PER_YEAR).astype(np.int64)

    @property
    def first_day(self) -> int:
        """The day of the next cycle, which may be today."""
        return int(self._day_of(self._cycle_after(-1)))

    def days(self, end: int, every_cycle: bool = False) -> Iterator[int]:
        """Yield the days before ``end`` on which some item is due, or on which a cycle falls."""
        day, k = -1, 1 if every_cycle else self._k
        while (day := int(self._turn_after(day, k)[self._ordered].min(initial=end))) < end:
            yield day

    def order(self, day: int, supply: Supply, rescue: Flags | bool = True) -> Turn:
        """Bring each item that is due up to the level that lasts until its next delivery.

        With ``rescue``, so is any other item that would run out before then.
        """
        regular = self._ordered & (self._turn_after(day - 1, self._k) == day)
        following = self._turn_after(day, self._k)
        arrives, until = day + self.lead_days, following + self.lead_days
        lost = supply.lost(self.demand, day, arrives) if self.lost_sales else 0.0

        # A delivery is no cover for the days before it, so the greatest need on the way counts.
        runs_out, need = np.zeros(len(until), bool), np.full(len(until), -np.inf)
        grounds = np.zeros((3, len(until)))
        for end in supply.low_points(arrives, until):
            expected, level = (
                self.demand.expected(day, end - day),
                self.demand.level(day, end - day),
            )
            position = supply.before(np.maximum(end, arrives + 1)) + lost
            runs_out |= position < expected * (1 - 1e-9)
            grounds = np.where(level - position >= need, [expected, level, position], grounds)
            need = np.maximum(need, level - position)
        expected, level, position = grounds
        early = self._ordered & runs_out & ~regular & rescue
        daily = self.demand.expected(day, until - day) / (until - day)
        before = self.demand.expected(day, arrives - day)
        pace = Pace(daily, np.maximum(position - before, 0.0))
        order = self._rounding.order(level, expected, position, regular | early, pace)
        due = np.flatnonzero(regular | early), np.flatnonzero(early)
        return Turn(day, *due, following - day, arrives, until, expected, level, position, order)

    def turns(
        self, position: Floats, sold_before: Callable[[int], Floats], days: int
    ) -> Iterator[Turn]:
        """Follow the plan for ``days``, from this stock on hand and on order."""
        supplied, first = position.copy(), self.first_day
        for day in sorted({first, *self.days(days)} if first < days else ()):
            turn = self.order(day, Supply(supplied - sold_before(day)), rescue=day == first)
            supplied += turn.order.quantity
            yield turn

    def _day_of(self, cycle: ArrayLike) -> Ints:
        days = np.floor(np.multiply(cycle, self._cycle_days) + 0.5)
        return np.asarray(days - self._elapsed).astype(np.int64)

    def _cycle_after(self, day: Ints | int) -> Ints:
        near = np.floor((day + self._elapsed + 0.5) / self._cycle_days).astype(np.int64)
        return np.asarray(np.maximum(near + (self._day_of(near) <= day), 0))

    def _turn_after(self, day: int, k: Ints | int) -> Ints:
        cycles = -(-self._cycle_after(day) // k) * k
        return np.broadcast_to(self._day_of(cycles), len(self._k))


class Calendar:
    """The dates, in ISO form, of an ordering whose day 0 is ``start``."""

    def __init__(self, start: datetime.date, ordering: Ordering) -> None:
        self._start = start
        self.first_day, self.lead_days = ordering.first_day, ordering.lead_days
        #: The day on which each item arrives if it is in the next order.
        self.first_arrivals: Ints = self.first_day + self.lead_days

    def date(self, day: int) -> str:
        try:
            return (self._start + datetime.timedelta(days=int(day))).isoformat()
        except OverflowError:
            raise InputError(
                f"{day:,} days from {self._start} is past the year 9999: "
                "check the dates and the lead times"
            ) from None

    def arrival(self, day: int, item: int) -> str:
        return self.date(day + self.lead_days[item])
