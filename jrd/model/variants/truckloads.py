"""A charge for every truck, full or not."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jrd import checks
from jrd.model.base import Items, Model


@dataclass
class Truckloads(Model):
    """A delivery pays ``cost`` for each truck of ``capacity`` that its weight needs."""

    capacity: float = 750.0
    cost: float = 15.0

    def __post_init__(self) -> None:
        self.capacity = checks.number("capacity", self.capacity, strict=True)
        self.cost = checks.number("cost", self.cost)

    def item_cost(self, items: Items, x: Any, f: Any) -> Any:
        t = x / f
        # Rounding must not add a truck to a load that just fits.
        trucks = np.ceil(items.demand * items.weight / self.capacity * (1 - 1e-12) * t)
        return super().item_cost(items, x, f) + self.cost * trucks / t
