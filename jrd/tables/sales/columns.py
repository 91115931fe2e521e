"""Decide which columns of a sales history hold the item, the date and the quantity."""

from dataclasses import dataclass

from jrd.tables.faults import Fault
from jrd.tables.language.headers import sales_field
from jrd.tables.language.words import tokens
from jrd.tables.layout.table import Table
from jrd.tables.meaning.matching import rivalry
from jrd.tables.options import ReadOptions

SALES_COLUMNS = (
    "item",
    "date",
    "quantity",
    "returned",
    "cancelled",
    "kind",
    "uom",
    "year",
    "group",
)
_BY_ONE_WORD = {"uom": "uom", "unit": "uom", "year": "year"}


@dataclass(frozen=True)
class SalesColumns:
    columns: dict[str, int]  # by field
    names: list[int]  # those that may name the item
    kinds: list[int]  # those that may mark a line as a return, or as cancelled
    faults: list[Fault]


def match_sales(table: Table, options: ReadOptions) -> SalesColumns:
    chosen = {field: header for field, header in options.columns.items() if ".." not in header}
    columns = {field: table.position(header) for field, header in chosen.items() if header}
    free = [j for j in range(len(table.headers)) if j not in columns.values()]
    claims: dict[str, dict[int, int]] = {}
    for j in free:
        header = table.exported[0][j]
        found = sales_field(header)
        if found and found[0] in ("quantity", "returned") and not table.has_numbers(j):
            found = None
        if not found and (field := _BY_ONE_WORD.get(" ".join(tokens(header[:200])))):
            found = (field, 0) if field == "year" or not table.has_numbers(j) else None
        if found and found[0] not in chosen:
            is_money = bool(table.headings[j].measure.currency)
            claims.setdefault(found[0], {})[j] = found[1] + 100 * is_money

    kinds = [columns["kind"]] if "kind" in columns else list(claims.pop("kind", ()))
    faults = []
    for field, ranks in claims.items():
        best = [j for j, rank in ranks.items() if rank == min(ranks.values())]
        columns[field] = best[0]
        if len(best) > 1 and field in ("date", "quantity"):
            faults.append(rivalry(table, field, best, options))
    named = [j for j in free if table.headings[j].fields == ("item",)]
    # With a column for each period, "Week" may stand above the items.
    taken = {j for field, j in columns.items() if field != "date" or "quantity" in columns}
    others = [j for j in free if j not in taken][:3]
    names = [columns["item"]] if "item" in columns else named or others
    return SalesColumns(columns, names, kinds, faults)
