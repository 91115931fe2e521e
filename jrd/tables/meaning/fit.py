"""Whether a measure suits a field, and the measures that a user states."""

import dataclasses
import re
from typing import NamedTuple

from jrd.errors import InputError
from jrd.model.fields import Kind
from jrd.tables.language.headers import unknown_words
from jrd.tables.language.measure import UNITS, Measure, Period, measure
from jrd.tables.language.words import hints_at_a_period, tokens
from jrd.tables.meaning.fields import FIELDS, PACK_FIELDS, is_per_unit
from jrd.tables.options import ReadOptions

_AN_ITEM = ("item", "sku", "product", "part", "article", "material")
_NUMBERED = (("col",), ("column",), ("field",), ("unnamed",))  # as in "Column 2"
_BY_COLUMN = re.compile(r"(per +)?(pack_size|purchase_unit|unit_cost|unit_price)")
_FIGURE = re.compile(r"\s*(-?\d+(?:\.\d+)?)(?:/([1-9]\d*)(?![\d ]*[a-z]))?\s*(?=$|/|per\b|[^\W\d])")
_EXAMPLES = {
    Kind.COUNT: "units, 1000, 1000/month, pack_size, or unit_cost for an amount of money",
    Kind.MONEY: "money, 1000, per 100, per pack_size, or month for a holding cost",
    Kind.RATE: "%, fraction or %/month",
    Kind.DURATION: "days, weeks, months, years or 1.4d",
    Kind.WEIGHT: "g, kg, tonne, lb or 1",
    Kind.PLAIN: "1",
}


class Stated(NamedTuple):
    """A unit that the user gave. It replaces whatever was not understood."""

    measure: Measure
    times: tuple[str, int] | None = None  # another field, and its power
    is_fraction: bool = False


def stated_unit(field: str, key: str, options: ReadOptions) -> Stated:
    """Read ``1000/month``, ``days``, ``%``, ``fraction``, ``per 100`` or ``pack_size``."""
    text = given = str(options.units[key]).lower()
    times, scale = None, 1.0
    if by := _BY_COLUMN.search(text):
        # Demand in money is divided by the price of a unit; packs are multiplied by their size.
        other = by[2].replace("purchase_unit", "purchase_factor")
        times = other, -1 if by[1] or other not in PACK_FIELDS else 1
        text = text.replace(by[0], "")
    is_fraction, text = "fraction" in text, text.replace("fraction", "")
    figure = _FIGURE.match(text)
    if figure and not measure(text.split("/")[0].split("per")[0]).period:
        scale, text = float(figure[1]) / float(figure[2] or 1), text[figure.end() :]
    said = after_a_number(text, FIELDS[field].kind is Kind.DURATION)
    said = dataclasses.replace(said, scale=said.scale * scale)
    wrong = not (said.is_only_a_unit and said.scale and given.strip()) or said.unclear_period
    if wrong or misfit(field, dataclasses.replace(said, scale=1.0)):
        raise InputError(
            f"{options.say('units', given, key)} is no unit of {key}. Give one such as "
            + _EXAMPLES[FIELDS[field].kind]
        )
    return Stated(said, times, is_fraction)


def stated_period(options: ReadOptions) -> Period | None:
    if options.demand_per is None:
        return None
    said = after_a_number(str(options.demand_per), is_duration=True)
    if said != Measure(period=said.period) or said.period is None:
        raise InputError(
            f"{options.say('demand_per', options.demand_per)}: must be day, week, month, quarter, "
            "year, or a duration such as 90d"
        )
    return said.period


def after_a_number(text: str, is_duration: bool = False) -> Measure:
    """Return the measure of a unit such as ``k`` or ``d``, which alone would be a symbol."""
    if is_duration and text[:1].isalpha() and measure(f"1 {text}").period:
        said = measure(f"1 {text}")
        return said if not said.figures else measure(text)
    said = measure(f"amount {text}")
    return dataclasses.replace(said, names=said.names[1:])


def is_per_period(text: str) -> bool:
    return bool({"per", "/"}.intersection(tokens(text)))


def basis(field: str, said: Measure) -> str:
    """Return the pack or measure that ``field`` counts in or is for, if it is not the unit."""
    if is_per_unit(field) and said.per in UNITS:
        return said.per
    counts = FIELDS[field].kind is Kind.COUNT or (is_per_unit(field) and field != "weight")
    return said.unit if counts and said.unit in UNITS else ""


def misfit(field: str, said: Measure) -> str:
    """Return what is wrong if ``field`` cannot have this measure."""
    spec = FIELDS[field]
    kind, yearly, per = spec.kind, spec.yearly, spec.per
    allowed = ("", *_AN_ITEM, *per.split(), *(UNITS if is_per_unit(field) else ()))
    if said.currency and kind is not Kind.MONEY:
        return "is money"
    if said.percent and kind is not Kind.RATE:
        return "is a percentage"
    if said.per not in allowed:
        return f"is per {said.per}"
    if said.unit in UNITS and kind is not Kind.WEIGHT and not basis(field, said):
        return f"is in the unit {said.unit}"
    if kind is Kind.DURATION and said.unclear_period:
        return f"is in {said.unclear_period}s, which have no fixed length"
    if not yearly and kind is not Kind.DURATION and said.period and field != "quantity":
        return f"is for a {said.period.name}"
    # "Demand/1000" and "Price (1000 units)" are each read in two ways.
    two_ways = said.scale < 1 if kind is Kind.COUNT else said.scale > 1 and "unit" in said.asides
    if two_ways or (said.scale != 1 and kind in (Kind.RATE, Kind.DURATION)):
        return f"has the scale {said.scale:g}"
    return ""


def not_understood(field: str, said: Measure) -> list[str]:
    """Return the words and figures of a header that could change the numbers of ``field``.

    A user who names a column vouches for its name: the words at its start. What follows a known
    word, or stands in brackets, qualifies the numbers. So may any word, while the period is open.
    """
    if len(said.figures) == 1 and said.names in _NUMBERED:
        return []
    # A participle, as in "quantity needed", is no unit, scale or period.
    unknown = [word for word in unknown_words(said) if not word.endswith("ed")]
    leading = [*said.names[: next((i for i, w in enumerate(said.names) if w not in unknown), None)]]
    is_open = FIELDS[field].yearly and said.period is None
    if is_open and (len(said.names) > 1 or hints_at_a_period(leading)):
        leading = []
    doubtful = [word for word in unknown if word not in leading or word in said.asides]
    is_a_total = is_per_unit(field) and {"total", "extended"}.intersection(said.names)
    return [*doubtful, *said.figures, *(["total"] if is_a_total else [])]
