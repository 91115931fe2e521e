"""What a column header means: its field, and the period or per cent sign it carries."""

import functools
import re
import unicodedata
from typing import NamedTuple

from jrd.tables.language.measure import CURRENCY_CODES
from jrd.units import DAYS_PER_YEAR

_HOLDING = "holding|carrying|storage|inventory holding|inventory carrying"
_RATE = "rate|cost rate|charge|percent|cost percent"

#: Each field's spellings. ``/`` parts a phrase, ``|`` gives a part's choices, and order is free.
_SPELLINGS = {
    "item": [
        "item|sku|product|part|article|material / |id|no|number|code",
        "id|code|i",
        "|item|product|part|article / name",
        "|item|product / description",
    ],
    "demand": ["demand|usage|consumption / |rate|quantity|qty|forecast", "sales quantity|sold"],
    "order_cost": [
        "|minor|item|fixed|warehouse|warehouse minor / order|ordering|setup|set up / cost",
        "minor|replenishment / cost",
    ],
    "holding_cost": [f"{_HOLDING} / |cost", "inventory cost"],
    "warehouse_holding_cost": [f"warehouse|wh|dc|depot / {_HOLDING} / |cost"],
    "retailer_holding_cost": [f"retailer|retail|store|shop / {_HOLDING} / |cost"],
    "holding_rate": [f"{_HOLDING} / {_RATE}"],
    "warehouse_holding_rate": [f"warehouse|wh|dc|depot / {_HOLDING} / {_RATE}"],
    "retailer_holding_rate": [f"retailer|retail|store|shop / {_HOLDING} / {_RATE}"],
    "delivery_cost": [
        "|outbound / delivery|transport|transportation|shipping|shipment|freight / cost|fee",
        "outbound cost",
    ],
    "unit_cost": ["purchase|purchasing|buying|buy / cost|price", "unit cost|cost price|item cost"],
    "unit_price": ["selling|sale|sales|sell|retail / price", "unit price"],
    "weight": ["weight|mass / |item|gross"],
    "interest_earned": ["interest earned / |rate"],
    "interest_charged": ["interest / charged|paid|payable / |rate"],
    "credit_period": ["|trade / credit / |period|term|time", "payment term"],
    "truck_capacity": ["truck|vehicle / capacity|limit"],
    "major_cost": ["major|joint / |order|ordering|setup / cost"],
    # A plan's columns.
    "k": ["k"],
    "f": ["f"],
    "cycle": ["|basic / cycle / |time"],
    "group": ["group"],
}
_SYMBOLS = {  # the paper's, without their punctuation
    "demand": "d di",
    "order_cost": "siw swi sw si",
    "holding_cost": "h hi",
    "warehouse_holding_cost": "hiw hwi hw",
    "delivery_cost": "sir sri sr",
    "retailer_holding_cost": "hir hri hr",
    "unit_cost": "c ci",
    "unit_price": "p pi",
    "weight": "b bi",
    "interest_earned": "ie",
    "interest_charged": "ip",
    "credit_period": "m",
    "truck_capacity": "bir bri br",
    "item": "itemi",
    "k": "ki",
    "f": "fi",
    "cycle": "t",
}
#: Headers with two meanings.
_VAGUE = {
    "cost": ("order_cost", "unit_cost"),
    "price": ("unit_cost", "unit_price"),
    "interest": ("interest_earned", "interest_charged"),
    "interest rate": ("interest_earned", "interest_charged"),
    "s": ("order_cost", "major_cost"),
}

FIELDS = tuple(_SPELLINGS)
HOLDING_FIELDS = tuple(field for field in FIELDS if "holding" in field)
RATE_FIELDS = tuple(f for f in FIELDS if f.endswith("_rate") or f.startswith("interest"))
DURATION_FIELDS = ("credit_period", "cycle")
#: These are amounts per year, so a shorter period in the header scales them up.
FLOW_FIELDS = ("demand", "interest_earned", "interest_charged", *HOLDING_FIELDS)
_PER_UNIT_FIELDS = ("demand", "unit_cost", "unit_price", "weight", *HOLDING_FIELDS)

