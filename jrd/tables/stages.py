"""Take a source through the stages: cells, table, meanings, values. Each returns a new value."""

import dataclasses

import numpy as np

from jrd.tables.account import Origin
from jrd.tables.assembly.missing import missing_fields
from jrd.tables.cells.sheet import MOST_ITEMS, refuse_size
from jrd.tables.extras import ExtraReader, without_extras
from jrd.tables.faults import call
from jrd.tables.groups import group_of, narrowed, spelled_alike
from jrd.tables.item_table import ItemTable
from jrd.tables.language.headers import names_a_date
from jrd.tables.layout.table import Table
from jrd.tables.meaning.fields import FIELDS, ITEM_COLUMNS
from jrd.tables.meaning.matching import Matching, match_columns
from jrd.tables.options import ReadOptions, Source
from jrd.tables.rows import hints, items_only, names_of, row_faults
from jrd.tables.sales.alone import find_items, for_one_file
from jrd.tables.sales.file import read_sales
from jrd.tables.sales.owners import Known
from jrd.tables.sales.series import Series, find_series, read_series
from jrd.tables.sales.stock_outs import with_days_out
from jrd.tables.validation import check_options
from jrd.tables.values.reading import Sales
from jrd.tables.values.values import Values, read_values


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
    matching = _match(table, series, options)
    group = group_of(table, matching, options)
    table, grouping = items_only(table, matching, series, options), None
    coded = [table.coded(j) for j in (*matching.names, group) if j is not None]
    stored = {shown: bare for column in coded for shown, bare in column.stored.items()}
    as_typed = table.texts(group) if group is not None and options.group is None else None
    for j in sorted({j for j in (group, matching.columns.get("supplier")) if j is not None}):
        table = spelled_alike(table, j)
    if group is not None:
        table, grouping = narrowed(table, group, names_of(table, matching)[0], matching, options)
    names, aliases = names_of(table, matching)

    sales: Sales | None
    if options.history is not None:
        known = Known(table.headers, aliases, grouping, stored)
        sales, series = read_sales(lines or options.history, known, options.for_history()), None
    else:
        sales = read_series(table, series, "demand", options) if series else None
    sales, days_out = with_days_out(sales, table, options)
    is_mixed = grouping and grouping.shared and options.group is None
    called = [*map(call, names, grouping.of_items if grouping and is_mixed else [""] * len(names))]
    values = read_values(table, matching, sales, called, options)

    texts = {field: j for field, j in matching.columns.items() if field not in FIELDS}
    texts |= {} if group is None else {"group": group}
    groups, suppliers, descriptions = (
        table.texts(texts[field]) if field in texts else None
        for field in ("group", "supplier", "description")
    )
    texts |= {f"the unit of {f}": j for f, j in matching.units.items() if f in values.readings}
    texts |= days_out
    periods = series.columns if series and values.fitted else []
    demand = values.readings.get("demand")
    has_demand = demand.values != 0 if demand else np.ones(len(table), bool)
    used = {*texts.values(), *matching.columns.values(), *periods}
    table = table.noting(notes=hints(table, texts, suppliers, options))
    shown = dataclasses.replace(table, headers=whole.headers, own_headers=whole.own_headers)
    reader = ExtraReader(shown, frozenset(used), has_demand, options)
    return ItemTable(
        names=names,
        groups=groups if options.group is None else None,
        suppliers=suppliers,
        descriptions=descriptions,
        history=sales.history if sales and not sales.faults else None,
        fitted=values.fitted,
        _stored=stored,
        _groups_as_typed=as_typed,
        _readings=values.readings,
        _missing=missing_fields(table, matching, used, options),
        _faults=(*table.faults, *row_faults(table, texts, names, groups, has_demand, options)),
        _origin=_origin(shown, texts, periods, sales if periods or not series else None, values),
        _extras=reader.read(options.extra or {}),
        _later=reader if options.keeps_unread else None,
        _options=options,
    )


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
    table: Table, texts: dict[str, int], periods: list[int], sales: Sales | None, values: Values
) -> Origin:
    """``sales`` are those in the columns ``periods``, or else those of a history."""
    notes, warnings = (sales.notes, sales.warnings) if sales else ((), ())
    return Origin(
        label=table.label,
        program=table.exported[1],
        headers=["" if j in periods else header for j, header in enumerate(table.headers)],
        texts=texts,
        notes=(*table.notes, *(notes if periods else ())),
        history_notes=() if periods else notes,
        warnings=(*table.warnings, *warnings, *values.warnings),
    )
