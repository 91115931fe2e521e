"""What each line of a history sold: nothing if it was cancelled, and less than that if returned."""

import dataclasses
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.tables.cells.sheet import as_text
from jrd.tables.faults import Fault
from jrd.tables.language.measure import Measure
from jrd.tables.language.numbers import factorize
from jrd.tables.language.words import fold
from jrd.tables.layout.table import Table
from jrd.tables.meaning.meanings import Meaning, meaning_of
from jrd.tables.options import ReadOptions
from jrd.tables.sales.columns import SalesColumns
from jrd.tables.values.column import read_column

_VOID = re.compile(
    r"cancel|void|draft|quot(?:e|ation)|annul|storn|anulad|brouillon|entwurf|borrador"
)
_RETURN = re.compile(r"return\b|refund\b|credit[ _]?(?:note|memo)|retour|avoir|gutschrift|devoluci")
_MOVE = re.compile(r"purchase|receipt|transfer|adjust|opening|restock|^in$|eingang|entrada|achat")
_SALE = re.compile(r"sale|sold|issue|invoice|^out$|deliver|ship|vente|verkauf|venta|salida|ausgang")


class Quantities(NamedTuple):
    values: Floats
    counts: Flags  # the lines that are a sale or a return of a known item
    meaning: Meaning
    how: str
    faults: list[Fault]


def read_quantities(
    table: Table, found: SalesColumns, item: Ints, options: ReadOptions
) -> Quantities:
    is_void, is_return = _kinds(table, found)
    counts, column = (item >= 0) & ~is_void, found.columns["quantity"]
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
    return Quantities(values, counts, meaning, how, faults)


def _kinds(table: Table, found: SalesColumns) -> tuple[Flags, Flags]:
    """Flag the lines that are no sales, and the returns."""
    is_void, is_return = np.zeros((2, len(table)), bool)
    for j in found.kinds:
        codes, cells = factorize(table.cells(j))
        texts = [fold(as_text(cell)) for cell in cells]
        void, returned, moved, sold = (
            np.array([bool(words.search(text)) for text in texts])
            for words in (_VOID, _RETURN, _MOVE, _SALE)
        )
        # Among sales, a purchase is a receipt of stock. Without them, it is the customer's.
        is_void |= (void | (moved & ~sold & sold.any()))[codes]
        is_return |= returned[codes]
    if "cancelled" in found.columns:
        marks = table.texts(found.columns["cancelled"])
        is_void |= [mark.lower() not in ("", "0", "no", "false") for mark in marks]
    if table.exported[1] == "Shopify" and table.headers[0] == "Name":
        order = factorize(table.cells(0))[0]  # only an order's first line has its state
        is_void = np.isin(order, order[is_void])
    return is_void, is_return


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
