"""What the files say about a group's items, beside what their plan rests on."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.model.instance import Instance
from jrd.model.problem import Problem
from jrd.planning.orders.step.supply import Supply
from jrd.planning.plans.answer import Answer
from jrd.tables.buying import Buying, OpenOrders
from jrd.tables.items import ItemTable

#: An open order that is overdue by more days than this may never come, and is no cover.
LONGEST_DELAY = 30


@dataclass(frozen=True)
class Catalogue:
    group: str
    items: Instance
    rows: Ints  # each item's place among those of all groups
    suppliers: Sequence[str | None]
    descriptions: Sequence[str | None]
    buying: Buying
    start: datetime.date

    @property
    def has_stock(self) -> bool:
        return self.items.on_hand is not None

    @cached_property
    def free(self) -> Floats:
        """The stock on hand that is not reserved."""
        return (0.0 if self.items.on_hand is None else self.items.on_hand) - self.buying.reserved

    @cached_property
    def open_orders(self) -> OpenOrders:
        """What is on order and is not listed has no date."""
        listed, on_order = self.buying.open_orders, self.items.on_order
        if len(listed.item) or on_order is None:
            return listed
        item = np.flatnonzero(on_order)
        return OpenOrders(item, on_order[item], np.full(len(item), "NaT", "M8[D]"))

    @cached_property
    def undated(self) -> Flags:
        """Of the open orders."""
        return np.asarray(np.isnat(self.open_orders.due))

    @cached_property
    def due_days(self) -> Ints:
        """The day of each open order, counted from the start. An undated one has 0."""
        days = (self.open_orders.due - np.datetime64(self.start, "D")).astype(np.int64)
        return np.where(self.undated, 0, days)

    def supply(self, soonest: Ints) -> Supply:
        """An undated order comes in time. An overdue one comes with a new order, at ``soonest``."""
        item, quantity, _ = self.open_orders
        days = np.where(self.due_days < 0, soonest[item], self.due_days)
        return Supply(self.free, item, days, quantity).only(self.due_days >= -LONGEST_DELAY)

    def about(self, i: int) -> Answer:
        return {
            "row": int(self.rows[i]),
            "item": self.buying.code[i],
            "location": self.buying.location[i] or None,
        }

    def name(self, i: int) -> str:
        also = ", ".join(filter(None, [self.descriptions[i], self.group]))
        return self.items.names[i] + f" ({also})" * bool(also)


def catalogues_of(
    table: ItemTable | None, problems: Mapping[str, Problem], start: datetime.date
) -> dict[str, Catalogue]:
    """Without a column of suppliers, a group is taken for one."""
    positions, catalogues, count = table.positions() if table else {}, {}, 0

    def texts(column: list[str] | None, rows: Ints, default: str | None) -> list[str | None]:
        return [(column[i] if column else None) or default for i in rows.tolist()]

    for group, problem in problems.items():
        items = problem.instance
        rows = positions[group] if table else count + np.arange(len(items))
        count += len(items)
        catalogues[group] = Catalogue(
            group,
            items,
            rows,
            texts(table.suppliers if table else None, rows, group or None),
            texts(table.descriptions if table else None, rows, None),
            table.buying.select(rows) if table else Buying.of(items.names),
            start,
        )
    return catalogues
