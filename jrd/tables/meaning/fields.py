"""The columns of numbers that a table may have: the items' fields, and those of sales and plans."""

from jrd.model import fields
from jrd.model.fields import SIGNED, Field, Kind, Role

_OF_ITEMS = {name: f for name, f in fields.FIELDS.items() if f.certain or f.likely}
#: These decide orders alone, so an instance has none of them.
# fmt: off
_OF_ORDERS = (
    Field(
        "shortage_cost", Kind.MONEY, Role.STOCK, per="unit", blank=0.0,
        flag=("X", "what a unit that is short costs, in place of a service level"),
        likely=("shortage|stockout|stock out|lost sale|backorder / cost|penalty",),
    ),
    Field(
        "min_order_value", Kind.MONEY, Role.STOCK, per="order", blank=0.0,
        flag=("X", "the least that an order from a supplier must be worth"),
        likely=("|supplier / mov|minimum order amount|minimum purchase amount",),
    ),
)
# fmt: on
ORDER_FIELDS = {field.name: field for field in _OF_ORDERS}
_OF_ITEMS |= ORDER_FIELDS
_OF_OTHERS = (
    Field("quantity", Kind.COUNT, range=SIGNED, per="unit order line", blank=0.0),
    Field("returned", Kind.COUNT, range=SIGNED, blank=0.0),
    Field("k", Kind.PLAIN),
    Field("f", Kind.PLAIN),
    Field("cycle", Kind.DURATION, blank=0.0),
)
FIELDS = _OF_ITEMS | {field.name: field for field in _OF_OTHERS}

#: The columns that a table of items may have.
ITEM_COLUMNS = ("item", "description", "supplier", *_OF_ITEMS)
HOLDING_FIELDS = tuple(field for field in FIELDS if "holding" in field)
#: A plan can be made without these.
OPTIONAL_FIELDS = (*fields.names_of(Role.TERM, Role.STOCK), *ORDER_FIELDS)


def is_per_unit(field: str) -> bool:
    """Whether ``field`` is an amount of money or weight for one unit."""
    return FIELDS[field].per == "unit" and FIELDS[field].kind in (Kind.MONEY, Kind.WEIGHT)
