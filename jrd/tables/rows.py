"""Which rows of a table are items, and their names."""

import dataclasses
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from jrd.errors import InputError
from jrd.model.fields import Kind
from jrd.tables.cells.sheet import Cell
from jrd.tables.faults import Fault, counted
from jrd.tables.layout.table import Table
from jrd.tables.layout.totals import without_totals
from jrd.tables.meaning.fields import BESIDE_THE_PLAN, FIELDS
from jrd.tables.meaning.matching import Matching
from jrd.tables.options import ReadOptions
from jrd.tables.sales.series import Series


def items_only(
    table: Table, matching: Matching, series: Series | None, options: ReadOptions
) -> Table:
    """Leave out the rows that only continue another, and the totals."""
    numeric = {field: j for field, j in matching.columns.items() if field in FIELDS}
    periods = series.columns if series else []
    if filled := [*matching.names[:1], *numeric.values(), *periods]:
        blank = np.all([table.figures(j).blank for j in filled], axis=0)
        table = table.without(np.flatnonzero(blank).tolist(), "no item and no figures")
    counts = [j for field, j in numeric.items() if field == "demand"] or periods[:1]
    counts = counts or [j for field, j in numeric.items() if field == "on_hand"]
    others = [
        j
        for field, j in numeric.items()
        if FIELDS[field].kind is not Kind.DURATION and field not in BESIDE_THE_PLAN
    ]
    summed = list(dict.fromkeys([*counts, *periods[:12], *others]))
    table = without_totals(table, summed, matching.columns.get("item"), options)
    if not table.records:
        raise InputError(f"{table.label} has a header but no items")
    return table


def names_of(table: Table, matching: Matching) -> tuple[list[str], dict[str, list[str]]]:
    """Return each item's name, and all columns that name the items. A name stands in for a code."""
    aliases = {table.headers[j]: table.texts(j) for j in matching.names}
    if not aliases or not any(next(iter(aliases.values()))):
        numbers = [str(i + 1) for i in range(len(table))]
        return numbers, {"their numbers": numbers}
    return [next(filter(None, names), "") for names in zip(*aliases.values(), strict=True)], aliases


def texts_of(table: Table, columns: Mapping[str, int], field: str) -> list[str]:
    """Return the cells of a field. They are empty if it has no column."""
    return table.texts(columns[field]) if field in columns else [""] * len(table)


def only(table: Table, rows: Sequence[int]) -> Table:
    """Return the table with these rows, in this order."""
    if len(rows) == len(table) and list(rows) == list(range(len(table))):
        return table
    records, numbers = [table.records[i] for i in rows], [table.numbers[i] for i in rows]
    return dataclasses.replace(table, records=records, numbers=numbers)


def with_cells(table: Table, column: int, cells: Sequence[Cell]) -> Table:
    """Return the table with other cells in one column."""
    records = [
        record if record[column] == cell else [*record[:column], cell, *record[column + 1 :]]
        for record, cell in zip(table.records, cells, strict=True)
    ]
    return dataclasses.replace(table, records=records)


def row_faults(
    table: Table,
    texts: dict[str, int],
    names: list[str],
    groups: list[str] | None,
    has_demand: Collection[bool],
) -> list[Fault]:
    faults = []
    if nameless := [i for i, name in enumerate(names) if not name]:
        faults.append(table.fault(nameless, texts["item"], "is empty"))
    if groups and (alone := [i for i, wanted in enumerate(has_demand) if wanted and not groups[i]]):
        faults.append(table.fault(alone, texts["group"], "is empty"))
    return faults


def hints(
    table: Table, texts: dict[str, int], suppliers: list[str] | None, options: ReadOptions
) -> list[str]:
    hints = ["the items have no names, so they are numbered"] * ("item" not in texts)
    count = len(set(suppliers or ()) - {""})
    if count > 1 and "group" not in texts:
        flag = options.say("group_by", table.headers[texts["supplier"]])
        hints.append(
            f"{counted(count, 'supplier')} share one order here. To plan each apart: {flag}"
        )
    return hints
