"""What the files say about ordering the items. None of it is part of an instance or a plan."""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jrd.arrays import Flags, Floats, Ints


class OpenOrders(NamedTuple):
    """What has been ordered and has not arrived. An item may have several lines."""

    item: Ints  # of each line
    quantity: Floats  # above 0, in the units of the stock
    due: Any  # as datetime64[D]; NaT if no date is given


@dataclass(frozen=True, kw_only=True, eq=False)
class Buying:
    """Each array has an entry for each item, also where the files say nothing."""

    code: Any  # the item's name without its location, as a supplier knows it
    location: Any  # "" for none
    supplier_reason: Any  # why this supplier, if the item has several; else ""
    discontinued: Flags
    reserved: Floats  # the part of on_hand that is promised to someone
    open_orders: OpenOrders  # an item's lines add up to its on_order
    order_days: Flags  # items by weekdays, from Monday; all true if any day will do
    min_order_value: Floats  # of an order from the item's supplier; 0 for none
    shortage_cost: Floats  # for a unit that is short; 0 for none
    purchase_unit: Any  # what the supplier sells, such as "Bag"; "" if it has no name
    purchase_factor: Floats  # the units of stock in one of those; 0 if they are the same

    @classmethod
    def of(cls, names: Any, **known: Any) -> "Buying":
        """Return what holds for items of which only ``known`` is said."""
        count = len(names)
        texts = dict.fromkeys(("location", "supplier_reason", "purchase_unit"), "")
        amounts = ("reserved", "min_order_value", "shortage_cost", "purchase_factor")
        plain: dict[str, Any] = {
            "code": np.array(names, object),
            **{name: np.full(count, text, object) for name, text in texts.items()},
            **{name: np.zeros(count) for name in amounts},
            "discontinued": np.zeros(count, bool),
            "order_days": np.ones((count, 7), bool),
            "open_orders": OpenOrders(np.zeros(0, np.int64), np.zeros(0), np.zeros(0, "M8[D]")),
        }
        return cls(**plain | known)

    def select(self, positions: Ints) -> "Buying":
        """Return the same for the items at ``positions``, such as those of one group."""
        renumbered = np.full(len(self.code), -1)
        renumbered[positions] = np.arange(len(positions))
        item, quantity, due = self.open_orders
        kept = renumbered[item] >= 0
        orders = OpenOrders(renumbered[item][kept], quantity[kept], due[kept])
        names = [field.name for field in dataclasses.fields(self) if field.name != "open_orders"]
        return Buying(**{n: getattr(self, n)[positions] for n in names}, open_orders=orders)
