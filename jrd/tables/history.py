"""What each item sold in each period, and the demand and deviation that follow from it."""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.errors import InputError
from jrd.units import DAYS_PER_YEAR, PERIODS_PER_YEAR

#: With fewer whole weeks than this, daily sales give their deviation day by day.
_FEWEST_WEEKS = 8


class Entries(NamedTuple):
    """The cells of an array of items by periods that are not 0. Those of one cell add up."""

    item: Ints
    at: Ints
    value: Floats

    def dense(self, items: int, periods: int) -> Floats:
        flat = np.bincount(self.item * periods + self.at, self.value, items * periods)
        return flat.astype(float, copy=False).reshape(items, periods)

    def of_items(self, renumbered: Ints) -> "Entries":
        """Give each item its new number, and leave out those whose number is negative."""
        item = renumbered[self.item]
        kept = item >= 0
        return Entries(item[kept], self.at[kept], self.value[kept])

    def between(self, start: int, stop: int) -> "Entries":
        kept = (self.at >= start) & (self.at < stop)
        return Entries(self.item[kept], self.at[kept] - start, self.value[kept])


NO_ENTRIES = Entries(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    """Sales in consecutive periods. Only periods with a sale or a return have an entry."""

    period: str  # day, week, month, quarter, year, or such as "14 days"
    days: Floats  # the length of each period
    dates: Any  # the first day of each, as datetime64[D]; None if the periods are only numbered
    items: int  # how many, in the order of their table
    item: Ints  # of each entry
    at: Ints  # its period
    quantity: Floats
    deviation_days: int | None = None  # daily sales are summed over this many for their deviation
    out_of_stock: Entries = NO_ENTRIES  # the share of a period in which an item could not be sold
    infers_stock_outs: bool = False  # from all periods, so a backtest may not know them

    def __len__(self) -> int:
        return len(self.days)

    def sales(self, positions: Ints | None = None) -> Floats:
        """Return an array of items by periods, net of returns."""
        own = self if positions is None else self.select(positions)
        return own._sold.dense(own.items, len(self))

    def in_stock(self, positions: Ints | None = None) -> Floats:
        """Return the share of each period in which each item could be sold, shaped as ``sales``.

        At 0 the sales are no evidence of demand. It is 1 wherever the files say nothing.
        """
        own = self if positions is None else self.select(positions)
        out = own.out_of_stock.dense(own.items, len(self))
        return np.subtract(1, np.minimum(out, 1, out=out), out=out)

    @property
    def has_stock_outs(self) -> bool:
        return bool(len(self.out_of_stock.item))

    def select(self, positions: Ints) -> "History":
        """Return the history of the items at ``positions``."""
        renumbered = np.full(self.items, -1)
        renumbered[positions] = np.arange(len(positions))
        return self.renumbered(renumbered, len(positions))

    def renumbered(self, numbers: Ints, items: int) -> "History":
        """Return the history of ``items`` others. ``numbers`` has each one's place among them."""
        sold, out = self._sold.of_items(numbers), self.out_of_stock.of_items(numbers)
        return self._with(sold, items=items, out_of_stock=out)

    def part(self, start: int, stop: int | None = None) -> "History":
        """Return the periods from ``start`` to before ``stop``, counted as in a slice."""
        start, stop, _ = slice(start, stop).indices(len(self))
        if stop <= start:
            raise InputError(f"that part of the history has none of its {len(self):,} periods")
        return self._with(
            self._sold.between(start, stop),
            days=self.days[start:stop],
            dates=None if self.dates is None else self.dates[start:stop],
            out_of_stock=self.out_of_stock.between(start, stop),
        )

    @property
    def _sold(self) -> Entries:
        return Entries(self.item, self.at, self.quantity)

    def _with(self, sold: Entries, **changes: Any) -> "History":
        return dataclasses.replace(self, item=sold.item, at=sold.at, quantity=sold.value, **changes)

    @property
    def per_year(self) -> float:
        return PERIODS_PER_YEAR.get(self.period) or DAYS_PER_YEAR / float(self.days[0])

    def ends_low(self) -> bool:
        """Whether the last period has so much less than those before it that it may be partial."""
        totals = np.bincount(self.at, self.quantity, len(self))
        if self.period == "day" or len(self) < 4:
            return False
        return bool(totals[-1] < min(0.7 * np.median(totals[-7:-1]), totals[:-1].min()))

    def net_sales(self) -> Floats:
        return np.bincount(self.item, self.quantity, self.items).astype(float)

    def demand(self) -> Floats:
        """Return each item's yearly demand. More returns than sales make it 0."""
        return np.maximum(self.net_sales(), 0) * self.per_year / len(self)

    @property
    def block(self) -> int:
        """The periods in one observation of the deviation. Weeks even out the weekdays."""
        if self.period != "day":
            return 1
        return self.deviation_days or (7 if len(self) >= 7 * _FEWEST_WEEKS else 1)

    def demand_sd(self) -> Floats:
        """Return the deviation of a year's demand. A last block that is not whole is left out."""
        count = len(self) // self.block
        if count < 2:
            raise InputError("a deviation needs the sales of at least two whole periods")
        whole = self.at < count * self.block
        blocks = self.item[whole] * count + self.at[whole] // self.block
        blocks, index = np.unique(blocks, return_inverse=True)
        item, sums = blocks // count, np.bincount(index, self.quantity[whole])
        mean = np.bincount(item, sums, self.items) / count
        without_sales = count - np.bincount(item, minlength=self.items)
        squares = np.bincount(item, (sums - mean[item]) ** 2, self.items) + without_sales * mean**2
        return np.sqrt(squares / (count - 1) * self.per_year / self.block)
