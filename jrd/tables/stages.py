"""Take a source through the stages: cells, table, meanings, values. Each returns a new value."""

import contextlib
import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from jrd.errors import InputError
from jrd.tables.account import Origin
from jrd.tables.assembly.missing import missing_fields
from jrd.tables.buying.columns import (
    with_buying_columns,
    with_implied_units,
    with_suppliers_prices,
    without_ranges,
)
from jrd.tables.buying.range import Range, RangeReader
from jrd.tables.buying.repeats import continued, repeats_of
from jrd.tables.cells.sheet import MOST_ITEMS, refuse_size
from jrd.tables.extras import ExtraReader, without_extras
from jrd.tables.faults import Refusal
from jrd.tables.groups import Grouping, group_of, groupings, narrowed, spelled_alike
from jrd.tables.item_table import ItemTable
from jrd.tables.language.headers import names_a_date
from jrd.tables.layout.table import Table
from jrd.tables.meaning.fields import FIELDS, ITEM_COLUMNS
from jrd.tables.meaning.matching import Matching, match_columns
from jrd.tables.options import ReadOptions, Source
from jrd.tables.rows import hints, items_only, names_of, only, row_faults
from jrd.tables.sales.alone import find_items, for_one_file
from jrd.tables.sales.file import read_sales
from jrd.tables.sales.owners import Known
from jrd.tables.sales.series import Series, find_series, read_series
from jrd.tables.sales.stock_outs import with_days_out
from jrd.tables.validation import check_options
from jrd.tables.values.reading import Reading, Sales


def read_with(source: Source, options: ReadOptions) -> ItemTable:
    options = for_one_file(options)
    check_options(source, options)
    whole, lines, options = find_items(source, options, _fit)
    table = without_extras(whole, options)
    if len(table) > MOST_ITEMS:
        refuse_size(table.label, f"it has {len(table):,} items")
    series = find_series(table, "demand", options)
    if series and series.is_chosen:  # then no single column is the demand
        others = {field: header for field, header in options.columns.items() if field != "demand"}
        options = dataclasses.replace(options, columns=others)
    periods = series.columns if series and options.history is None else []
    table, matching = _rows_and_columns(table, series, options)
    columns, every = matching.columns, table
    options, group = with_implied_units(table, columns, options), columns.get("group")
    coded = [table.coded(j) for j in (*matching.names, group) if j is not None]
    stored = {shown: bare for column in coded for shown, bare in column.stored.items()}
    for j in sorted({columns[field] for field in ("group", "supplier") if field in columns}):
        table = spelled_alike(table, j)

    some = narrowed(table, columns, names_of(table, matching)[0], options)
    repeats = repeats_of(some, columns, names_of(some, matching)[0], periods, options)
    if columns.get("break_quantity", repeats.breaks) != repeats.breaks:  # then a minimum of stock
        columns = {field: j for field, j in columns.items() if field != "break_quantity"}
        matching = dataclasses.replace(matching, columns=columns)
    items = only(repeats.table, repeats.first)
    sales: Sales | None
    if options.history is not None:
        known = Known(items.headers, names_of(items, matching)[1], None, stored)
        ways = groupings(items if options.group is None else table, items, matching)
        sales, series = _read_history(lines or options.history, known, ways, options), None
    else:
        sales = read_series(items, series, "demand", options) if series else None
    sales, days_out = with_days_out(sales, items, options)
    ranges = RangeReader(repeats, matching, sales, stored, options)
    return _item_table(ranges, whole, every, series, periods, days_out, known=None)


