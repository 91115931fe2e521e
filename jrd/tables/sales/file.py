"""Read a sales history: lines with an item, a date and a quantity, or a column for each period."""

import dataclasses

import numpy as np

from jrd.tables.faults import Fault, counted, listing, refuse
from jrd.tables.layout.finding import find_table
from jrd.tables.layout.table import Table
from jrd.tables.options import ReadOptions, Source
from jrd.tables.sales.columns import match_sales
from jrd.tables.sales.lines import read_lines
from jrd.tables.sales.owners import Known, owners_of
from jrd.tables.sales.series import find_series, read_series, serial_dates
from jrd.tables.values.reading import Sales


def read_sales(source: Source, known: Known, options: ReadOptions) -> Sales:
    """Return the sales of the ``known`` items."""

    def fit(table: Table) -> int:
        is_named = all(table.find(h) for h in options.columns.values() if h and ".." not in h)
        found = match_sales(table, options).columns if is_named else {}
        has_lines = "date" in found and "quantity" in found
        return 2 * has_lines or int(
            is_named and find_series(table, "quantity", options) is not None
        )

    table = find_table(source, options, fit, {n for names in known.names.values() for n in names})
    found = match_sales(table, options)
    series = (
        None
        if {"date", "quantity"} <= set(found.columns)
        else find_series(table, "quantity", options)
    )
    lacking = [field for field in ("date", "quantity") if field not in found.columns and not series]
    faults = [*table.faults, *(() if series else found.faults)]
    serials = serial_dates(table, "quantity", options) if lacking else []
    faults += serials or [_missing(table, field, options) for field in lacking]
    refuse(
        table.label,
        faults or [_missing(table, "item", options)] * (not found.names),
        options.dialect,
    )

    item, linked, strangers = owners_of(table, found, known, options)
    count = len(next(iter(known.names.values())))
    if series:
        owned = table.without(np.flatnonzero(item < 0).tolist())
        sales = read_series(owned, series, "quantity", options)
        sales = dataclasses.replace(sales, history=sales.history.renumbered(item[item >= 0], count))
    else:
        sales = read_lines(table, found, item, count, options)
    refuse(table.label, sales.faults, options.dialect)
    exported = f", as {table.exported[1]} exports it" * bool(table.exported[1])
    notes = (
        f"Read {counted(len(table), 'line')} of sales from {table.label}{exported}:",
        *(f"  {note}" for note in (*linked, f"{sales.source!r} -> quantity ({sales.how})")),
        *(f"  {note}" for note in (*sales.notes, *table.notes)),
    )
    warnings = (*sales.warnings, *(f"{table.label}, {text}" for text in table.warnings), *strangers)
    how = f"its sales, in {counted(round(sales.history.days.sum()), 'day')}"
    return dataclasses.replace(sales, source=table.label, how=how, notes=notes, warnings=warnings)


def _missing(table: Table, field: str, options: ReadOptions) -> Fault:
    present = listing([repr(header) for header in table.headers if header], 30)
    return Fault(
        f"No column is the {field}. Name it with {options.say('columns', 'NAME', field)}. "
        f"The columns are {present}"
    )
