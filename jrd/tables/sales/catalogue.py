"""Make a table of items from lines of sales, with what those say of each item."""

from collections.abc import Callable, Iterator

import numpy as np

from jrd.arrays import Flags, Ints
from jrd.tables.buying.columns import OF_ITEMS
from jrd.tables.faults import listing
from jrd.tables.language.buying_words import STATUS_COLUMNS
from jrd.tables.language.names import plain
from jrd.tables.language.numbers import factorize
from jrd.tables.language.sales_words import detail_of
from jrd.tables.layout.table import Coded, Table
from jrd.tables.meaning.text_columns import gives_unit_of
from jrd.tables.options import ReadOptions
from jrd.tables.sales.columns import SalesColumns, match_sales, places
from jrd.tables.sales.kinds import kinds_of
from jrd.tables.sales.lines import read_dates

#: On a line of sales these are the customer's, or have another use.
_NOT_THE_ITEMS = {"demand", "demand_sd", "delivery_cost", "credit_period", "unit_price", "item"}
_MAY_CHANGE = {"supplier", "unit_cost"}
_MOSTLY = 0.5


def items_of(lines: Table, names: list[int], options: ReadOptions) -> Table:
    """Return a record for each item of the ``lines``. The columns ``names`` name them."""
    of_sales = options.for_history()
    found = match_sales(lines, of_sales)
    by = [j for j in group_column(lines, options) if j not in of_field(lines, "supplier")]
    item = _numbered(lines, names, by)
    counts = kinds_of(lines, found, item, of_sales).counts
    named = [j for header in options.columns.values() if header for j in lines.find(header)]
    traits = _traits(lines, found, names, item, counts, options)
    carried = sorted({names[0], *by, *named, *traits})

    # Of each item's lines, the latest sale comes last.
    order = np.lexsort((read_dates(lines, found, of_sales).days.astype(np.int64), counts))
    order = order[item[order] >= 0]
    latest = {j: _latest(item, order, _is_filled(lines, j)).tolist() for j in carried}
    columns = [[lines.records[i][j] for i in at] for j, at in latest.items()]
    changed = [repr(lines.headers[j]) for j in carried if _steadiness(lines, j, item, counts) < 1]
    note = f"where the lines of an item differ in {listing(changed)}, its latest sale holds"
    warnings = [
        f"{lines.headers[j]!r} changes with the quantity, so it may not be the cost of one unit"
        for j in named
        if lines.headers[j] == options.columns.get("unit_cost")
        if _is_of_the_line(lines, j, found, item, counts)
    ]
    headers, notes = [lines.headers[j] for j in carried], [note] * bool(changed)
    has_cost = any("unit_cost" in lines.headings[j].fields for j in carried)
    totals = [j for j, header in enumerate(lines.headers) if detail_of(header) == "line_cost"]
    if totals and "quantity" in found.columns and not has_cost and _counts_units(options):
        total, units = (
            lines.figures(j).values(options.decimal or lines.decimal)
            for j in (totals[0], found.columns["quantity"])
        )
        is_known = np.nan_to_num(total * units) != 0
        at = _latest(item, order, is_known).tolist()
        columns.append([abs(float(total[i] / units[i])) if is_known[i] else "" for i in at])
        headers.append("Unit cost")
        notes.append(
            f"'Unit cost' is {lines.headers[totals[0]]!r} by the quantity, at the latest sale"
        )
    figures = [j for j in carried if j not in names and lines.has_numbers(j)]
    return Table(
        label=lines.label,
        sheet=lines.sheet,
        headers=headers,
        own_headers=[*(lines.own_headers[j] for j in carried), *headers[len(carried) :]],
        records=[*map(list, zip(*columns, strict=True))],
        numbers=[lines.numbers[i] for i in latest[(figures or names)[0]]],  # for faults in cells
        decimal=lines.decimal,
        captions=tuple(caption for caption in lines.captions if caption.columns is None),
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _counts_units(options: ReadOptions) -> bool:
    """Whether the quantities are taken as they stand, and no column is named as the cost."""
    is_plain = str(options.history_units.get("quantity", 1)) in ("1", "-1", "units")
    return is_plain and "unit_cost" not in options.columns


def _numbered(lines: Table, names: list[int], by: list[int]) -> Ints:
    """Number each line's item, in the order of the file. A name stands in for a missing code."""
    item = np.full(len(lines), -1)
    for j in names[:2]:
        name = _alike(lines.coded(j), lambda text: " ".join(text.casefold().split()))
        if j == names[0] or _steadiness(lines, j, item, item >= 0) > _MOSTLY:
            is_open = (item < 0) & ~lines.coded(j).blank & ~np.isin(name, name[item >= 0])
            item[is_open] = item.max() + 1 + name[is_open]
    groups = [_alike(lines.coded(j), plain)[item >= 0] for j in by]
    item[item >= 0] = combined([item[item >= 0], *groups])
    return item


def _alike(column: Coded, spell: Callable[[str], str]) -> Ints:
    return factorize(map(spell, column.texts))[0][column.codes]


def _is_filled(lines: Table, column: int) -> Flags:
    """Systems write a cost that is not posted yet as 0."""
    is_cost = "unit_cost" in lines.headings[column].fields
    is_filled: Flags = ~lines.coded(column).blank
    return is_filled & (lines.figures(column).values(None) != 0) if is_cost else is_filled


def _latest(item: Ints, order: Ints, is_filled: Flags) -> Ints:
    """Return each item's last line in ``order`` that is filled, or else its last."""
    last = np.zeros(item.max() + 1, np.int64)
    for lines in (order, order[is_filled[order]]):
        found, at = np.unique(item[lines[::-1]], return_index=True)
        last[found] = lines[::-1][at]
    return last


def _steadiness(lines: Table, column: int, item: Ints, counts: Flags) -> float:
    """Return how often a cell is the same as that in the item's line before. Empty ones aside."""
    cells = lines.coded(column)
    before, after = _neighbours(item, counts & ~cells.blank)
    return float((cells.codes[before] == cells.codes[after]).mean()) if len(after) else 1.0


def _neighbours(item: Ints, is_wanted: Flags) -> tuple[Ints, Ints]:
    """Return the pairs of wanted lines that follow each other among those of one item."""
    order = np.flatnonzero(is_wanted)
    order = order[np.argsort(item[order], kind="stable")]
    follows = np.diff(item[order]) == 0
    return order[:-1][follows], order[1:][follows]


def _traits(
    lines: Table,
    found: SalesColumns,
    names: list[int],
    item: Ints,
    counts: Flags,
    options: ReadOptions,
) -> Iterator[int]:
    """Yield the columns that describe the item, and not the sale."""
    for j, heading in enumerate(lines.headings):
        fields = set(heading.fields)
        if j in (*found.columns.values(), *found.kinds) or detail_of(lines.exported[0][j]):
            continue
        if j in names:
            is_trait = _steadiness(lines, j, item, counts) > _MOSTLY
        elif fields & _MAY_CHANGE:
            is_trait = "unit_price" not in fields and not _is_of_the_line(
                lines, j, found, item, counts
            )
        else:
            is_own = bool(options.extra) and not fields  # it may be one of a model's
            uses = (
                fields - _NOT_THE_ITEMS,
                is_own,
                (OF_ITEMS.field(lines.headers[j]) or ("",))[0] in STATUS_COLUMNS,
                gives_unit_of(lines, j),
                j in places(lines, found),
            )
            is_trait = any(uses) and _steadiness(lines, j, item, counts) == 1
        if is_trait:
            yield j


def _is_of_the_line(
    lines: Table, column: int, found: SalesColumns, item: Ints, counts: Flags
) -> bool:
    """Whether "Cost" may be that of all units of a line. It is not if it stays as they change."""
    if lines.headings[column].fields in (("unit_cost",), ("supplier",)):
        return False
    if "quantity" not in found.columns:
        return False
    cost, units = (
        lines.figures(j).values(lines.decimal) for j in (column, found.columns["quantity"])
    )
    before, after = _neighbours(item, counts & (cost > 0) & (units > 0))
    differs = units[before] != units[after]
    if not differs.any():
        return bool((units[counts] > 1).any())
    return bool((cost[before] == cost[after])[differs].mean() <= 0.5)


def of_field(table: Table, field: str) -> list[int]:
    return [j for j, heading in enumerate(table.headings) if heading.fields == (field,)]


def group_column(table: Table, options: ReadOptions) -> list[int]:
    return table.find(options.group_by)[:1] if options.group_by else []


def combined(columns: list[Ints]) -> Ints:
    """Number the distinct combinations, from 0."""
    key = np.zeros(len(columns[0]), np.int64)
    for codes in columns:
        key = np.unique(key * (codes.max(initial=0) + 1) + codes, return_inverse=True)[1]
    return key
