"""The values that a user gives for all items, in place of a column."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from jrd import checks
from jrd.errors import InputError
from jrd.model.instance import ITEM_FIELDS, STOCK_FIELDS, TERM_FIELDS
from jrd.tables.dialect import Dialect
from jrd.tables.language.measure import KILOGRAMS
from jrd.tables.language.numbers import parse_number
from jrd.tables.meaning.fit import after_a_number
from jrd.units import parse_duration, parse_rate

GIVEN_FIELDS = (
    *("major_cost", "ship_capacity", "holding_cost", "holding_rate", "demand_cv"),
    *ITEM_FIELDS,
    *TERM_FIELDS,
    *STOCK_FIELDS,
)
CAPACITIES = ("ship_capacity", "truck_capacity")
_DURATIONS = ("credit_period", "lead_time", "shelf_life")
_RATES = ("interest_earned", "interest_charged", "holding_rate", "service_level", "demand_cv")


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
    is_text, is_number = isinstance(value, str), isinstance(value, int | float)
    if field in _DURATIONS and (is_text or (is_number and field == "lead_time")):
        return parse_duration(value, key)
    if field in _RATES and (is_text or (is_number and field in ("holding_rate", "service_level"))):
        rate = parse_rate(value, key)
        if field == "service_level" and not (rate == 0 or 0.5 <= rate < 1):
            checks.refuse(key, value, "from 50% to below 100%, such as 95%, or 0 for none")
        return rate
    if not is_text:
        is_ours = is_number and field in ("order_cost", "holding_cost", "demand_cv")
        return checks.number(key, value) if is_ours else value
    try:
        return checks.number(key, float(value), strict=field in CAPACITIES)
    except InputError:
        raise
    except ValueError:
        number = parse_number(value)
    unit = after_a_number(number.unit).unit if number and field in CAPACITIES else ""
    if not (number and unit in KILOGRAMS and not number.is_ambiguous):
        checks.refuse(key, value, "a number" + ", or a weight such as 2t" * (field in CAPACITIES))
    return Mass(checks.number(key, number.value(None), strict=True), unit)
