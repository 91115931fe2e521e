"""Read a plan back: one that ``jrd solve --out`` wrote, or one that somebody edited or typed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.plan import Plan
from jrd.tables.cells.sheet import as_text
from jrd.tables.columns import NumberColumns, match_columns
from jrd.tables.export import inert
from jrd.tables.items import ItemTable
from jrd.tables.language.numbers import parse_number
from jrd.tables.table import ReadOptions, Source, Table, read_table

#: Written into each exported plan, so that a later layout can be told from this one.
PLAN_FORMAT = 1
#: The columns of an exported plan that follow from its k, f and cycle.
_STATED = ("order_quantity", "order_every_days", "delivery_quantity", "delivery_every_days")


@dataclass(frozen=True)
class PlanFile:
    plans: dict[str, Plan]  # of each group that has demand
    stated: dict[str, Floats]  # the file's quantities and intervals, by item; NaN where it has none


def plan_rows(schedule: list[dict[str, Any]], cycles: Mapping[str, float]) -> list[dict[str, Any]]:
    """Add to a schedule's rows what reading it back needs. ``cycles`` is by group, or under ""."""
    return [
        {**row, "cycle_years": cycles.get(row.get("group", "")), "plan_format": PLAN_FORMAT}
        for row in schedule
    ]


def read_plans(source: Source, items: ItemTable, cycle: float | None = None) -> dict[str, Plan]:
    """Return the plan of each group that has demand. ``cycle`` overrides the file's."""
    return read_plan_file(source, items, cycle).plans


def read_plan_file(source: Source, items: ItemTable, cycle: float | None = None) -> PlanFile:
    table = read_table(source, ReadOptions(), "k")
    matched, _ = match_columns(table, ("item", "group", "k", "f", "cycle"), {})
    for field in ("item", "k", *(() if cycle else ("cycle",))):
        if field not in matched:
            table.complain(f"No column is {field}" + ". Give it with --cycle" * (field == "cycle"))
    if "group" in matched and not items.groups and len(set(table.cells(matched["group"]))) > 1:
        table.complain("This plan is for several groups. Give the same --group-by as for solving")
    if "plan_format" in table.headers:
        formats = {as_text(cell) for cell in table.cells(table.position("plan_format"))}
        if formats - {"", str(PLAN_FORMAT)}:
            table.complain("This plan is in a newer format. Upgrade jrd to read it")
    table.raise_faults()

    rows, demand = _rows_of_items(table, matched, items), items.columns["demand"]
    numbers = NumberColumns(table, matched, None)
    # Only an item without demand may have empty cells.
    blank = np.zeros(len(table.records))
    blank[rows[(rows >= 0) & (demand > 0)]] = np.nan
    k = _counts(table, numbers, matched, "k", blank)
    f = _counts(table, numbers, matched, "f", blank) if "f" in matched else np.ones_like(k)
    cycles = np.full(len(k), cycle) if cycle else numbers.read("cycle", matched["cycle"], 0.0)[0]

    plans = {}
    table.raise_faults()
    for group, members in items.positions().items():
        at, wanted = rows[members], demand[members] > 0
        if not wanted.any():
            continue
        held = np.unique(cycles[at[wanted]])
        held = held[held > 0]
        if not held.size or held[-1] > held[0] * (1 + 1e-9):
            found = ", ".join(f"{value:.10g}" for value in held[:4]) or "none"
            table.complain(f"The items of one order share one cycle, but the plan has: {found}")
        else:
            plans[group] = Plan(float(held[0]), k[at] * wanted, f[at] * wanted)
    table.raise_faults()
    stated = {}
    for name in set(_STATED) & set(table.headers):
        found = [parse_number(cell) for cell in table.cells(table.position(name))]
        stated[name] = np.array([*(n.value(".") if n else np.nan for n in found), np.nan])[rows]
    return PlanFile(plans, stated)


def _rows_of_items(table: Table, matched: dict[str, int], items: ItemTable) -> Ints:
    """Return each item's record in the plan, or -1."""
    by_group = items.groups is not None and "group" in matched
    known: dict[tuple[str, str], int] = {}
    # An export guards formulas with an apostrophe, and a spreadsheet drops leading zeros.
    for spell in (lambda text: text.lstrip("0") if text.isdigit() else text, str, inert):
        for i, name in enumerate(items.names):
            known[spell(items.groups[i]) if items.groups and by_group else "", spell(name)] = i

    rows = np.full(len(items.names), -1)
    for row, record in enumerate(table.records):
        name = as_text(record[matched["item"]])
        i = known.get((as_text(record[matched["group"]]) if by_group else "", name), -1)
        if i < 0:
            table.fault(row, matched["item"], f"{name!r} is not among the items")
        elif rows[i] >= 0:
            table.fault(row, matched["item"], f"{name!r} is a duplicate of {table.place(rows[i])}")
        else:
            rows[i] = row
    for missing in np.flatnonzero((rows < 0) & (items.columns["demand"] > 0)):
        table.complain(f"The item {items.names[missing]!r} is missing")
    return rows


def _counts(
    table: Table, numbers: NumberColumns, matched: dict[str, int], field: str, blank: Floats
) -> Floats:
    values, _ = numbers.read(field, matched[field], blank)
    for i in np.flatnonzero((values % 1 > 0) | (np.isnan(blank) & (values == 0)) | (values > 1e15)):
        table.fault(int(i), matched[field], f"{values[i]:g} is not a whole number of at least 1")
    return values
