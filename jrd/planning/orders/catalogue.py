"""What a purchase order says about a group's items, beside their quantities."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jrd.arrays import Floats
from jrd.model.instance import Instance
from jrd.model.problem import Problem
from jrd.planning.plans.answer import Answer
from jrd.tables.items import ItemTable
from jrd.units import DAYS_PER_YEAR


@dataclass(frozen=True)
class Catalogue:
    group: str
    items: Instance
    suppliers: Sequence[str | None]
    descriptions: Sequence[str | None]

    @property
    def has_stock(self) -> bool:
        return self.items.on_hand is not None

    @cached_property
    def on_hand(self) -> Floats:
        return np.zeros(len(self.items)) if self.items.on_hand is None else self.items.on_hand

    @cached_property
    def position(self) -> Floats:
        """The stock on hand and on order."""
        return self.on_hand if self.items.on_order is None else self.on_hand + self.items.on_order

    def expected_sales(self, days: int) -> Floats:
        sales: Floats = self.items.demand * days / DAYS_PER_YEAR
        return sales

    def line(self, i: int, quantity: float) -> Answer:
        """Describe an order's line. A unit cost of 0 is an unknown one."""
        items = self.items
        pack = 0.0 if items.pack_size is None else float(items.pack_size[i])
        cost = float(items.unit_cost[i]) or None
        return {
            "item": items.names[i],
            "description": self.descriptions[i],
            "quantity": _plain(quantity),
            "packs": round(quantity / pack) if pack else None,
            "pack_size": _plain(pack) or None,
            "unit_cost": cost,
            "value": cost and round(quantity * cost, 2),
            "weight": round(quantity * float(items.weight[i]), 9),
        }


def catalogues_of(table: ItemTable | None, problems: Mapping[str, Problem]) -> dict[str, Catalogue]:
    """Without a column of suppliers, a group is taken for one."""
    positions = table.positions() if table else {}

    def texts(column: list[str] | None, group: str, default: str | None) -> list[str | None]:
        if column is None:
            return [default] * len(problems[group].instance)
        return [column[i] or default for i in positions[group].tolist()]

    return {
        group: Catalogue(
            group,
            problem.instance,
            texts(table.suppliers if table else None, group, group or None),
            texts(table.descriptions if table else None, group, None),
        )
        for group, problem in problems.items()
    }


def _plain(amount: float) -> float:
    return int(amount) if amount.is_integer() else amount
