"""Quantity discounts on all units."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrd import checks, units
from jrd.model.base import Items, Model


@dataclass
class Discount(Model):
    """An order of at least ``breaks[j]`` units gets the share ``off[j]`` off all its units.

    The purchases count as a cost, and interest is charged on the price paid.
    """

    breaks: Sequence[float] = (400.0, 800.0)
    off: Sequence[float] = (0.01, 0.02)

    def __post_init__(self) -> None:
        breaks = [checks.number("breaks", size, strict=True) for size in _listed(self.breaks)]
        off = [units.parse_rate(s, "off") if isinstance(s, str) else s for s in _listed(self.off)]
        if breaks != sorted(set(breaks)):
            checks.refuse("breaks", self.breaks, "rising")
        if len(off) != len(breaks):
            checks.refuse("off", self.off, f"one share for each of the {len(breaks)} breaks")
        for share in off:
            if checks.number("off", share) >= 1:
                checks.refuse("off", share, "a share below 100%, such as 0.02 or 2%")
        self.breaks, self.off = tuple(breaks), tuple(map(float, off))

    def item_cost(self, items: Items, x: Any, f: Any) -> Any:
        quantity, price = items.demand * x, items.unit_cost
        for least, share in zip(self.breaks, self.off, strict=True):
            reached = quantity >= least * (1 - 1e-12)  # rounding must not miss a break
            price = np.where(reached, items.unit_cost * (1 - share), price)
        return super().item_cost(items.replace(unit_cost=price), x, f) + items.demand * price


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
