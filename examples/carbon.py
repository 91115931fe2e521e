"""A carbon tax on each delivery."""

from dataclasses import dataclass
from typing import Any

import jrd


@dataclass
class Carbon(jrd.Model):
    tax: float = 40.0  # for a tonne
    columns = {"emission": 1.0}  # noqa: RUF012 (the tonnes of one delivery)

    def item_cost(self, items: Any, x: Any, f: Any) -> Any:
        return super().item_cost(items, x, f) + self.tax * items.emission * f / x
