"""Read a plan back: one that ``jrd solve --out`` wrote, or one that somebody edited or typed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.model.plan import Plan
from jrd.tables.dialect import Dialect, Setting
from jrd.tables.faults import Fault, listing, refuse
from jrd.tables.item_table import ItemTable
from jrd.tables.language.names import plain
from jrd.tables.layout.finding import find_table
from jrd.tables.layout.table import Table
from jrd.tables.meaning.matching import match_columns
from jrd.tables.meaning.meanings import meaning_of
from jrd.tables.options import ReadOptions, Source
from jrd.tables.values.column import decimal_mark, read_column

#: Written into each exported plan, so that a later layout can be told from this one.
PLAN_FORMAT = 1
#: The columns of an exported plan that follow from its k, f and cycle.
_STATED = ("order_quantity", "order_every_days", "delivery_quantity", "delivery_every_days")


class _InTheFile(Dialect):
    """No setting is about a plan's file, so it is the file that has to change."""

    has_settings = False

    def spell(self, setting: Setting) -> str:
        return f"{setting.value} in the header"


_OPTIONS = ReadOptions(dialect=_InTheFile())


@dataclass(frozen=True)
class PlanFile:
    plans: dict[str, Plan]  # of each group that has demand
    stated: dict[str, Floats]  # the file's quantities and intervals, by item; NaN where it has none
    gone: Sequence[str] = ()  # the names in a kept plan that are not among the items


def plan_rows(schedule: list[dict[str, Any]], cycles: Mapping[str, float]) -> list[dict[str, Any]]:
    """Add to a schedule's rows what reading it back needs. ``cycles`` is by group, or under ""."""
    return [
        {**row, "cycle_years": cycles.get(row.get("group", "")), "plan_format": PLAN_FORMAT}
        for row in schedule
    ]


def read_plans(source: Source, items: ItemTable, cycle: float | None = None) -> dict[str, Plan]:
    """Return the plan of each group that has demand. ``cycle`` overrides the file's."""
    return read_plan_file(source, items, cycle).plans


def read_plan_file(
    source: Source, items: ItemTable, cycle: float | None = None, is_kept: bool = False
) -> PlanFile:
    """A plan that ``is_kept`` may be older than the items. One that it lacks has a ``k`` of 0."""
    table = find_table(source, _OPTIONS, lambda t: any(h.fields == ("k",) for h in t.headings))
    matching = match_columns(table, ("item", "group", "k", "f", "cycle"), _OPTIONS)
    columns = matching.columns
    if "group" in columns:
        table = _of_the_group(table, columns["group"], items)
    _refuse(
        table,
        [*table.faults, *matching.doubts.values(), *_layout_faults(table, columns, items, cycle)],
    )

    wanted = items.columns["demand"] > 0
    rows, faults, changes = _rows_of_items(table, columns, items, wanted)
    if is_kept and (rows >= 0).any():
        has_k = np.array([*map(bool, table.texts(columns["k"])), False])
        wanted = wanted & has_k[rows]
    else:
        faults += changes
    matters = np.isin(np.arange(len(table)), rows[wanted])  # other rows may have empty cells
    numeric = [
        j for j in range(len(table.headers)) if table.has_numbers(j) and j != columns["item"]
    ]
    values = {"f": np.ones(len(table)), "cycle": np.full(len(table), cycle or 0.0)}
    for field in [f for f in ("k", "f", *["cycle"] * (not cycle)) if f in columns]:
        meaning = meaning_of(table, field, columns[field], _OPTIONS)
        reading = read_column(table, meaning, numeric, _OPTIONS, matters)
        values[field] = found = reading.values
        faults += reading.faults
        odd = np.flatnonzero(matters & ((found % 1 > 0) | (found == 0) | (found > 1e15))).tolist()
        if odd and field != "cycle":
            problem = f"{found[odd[0]]:g} is not a whole number of at least 1"
            faults.append(table.fault(odd, columns[field], problem))
    _refuse(table, faults)

    cycles = values["cycle"][rows]
    if "group" in columns and any(
        len(set(cycles[at[wanted[at]]])) > 1 for at in items.positions().values()
    ):
        items = items.grouped_as(table.texts(columns["group"]))
    plans = {}
    for group, members in items.positions().items():
        at, ordered = rows[members], wanted[members]
        if ordered.any():
            counts = (np.where(ordered, values[field][at], 0) for field in ("k", "f"))
            plans[group] = Plan(_one_cycle(table, values["cycle"][at[ordered]]), *counts)
    stated = {
        name: np.append(table.figures(j).values(decimal_mark(table, j, numeric, _OPTIONS)), np.nan)[
            rows
        ]
        for name in _STATED
        for j in table.find(name)[:1]
    }
    names = table.texts(columns["item"])
    return PlanFile(plans, stated, [names[i] for i in np.setdiff1d(range(len(table)), rows)])


