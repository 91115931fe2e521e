"""Read a table of items into instances."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.errors import InputError
from jrd.instance import ITEM_FIELDS, STOCK_FIELDS, TERM_FIELDS, Instance
from jrd.tables.cells.sheet import as_text
from jrd.tables.columns import NumberColumns, match_columns, missing
from jrd.tables.headers import HOLDING_FIELDS, interpret, words
from jrd.tables.history import History
from jrd.tables.holding import settle_holding
from jrd.tables.language.numbers import parse_number
from jrd.tables.table import ReadOptions, Source, Table, read_table

_FIELDS = tuple(dict.fromkeys(("item", *ITEM_FIELDS, *HOLDING_FIELDS, "major_cost")))
_TOTALS = {"total", "subtotal", "sum", "grand total", "sub total", "summe", "gesamt"}


@dataclass(frozen=True)
class ItemTable:
    """A table's items in file order, and an account of how it was read."""

    names: list[str]
    groups: list[str] | None
    columns: dict[str, Floats]  # by the fields of ``Instance``
    doubts: dict[str, str]  # why a field is missing, where a vague header may hold it
    account: list[str]
    given: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # values for all items
    suppliers: list[str] | None = None
    descriptions: list[str] | None = None
    currency: str = ""
    weight_unit: str = ""
    warnings: list[str] = dataclasses.field(default_factory=list)
    dropped: dict[str, str] = dataclasses.field(default_factory=dict)
    history: History | None = None
    fitted: tuple[str, ...] = ()  # the fields that come from the history

    def fitted_on(self, history: History) -> "ItemTable":
        """Return this table with the fields in ``fitted`` taken from another history."""
        refitted = {field: getattr(history, field)() for field in self.fitted}
        return dataclasses.replace(self, columns=self.columns | refitted)

    def without_terms(self) -> "ItemTable":
        """Return this table without uncertain demand, suppliers' terms and stock."""
        kept = {f: v for f, v in self.columns.items() if f not in TERM_FIELDS + STOCK_FIELDS}
        return dataclasses.replace(self, columns=kept)

    def instances(self) -> dict[str, Instance]:
        """Return the instance of each group that has any demand."""
        found, demand = {}, self.columns["demand"]
        for group, positions in self.positions().items():
            if np.any(demand[positions]) or not demand.any():
                try:
                    found[group] = self.instance(positions)
                except InputError as error:
                    raise InputError(f"{group}: {error}" if group else str(error)) from None
        return found

    def positions(self) -> dict[str, Ints]:
        """Return each group's items. Without groups there is one, called ""."""
        found: dict[str, list[int]] = {}
        for i, group in enumerate(self.groups or [""] * len(self.names)):
            found.setdefault(group, []).append(i)
        return {group: np.array(members) for group, members in found.items()}

    def instance(self, positions: Ints | None = None, **given: Any) -> Instance:
        """Build an instance. What is ``given``, and not ``None``, overrides the table."""
        at = np.arange(len(self.names)) if positions is None else positions
        fields: dict[str, Any] = {name: values[at] for name, values in self.columns.items()}
        given = {**self.given, **{f: value for f, value in given.items() if value is not None}}
        if "major_cost" not in given:
            costs = set(fields.get("major_cost", ()))
            if len(costs) != 1:
                raise InputError(
                    "the major cost, which a joint order costs whatever is in it, "
                    + ("differs between the items" if costs else "is missing")
                    + ". Give it with --major-cost (in a sweep, problem.major_cost)"
                )
            given["major_cost"] = costs.pop()
        fields |= given
        for rate, base in (("interest_earned", "unit_price"), ("interest_charged", "unit_cost")):
            if np.any(fields.get(rate, 0)) and base not in fields:
                raise InputError(f"{rate} applies to {base}. " + missing(base, self.doubts))
        return Instance(names=[self.names[i] for i in at], **fields)


def read_items(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **fields: Any,
) -> Instance:
    """Read a CSV, TSV or xlsx file, or a DataFrame.

    ``columns`` maps fields to headers that are not recognised. ``fields`` are those of
    ``Instance``, such as ``major_cost``, and override the table.
    """
    options = ReadOptions(columns=columns or {}, sheet=sheet, encoding=encoding, decimal=decimal)
    return read_item_table(source, options).instance(**fields)


def read_groups(source: Source, group_by: str, **fields: Any) -> dict[str, Instance]:
    """Return an instance for each value of the column ``group_by``."""
    table = read_item_table(source, ReadOptions(), group_by)
    return dataclasses.replace(table, given=fields).instances()


