"""Each field of the items, declared once: its unit, its range and its words.

``Instance``, the reader of files, the planner's flags, the sweep keys and the report use this.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

from jrd import checks
from jrd.units import parse_duration, parse_rate


class Kind(Enum):
    COUNT = auto()  # of the units in which an item is planned
    MONEY = auto()
    RATE = auto()  # a fraction
    DURATION = auto()  # in years
    WEIGHT = auto()
    PLAIN = auto()


class Role(Enum):
    JOINT = auto()  # one number for the whole order
    ITEM = auto()  # of Eq. (1), or its limit on a delivery
    TERM = auto()  # uncertain demand, or a supplier's term. An instance has it only if it is given
    STOCK = auto()  # decides the next orders, and changes neither the best plan nor its cost
    SHORTHAND = auto()  # another way to give a field, and not itself one of ``Instance``


class Range(NamedTuple):
    holds: Callable[[Any], Any]  # for a number, or for each of an array
    words: str  # after "must be"


AMOUNT = Range(lambda x: (x >= 0) & (x < math.inf), "a finite number of at least 0")
LIMIT = Range(lambda x: x > 0, "above 0")  # infinite for none
SIGNED = Range(lambda x: abs(x) < math.inf, "a finite number")
_CHANCE = Range(
    lambda x: (x == 0) | ((x >= 0.5) & (x < 1)),
    "from 50% to below 100%, such as 95% or 0.95, or 0 for none",
)


@dataclass(frozen=True)
class Field:
    name: str
    kind: Kind
    role: Role = Role.ITEM
    range: Range = AMOUNT
    yearly: bool = False  # an amount per year, so that a shorter period scales it up
    per: str = ""  # the words that may follow "per", beside those for an item
    blank: float | None = None  # what an empty cell means, if anything
    key: str = ""  # of a sweep, if one sets it
    flag: tuple[str, str] | None = None  # the planner's: what it takes, and its help
    #: Its headers. "/" parts a phrase, "|" gives a part's choices, and their order is free.
    #: A certain one means nothing else. Of two likely ones, that of the earlier line is taken.
    certain: tuple[str, ...] = ()
    likely: tuple[str, ...] = ()
    symbols: str = ""  # the paper's, without their punctuation

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")

    @property
    def signed(self) -> bool:
        return bool(self.range.holds(-1.0))

    def parse(self, value: object, key: str) -> float:
        """Return a value for all items, such as 80, 7d or 95%. Errors call it ``key``."""
        if self.kind is Kind.DURATION:
            number = parse_duration(value, key)
        elif self.kind is Kind.RATE:
            number = parse_rate(value, key, self.yearly)
        else:
            try:
                number = math.nan if isinstance(value, bool) else float(value)  # type: ignore[arg-type]
            except (TypeError, ValueError):
                number = math.nan
        if not self.range.holds(number):
            checks.refuse(key, value, self.range.words)
        return number


#: The words for what was sold, which the columns of a history have too.
SOLD = "demand|usage|consumption|sold|sales quantity|sales unit|sales volume"
_ORDER = "order setup set po purchase line replenishment reorder batch lot"
_DELIVERY = "delivery shipment trip drop transport"
_HOLDING = "holding|carrying|storage|inventory holding|inventory carrying"
_RATE = "rate|cost rate|charge|percent|cost percent"
_WAREHOUSE, _RETAILER = "warehouse|wh|dc|depot", "retailer|retail|store|shop"

# The order of the per-item fields is part of an instance's digest.
# fmt: off
_DECLARED = (
    Field(
        "major_cost", Kind.MONEY, Role.JOINT, per=f"{_ORDER} joint {_DELIVERY}",
        key="problem.major_cost", flag=("S", "the cost of a joint order, whatever is in it"),
        certain=("major|joint / |order|ordering|setup / cost",),
    ),
    Field(
        "demand", Kind.COUNT, yearly=True, per="unit", symbols="d di",
        certain=("demand|usage|consumption / |rate|quantity|forecast", "sales quantity|sold"),
        likely=(
            f"|total|sum|net|expected|estimated|forecast|forecasted|item / {SOLD} / "
            "|quantity|volume",
            "forecast|used|consumed|issued|demanded|net item sold|quantity used|quantity issued",
        ),
    ),
    Field(
        "order_cost", Kind.MONEY, per=_ORDER, symbols="siw swi sw si",
        key="problem.order_cost", flag=("X", "the cost of having an item in an order"),
        certain=(
            "|minor|item|fixed|warehouse|warehouse minor / order|ordering|setup|set up / cost",
            "minor|replenishment / cost",
        ),
        likely=("fixed cost order|reorder cost|po cost|purchase order cost|order fee",),
    ),
    Field(
        "holding_cost", Kind.MONEY, Role.SHORTHAND, yearly=True, per="unit", symbols="h hi",
        key="problem.holding_cost", flag=("X", "the cost of holding a unit for a year"),
        certain=(f"{_HOLDING} / |cost", "inventory cost"),
        likely=("stock holding cost|inventory maintenance cost|stock cost holding",),
    ),
    Field(
        "holding_rate", Kind.RATE, Role.SHORTHAND, yearly=True, per="unit",
        key="problem.holding_rate",
        flag=("RATE", "the same as a share of the unit cost, such as 20%"),
        certain=(f"{_HOLDING} / {_RATE}",),
    ),
    Field(
        "warehouse_holding_cost", Kind.MONEY, yearly=True, per="unit", symbols="hiw hwi hw",
        certain=(f"{_WAREHOUSE} / {_HOLDING} / |cost",),
    ),
    Field(
        "warehouse_holding_rate", Kind.RATE, Role.SHORTHAND, yearly=True, per="unit",
        certain=(f"{_WAREHOUSE} / {_HOLDING} / {_RATE}",),
    ),
    Field(
        "delivery_cost", Kind.MONEY, per=f"{_DELIVERY} order", symbols="sir sri sr",
        certain=(
            "|outbound / delivery|transport|transportation|shipping|shipment|freight / cost|fee",
            "outbound cost",
        ),
    ),
    Field(
        "retailer_holding_cost", Kind.MONEY, yearly=True, per="unit", symbols="hir hri hr",
        certain=(f"{_RETAILER} / {_HOLDING} / |cost",),
    ),
    Field(
        "retailer_holding_rate", Kind.RATE, Role.SHORTHAND, yearly=True, per="unit",
        certain=(f"{_RETAILER} / {_HOLDING} / {_RATE}",),
    ),
    Field(
        "unit_cost", Kind.MONEY, per="unit", symbols="c ci",
        certain=("purchase|purchasing|buying|buy / cost|price", "unit cost|cost price|item cost"),
        likely=(
            "purchase rate|last purchase rate|last purchase price|supplier price|supplier cost",
            "standard cost|standard price|valuation rate|landed cost|product cost|variant cost",
        ),
    ),
    Field(
        "unit_price", Kind.MONEY, per="unit", symbols="p pi",
        certain=("selling|sale|sell|retail / price", "unit price"),
        likely=("list price|variant price|standard selling rate|selling rate|standard rate",),
    ),
    Field(
        "weight", Kind.WEIGHT, per="unit", symbols="b bi",
        certain=("weight|mass / |item|gross",),
        likely=("weight / product|variant|shipping|package", "net weight"),
    ),
    Field(
        "interest_earned", Kind.RATE, yearly=True, symbols="ie",
        key="Ie", flag=("RATE", "yearly, on takings until the supplier is paid: 0.1 or 10%"),
        certain=("interest earned / |rate",),
    ),
    Field(
        "interest_charged", Kind.RATE, yearly=True, symbols="ip",
        key="Ip", flag=("RATE", "yearly, on the stock that is left then"),
        certain=("interest / charged|paid|payable / |rate",),
    ),
    Field(
        "credit_period", Kind.DURATION, symbols="m",
        key="M", flag=("M", "time until the supplier is paid, such as 15d"),
        certain=("|trade / credit / |period|term|time", "payment term"),
    ),
    Field(
        "ship_capacity", Kind.WEIGHT, Role.JOINT, LIMIT,
        key="capacity.ship", flag=("W", "the most weight in one joint order: 9000 or 9t"),
    ),
    Field(
        "truck_capacity", Kind.WEIGHT, range=LIMIT, per=f"{_DELIVERY} truck vehicle",
        blank=math.inf, symbols="bir bri br",
        key="capacity.truck", flag=("W", "the most weight in one delivery"),
        certain=("truck|vehicle / capacity|limit",),
    ),
    Field(
        "demand_sd", Kind.COUNT, Role.TERM, yearly=True, per="unit",
        likely=(f"deviation / |{SOLD}|sales",),
    ),
    Field(
        "demand_cv", Kind.RATE, Role.SHORTHAND,
        key="demand_cv", flag=("SHARE", "the deviation of a year's demand over its mean"),
    ),
    Field(
        "lead_time", Kind.DURATION, Role.TERM, per="order", blank=0.0,
        key="lead_time", flag=("TIME", "from an order to its arrival, such as 7d"),
        likely=(
            "|supplier|purchase|delivery|replenishment|procurement|order / lead time|lead",
            "delivery time",
        ),
    ),
    Field(
        "service_level", Kind.RATE, Role.TERM, _CHANCE, per="order", blank=0.0,
        key="service_level", flag=("LEVEL", "the chance of no stock-out in an interval: 95%"),
        likely=("|target|cycle|desired|required / service level", "csl|service target"),
    ),
    Field(
        "moq", Kind.COUNT, Role.TERM, per=_ORDER, blank=0.0,
        likely=(
            "|supplier / moq / |quantity",
            "minimum / order|purchase / |quantity|size",
            "size minimum",
        ),
    ),
    Field(
        "pack_size", Kind.COUNT, Role.TERM, per="case pack carton box order", blank=0.0,
        likely=(
            "case|pack|carton|box / size|quantity / |unit",
            "case pack / |size|quantity / |unit",
            "order|size|lot|purchase / multiple / |quantity",
            "quantity multiple|unit per case|unit per pack|unit per box|unit per carton",
        ),
    ),
    Field("shelf_life", Kind.DURATION, Role.TERM, LIMIT, blank=math.inf, likely=("shelf life",)),
    Field(
        "on_hand", Kind.COUNT, Role.STOCK, SIGNED, blank=0.0,
        likely=(
            "on hand / |quantity|stock|inventory|current",
            "|current / stock|inventory / |quantity|level",
            "variant inventory quantity|current quantity|balance quantity|stock available",
        ),
    ),
    Field(
        "on_order", Kind.COUNT, Role.STOCK, blank=0.0,
        likely=("on order / |quantity|stock", "incoming|open po|open purchase order / |quantity"),
    ),
)
# fmt: on
FIELDS = {field.name: field for field in _DECLARED}


def names_of(*roles: Role) -> tuple[str, ...]:
    return tuple(name for name, field in FIELDS.items() if field.role in roles)


TERM_FIELDS, STOCK_FIELDS = names_of(Role.TERM), names_of(Role.STOCK)
#: The per-item fields of ``Instance``.
COLUMNS = names_of(Role.ITEM, Role.TERM, Role.STOCK)
