"""Read a sales history: lines with an item, a date and a quantity, or a column for each period."""

import dataclasses

import numpy as np

from jrd.tables.faults import counted, refuse
from jrd.tables.layout.finding import find_table
from jrd.tables.layout.table import Table
from jrd.tables.options import ReadOptions, Source
from jrd.tables.sales.columns import has_named, match_sales, missing, uncounted
from jrd.tables.sales.lines import read_lines
from jrd.tables.sales.owners import Known, owners_of
from jrd.tables.sales.series import find_series, read_series, serial_dates
from jrd.tables.values.reading import Sales


def _find(source: Source, known: Known, options: ReadOptions) -> Table:

    def fit(table: Table) -> int:
        if not has_named(table, options):
            return 0
        found = match_sales(table, options)
        has_series = not found.has_lines and find_series(table, "quantity", options)
        return 3 if found.has_lines else 2 if has_series else int("date" in found.columns)

    return find_table(source, options, fit, {n for names in known.names.values() for n in names})


def read_sales(source: "Source | Table", known: Known, options: ReadOptions) -> Sales:
    """Return the sales of the ``known`` items. A ``Table`` is the one that they were taken from."""
    if isinstance(source, Table):
        table, known = source, known._replace(headers=source.headers)
    else:
        table = _find(source, known, options)
    found = match_sales(table, options)
    series = None if found.has_lines else find_series(table, "quantity", options)
    faults = [*table.faults, *(() if series else found.faults)]
    if not (series or found.has_lines):
        lacking = [field for field in ("date", "quantity") if field not in found.columns]
        asked = [missing(table, field, options) for field in lacking if "date" in lacking]
        faults += serial_dates(table, "quantity", options) or asked
    refuse(
        table.label,
        faults or [missing(table, "item", options)] * (not found.names),
        options.dialect,
    )

    item, name, linked, strangers = owners_of(table, found, known, options)
    count = len(next(iter(known.names.values())))
    if series:
        owned = table.without(np.flatnonzero(item < 0).tolist())
        sales = read_series(owned, series, "quantity", options)
        sales = dataclasses.replace(sales, history=sales.history.renumbered(item[item >= 0], count))
    else:
        refuse(table.label, uncounted(table, found, name, options), options.dialect)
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
