"""The values that a user gives for all items, in place of a column."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from jrd import checks
from jrd.errors import InputError
from jrd.model import fields
from jrd.tables.dialect import Dialect
from jrd.tables.language.buying_words import ORDER_FIELDS
from jrd.tables.language.measure import KILOGRAMS
from jrd.tables.language.numbers import parse_number
from jrd.tables.meaning.fit import after_a_number

FIELDS = fields.FIELDS | ORDER_FIELDS
GIVEN_FIELDS = tuple(n for n, field in FIELDS.items() if field.flag or n in fields.COLUMNS)
CAPACITIES = ("ship_capacity", "truck_capacity")
#: From Python, a number for any other field is in the model's units, and ``Instance`` checks it.
_AS_IF_TYPED = ("order_cost", "holding_cost", "holding_rate", "lead_time", "service_level")


class Mass(NamedTuple):
    value: float
    unit: str


def parse_given(given: Mapping[str, Any], dialect: Dialect) -> dict[str, Any]:
    """Return the values in the model's units. Texts such as 7d, 95% and 2t are read."""
    values = {
        f: _parse(f, value, dialect.name(f)) for f, value in given.items() if value is not None
    }
    if {"holding_cost", "holding_rate"} <= set(values):
        raise InputError(
            f"give {dialect.name('holding_cost')} or {dialect.name('holding_rate')}, not both"
        )
    return values


def _parse(field: str, value: Any, key: str) -> Any:
    if not isinstance(value, str):
        if not isinstance(value, int | float):
            return value
        if field == "demand_cv":
            return checks.number(key, value)
        return FIELDS[field].parse(value, key) if field in (*_AS_IF_TYPED, *ORDER_FIELDS) else value
    if field not in CAPACITIES or _is_number(value):
        return FIELDS[field].parse(value, key)
    number = parse_number(value)
    unit = after_a_number(number.unit).unit if number else ""
    if not (number and unit in KILOGRAMS and not number.is_ambiguous):
        checks.refuse(key, value, "a number, or a weight such as 2t")
    return Mass(FIELDS[field].parse(number.value(None), key), unit)


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
