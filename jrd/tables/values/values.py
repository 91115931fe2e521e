"""Read all numeric columns of a table of items, with the demand from where it best comes."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jrd.errors import InputError
from jrd.tables.faults import Fault, listing
from jrd.tables.language.measure import Period
from jrd.tables.layout.table import Table
from jrd.tables.meaning.fields import PACK_FIELDS
from jrd.tables.meaning.fit import stated_period
from jrd.tables.meaning.matching import Matching
from jrd.tables.meaning.meanings import Meaning, meanings_of
from jrd.tables.options import ReadOptions
from jrd.tables.values.column import read_column
from jrd.tables.values.reading import Reading, Sales
from jrd.units import PERIODS_PER_YEAR

FITTED_FIELDS = ("demand", "demand_sd")


@dataclass(frozen=True)
class Values:
    readings: dict[str, Reading]  # by field
    fitted: tuple[str, ...]  # the fields that come from sales
    warnings: tuple[str, ...]


def read_values(
    table: Table, matching: Matching, sales: Sales | None, names: list[str], options: ReadOptions
) -> Values:
    """``names`` are the items as a message calls them."""
    fitted = _fitted(table, matching, sales, options)
    columns = {field: j for field, j in matching.columns.items() if field not in fitted}
    sold = sales.meaning if sales and "demand" in fitted else None
    if sold and sales and options.history is None:
        name, days = sales.history.period, float(sales.history.days[0])
        sold = sold.changed(
            period=Period(name) if name in PERIODS_PER_YEAR else Period("day", days)
        )
    meanings = meanings_of(table, dataclasses.replace(matching, columns=columns), options, sold)
    numeric = [meaning.column for meaning in meanings.values() if meaning.field != "quantity"]

    readings, warnings = {}, []
    if sales:
        doubts = meanings.pop("quantity").faults if sold else ()
        readings = _from_sales(sales, fitted, tuple(dict.fromkeys((*sales.faults, *doubts))))
        warnings = _about_sales(sales, names) if "demand" in fitted and not sales.faults else []
    if "demand" in meanings:
        readings["demand"] = read_column(table, meanings["demand"], numeric, options)
    # An item that is never ordered needs no costs.
    has_demand = "demand" in readings and "demand" not in options.given
    matters = readings["demand"].values != 0 if has_demand else None
    if matters is not None and "demand" in meanings:  # a heading among the rows is one fault
        matters &= ~np.all([table.figures(j).blank for j in numeric], axis=0)
    for field, meaning in meanings.items():
        if field != "demand":
            readings[field] = read_column(table, meaning, numeric, options, matters)
    stated = {**meanings, **dict.fromkeys(fitted, sales.meaning)} if sales else meanings
    converted = {
        f: _times(reading, stated[f], readings, options) for f, reading in readings.items()
    }
    warnings += _without_effect(meanings, sales, fitted, options)
    return Values(converted, tuple(f for f in fitted if f in readings), tuple(warnings))


def _fitted(
    table: Table, matching: Matching, sales: Sales | None, options: ReadOptions
) -> tuple[str, ...]:
    """A history overrides the columns that the user did not name. Period columns fill in."""
    if sales is None:
        return ()
    open_ = [field for field in FITTED_FIELDS if field not in options.columns]
    if options.history is not None:
        return tuple(open_)
    column = matching.columns.get("demand")
    if column is not None and not options.demand_per and not table.headings[column].measure.period:
        # "Demand" beside six months may be their sum or their mean, and is then no year's.
        values, sums = table.figures(column).values(table.decimal), sales.history.net_sales()
        means = sums / len(sales.history)
        is_derived = np.allclose(values, sums) or np.allclose(values, means, rtol=0.01, atol=0.5)
        column = None if is_derived or not table.headings[column].certain else column
    has_own = {"demand": column is not None, "demand_sd": "demand_sd" in matching.columns}
    return tuple(field for field in open_ if not has_own[field])


def _from_sales(
    sales: Sales, fitted: tuple[str, ...], faults: tuple[Fault, ...]
) -> dict[str, Reading]:
    readings = {}
    for field in fitted:
        if field == "demand" or len(sales.history) >= 2 * sales.history.block:
            values = getattr(sales.history, field)()
            by = "week" if sales.history.block == 7 else sales.history.period
            readings[field] = Reading(
                header=sales.source,
                values=np.full_like(values, np.nan) if faults else values,
                how=f"from {sales.how}" if field == "demand" else f"from the sales of each {by}",
                is_optional=field != "demand",
                faults=faults,
            )
    return readings


def _about_sales(sales: Sales, names: list[str]) -> list[str]:
    net = sales.history.net_sales()
    return [
        f"{why}, so never ordered: {listing([names[i] for i in np.flatnonzero(flags)])}"
        for flags, why in ((net == 0, "no sales"), (net < 0, "more returns than sales"))
        if flags.any()
    ]


def _without_effect(
    meanings: Mapping[str, Meaning],
    sales: Sales | None,
    fitted: tuple[str, ...],
    options: ReadOptions,
) -> list[str]:
    keys = {meaning.key for meaning in (*meanings.values(), *([sales.meaning] if sales else ()))}
    warnings = [
        f"{options.say('units', unit, key)} has no effect: no column is read as {key}"
        for key, unit in options.units.items()
        if key not in keys
    ]
    per = stated_period(options)
    if sales and per and "demand" in fitted and str(per) != sales.history.period:
        setting = options.say("demand_per", options.demand_per)
        warnings.append(f"{setting} has no effect on the demand: the sales have their own periods")
    return warnings


def _times(
    reading: Reading, meaning: Meaning, readings: Mapping[str, Reading], options: ReadOptions
) -> Reading:
    """Apply a unit that is another column, as when the MOQ is in packs."""
    if not (meaning.stated and meaning.stated.times):
        return reading
    field, power = meaning.stated.times
    if field not in readings or meaning.field == "quantity":
        why = f"No column is {field}" if field not in readings else "Sales take only a number"
        if meaning.field == "quantity" and options.history is not None:
            options = options.for_history()
        raise InputError(f"{options.say('units', options.units[meaning.key], meaning.key)}: {why}")
    other = readings[field].values
    factor = np.where(other == 0, 1.0 if field in PACK_FIELDS else np.nan, other) ** power
    values = np.where(reading.values == 0, 0.0, reading.values * factor)
    faults = (*reading.faults, *readings[field].faults)
    if not faults and np.isnan(values).any():
        faults = (Fault(f"{reading.header!r} cannot be divided by a {field} of 0"),)
    return dataclasses.replace(reading, values=values, faults=faults)