def read_item_table(source: Source, options: ReadOptions, group_by: str | None = None) -> ItemTable:
    table = read_table(source, options, "demand")
    group_column = None if group_by is None else table.position(group_by)
    matched, doubts = match_columns(table, _FIELDS, options.columns)
    if "item" not in matched and "item" not in options.columns:
        _adopt_names(table, matched, group_column)
    _drop_totals(table, matched)
    groups = None if group_column is None else _texts(table, group_column)
    names = _names(table, matched.get("item"), groups)

    numbers = NumberColumns(table, matched, options.decimal)
    for field in [field for field in matched if field.endswith("holding_cost")]:
        rate = field.replace("_cost", "_rate")
        if numbers.has_percent(matched[field]) and rate not in matched:
            matched[rate] = matched.pop(field)
    columns, hows = {}, {}
    for field, column in matched.items():
        if field != "item":
            blank = np.inf if field == "truck_capacity" else np.nan
            columns[field], hows[field] = numbers.read(field, column, blank)
    _check_fields(table, matched, columns, doubts)
    settle_holding(table, matched, columns, doubts, options.columns)
    table.raise_faults()
    return ItemTable(names, groups, columns, doubts, _account(table, matched, hows, group_column))


def _adopt_names(table: Table, matched: dict[str, int], group_column: int | None) -> None:
    """Take the names from an unrecognised first column, if it holds distinct texts."""
    cells = table.cells(0)
    is_text = all(cell != "" and parse_number(cell) is None for cell in cells)
    if 0 not in (*matched.values(), group_column) and is_text and len(set(cells)) == len(cells):
        matched["item"] = 0


def _drop_totals(table: Table, matched: dict[str, int]) -> None:
    """Leave out the rows that are called a total and whose demand is one."""
    if "demand" not in matched:
        return
    labels = [table.cells(j) for j in {0, matched.get("item", 0)}]
    suspects = {
        i
        for cells in labels
        for i, cell in enumerate(cells)
        if isinstance(cell, str) and len(cell) < 13 and cell[:1] in "TtSsGg"
        if " ".join(words(cell)) in _TOTALS
    }
    if not suspects:
        return
    demands = [parse_number(cell) for cell in table.cells(matched["demand"])]
    totals = set()
    for mark in ".,":
        values = [number.value(mark) if number else 0.0 for number in demands]
        overall = sum(value for i, value in enumerate(values) if i not in suspects)
        for start, i in zip([-1, *sorted(suspects)], sorted(suspects), strict=False):
            sums = (0.0, overall, sum(values[start + 1 : i]))
            if any(math.isclose(values[i], total, rel_tol=1e-3) for total in sums):
                totals.add(i)
    for i in suspects - totals:
        table.fault(i, None, "is called a total but does not add up. Delete it or rename it")
    table.drop(totals, "a total")


def _texts(table: Table, column: int) -> list[str]:
    texts = [as_text(cell) for cell in table.cells(column)]
    for i, text in enumerate(texts):
        if not text:
            table.fault(i, column, "is empty")
    return texts


def _names(table: Table, column: int | None, groups: list[str] | None) -> list[str]:
    if column is None or not any(cell != "" for cell in table.cells(column)):
        table.notes.append("the items have no names, so they are numbered")
        return [str(i + 1) for i in range(len(table.records))]
    names, seen = _texts(table, column), dict[tuple[str, str], int]()
    for i, name in enumerate(names):
        first = seen.setdefault((groups[i] if groups else "", name), i)
        if name and first != i:
            table.fault(i, column, f"{name!r} is a duplicate of {table.place(first)}")
    return names


def _check_fields(
    table: Table, matched: dict[str, int], columns: dict[str, Floats], doubts: dict[str, str]
) -> None:
    lacking = [field for field in ("demand", "order_cost") if field not in matched]
    if not set(HOLDING_FIELDS) & set(matched):
        lacking.append("holding_cost")
    if "interest_earned" in doubts:
        lacking.append("interest_earned")
    for field in lacking:
        table.complain(missing(field, doubts))
    if lacking and (unused := _unused(table, matched)):
        table.complain(f"These columns were not recognised: {unused}")
    if "truck_capacity" in columns:
        for i in np.flatnonzero(columns["truck_capacity"] == 0):
            table.fault(int(i), matched["truck_capacity"], "is 0. Leave it empty for no limit")
        weighed = [matched[field] for field in ("weight", "truck_capacity") if field in matched]
        units = {interpret(table.headers[j]).weight_unit for j in weighed} - {""}
        if len(units) > 1:
            table.complain(
                f"weights and truck capacities are in {' and '.join(sorted(units))}. Use one"
            )


def _unused(table: Table, matched: Mapping[str, int | None]) -> str:
    used = set(matched.values())
    return ", ".join(repr(name) for j, name in enumerate(table.headers) if name and j not in used)


def _account(
    table: Table, matched: dict[str, int], hows: dict[str, str], group_column: int | None
) -> list[str]:
    lines = [f"Read {len(table.records):,} items from {table.sheet.label}:"]
    width = max(len(repr(table.headers[j])) for j in matched.values())
    for field, j in sorted(matched.items(), key=lambda pair: pair[1]):
        how = "; ".join(
            filter(None, [hows.get(field), "times unit_cost" * field.endswith("_rate")])
        )
        lines.append(f"  {table.headers[j]!r:<{width}} -> {field}" + f" ({how})" * bool(how))
    if unused := _unused(table, {**matched, "group": group_column}):
        lines.append(f"  not used: {unused}")
    return lines + [f"  {note}" for note in (*table.sheet.notes, *table.notes)]