_PERIODS = {
    **dict.fromkeys(("day", "daily"), ("day", float(DAYS_PER_YEAR))),
    **dict.fromkeys(("week", "weekly", "wk"), ("week", DAYS_PER_YEAR / 7)),
    **dict.fromkeys(("month", "monthly", "mo", "mth"), ("month", 12.0)),
    **dict.fromkeys(("quarter", "quarterly", "qtr"), ("quarter", 4.0)),
    **dict.fromkeys(("year", "yearly", "annual", "annum", "yr", "pa"), ("year", 1.0)),
}
WEIGHT_UNITS = ("kg", "g", "lb", "t", "ton", "tonne")
COUNT_UNITS = ("unit", "pc", "piece", "each", "ea")
_FILLERS = {"per", "in", "of", "the", "at", "avg", "average", "mean", "dollar", "euro"}
_FILLERS |= set(CURRENCY_CODES)


class Meaning(NamedTuple):
    fields: tuple[str, ...]  # none for an unrelated header, and two for a vague one
    rank: int = 0  # among a field's spellings; a lower one is preferred for item names
    period: tuple[str, float] | None = None  # its name, and how many make a year
    percent: bool = False
    weight_unit: str = ""


def words(text: str) -> list[str]:
    """Split ``text`` into lower-case words in the singular."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    found = re.findall(r"[^\W_]+", re.sub(r"['\u2019]s\b", "", text.casefold()))
    return [word[:-1] if len(word) > 2 and word.endswith("s") else word for word in found]


def is_unit(text: str) -> bool:
    """Whether ``text`` is only a unit, such as ``$/unit/year``."""
    known = {*_FILLERS, *_PERIODS, *WEIGHT_UNITS, *COUNT_UNITS, "order", "delivery", "percent"}
    return set(words(text)) <= known


@functools.cache
def _phrases() -> dict[frozenset[str], tuple[tuple[str, ...], int]]:
    table = {frozenset(words(phrase)): (fields, 0) for phrase, fields in _VAGUE.items()}
    known: dict[frozenset[str], tuple[tuple[str, ...], int]] = dict(table)
    for field, patterns in _SPELLINGS.items():
        for rank, pattern in enumerate(patterns):
            phrases = [""]
            for part in pattern.split("/"):
                phrases = [f"{start} {choice}" for start in phrases for choice in part.split("|")]
            known |= {frozenset(words(phrase)): ((field,), rank) for phrase in phrases}
    return known


@functools.lru_cache(maxsize=4096)
def interpret(header: str) -> Meaning:
    found = words(header[:200])
    periods = {_PERIODS[word] for word in found if word in _PERIODS}
    period = next(iter(periods)) if len(periods) == 1 else None
    percent = "%" in header or bool({"percent", "pct", "percentage"} & set(found))
    weight_unit = next((word for word in found[1:] if word in WEIGHT_UNITS), "")
    skipped = {*_FILLERS, *_PERIODS, "percent", "pct", "percentage", weight_unit}
    core = [word for word in found if word not in skipped]
    fields, rank = _look_up(core) if len(periods) < 2 else ((), 0)
    if period:  # an "annual ordering cost" is a total, not the cost of one order
        fields = tuple(field for field in fields if field in FLOW_FIELDS + DURATION_FIELDS)
    if weight_unit:  # nor is a cost per kg a cost per unit
        fields = tuple(field for field in fields if field in ("weight", "truck_capacity"))
    return Meaning(fields, rank, period, percent, weight_unit)


def _look_up(core: list[str]) -> tuple[tuple[str, ...], int]:
    symbol = "".join(core)
    for field, symbols in _SYMBOLS.items():
        if symbol in symbols.split():
            return (field,), 0
    if exact := _phrases().get(frozenset(core)):
        return exact
    fields, rank = _phrases().get(frozenset(core) - set(COUNT_UNITS), ((), 0))
    if fields:
        return tuple(field for field in fields if field in _PER_UNIT_FIELDS), rank
    fields, rank = _phrases().get(frozenset(core) - {"order", "delivery"}, ((), 0))
    return (fields, rank) if fields in (("order_cost",), ("delivery_cost",)) else ((), 0)
