"""What an ordering asks about the demand ahead, and the answer at a constant mean."""

from dataclasses import dataclass
from typing import Protocol

from jrd.arrays import Floats, Ints
from jrd.model import stock
from jrd.model.instance import Instance
from jrd.units import DAYS_PER_YEAR


class Demand(Protocol):
    """Answers use only what is known on the morning of ``day``. Arrays run over the items."""

    def expected(self, day: int, days: Ints | int) -> Floats:
        """Return the demand of the ``days`` from that morning."""

    def level(self, day: int, days: Ints) -> Floats:
        """Return the stock that lasts through those days, with each item's service level."""


@dataclass(frozen=True)
class Constant:
    """The plan's own view: normal demand about each item's mean."""

    items: Instance

    def expected(self, day: int, days: Ints | int) -> Floats:
        return self.items.demand * days / DAYS_PER_YEAR

    def level(self, day: int, days: Ints) -> Floats:
        lead_days = (stock.lead_time(self.items) * DAYS_PER_YEAR).round()
        return stock.order_up_to_level(self.items, (days - lead_days) / DAYS_PER_YEAR)
