"""What each item sold in each period, and the demand and deviation that follow from it."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.errors import InputError
from jrd.units import DAYS_PER_YEAR, PERIODS_PER_YEAR

#: With fewer whole weeks than this, daily sales give their deviation day by day.
_FEWEST_WEEKS = 8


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

    def __len__(self) -> int:
        return len(self.days)

    def sales(self, positions: Ints | None = None) -> Floats:
        """Return an array of items by periods, net of returns."""
        entries = self if positions is None else self.select(positions)
        cells = entries.item * len(self) + entries.at
        flat = np.bincount(cells, entries.quantity, entries.items * len(self))
        return flat.astype(float).reshape(entries.items, len(self))

    def select(self, positions: Ints) -> "History":
        """Return the history of the items at ``positions``."""
        renumbered = np.full(self.items, -1)
        renumbered[positions] = np.arange(len(positions))
        item = renumbered[self.item]
        kept = item >= 0
        entries = {"item": item[kept], "at": self.at[kept], "quantity": self.quantity[kept]}
        return dataclasses.replace(self, items=len(positions), **entries)  # type: ignore[arg-type]

    def part(self, start: int, stop: int | None = None) -> "History":
        """Return the periods from ``start`` to before ``stop``, counted as in a slice."""
        start, stop, _ = slice(start, stop).indices(len(self))
        if stop <= start:
            raise InputError(f"that part of the history has none of its {len(self):,} periods")
        kept = (self.at >= start) & (self.at < stop)
        return dataclasses.replace(
            self,
            days=self.days[start:stop],
            dates=None if self.dates is None else self.dates[start:stop],
            item=self.item[kept],
            at=self.at[kept] - start,
            quantity=self.quantity[kept],
        )

    @property
    def per_year(self) -> float:
        return PERIODS_PER_YEAR.get(self.period) or DAYS_PER_YEAR / float(self.days[0])

    def ends_low(self) -> bool:
        """Whether the last period has so much less than all others that it may be partial."""
        totals = np.bincount(self.at, self.quantity, len(self))
        if self.period == "day" or len(self) < 4:
            return False
        return bool(totals[-1] < min(0.7 * np.median(totals[:-1]), totals[:-1].min()))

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
