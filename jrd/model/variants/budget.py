"""A limit on the money in one order."""

from dataclasses import dataclass
from typing import Any

from jrd import checks
from jrd.model.base import Items, Model


@dataclass
class Budget(Model):
    """An order that includes every item is worth at most ``limit``, at the unit costs."""

    limit: float = 36000.0

    def __post_init__(self) -> None:
        self.limit = checks.number("limit", self.limit, strict=True)

    def limits(self, items: Items, x: Any, f: Any) -> dict[str, tuple[Any, float]]:
        return {"budget": (items.unit_cost * items.demand * x, self.limit)}
