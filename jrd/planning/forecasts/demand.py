"""What an ordering asks about the demand ahead, and the answer at a constant mean."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Protocol

import numpy as np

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

    def levels(self, day: int, days: Ints, service: Floats) -> Floats:
        """Return ``[row, item]`` for ``service``: one level a row, or one for each row and item."""


@dataclass(frozen=True)
class Constant:
    """The plan's own view: normal demand about each item's mean."""

    items: Instance

    def expected(self, day: int, days: Ints | int) -> Floats:
        return self.items.demand * days / DAYS_PER_YEAR

    def level(self, day: int, days: Ints) -> Floats:
        lead_days = (stock.lead_time(self.items) * DAYS_PER_YEAR).round()
        return stock.order_up_to_level(self.items, (days - lead_days) / DAYS_PER_YEAR)

    def levels(self, day: int, days: Ints, service: Floats) -> Floats:
        return self.expected(day, days) + normal_safety(self.items, days, service)


def by_row(service: Floats) -> Floats:
    """Return service levels so that they broadcast against ``[row, item]``."""
    return np.reshape(service, (len(service), -1))


def normal_safety(items: Instance, days: Ints, service: Floats) -> Floats:
    """Return the safety stock of normal demand with the items' deviation. A level of 0 is none."""
    shares, which = np.unique(by_row(service), return_inverse=True)
    z = np.array([NormalDist().inv_cdf(share) if share else 0.0 for share in shares.tolist()])
    deviation = (items.demand > 0) * (0.0 if items.demand_sd is None else items.demand_sd)
    safety: Floats = z[which.reshape(len(service), -1)] * deviation
    return safety * np.sqrt(days / DAYS_PER_YEAR)
