"""What each line of a history sold: its quantity, or else one unit, and less if returned."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.tables.faults import Fault
from jrd.tables.language.measure import Measure
from jrd.tables.language.numbers import factorize
from jrd.tables.layout.table import Table
from jrd.tables.meaning.meanings import Meaning, meaning_of
from jrd.tables.options import ReadOptions
from jrd.tables.sales.columns import SalesColumns
from jrd.tables.sales.kinds import Kinds
from jrd.tables.values.column import read_column


class Quantities(NamedTuple):
    values: Floats
    is_blank: Flags
    source: str
    meaning: Meaning
    how: str
    faults: list[Fault]


def read_quantities(
    table: Table, found: SalesColumns, item: Ints, kinds: Kinds, options: ReadOptions
) -> Quantities:
    counts, is_return = kinds.counts, kinds.is_return
    if "quantity" not in found.columns:
        return _one_a_line(table, found, is_return, options)
    column = found.columns["quantity"]
    # The dates give the period, whatever the header or a title says.
    said = table.headings[column].measure
    said = dataclasses.replace(said, period=None, unclear_period="", whole_year=True)
    meaning = meaning_of(table, "quantity", column, options, said=said)
    others = set(range(len(table.headers))) - {*found.names, found.columns["date"]}
    numeric = [j for j in others if table.has_numbers(j)]
    reading = read_column(table, meaning, numeric, options, counts)
    values, how, faults = reading.values, reading.how, list(reading.faults)

    if not (faults or meaning.stated):
        for problem, unit in _doubts(
            table, found, said, item[counts], counts, values[counts & ~is_return]
        ):
            cure = options.setting("units", unit, "quantity")
            text = f"{table.headers[column]!r} {problem}: {options.dialect.spell(cure)}"
            faults.append(Fault(text, (cure,)))
    values = np.where(is_return, -np.abs(values), values)
    if "returned" in found.columns and "net" not in said.names:
        scale = Measure(scale=meaning.measure.scale)
        returns = meaning_of(table, "returned", found.columns["returned"], options, said=scale)
        returned = read_column(table, returns, numeric, options, counts)
        values, how = values - np.abs(returned.values), f"{how}, less {returned.header!r}"
        faults += returned.faults
    is_blank = table.figures(column).blank
    return Quantities(values, is_blank, table.headers[column], meaning, how, faults)


def _one_a_line(
    table: Table, found: SalesColumns, is_return: Flags, options: ReadOptions
) -> Quantities:
    """A till may write a line for each unit, and a refund as one with a negative price."""
    if "price" in found.columns:
        is_return = is_return | (table.figures(found.columns["price"]).values(None) < 0)
    said = Measure(whole_year=True)
    meaning = Meaning(field="quantity", key="quantity", column=found.columns["date"], measure=said)
    values, how = np.where(is_return, -1.0, 1.0), "one unit, as no column is a quantity"
    if "quantity" in options.units:
        meaning = meaning_of(table, "quantity", meaning.column, options, said=said)
        values, how = values * meaning.measure.scale, f"{meaning.measure.scale:g} units"
    faults = list(meaning.faults)
    return Quantities(values, np.zeros(len(table), bool), "each line", meaning, how, faults)


def _doubts(
    table: Table, found: SalesColumns, said: Measure, item: Ints, counts: Flags, sold: Floats
) -> Iterator[tuple[str, str]]:
    """Yield why the quantities may not be units sold, and the unit that settles it."""
    if (sold < 0).sum() > (sold > 0).sum():
        yield "is mostly negative. If those are the sales", "-1"
    if said.names == ("sale",) and (sold % 1).any():
        yield "has fractions, so it may be money. If it is not", "units"
    if "uom" in found.columns and "stock" not in said.names:
        column = found.columns["uom"]
        unit, units = factorize(text.casefold().removesuffix("s") for text in table.texts(column))
        if len(np.unique(item * len(units) + unit[counts])) > len(np.unique(item)):
            where = repr(table.headers[column])
            yield f"has one item in several units, by {where}. If they are the same", "units"