def _of_the_group(table: Table, column: int, items: ItemTable) -> Table:
    """Keep the records of the group that was asked for, in a plan for several."""
    groups = table.coded(column)
    if items.group is None or len(set(map(plain, groups.texts))) == 1:
        return table
    if (found := items.link_groups([items.group], groups)[0]) < 0:
        present = listing([*map(repr, groups.texts)])
        _refuse(table, [Fault(f"This plan has no group {items.group!r}. It has {present}")])
    is_other = np.array([plain(text) != plain(groups.texts[found]) for text in groups.texts])
    return table.without(np.flatnonzero(is_other[groups.codes]).tolist())


def _refuse(table: Table, faults: list[Fault]) -> None:
    refuse(table.label, faults, _OPTIONS.dialect)


def _layout_faults(
    table: Table, columns: Mapping[str, int], items: ItemTable, cycle: float | None
) -> list[Fault]:
    texts = [
        f"No column is {field}" + ". Give it with --cycle" * (field == "cycle")
        for field in ("item", "k", *(() if cycle else ("cycle",)))
        if field not in columns
    ]
    groups = set(map(plain, table.texts(columns["group"]))) if "group" in columns else ()
    if len(groups) > 1 and not items.groups:
        texts.append("This plan is for several groups. Give the same --group-by as for solving")
    if any(set(table.texts(j)) - {"", str(PLAN_FORMAT)} for j in table.find("plan_format")):
        texts.append("This plan is in a newer format. Upgrade jrd to read it")
    return [Fault(text) for text in texts]


def _rows_of_items(
    table: Table, columns: Mapping[str, int], items: ItemTable, wanted: Flags
) -> tuple[Ints, list[Fault], list[Fault]]:
    """Return each item's record in the plan or -1, the duplicates, and what only one side has."""
    names = table.texts(columns["item"])
    groups = table.coded(columns["group"]) if "group" in columns else None
    found = items.link(table.coded(columns["item"]), groups)

    if (found < 0).all() and names == [str(i + 1) for i in range(len(items.names))]:
        found = np.arange(len(names))  # the plan was made without the names

    rows, faults, changes = np.full(len(items.names), -1), [], []
    if unknown := np.flatnonzero(found < 0).tolist():
        problem = f"{names[unknown[0]]!r} is not among the items"
        changes.append(table.fault(unknown, columns["item"], problem))
    for record in np.flatnonzero(found >= 0).tolist():
        if rows[found[record]] < 0:
            rows[found[record]] = record
        else:
            problem = f"{names[record]!r} is a duplicate of {table.place([rows[found[record]]])}"
            faults.append(table.fault([record], columns["item"], problem))
    if absent := [repr(items.names[i]) for i in np.flatnonzero((rows < 0) & wanted)]:
        changes.append(
            Fault(
                f"The item {absent[0]} is missing"
                + f", as are {listing(absent[1:])}" * (len(absent) > 1)
            )
        )
    return rows, faults, changes


def _one_cycle(table: Table, cycles: Floats) -> float:
    held = np.unique(cycles[cycles > 0])
    if not held.size or held[-1] > held[0] * (1 + 1e-9):
        found = ", ".join(f"{value:.10g}" for value in held[:4]) or "none"
        _refuse(
            table, [Fault(f"The items of one order share one cycle, but the plan has: {found}")]
        )
    return float(held[0])
