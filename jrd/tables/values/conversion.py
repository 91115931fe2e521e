"""Convert numbers that share a unit: to units or money a year, to years, or to a fraction."""

import dataclasses
import math

from jrd.arrays import Floats
from jrd.model.fields import Kind
from jrd.tables.language.measure import KILOGRAMS, SIGNS, UNITS, YEAR, Measure, currency_of
from jrd.tables.meaning import fit
from jrd.tables.meaning.fields import FIELDS
from jrd.tables.meaning.meanings import Meaning
from jrd.tables.options import ReadOptions
from jrd.units import DAYS_IN, DAYS_PER_YEAR


class UnclearError(Exception):
    """A unit in the cells is not understood, or is at odds with the column's."""


def with_cell_unit(meaning: Meaning, text: str) -> Measure:
    """Return the measure of the cells that have ``text`` beside their number."""
    field, column = meaning.field, meaning.measure
    if not text:
        return column
    kind = FIELDS[field].kind
    cell = fit.after_a_number(text, kind is Kind.DURATION)
    is_span = cell.period and kind is not Kind.DURATION and not fit.is_per_period(text)
    problem = fit.misfit(field, cell)
    pack = fit.basis(field, cell)
    if pack and pack not in (meaning.counted_in, fit.basis(field, column)):
        problem = f"is by the {pack}"
    problem += f", which {field} is not" * bool(problem)
    if text == "thousand" and column.unit in KILOGRAMS:  # as a format that divides leaves it
        problem = f"is displayed in thousands, and either number may be in {column.unit}"
    if not cell.is_only_a_unit or cell.unclear_period or cell.whole_year or is_span:
        problem = f"has the unit {text!r}, which is not understood"
    if problem and meaning.stated:  # the user's unit holds, but "$12K" is still 12,000 of it
        has_scale = cell.scale >= 1000 and column.scale == 1
        return dataclasses.replace(column, scale=cell.scale) if has_scale else column
    if problem:
        raise UnclearError(problem)

    clashes = cell.scale not in (1, column.scale) and column.scale != 1
    if kind is not Kind.DURATION and cell.period and column.period and not meaning.period_from:
        clashes |= cell.period != column.period
    if clashes:
        raise UnclearError(f"has the unit {text!r}, and its header has another")
    is_sign = column.currency in SIGNS.get(cell.currency, ())
    return dataclasses.replace(
        column,
        scale=cell.scale if cell.scale != 1 else column.scale,
        period=cell.period or column.period,
        percent=cell.percent or column.percent,
        currency=cell.currency if cell.currency and not is_sign else column.currency,
        unit=cell.unit if cell.unit in UNITS else column.unit,
    )


def convert(field: str, values: Floats, said: Measure, has_own_unit: bool) -> Floats:
    kind, yearly = FIELDS[field].kind, FIELDS[field].yearly
    period = said.period or YEAR
    values = values * said.scale
    if kind is Kind.DURATION:
        # The two forms differ in the last digit, on which stored runs' identities depend.
        if has_own_unit and period.name in DAYS_IN:
            return values * (DAYS_IN[period.name] * period.times) / DAYS_PER_YEAR
        return values / period.per_year
    if said.percent:
        values = values / 100
    if field == "demand_sd":
        return values * math.sqrt(period.per_year)
    return values * period.per_year if yearly else values


def exchange_rate(currency: str, options: ReadOptions) -> float | None:
    """Return what one unit of ``currency`` is worth, if the user has said so."""
    for name, worth in options.exchange_rates.items():
        stated = currency_of(name)
        if stated == currency or stated in SIGNS.get(currency, ()):
            return float(worth)
    return None


def one_currency(currencies: set[str]) -> set[str]:
    """Return the distinct currencies. A sign is the same as a code that it can stand for."""
    return {name for name in currencies if not SIGNS.get(name, set()) & currencies} - {"", "money"}


def weight_ratio(unit: str, target: str) -> float | None:
    """Return how many of ``target`` make one ``unit``, if that is known."""
    if unit == target:
        return 1.0
    return KILOGRAMS[unit] / KILOGRAMS[target] if {unit, target} <= set(KILOGRAMS) else None
