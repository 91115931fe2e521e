"""Stock that spoils."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jrd import checks, units
from jrd.model.base import Items, Model


@dataclass
class Decay(Model):
    """Stock spoils at the yearly ``rate``, and what spoils is paid for at its unit cost."""

    rate: float = 0.3

    def __post_init__(self) -> None:
        rate = units.parse_rate(self.rate) if isinstance(self.rate, str) else self.rate
        self.rate = checks.number("rate", rate)

    def item_cost(self, items: Items, x: Any, f: Any) -> Any:
        # Past 500 the cost is out of all reach already, and the power would overflow.
        growth = np.minimum(self.rate * x, 500.0)
        spoilt = np.expm1(growth) / growth - 1 if self.rate else 0.0
        return super().item_cost(items, x, f) + items.unit_cost * items.demand * spoilt
