"""What there is to sell: the stock of one morning, and the deliveries that are on their way."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.planning.forecasts.demand import Demand


class Shortage(NamedTuple):
    """The days from one delivery to the next. Arrays run over the items."""

    first: Ints
    end: Ints  # the day after the last
    there: Floats  # the demand from today that is met, or lost, before any runs short in them
    units: Floats  # short on their last evening; 0 for none


def _none() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class Supply:
    """``on_hand`` runs over the items, and is negative where customers wait.

    The other arrays run over the deliveries. Each is there in the morning of its day.
    """

    on_hand: Floats
    item: Ints = field(default_factory=_none)
    day: Ints = field(default_factory=_none)
    quantity: Floats = field(default_factory=lambda: np.zeros(0))

    def expecting(self, quantity: Floats, arrives: Ints) -> "Supply":
        """Add an order. Its arrays run over the items."""
        lines = np.flatnonzero(quantity)
        return Supply(
            self.on_hand,
            np.concatenate([self.item, lines]),
            np.concatenate([self.day, arrives[lines]]),
            np.concatenate([self.quantity, quantity[lines]]),
        )

    def before(self, days: Ints | int) -> Floats:
        """Return the stock on hand and all that arrives before each item's day."""
        return self.on_hand + self._sum(self.day < self._of_deliveries(days))

    @property
    def total(self) -> Floats:
        return self.on_hand + self._sum(self.quantity != 0)

    def low_points(self, after: Ints | int, until: Ints | int) -> Iterator[Ints]:
        """Yield the mornings before which each item's stock is lowest, in order of time.

        Those are the days of its deliveries between the two days, and then ``until``.
        """
        last = np.broadcast_to(until, len(self.on_hand)).astype(np.int64)
        between = (self.day > self._of_deliveries(after)) & (self.day < last[self.item])
        item, day = self.item[between], self.day[between]
        while item.size:
            days = last.copy()
            np.minimum.at(days, item, day)
            yield days
            later = day > days[item]
            item, day = item[later], day[later]
        yield last

    def shortages(
        self, demand: Demand, today: int, until: Ints | int, lost_sales: bool
    ) -> Iterator[Shortage]:
        """Yield what expected demand leaves short at each low point before ``until``."""
        lost, first = np.zeros(len(self.on_hand)), np.full(len(self.on_hand), today)
        for end in self.low_points(today, until):
            there = self.before(np.maximum(end, today + 1))
            there = there.clip(0) + lost if lost_sales else there
            expected = demand.expected(today, end - today)
            is_short = (there < expected * (1 - 1e-9) - 1e-9) & (end > first)
            units = np.where(is_short, expected - there, 0.0)
            yield Shortage(first, end, there, units)
            lost, first = lost + units, end

    def lost(self, demand: Demand, today: int, until: Ints | int) -> Floats:
        """Return the expected demand before ``until`` that finds no stock."""
        shortages = self.shortages(demand, today, until, lost_sales=True)
        return sum((shortage.units for shortage in shortages), np.zeros(len(self.on_hand)))

    def later(self, demand: Demand, today: int, day: int, lost_sales: bool) -> "Supply":
        """Return the supply on the morning of a later ``day``, if demand is as expected.

        The deliveries from ``today`` on stay listed, and count as there once their day has come.
        """
        on_hand = self.before(today) - demand.expected(today, day - today)
        if lost_sales:
            on_hand += self.lost(demand, today, day)
        return replace(self.only(self.day >= today), on_hand=on_hand)

    def only(self, deliveries: Flags) -> "Supply":
        item, day = self.item[deliveries], self.day[deliveries]
        return Supply(self.on_hand, item, day, self.quantity[deliveries])

    def _of_deliveries(self, days: Ints | int) -> Ints:
        return np.broadcast_to(days, len(self.on_hand))[self.item]

    def _sum(self, deliveries: Flags) -> Floats:
        units = np.bincount(self.item[deliveries], self.quantity[deliveries], len(self.on_hand))
        return units.astype(np.float64)
