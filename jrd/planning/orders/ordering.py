"""A plan followed over time: who is due on which day, and for how much.

``jrd order`` runs this on expected demand, and ``jrd backtest`` on real sales.
"""

import datetime
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jrd.arrays import Floats, Ints
from jrd.errors import InputError
from jrd.model import stock
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.planning.forecasts.demand import Constant, Demand
from jrd.planning.orders.rounding import Rounded, Rounding
from jrd.units import DAYS_PER_YEAR


class Turn(NamedTuple):
    """A day on which some item is due. Arrays run over all items."""

    day: int
    due: Ints  # the positions of those items
    early: Ints  # those among them whose turn it is not, but that would run out before it
    lasts: Ints  # the days until each item's next turn
    position: Floats  # on hand and on order, before the order
    order: Rounded


class Ordering:
    """Days count from today. Every item was due in cycle 0, which was ``elapsed`` days ago.

    An order is placed in the morning, and arrives in the morning after its lead time.
    """

    def __init__(
        self, items: Instance, plan: Plan, elapsed: int = 0, demand: Demand | None = None
    ) -> None:
        self._demand, self._elapsed = demand or Constant(items), elapsed
        self._k, self._ordered = plan.k.clip(1), (plan.k > 0) & (items.demand > 0)
        self._cycle_days = round(plan.cycle * DAYS_PER_YEAR, 9)
        self._rounding = Rounding(items, plan)
        self.lead_days: Ints = np.rint(stock.lead_time(items) * DAYS_PER_YEAR).astype(np.int64)
        self._first = max(math.floor(elapsed / self._cycle_days) - 1, 0)
        while self._day_of(self._first) < 0:
            self._first += 1

    @property
    def first_day(self) -> int:
        """The day of the next cycle, which may be today."""
        return int(self._day_of(self._first))

    def _day_of(self, cycle: ArrayLike) -> Ints:
        days = np.floor(np.multiply(cycle, self._cycle_days) + 0.5)
        return np.asarray(days - self._elapsed).astype(np.int64)

    def turns(
        self, position: Floats, sold_before: Callable[[int], Floats], days: int
    ) -> Iterator[Turn]:
        """Follow the plan for ``days``, from this stock on hand and on order.

        In the first cycle, an item that would run out before its turn is ordered as well.
        """
        supplied = position.copy()
        for cycle in itertools.count(self._first):
            if (day := int(self._day_of(cycle))) >= days:
                return
            due = self._ordered & (cycle % self._k == 0)
            if cycle > self._first and not due.any():
                continue
            lasts = self._day_of((cycle // self._k + 1) * self._k) - day
            position = supplied - sold_before(day)
            expected = self._demand.expected(day, lasts + self.lead_days)
            runs_out = self._ordered & (position < expected * (1 - 1e-9))
            early = runs_out & ~due & (cycle == self._first)
            due |= early
            level = self._demand.level(day, lasts + self.lead_days)
            order = self._rounding.order(level, expected, position, due)
            supplied += order.quantity
            yield Turn(day, np.flatnonzero(due), np.flatnonzero(early), lasts, position, order)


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
