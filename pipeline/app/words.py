"""The settings and the kinds of file, in a buyer's words."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from jrd.model.fields import FIELDS
from jrd.tables.dialect import Dialect, Setting
from jrd.tables.review import Choice

#: The kinds of file, by the argument that takes each.
KINDS = {
    "items": "Items",
    "history": "Sales",
    "open_orders": "Open orders",
    "price_breaks": "Price breaks",
    "holidays": "Holidays",
}
#: The terms that a line can break by itself.
BROKEN = {
    "moq": "below the minimum quantity",
    "pack_size": "not whole packs",
    "shelf_life": "past the shelf life",
    "truck": "too heavy for a truck",
}


class Entry(NamedTuple):
    """A setting in the form. With ``options``, it is chosen and not typed."""

    label: str
    help: str = ""
    example: str = ""
    options: Mapping[str, str] | None = None


FORM = {
    "Costs": {
        "major_cost": Entry("Cost of an order", "Freight and paperwork, whatever is in it", "80"),
        "order_cost": Entry("Cost of an order line", "Checking and putting away one item", "10"),
        "holding_rate": Entry("Holding rate", "A year's cost of stock, by its value", "25%"),
        "holding_cost": Entry("Holding cost", "Instead of a rate: for one unit and a year"),
    },
    "Service": {
        "service_level": Entry("Service level", "The chance that an item does not run out", "95%"),
        "shortage_cost": Entry("Cost of a unit short", "Instead of a service level"),
        "lost_sales": Entry(
            "Without stock, a customer", options={"": "waits for it", "True": "buys elsewhere"}
        ),
        "forecast": Entry(
            "Forecast", options={"": "follows trends and seasons", "constant": "is the average"}
        ),
    },
    "Suppliers": {
        "group_by": Entry("Plan separately by", "Usually the supplier", "", {"": "(all together)"}),
        "lead_time": Entry("Lead time", "From an order to its arrival", "7d"),
        "min_order_value": Entry("Minimum order value", "The least that a supplier accepts"),
        "ship_capacity": Entry("Heaviest order", "What one shipment can take", "9t"),
        "order_days": Entry("Order days", "When suppliers take orders", "mon,thu"),
        "working_days": Entry("Working days", "When goods can arrive", "mon-fri"),
        "holidays": Entry("Public holidays", "Unless you drop in a file: a country", "GB or DE-BY"),
    },
    "Rhythm": {
        "cycle_step": Entry("Time between orders", options={"": "whole days", "1w": "whole weeks"}),
        "cycle": Entry("Fixed time between orders", "If it is not yours to choose", "2w"),
        "max_k": Entry("Longest wait", "Each item is in one of this many orders at least"),
        "since": Entry("Date of the first order", "Keeps each item's turn from week to week"),
    },
    "Further": {
        "history_from": Entry("First day of sales", "Leaves out earlier ones", "2026-01-05"),
        "history_to": Entry("Last day of sales", "Leaves out later ones. It is not saved"),
        "horizon": Entry("Look ahead", "For later orders and the charts", "90d"),
        "max_f": Entry("Most deliveries", "In which an order goes on to a store"),
    },
}
ENTRIES = {key: entry for section in FORM.values() for key, entry in section.items()}

_OTHERS = {
    "start": "Order date",
    "columns": "Column",
    "units": "Unit",
    "demand_per": "Period of the demand",
    "demand_cv": "Deviation as a share of demand",
    "exchange_rates": "Exchange rate",
    "decimal": "Decimal mark",
    "header": "Names of the columns",
    "skip_rows": "Rows to leave out",
    "keep_rows": "Rows to keep",
    "date_order": "Order of day, month and year",
    "history_period": "Period of the sales",
    "group": "Only this group",
    "hold_back": "Sales to test on",
}
_FIELDS = {
    "demand_sd": "deviation of demand",
    "moq": "minimum order quantity",
    "uom": "unit of measure",
    "due": "due date",
    "kind": "kind of line",
    "major_cost": "cost of an order",
    "order_cost": "cost of an order line",
    "purchase_factor": "units in a purchase unit",
}
_VALUES = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
#: A quoted name of the user's, or else a flag, an argument that is refused, or a field.
_NAMED = re.compile(
    r"(?<!\w)'[^']*'|(?<![^\s(])--(?P<a>[a-z][a-z-]+)|^(?P<b>[a-z_]+)="
    r"|(?<!\S)(?P<c>[a-z]+_[a-z_]+)\b"
)
_REFUSED = re.compile(r"^(“[^”]*”)=(.*?): must be")


def label_of(option: str, key: str = "") -> str:
    """Name a setting, or the entry ``key`` of one that is a mapping."""
    if key:
        return f"{label_of(option)} of {of_field(key)}"
    if option in ENTRIES:
        return ENTRIES[option].label
    if option in KINDS:
        return f"File of {KINDS[option].lower()}"
    if option in _OTHERS:
        return _OTHERS[option]
    for kind, name in KINDS.items():
        if option.startswith(f"{kind}_"):
            return f"{name}: {label_of(option.removeprefix(f'{kind}_')).lower()}"
    return option.replace("_", " ").capitalize()


def of_field(field: str) -> str:
    return _FIELDS.get(field, field.replace("_", " "))


def of_fields(fields: Iterable[str]) -> list[tuple[str, str]]:
    return sorted((of_field(field), field) for field in fields)


def has_a_unit(field: str | None) -> bool:
    return field == "quantity" or field in FIELDS


def plainly(message: str) -> str:
    """Put the page's labels where a message has flags, arguments or the names of fields."""

    def label(found: re.Match[str]) -> str:
        name = (found["a"] or found["b"] or found["c"] or "").replace("-", "_")
        if name in ENTRIES or name in _OTHERS or name in KINDS:
            return f"“{label_of(name)}”" + "=" * bool(found["b"])
        return f"“{of_field(name)}”" if found["c"] and name in FIELDS else found[0]

    return _REFUSED.sub(r"\1 cannot be “\2”. It must be", _NAMED.sub(label, message))


def of_choice(choice: Choice) -> str:
    """Label a choice of one setting as the page labels that setting."""
    (option, value, key), *others = choice.settings
    if others or key or not (option in ENTRIES or option in _OTHERS):
        return choice.label
    if value is None:
        return f"Forget “{label_of(option)}”"
    return label_of(option) + f": {_VALUES.get(value, value)}" * (not choice.typed)


class Words(Dialect):
    """Has messages name a setting as the page does."""

    knows_all_values = True

    def name(self, option: str) -> str:
        return f"“{label_of(option)}”"

    def spell(self, setting: Setting) -> str:
        value = _VALUES.get(setting.value, setting.value) or "none"
        return f"“{label_of(setting.option, setting.key)}: {value}”"

    def whole(self, settings: Sequence[Setting]) -> str:
        return ", ".join(map(self.spell, settings))
