"""The settings and the kinds of file, in a buyer's words."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from jrd.model.fields import FIELDS
from jrd.tables.dialect import Dialect, Setting
from jrd.tables.review import Change, Choice, Question
from jrd.units import PERIODS_PER_YEAR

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
        "holding_rate": Entry(
            "Holding rate", "A year's cost, as a share of the stock's value", "25%"
        ),
        "holding_cost": Entry("Holding cost", "In money, for one unit and a year"),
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
        "lead_time": Entry("Lead time", "From an order to its arrival", "7 days"),
        "min_order_value": Entry("Minimum order value", "The least that a supplier accepts"),
        "ship_capacity": Entry("Heaviest order", "What one shipment can take", "9t"),
        "order_days": Entry("Order days", "When suppliers take orders", "mon,thu"),
        "working_days": Entry("Working days", "When goods can arrive", "mon-fri"),
        "holidays": Entry("Public holidays", "Unless you drop in a file: a country", "GB or DE-BY"),
    },
    "Rhythm": {
        "cycle_step": Entry("Time between orders", options={"": "whole days", "1w": "whole weeks"}),
        "cycle": Entry("Fixed time between orders", "If it is not yours to choose", "2 weeks"),
        "max_k": Entry("Longest wait", "Each item is in one of this many orders at least"),
        "since": Entry("Date of the first order", "Keeps each item's turn from week to week"),
    },
    "Further": {
        "history_from": Entry("First day of sales", "Leaves out earlier ones", "2026-01-05"),
        "history_to": Entry("Last day of sales", "Leaves out later ones. It is not saved"),
        "horizon": Entry("Look ahead", "For later orders and the charts", "90 days"),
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
    "on_hand": "stock on hand",
    "on_order": "quantity on order",
    "min_order_value": "minimum order value",
    "kind": "kind of line",
    "major_cost": "cost of an order",
    "order_cost": "cost of an order line",
    "purchase_factor": "units in a purchase unit",
}
_VALUES = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
#: The costs that few exports have. The buyer is asked for them, and not told of a missing column.
_ASKED = {
    "major_cost": "What does it cost you to place an order?",
    "order_cost": "What does each line add to the cost of an order?",
    "holding_rate": "What does it cost you to hold stock?",
    "holding_cost": "What does it cost you to hold stock?",
}
#: An answer, by its setting and value, or else by its setting.
_ANSWERS: dict[object, str] = {
    ("columns", None): "Let jrd find the {field}",
    ("columns", ""): "No column has the {field}",
    ("units", "1.4d"): "{field} in working days",
    ("units", "1"): "{field} as it stands",
    ("units", "fraction"): "{field} as a fraction",
    ("units", "unit_cost"): "{field} in money",
    ("units", "unit_price"): "{field} in money",
    ("decimal", "."): "A point marks the decimals",
    ("decimal", ","): "A comma marks the decimals",
    ("skip_rows", "hidden"): "Leave out the hidden rows",
    "columns": "“{value}” has the {field}",
    "units": "{field} in {value}",
    "demand_per": "Demand per {value}",
    "date_order": "Dates are {value}",
    "group_by": "Plan each {value} separately",
    "skip_rows": "Leave out row {value}",
    "keep_rows": "Keep row {value}",
    "sheet": "Read the sheet “{value}”",
}
#: A quoted name of the user's, or else a flag, an argument that is refused, or a field.
_NAMED = re.compile(
    r"(?<!\w)'[^']*'|(?<![^\s(])--(?P<a>[a-z][a-z-]+)|^(?P<b>[a-z_]+)="
    r"|(?<!\S)(?P<c>[a-z]+_[a-z_]+)\b"
)
_PHRASES = {
    r"(“[^”]*”)='?(.*?)'?: must be": r"\1 cannot be “\2”. It must be",
    r"^the quantity of (.*)=.*: must be .*": r"That is too much for \1",
    r"(“[^”]*”)=": r"\1 of ",
    r"\ba finite number\b": "a number",
    r"\bNo column is (?:the )?(?!read|known)": "No column has the ",
    r"\bone cycle, one major cost and one ship\b": "one rhythm and the cost of each order",
    r"\bcap k \((“[^”]*”)\)": r"a \1",
}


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

    message = _NAMED.sub(label, message)
    for phrase, plain in _PHRASES.items():
        message = re.sub(phrase, plain, message)
    return message


def sentence(text: str) -> str:
    return re.sub(r"^“?.", lambda start: start[0].upper(), text)


def asked(question: Question) -> str:
    """Return the question for a cost, if all that is wrong is that no file has it."""
    first = question.choices[0] if question.choices else None
    is_only_missing = first and first.typed and not re.search(r"'|\. ", question.text)
    return _ASKED.get(first.settings[0].option, "") if first and is_only_missing else ""


def of_choice(choice: Choice) -> str:
    if choice.typed:
        return label_of(choice.settings[0].option, choice.settings[0].key)
    text = sentence(", and ".join(map(_of_change, choice.settings)))
    return text + f", {choice.when}" * choice.when.startswith(("if ", "at "))


def _of_change(change: Change) -> str:
    option, value, key = change
    own = re.sub(f"^({'|'.join(KINDS)})_", "", option)  # the question names the file
    answer = _ANSWERS.get((own, value))
    if value is None:
        return (answer or "Forget “{label}”").format(
            field=of_field(key), label=label_of(option, key)
        )
    if own == "units" and (value.startswith("per ") or value in PERIODS_PER_YEAR):
        answer = "{field} per {value}"
    said = _VALUES.get(value, value) if own != "units" else of_field(value.removeprefix("per "))
    answer = answer or _ANSWERS.get(own, "{label}: {value}")
    return answer.format(field=of_field(key), label=label_of(option, key), value=said)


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