def _item_table(
    ranges: RangeReader,
    whole: Table,  # with all its headers
    every: Table,  # with all rows of items, as they were typed
    series: Series | None,
    periods: list[int],
    days_out: dict[str, int],
    known: int | None,
) -> ItemTable:
    """Choose each item's row, by the first ``known`` periods of sales, and gather what was read."""
    again = partial(_item_table, ranges, whole, every, series, periods, days_out)
    matching, sales, options = ranges.matching, ranges.sales, ranges.options
    columns, found = matching.columns, dataclasses.replace(ranges, known=known).read()
    table, names, values = found.table, found.names, found.values

    texts = _texts(matching, values.readings) | days_out
    groups, suppliers, descriptions = (
        table.texts(columns[field]) if field in columns else None
        for field in ("group", "supplier", "description")
    )
    periods = periods if values.fitted else []
    demand = values.readings.get("demand")
    has_demand = demand.values != 0 if demand else np.ones(len(table), bool)
    used = {*texts.values(), *columns.values(), *periods}
    table = table.noting(notes=hints(table, texts, suppliers, options))
    shown = dataclasses.replace(table, headers=whole.headers, own_headers=whole.own_headers)
    reader = ExtraReader(shown, frozenset(used), has_demand, options)
    given = {"demand_sd" if field == "demand_cv" else field for field in options.given}
    is_grouped = "group" in columns and options.group is None
    return ItemTable(
        names=names,
        groups=groups if is_grouped else None,
        suppliers=suppliers,
        descriptions=descriptions,
        history=sales.history if sales and not sales.faults else None,
        fitted=tuple(field for field in values.fitted if field not in given),
        _stored=ranges.stored,
        _groups_as_typed=only(every, found.rows).texts(columns["group"]) if is_grouped else None,
        _readings=values.readings,
        _breaks=found.breaks,
        _follows_price=found.follows_price,
        _buying=found.buying,
        _missing=missing_fields(table, matching, used, options),
        _faults=(*table.faults, *row_faults(table, texts, names, groups, has_demand)),
        _origin=_origin(shown, texts, periods, sales if periods or not series else None, found),
        _extras=reader.read(options.extra or {}),
        _later=reader if options.keeps_unread else None,
        _options=options,
        _chosen_by=again if values.fitted and found.buying.supplier_reason.any() else None,
    )


def _rows_and_columns(
    table: Table, series: Series | None, options: ReadOptions
) -> tuple[Table, Matching]:
    """Return the rows that are about an item, each with its name, and the column of each field."""
    matching = _match(table, series, options)
    matching = with_buying_columns(table, matching, series.columns if series else (), options)
    table = items_only(table, matching, series, options)
    if (group := group_of(table, matching, options)) is not None:
        matching = dataclasses.replace(matching, columns={**matching.columns, "group": group})
    table = continued(table, matching.columns, matching.names)
    table = without_ranges(table, matching.columns.get("break_quantity"))
    return with_suppliers_prices(table, matching, options)


def _texts(matching: Matching, readings: Mapping[str, Reading]) -> dict[str, int]:
    """Return the columns that are used and are no reading, by what the account calls them."""
    status = readings["status"].column if "status" in readings else None
    texts = {
        field: j
        for field, j in matching.columns.items()
        if field not in FIELDS and field not in readings and (j != status or field == "group")
    }
    return texts | {f"the unit of {f}": j for f, j in matching.units.items() if f in readings}


def _read_history(source: Any, known: Known, ways: list[Grouping], options: ReadOptions) -> Sales:
    """A history may name the items' locations or their groups. If neither, ask for the first."""
    first, others = next(iter(ways), None), ways[1:]
    try:
        return read_sales(source, known._replace(grouping=first), options.for_history())
    except Refusal as refusal:
        for way in others:
            with contextlib.suppress(InputError):
                return read_sales(source, known._replace(grouping=way), options.for_history())
        raise refusal from None


def _fit(table: Table, options: ReadOptions) -> int:
    """Rate a sheet as the table of items."""
    named = [header for header in options.columns.values() if header and ".." not in header]
    if not all(map(table.find, named)):
        return 0
    if options.history is not None:
        is_dated = any(map(names_a_date, table.headers))
        return max(len({heading.fields for heading in table.headings} - {()}) - 2 * is_dated, 0)
    demands = [heading.certain for heading in table.headings if heading.fields == ("demand",)]
    if any(demands) or options.columns.get("demand") in named:
        return 2
    return int(bool(demands or find_series(table, "demand", ReadOptions())))


def _match(table: Table, series: Series | None, options: ReadOptions) -> Matching:
    """Match the columns beside those of periods. Nor is that of groups taken for the names."""
    named = {j for header in options.columns.values() if header for j in table.find(header)}
    taken = set(series.columns if series else ()) - named
    groups = table.find(options.group_by) if options.group_by else []
    taken |= {j for j in groups if not table.headings[j].fields}
    fields = set(ITEM_COLUMNS) - ({"demand"} if series and series.is_chosen else set())
    return match_columns(table, fields, options, taken)


def _origin(
    table: Table, texts: dict[str, int], periods: list[int], sales: Sales | None, found: Range
) -> Origin:
    """``sales`` are those in the columns ``periods``, or else those of a history."""
    notes, warnings = (sales.notes, sales.warnings) if sales else ((), ())
    return Origin(
        label=table.label,
        program=table.exported[1],
        headers=["" if j in periods else header for j, header in enumerate(table.headers)],
        texts=texts,
        notes=(*table.notes, *(notes if periods else ())),
        of_files=(
            *(() if periods else notes),
            *(line for told in found.told for line in told.account),
        ),
        warnings=(
            *table.warnings,
            *warnings,
            *found.values.warnings,
            *(w for told in found.told for w in told.warnings),
        ),
    )
