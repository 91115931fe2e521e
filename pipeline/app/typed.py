"""What a buyer types into a field, as the setting or the quantity that it means."""

from collections.abc import Callable
from typing import Any

from jrd import checks
from jrd.errors import InputError
from jrd.planning.orders.purchase import days_of
from jrd.planning.orders.step.calendar import Workdays, date_of, is_country
from jrd.tables.given import GIVEN_FIELDS, parse_given
from jrd.tables.language.numbers import Number, parse_number
from jrd.units import DAYS_IN
from pipeline.app.words import Words

_DURATIONS = ("lead_time", "cycle", "horizon")
_SHARES = ("service_level", "holding_rate")


def _country(text: str, name: str) -> None:
    if not is_country(text):
        checks.refuse(name, text, "a country's code, such as GB or DE-BY. Or drop in a file")


#: These would refuse a value only when the orders are worked out, on another page.
_CHECKS: dict[str, Callable[[str, str], Any]] = {
    **dict.fromkeys(GIVEN_FIELDS, lambda text, name: parse_given({name: text}, Words())),
    **dict.fromkeys(("start", "since"), date_of),
    "order_days": lambda text, _: Workdays.of(order_days=text),
    "working_days": lambda text, _: Workdays.of(working_days=text),
    **dict.fromkeys(("cycle", "horizon"), days_of),
    "holidays": _country,
}


def setting(name: str, text: str) -> str:
    """Return the value as a settings file has it: 2,50 becomes 2.5, and a share of 95 is 95%."""
    number = _number(text) if name in (*GIVEN_FIELDS, *_DURATIONS) else None
    if number and text[0].isdigit() and not number.below:
        value = number.value(None)
        unit = number.unit or "%" * (name in _SHARES and value >= 1)
        text = f"{value:.12g}" + " " * (len(unit) > 1) + unit
    if name in _DURATIONS and text != "0" and not (number and number.unit in DAYS_IN):
        checks.refuse(name, text, "a time such as 7 days or 2 weeks")  # a flag takes 1 as a year
    if name in _CHECKS:
        _CHECKS[name](text, name)
    return text


def quantity(text: str) -> float:
    number = _number(text)
    if number is None or number.unit or number.below or number.value(None) < 0:
        raise InputError(f"“{text}” is no quantity. Type a number of units, such as 120.")
    return number.value(None)


def _number(text: str) -> Number | None:
    number = parse_number(text)
    if number and number.is_ambiguous:
        low, high = sorted(number[:2])
        raise InputError(
            f"“{text}” could be {low:.12g} or {high:.12g}. Type {high:.12g}, or else {low:.4f}."
        )
    return number
