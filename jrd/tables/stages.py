"""Take a source through the stages: cells, table, meanings, values. Each returns a new value."""

import dataclasses

import numpy as np

from jrd import checks
from jrd.errors import InputError
from jrd.tables.account import Origin
from jrd.tables.assembly.missing import missing_fields
from jrd.tables.cells.files import STANDARD_INPUT
from jrd.tables.cells.sheet import MOST_ITEMS, refuse_size
from jrd.tables.item_table import ItemTable
from jrd.tables.language.headers import sales_field
from jrd.tables.layout.finding import find_table
from jrd.tables.layout.table import Table
from jrd.tables.meaning.fields import FIELDS, ITEM_COLUMNS
from jrd.tables.meaning.fit import stated_period
from jrd.tables.meaning.matching import match_columns
from jrd.tables.options import ReadOptions, Source
from jrd.tables.rows import group_of, hints, items_only, names_of, row_faults
from jrd.tables.sales.columns import SALES_COLUMNS
from jrd.tables.sales.file import read_sales
from jrd.tables.sales.series import find_series, read_series
from jrd.tables.values.values import read_values

_HISTORY_OPTIONS = (
    "columns",
    "units",
    "header",
    "sheet",
    "encoding",
    "decimal",
    "skip_rows",
    "from",
    "to",
    "period",
)


def read_with(source: Source, options: ReadOptions) -> ItemTable:
    _check(source, options)
    table = find_table(source, options, lambda table: _fit(table, options))
    if len(table) > MOST_ITEMS:
        refuse_size(table.label, f"it has {len(table):,} items")
    series = find_series(table, "demand", options)
    if series and ".." in options.columns.get("demand", ""):
        chosen = {field: header for field, header in options.columns.items() if field != "demand"}
        matching = match_columns(table, set(ITEM_COLUMNS) - {"demand"}, options, series.columns)
        plain = dataclasses.replace(options, columns=chosen)
    else:
        plain = options
        taken = [j for j in (series.columns if series else ()) if not _is_chosen(table, j, options)]
        matching = match_columns(
            table, ITEM_COLUMNS, options, taken + _group_column(table, options)
        )
    group = group_of(table, matching, options)
    table = items_only(table, matching, series, group, options)
    groups = None if group is None else table.texts(group)
    names, aliases = names_of(table, matching)

    sales = None
    if options.history is not None:
        sales = read_sales(options.history, aliases, options.for_history())
    elif series:
        sales = read_series(table, series, "demand", options)
    values = read_values(table, matching, sales, names, plain)
    in_use = options.history is not None or bool(values.fitted)
    demand = (
        values.readings["demand"].values if "demand" in values.readings else np.ones(len(table))
    )

    texts = {field: j for field, j in matching.columns.items() if field not in FIELDS}
    texts |= {} if group is None else {"group": group}
    texts |= {f"the unit of {f}": j for f, j in matching.units.items() if f in values.readings}
    periods = series.columns if series and in_use and options.history is None else ()
    suppliers = table.texts(texts["supplier"]) if "supplier" in texts else None
    own_notes = sales.notes if sales and periods else ()
    origin = Origin(
        label=table.label,
        program=table.exported[1],
        headers=["" if j in periods else header for j, header in enumerate(table.headers)],
        texts=texts,
        notes=(*table.notes, *own_notes, *hints(table, texts, suppliers, options)),
        history_notes=sales.notes if sales and options.history is not None else (),
        warnings=(*table.warnings, *(sales.warnings if sales and in_use else ()), *values.warnings),
    )
    used = {*texts.values(), *matching.columns.values(), *periods}
    return ItemTable(
        names=names,
        groups=groups if options.group is None else None,
        suppliers=suppliers,
        descriptions=table.texts(texts["description"]) if "description" in texts else None,
        history=sales.history if sales and not sales.faults else None,
        fitted=values.fitted,
        _readings=values.readings,
        _missing=missing_fields(table, matching, used, options),
        _faults=(*table.faults, *row_faults(table, texts, names, groups, demand != 0, options)),
        _origin=origin,
        _options=options,
    )


def _check(source: Source, options: ReadOptions) -> None:
    name = options.dialect.name
    numeric = [field for field in ITEM_COLUMNS if field in FIELDS]
    for option, fields in (
        ("columns", ITEM_COLUMNS),
        ("units", numeric),
        ("history_columns", SALES_COLUMNS),
        ("history_units", ("quantity",)),
    ):
        for field in getattr(options, option):
            checks.one_of(name(option), field, fields)
    for option in ("decimal", "history_decimal"):
        if getattr(options, option):
            checks.one_of(name(option), getattr(options, option), (".", ","))
    for worth in options.exchange_rates.values():
        is_number = str(worth).replace(".", "", 1).isdigit() or not isinstance(worth, str)
        checks.number(name("exchange_rates"), float(worth) if is_number else worth, strict=True)
    stated_period(options)
    for option in (f"history_{option}" for option in _HISTORY_OPTIONS):
        if options.history is None and getattr(options, option):
            raise InputError(f"{name(option)} needs {name('history')}")
    if all(
        isinstance(given, str) and given == STANDARD_INPUT for given in (source, options.history)
    ):
        raise InputError("only one of the two files can come from standard input")


def _fit(table: Table, options: ReadOptions) -> int:
    """Rate a sheet as the table of items."""
    named = [header for header in options.columns.values() if header and ".." not in header]
    if not all(map(table.find, named)):
        return 0
    if options.history is not None:
        is_dated = any((sales_field(header) or ("",))[0] == "date" for header in table.headers)
        return max(len({heading.fields for heading in table.headings} - {()}) - 2 * is_dated, 0)
    demands = [heading.certain for heading in table.headings if heading.fields == ("demand",)]
    if options.columns.get("demand") or any(demands):
        return 2
    return int(
        bool(demands)
        or find_series(table, "demand", dataclasses.replace(options, columns={})) is not None
    )


def _is_chosen(table: Table, column: int, options: ReadOptions) -> bool:
    return any(column in table.find(header) for header in options.columns.values() if header)


def _group_column(table: Table, options: ReadOptions) -> list[int]:
    """Return the column of groups if it is no field, so that it is not taken for the names."""
    found = table.find(options.group_by) if options.group_by else []
    return [j for j in found if not table.headings[j].fields]
