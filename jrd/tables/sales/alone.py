"""Sales without a table of items. Tell their lines from such a table, and sort out the settings."""

import dataclasses
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from jrd.arrays import Ints
from jrd.errors import InputError
from jrd.tables.faults import counted, listing, refuse
from jrd.tables.language.sales_words import CHARGE, detail_of
from jrd.tables.language.words import fold
from jrd.tables.layout.finding import find_table
from jrd.tables.layout.table import Table
from jrd.tables.layout.totals import TOTAL_WORD
from jrd.tables.meaning.text_columns import is_description, name_columns
from jrd.tables.options import OF_EACH_FILE, OPTIONS, ReadOptions, Source
from jrd.tables.sales.catalogue import combined, group_column, items_of, of_field
from jrd.tables.sales.columns import SalesColumns, has_named, match_sales, missing, places
from jrd.tables.sales.lines import without_times
from jrd.tables.sales.series import find_series

#: The same column, as a table of items and as a history call it.
_ALIKE = {"item": "item", "demand": "quantity"}


class Found(NamedTuple):
    items: Table
    lines: Table | None  # the sales, if the items were taken from them
    options: ReadOptions


def for_one_file(options: ReadOptions) -> ReadOptions:
    """With only one file, let the settings of the items and those of a history mean the same."""
    if options.history is not None:
        return options
    changes: dict[str, Any] = {}
    for name in OF_EACH_FILE:
        own, other = getattr(options, name), getattr(options, f"history_{name}")
        if name not in ("columns", "units"):
            changes[name] = other if own is None else own
            continue
        moved = {key: own[key] for key in ("date", "quantity", "in_stock") if key in own}
        changes[f"history_{name}"] = other = {**moved, **other}
        changes[name] = {key: value for key, value in own.items() if key not in moved}
        changes[name] |= {key: other[alike] for key, alike in _ALIKE.items() if alike in other}
    return dataclasses.replace(options, **changes)


def _as_history(source: Source, options: ReadOptions) -> ReadOptions:
    """Return the options with ``source`` as their history too."""
    columns, units = (
        {alike: own[key] for key, alike in _ALIKE.items() if key in own} | dict(other)
        for own, other in (
            (options.columns, options.history_columns),
            (options.units, options.history_units),
        )
    )
    return dataclasses.replace(
        options, history=source, history_columns=columns, history_units=units
    )


def find_items(
    source: Source, options: ReadOptions, fit: Callable[[Table, ReadOptions], int]
) -> Found:
    """Return the table of items in ``source``, or make one if that has lines of sales."""
    is_twice = type(source) is type(options.history) is str and source == options.history
    if options.history is not None and not is_twice:
        return Found(find_table(source, options, lambda t: fit(t, options)), None, options)
    of_sales = _as_history(source, options).for_history()
    table = find_table(source, options, lambda t: 2 * fit(t, options) or bool(_names(t, of_sales)))
    if names := _names(table, of_sales):
        return _from_lines(table, names, _as_history(source, options))
    if options.history is None and not find_series(table, "demand", options):
        given = [name for name in OPTIONS if name.startswith("history_") and options.get(name)]
        is_shared = set(options.history_columns) <= set(_ALIKE.values())
        for name in sorted(set(given) - {"history_units", "history_columns" * is_shared}):
            needs = f"{options.dialect.name(name)} needs {options.dialect.name('history')}"
            raise InputError(f"{needs}: {table.label} has no lines of sales")
    return Found(table, None, options)


def _names(table: Table, options: ReadOptions) -> list[int]:
    """Return the columns that name the items, the best first, if the records are lines of sales.

    They are if an item comes again on another date, at the same place and from the same supplier.
    """
    if table.across or not table.records or not has_named(table, options):
        return []
    found, is_told = match_sales(table, options), "date" in options.columns
    if "date" not in found.columns or (not is_told and find_series(table, "quantity", options)):
        return []
    day = without_times(table, found.columns["date"])[0]
    named = _name_columns(table, found)
    # "ID" or "Reference" may be that of the line or of its order, which has only one date.
    names = [j for j in named if table.headings[j].rank == 0 or _varies(table.coded(j).codes, day)]
    names = named if "item" in options.columns else names
    demands = [j for j in of_field(table, "demand") if table.has_numbers(j)]
    if not names:
        has_repeats = 2 * (day.max() + 1) <= len(table)
        is_planned = any(len(heading.fields) == 1 for heading in table.headings if heading.certain)
        has_names = bool(named) or len(table.coded(0).texts) == len(table)
        if is_told or (has_repeats and not (is_planned or demands or has_names)):
            refuse(table.label, [missing(table, "item", options)], options.dialect)
        return []

    has_name = ~table.coded(names[0]).blank
    apart = [*places(table, found), *of_field(table, "supplier"), *group_column(table, options)]
    key = combined([table.coded(j).codes[has_name] for j in (names[0], *apart)])
    lines_each = len(key) / (key.max(initial=0) + 1)
    # A table of items may have a date too, and a few duplicates.
    is_doubtful = names[0] != named[0] or table.headings[names[0]].fields != ("item",)
    is_doubtful |= bool(demands) or not found.has_lines or "quantity" in options.columns
    are_lines = _varies(key, day[has_name]) and lines_each >= (2 if is_doubtful else 1)
    if are_lines and demands and found.has_lines and lines_each <= 4:  # a row for each price
        are_lines = _varies(key, table.coded(found.columns["quantity"]).codes[has_name])
    return names if are_lines or is_told else []


