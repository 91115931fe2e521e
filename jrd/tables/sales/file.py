"""Read a sales history: lines with an item, a date and a quantity, or a column for each period."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from jrd.arrays import Ints
from jrd.tables.cells.sheet import as_text
from jrd.tables.faults import Fault, counted, listing, refuse
from jrd.tables.language.numbers import factorize
from jrd.tables.layout.finding import find_table
from jrd.tables.layout.table import Table
from jrd.tables.options import ReadOptions, Source
from jrd.tables.sales.columns import SalesColumns, match_sales
from jrd.tables.sales.lines import read_lines
from jrd.tables.sales.series import find_series, read_series
from jrd.tables.values import linking
from jrd.tables.values.reading import Sales


class _Pair(NamedTuple):
    """A column of the history, and one of the table of items."""

    column: int
    header: str
    codes: Ints  # each line's place among the texts
    texts: list[str]
    item: Ints  # of each line


def read_sales(source: Source, names: Mapping[str, Sequence[str]], options: ReadOptions) -> Sales:
    """Return the sales of the items. ``names`` has each of their columns that names them."""

    def fit(table: Table) -> int:
        is_named = all(table.find(h) for h in options.columns.values() if h and ".." not in h)
        found = match_sales(table, options).columns if is_named else {}
        has_lines = "date" in found and "quantity" in found
        return 2 * has_lines or int(
            is_named and find_series(table, "quantity", options) is not None
        )

    table = find_table(source, options, fit)
    found = match_sales(table, options)
    series = (
        None
        if {"date", "quantity"} <= set(found.columns)
        else find_series(table, "quantity", options)
    )
    lacking = [field for field in ("date", "quantity") if field not in found.columns and not series]
    faults = [*table.faults, *(() if series else found.faults)]
    faults += [_missing(table, field, options) for field in lacking]
    refuse(
        table.label,
        faults or [_missing(table, "item", options)] * (not found.names),
        options.dialect,
    )

    item, linked, strangers = _link(table, found, names, options)
    count = len(next(iter(names.values())))
    if series:
        known = table.without(np.flatnonzero(item < 0).tolist())
        sales = read_series(known, series, "quantity", options)
        entries: dict[str, Any] = {"items": count, "item": item[item >= 0][sales.history.item]}
        sales = dataclasses.replace(sales, history=dataclasses.replace(sales.history, **entries))
    else:
        sales = read_lines(table, found, item, count, options)
    refuse(table.label, sales.faults, options.dialect)
    exported = f", as {table.exported[1]} exports it" * bool(table.exported[1])
    notes = (
        f"Read {counted(len(table), 'line')} of sales from {table.label}{exported}:",
        *(f"  {note}" for note in (linked, f"{sales.source!r} -> quantity ({sales.how})")),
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


def _link(
    table: Table, found: SalesColumns, names: Mapping[str, Sequence[str]], options: ReadOptions
) -> tuple[Ints, str, list[str]]:
    """Return each line's item, by the pair of columns that match best, and what to report."""
    pairs = []
    for j in found.names:
        codes, cells = factorize(table.cells(j))
        texts = [as_text(cell) for cell in cells]
        for header, own in names.items():
            pairs.append(_Pair(j, header, codes, texts, linking.link(texts, own)[codes]))
    column, header, codes, texts, item = max(pairs, key=lambda pair: (pair.item >= 0).sum())
    nameless = np.array([not text for text in texts])[codes]
    for pair in pairs:  # an item or a line without a code may still have a name
        is_open = (item < 0) & (pair.item >= 0) & (nameless | (pair.column == column))
        item = np.where(is_open, pair.item, item)

    faults = []
    if (shared := np.flatnonzero(item == linking.SHARED)).size:
        problem = f"{texts[codes[shared[0]]]!r} is several items, so its sales cannot be shared out"
        faults.append(table.fault(shared.tolist(), column, problem))
    elif nameless.all() and not (item >= 0).any():
        faults.append(table.fault(range(len(table)), column, "is empty"))
    elif not (item >= 0).any():
        faults.append(
            Fault(
                f"none of its items ({listing([*map(repr, texts)], 3)}) is in the table of items "
                f"({listing([*map(repr, names[header])], 3)}). Name the columns that match with "
                f"{options.say('columns', 'NAME', 'item')} and "
                f"{dataclasses.replace(options, is_history=False).say('columns', 'NAME', 'item')}"
            )
        )
    refuse(table.label, faults, options.dialect)
    unknown = [repr(texts[code]) for code in np.unique(codes[item < 0])]
    warning = (
        f"left out {counted(int((item < 0).sum()), 'line')} of sales, for what is not in the "
        f"table of items: {listing(unknown)}"
    )
    linked = f"{table.headers[column]!r} -> item (as in {header!r})"
    return item, linked, [warning] * bool(unknown and options.group is None)
