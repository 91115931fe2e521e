"""Each price of an item as an item of its own, whose least order is that price's break (E18).

The scans run over these tiers. Without price breaks an item has one.
"""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from jrd.arrays import Counts, Floats, Ints
from jrd.model import prices
from jrd.model.capacity import SLACK
from jrd.model.cost import ONE, CostFunction
from jrd.model.instance import Instance
from jrd.solvers.layout import Layout
from jrd.solvers.wellposed import AEONS

#: The scans ask a few roundings more than the cost does, so that it grants every price they count.
_SURELY_REACHED = prices.REACHED + 1e-15
_NONE = np.empty(0)


class Usual(NamedTuple):
    """The items, each in the tier whose relaxation is least."""

    layout: Layout
    relaxation: Floats
    elsewhere: Floats  # the least relaxation of its other tiers, or infinity


@dataclass(eq=False)
class Tiers:
    """The arrays run over the tiers: item by item, and by falling price."""

    layout: Layout
    starts: Counts  # each item's first tier, and then the number of tiers
    breaks: Floats  # as order intervals; empty without price breaks
    purchases: Floats  # in a year; likewise

    @property
    def are_items(self) -> bool:
        return not self.breaks.size

    @cached_property
    def _by_item(self) -> Ints:
        """Each item's tiers in a row, with the last one repeated to fill it."""
        firsts, counts = self.starts[:-1, None], np.diff(self.starts)[:, None]
        return firsts + np.minimum(np.arange(counts.max()), counts - 1)

    def _best(self, costs: Floats) -> Ints:
        """Return each item's tier of the least cost."""
        tiers = self._by_item
        return tiers[np.arange(len(tiers)), costs[tiers].argmin(axis=1)]

    def best_of(self, table: Floats) -> Floats:
        """Keep each item's best column of a table whose first row has the tiers' costs."""
        return table if self.are_items else table[:, self._best(table[0])].copy()

    def usual(self, relaxation: Floats) -> Usual:
        if self.are_items:
            return Usual(self.layout, relaxation, np.full(relaxation.shape[1], np.inf))
        best, others = self._best(relaxation[0]), relaxation[0].copy()
        others[best] = np.inf
        elsewhere = np.minimum.reduceat(others, self.starts[:-1])
        return Usual(self.only(best), self.best_of(relaxation), elsewhere)

    def reached(self, intervals: Floats) -> Ints:
        """Return the tier that each item pays for, with orders that last ``intervals``."""
        tiers = self._by_item
        is_reached = intervals[:, None] >= self.breaks[tiers] * prices.REACHED
        return np.where(is_reached, tiers, tiers[:, :1]).max(axis=1)

    def only(self, tiers: Ints) -> Layout:
        """Return the layout of the items if each keeps to one of its tiers."""
        return _taken(self.layout, tiers)

    def with_k_from(self, items: Layout) -> "Tiers":
        """Return these tiers with the limits on k of their ``items``."""
        if self.are_items:
            return dataclasses.replace(self, layout=items)
        min_k, max_k = (np.repeat(k, np.diff(self.starts)) for k in (items.min_k, items.max_k))
        return dataclasses.replace(self, layout=self.layout._replace(min_k=min_k, max_k=max_k))


def tiers_of(layout: Layout, items: Instance | None = None) -> Tiers:
    """Split the items of ``layout`` by their prices. Leave out those that no order would pay."""
    if items is None or not items.has_price_breaks:
        return Tiers(layout, np.arange(len(layout.loads) + 1, dtype=np.int32), _NONE, _NONE)
    quantities, paid = prices.tiers(items)
    breaks = quantities / items.demand
    least = np.maximum(
        breaks * (_SURELY_REACHED * SLACK), layout.shortest_order
    )  # scans undo SLACK
    longest = np.minimum(layout.longest_order, layout.longest_delivery * layout.max_f)
    is_kept = (least / SLACK <= longest * SLACK) & (breaks < AEONS)
    is_kept |= least == layout.shortest_order
    is_kept[:-1] &= least[1:] > layout.shortest_order  # or else every order reaches the next
    item, level = np.nonzero(is_kept.T)

    costs = [CostFunction(prices.at_price(items, price), "standard") for price in paid]
    weights = np.stack([cost.weights for cost in costs], axis=2)[:, :, level, item].copy()
    purchases = (items.demand * paid)[level, item]
    weights[:, ONE] += purchases
    split = _taken(layout, item)._replace(
        weights=weights,
        safety=np.array([cost.safety for cost in costs])[level, item],
        shortest_order=least[level, item],
        has_least_orders=True,
    )
    starts = np.searchsorted(item, np.arange(len(items) + 1)).astype(np.int32)
    return Tiers(split, starts, breaks[level, item], purchases)


def _taken(layout: Layout, positions: Ints) -> Layout:
    fields: list[Any] = [v.take(positions, -1) if isinstance(v, np.ndarray) else v for v in layout]
    return Layout(*fields)