def _name_columns(table: Table, found: SalesColumns) -> list[int]:
    """Return those whose header names an item, or else the only text that is not explained."""
    chosen = {"item": found.columns["item"]} if "item" in found.columns else {}
    if named := name_columns(table, of_field(table, "item"), chosen, (), ()):
        # "Item" may be what the sizes have in common, and "SKU" each of them.
        best = [j for j in named if table.headings[j].rank == table.headings[named[0]].rank]
        counts = {j: n for j in best if 2 * (n := len(table.coded(j).texts)) <= len(table)}
        finest = max(counts, key=counts.__getitem__) if counts and not chosen else named[0]
        return [finest, *(j for j in named if j != finest)]
    known = {*found.columns.values(), *found.kinds, *places(table, found)}
    texts = [
        j
        for j, header in enumerate(table.headers)
        if j not in known and not (table.headings[j].fields or detail_of(header))
        if not table.has_numbers(j) and not table.coded(j).blank.all()
    ]
    return texts if len(texts) == 1 else []


def _varies(key: Ints, values: Ints) -> bool:
    """Whether the lines of some key differ in their values."""
    some = np.zeros(key.max(initial=0) + 1, np.int64)
    some[key] = values
    return bool((some[key] != values).any())


def _from_lines(lines: Table, names: list[int], options: ReadOptions) -> Found:
    name = {"item": lines.headers[names[0]]}
    is_known = lines.headings[names[0]].fields == ("item",)
    options = dataclasses.replace(
        options,
        columns={key: header for key, header in options.columns.items() if key != "demand"} | name,
        units={key: unit for key, unit in options.units.items() if key != "demand"},
        keep_rows=f"1-{lines.numbers[-1]}",  # no item is a total, whatever its cost adds up to
        history_columns={**options.history_columns, **({} if is_known else name)},
    )
    found = match_sales(lines, options.for_history())
    lines = _without_charges(_without_totals(lines, names, found), names)
    items = items_of(lines, names, options)
    carried = [j for j in names[1:] if lines.headers[j] in items.headers]
    for j in [j for j in carried if is_description(lines, j)][:1]:  # as its program calls it
        described = {"description": lines.headers[j], **options.columns}
        options = dataclasses.replace(options, columns=described)
    used = {
        "",
        *items.headers,
        *(lines.headers[j] for j in (*found.columns.values(), *found.kinds)),
    }
    unused = ", ".join(repr(header) for header in lines.headers if header not in used)
    return Found(items, lines.noting(notes=[f"not used: {unused}"] * bool(unused)), options)


def _without_totals(lines: Table, names: list[int], found: SalesColumns) -> Table:
    """Leave out the lines that are called a total. With a date, "Total Care" is an item."""
    dates = lines.coded(found.columns["date"])
    is_dated = np.array([bool(re.search(r"\d", text)) for text in dates.texts])[dates.codes]
    is_total = np.zeros(len(lines), bool)
    for j in {0, names[0], found.columns["date"]}:
        codes, texts, _ = lines.coded(j)
        has, is_only = (
            np.array([bool(test(fold(text).removeprefix("grand "))) for text in texts])[codes]
            for test in (TOTAL_WORD.search, TOTAL_WORD.fullmatch)
        )
        is_total |= is_only | (has & (~is_dated | lines.coded(names[0]).blank))
    return lines.without(np.flatnonzero(is_total).tolist(), "a total")


def _without_charges(lines: Table, names: list[int]) -> Table:
    """Leave out postage, discounts and the like, which nobody orders."""
    is_charge, called = np.zeros(len(lines), bool), []
    for j in names:
        codes, texts, _ = lines.coded(j)
        flags = [bool(CHARGE.fullmatch(fold(text))) for text in texts]
        is_charge |= np.array(flags)[codes]
        called += [repr(text) for text, flag in zip(texts, flags, strict=True) if flag]
    if is_charge.all() or not called:
        return lines
    note = f"left out {counted(int(is_charge.sum()), 'line')} of {listing(called)}: no articles"
    return lines.without(np.flatnonzero(is_charge).tolist()).noting(notes=[note])
