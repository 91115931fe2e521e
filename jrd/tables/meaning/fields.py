"""The columns of numbers that a table may have: the items' fields, and those of sales and plans."""

from jrd.model import fields
from jrd.model.fields import SIGNED, Field, Kind, Role
from jrd.tables.language.buying_words import OF_ITEMS, ORDER_FIELDS

_OF_ITEMS = {name: f for name, f in fields.FIELDS.items() if f.certain or f.likely} | ORDER_FIELDS
_OF_OTHERS = (
    Field("quantity", Kind.COUNT, range=SIGNED, per="unit order line", blank=0.0),
    Field("returned", Kind.COUNT, range=SIGNED, blank=0.0),
    Field("k", Kind.PLAIN),
    Field("f", Kind.PLAIN),
    Field("cycle", Kind.DURATION, blank=0.0),
)
FIELDS = _OF_ITEMS | {field.name: field for field in _OF_OTHERS}

#: The columns that a table of items may have.
ITEM_COLUMNS = tuple(dict.fromkeys(("item", "description", "supplier", *_OF_ITEMS, *OF_ITEMS)))
#: The readings that are no field of an instance.
BESIDE_THE_PLAN = (*ORDER_FIELDS, "status", "order_day", "due")
#: Other columns may count in these.
PACK_FIELDS = ("pack_size", "purchase_factor")
HOLDING_FIELDS = tuple(field for field in FIELDS if "holding" in field)
#: A plan can be made without these.
OPTIONAL_FIELDS = (*fields.names_of(Role.TERM, Role.STOCK), *BESIDE_THE_PLAN, "price_breaks")


def is_per_unit(field: str) -> bool:
    """Whether ``field`` is an amount of money or weight for one unit."""
    return FIELDS[field].per == "unit" and FIELDS[field].kind in (Kind.MONEY, Kind.WEIGHT)
