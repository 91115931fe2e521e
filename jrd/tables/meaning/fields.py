"""What kind of number each field is."""

from enum import Enum, auto
from typing import NamedTuple

from jrd.model.instance import STOCK_FIELDS, TERM_FIELDS


class Kind(Enum):
    COUNT = auto()  # of the units in which an item is planned
    MONEY = auto()
    RATE = auto()
    DURATION = auto()
    WEIGHT = auto()
    PLAIN = auto()


class Field(NamedTuple):
    kind: Kind
    yearly: bool = False  # an amount per year, so that a shorter period scales it up
    per: str = ""  # the words that may follow "per", beside those for an item
    blank: float | None = None  # what an empty cell means, if anything
    signed: bool = False


_ORDER = "order setup set po purchase line replenishment reorder batch lot"
_DELIVERY = "delivery shipment trip drop transport"
_NONE = float("inf")

FIELDS = {
    "demand": Field(Kind.COUNT, yearly=True, per="unit"),
    "order_cost": Field(Kind.MONEY, per=_ORDER),
    "major_cost": Field(Kind.MONEY, per=f"{_ORDER} joint {_DELIVERY}"),
    "delivery_cost": Field(Kind.MONEY, per=f"{_DELIVERY} order"),
    **{
        f"{side}holding_{form}": Field(kind, yearly=True, per="unit")
        for side in ("", "warehouse_", "retailer_")
        for form, kind in (("cost", Kind.MONEY), ("rate", Kind.RATE))
    },
    "unit_cost": Field(Kind.MONEY, per="unit"),
    "unit_price": Field(Kind.MONEY, per="unit"),
    "weight": Field(Kind.WEIGHT, per="unit"),
    "interest_earned": Field(Kind.RATE, yearly=True),
    "interest_charged": Field(Kind.RATE, yearly=True),
    "credit_period": Field(Kind.DURATION),
    "truck_capacity": Field(Kind.WEIGHT, per=f"{_DELIVERY} truck vehicle", blank=_NONE),
    "demand_sd": Field(Kind.COUNT, yearly=True, per="unit"),
    "lead_time": Field(Kind.DURATION, per="order", blank=0.0),
    "service_level": Field(Kind.RATE, per="order", blank=0.0),
    "moq": Field(Kind.COUNT, per=_ORDER, blank=0.0),
    "pack_size": Field(Kind.COUNT, per="case pack carton box order", blank=0.0),
    "shelf_life": Field(Kind.DURATION, blank=_NONE),
    "on_hand": Field(Kind.COUNT, blank=0.0, signed=True),
    "on_order": Field(Kind.COUNT, blank=0.0),
    # Of sales, and of a plan.
    "quantity": Field(Kind.COUNT, per="unit order line", blank=0.0, signed=True),
    "returned": Field(Kind.COUNT, blank=0.0, signed=True),
    "k": Field(Kind.PLAIN),
    "f": Field(Kind.PLAIN),
    "cycle": Field(Kind.DURATION, blank=0.0),
}

#: The columns that a table of items may have.
ITEM_COLUMNS = ("item", "description", "supplier", *list(FIELDS)[: list(FIELDS).index("quantity")])
HOLDING_FIELDS = tuple(field for field in FIELDS if "holding" in field)
#: A plan can be made without these, so a faulty one is reported and left out.
OPTIONAL_FIELDS = (*TERM_FIELDS, *STOCK_FIELDS)


def is_per_unit(field: str) -> bool:
    """Whether ``field`` is an amount of money or weight for one unit."""
    return FIELDS[field].per == "unit" and FIELDS[field].kind in (Kind.MONEY, Kind.WEIGHT)
