"""Sales as evidence of demand, and the sums over the past that every forecast is made of.

Arrays are ``[period, item]``. One that describes a state has a row more: row ``t`` is what is known
once ``t`` periods have ended. No such row depends on a later period.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from jrd.arrays import Floats, Ints
from jrd.tables.history import History
from jrd.units import DAYS_PER_YEAR

_SHORTEST_MEMORY = 12  # periods

#: The positions of some items, or a slice of all.
At = Ints | slice


@dataclass(frozen=True)
class Series:
    sold: Floats  # net of returns, and 0 where nothing was seen
    seen: Floats  # how much of a period is evidence: none before the first sale, or out of stock
    days: float  # of a usual period
    parts: int = 1  # the history's own periods in one of these
    hits: Floats | None = None  # how many of those had a sale, if there are several

    @classmethod
    def of(cls, history: History) -> "Series":
        days = DAYS_PER_YEAR / history.per_year
        sold = np.ascontiguousarray(history.sales().T)
        seen = np.logical_or.accumulate(sold > 0) * (history.days / days)[:, None]
        if history.has_stock_outs:
            seen *= history.in_stock().T
        sold[seen == 0] = 0.0
        return cls(sold, seen, days)

    def __len__(self) -> int:
        return len(self.sold)

    def part(self, start: int, stop: int, parts: int = 1) -> "Series":
        """Return the periods from ``start`` to before ``stop``, with each ``parts`` as one.

        Returns cancel only the sales of such a period. The rest says nothing of later demand.
        """
        if parts == 1:
            hits = None if self.hits is None else self.hits[start:stop]
            sold, seen = self.sold[start:stop].clip(0), self.seen[start:stop]
            return replace(self, sold=sold, seen=seen, hits=hits)
        count = (stop - start) // parts
        sold, seen = (
            values[start : start + count * parts].reshape(count, parts, -1)
            for values in (self.sold, self.seen)
        )
        hits = (sold > 0).sum(axis=1, dtype=float)
        return Series(sold.sum(axis=1).clip(0), seen.mean(axis=1), self.days * parts, parts, hits)

    @property
    def year(self) -> int:
        """The periods of one."""
        return max(round(DAYS_PER_YEAR / self.days), 1)

    @property
    def memory(self) -> int:
        """A year, unless that is too few periods to learn from."""
        return max(self.year, _SHORTEST_MEMORY)

    @cached_property
    def age(self) -> Floats:
        """The periods of evidence so far."""
        return summed(self.seen)

    @cached_property
    def total(self) -> Floats:
        return summed(self.sold)

    def wait(self) -> Floats:
        """Return the periods without a sale that usually come before one, as far as there were any.

        They are added to an item's age. Without them, the first sale of a slow mover would pass for
        what it sells in every period. Until an item shows its own habit, it has that of all items.
        """
        hits = (summed(self.sold > 0 if self.hits is None else self.hits) - 1).clip(0)
        chances = np.maximum(self.age * self.parts - 1, hits)
        usual = (hits.sum(axis=1) + 1) / (chances.sum(axis=1) + 1)
        wait = (chances + 1) / (hits + usual[:, None]) - 1
        before = summed(self.age[1:] == 0)
        return np.minimum(wait / self.parts, before)


def summed(values: ArrayLike) -> Floats:
    """Return the sum of the periods so far."""
    values = np.asarray(values)
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=sums[1:])
    return sums


def faded(values: ArrayLike, rate: float) -> Floats:
    """Return the sum of the periods so far, in which each loses ``rate`` of its weight a period."""
    values = np.asarray(values)
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    sums[1:] = values
    for before, after in pairwise(sums[1:]):
        after += (1 - rate) * before
    return sums


def over(sums: Floats, periods: int) -> Floats:
    """Return what the next ``periods`` add to ``sums``, for each row that has so many after it."""
    return sums[periods:] - sums[:-periods]


def ratio(above: ArrayLike, below: Floats, otherwise: float = 0.0) -> Floats:
    found = np.full(np.broadcast(above, below).shape, otherwise)
    return np.divide(above, below, out=found, where=below > 1e-200)
