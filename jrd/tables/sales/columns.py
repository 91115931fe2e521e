"""Decide which columns of a sales history hold the item, the date and the quantity."""

from dataclasses import dataclass

from jrd.tables.cells.sheet import as_text
from jrd.tables.faults import Fault, listing
from jrd.tables.language.dates import DATE
from jrd.tables.language.headers import sales_field
from jrd.tables.language.sales_words import detail_of
from jrd.tables.language.spellings import PLACES
from jrd.tables.language.words import fold, tokens
from jrd.tables.layout.table import Table
from jrd.tables.meaning.matching import rivalry
from jrd.tables.options import ReadOptions
from jrd.tables.sales.series import find_series

SALES_COLUMNS = (
    *("item", "date", "quantity", "returned", "cancelled", "kind", "reason", "price"),
    *("in_stock", "uom", "year", "group"),
)
_BY_ONE_WORD = {"uom": "uom", "unit": "uom", "year": "year"}
_BY_DETAIL = {
    **dict.fromkeys(("in_stock", "out_of_stock", "days_out"), ("in_stock", 0)),
    **{"price": ("price", 0), "amount": ("price", 1), "reason": ("reason", 0)},
}
#: Figures under these headers do not say how many were sold.
_NO_COUNTS = ("receipt", "calendar", "price", "in_stock", "out_of_stock", "days_out", "reason")


@dataclass(frozen=True)
class SalesColumns:
    columns: dict[str, int]  # by field
    names: list[int]  # those that may name the item
    kinds: list[int]  # those that may mark a line as a return, or as cancelled
    faults: list[Fault]

    @property
    def has_lines(self) -> bool:
        return {"date", "quantity"} <= set(self.columns)


def match_sales(table: Table, options: ReadOptions) -> SalesColumns:
    chosen = {field: header for field, header in options.columns.items() if ".." not in header}
    columns = {field: table.position(header) for field, header in chosen.items() if header}
    free = [j for j in range(len(table.headers)) if j not in columns.values()]
    claims: dict[str, dict[int, int]] = {}
    for j in free:
        if (found := _claim(table, j)) and found[0] not in chosen:
            is_money = found[0] != "price" and bool(table.headings[j].measure.currency)
            claims.setdefault(found[0], {})[j] = found[1] + 100 * is_money
    if "date" not in {*chosen, *claims}:  # under a header in any language
        dated = [j for j in free if not table.headings[j].fields and _has_dates(table, j)]
        if len(dated) == 1 and not find_series(table, "quantity", options):
            claims["date"] = {dated[0]: 0}

    kinds = [columns["kind"]] if "kind" in columns else list(claims.pop("kind", ()))
    faults = []
    for field, ranks in claims.items():
        best = [j for j, rank in ranks.items() if rank == min(ranks.values())]
        if field == "date" and len(best) > 1:  # "Time" or "Day" may stand beside "Date"
            best = [j for j in best if detail_of(table.headers[j]) != "calendar"] or best
        columns[field] = best[0]
        if len(best) > 1 and field in ("date", "quantity"):
            faults.append(rivalry(table, field, best, options))
    named = [j for j in free if table.headings[j].fields == ("item",)]
    # With a column for each period, "Week" may stand above the items.
    taken = {j for field, j in columns.items() if field != "date" or "quantity" in columns}
    others = [j for j in free if j not in taken][:3]
    names = [columns["item"]] if "item" in columns else named or others
    return SalesColumns(columns, names, kinds, faults)


def has_named(table: Table, options: ReadOptions) -> bool:
    """Whether the table has all the columns that the user named."""
    return all(table.find(h) for h in options.columns.values() if h and ".." not in h)


def _claim(table: Table, column: int) -> tuple[str, int] | None:
    """Return the field that a column's header names, if its cells suit that, and its rank."""
    header = table.exported[0][column]
    found = sales_field(header)
    if found and found[0] in ("quantity", "returned") and not table.has_numbers(column):
        found = None
    if not found and (field := _BY_ONE_WORD.get(" ".join(tokens(header[:200])))):
        found = (field, 0) if field == "year" or not table.has_numbers(column) else None
    found = found or _BY_DETAIL.get(detail_of(header))
    return None if found and found[0] == "price" and not _may_be_money(table, column) else found


def _may_be_money(table: Table, column: int) -> bool:
    """A "Rate" in per cent is that of a tax or a discount."""
    texts = (table.headers[column], *table.figures(column).units)
    return table.has_numbers(column) and not any("%" in text for text in texts)


def _has_dates(table: Table, column: int) -> bool:
    texts = [text for record in table.records[:20] if (text := as_text(record[column]))]
    return 2 * sum(bool(DATE.match(fold(text))) for text in texts) > len(texts)


def places(table: Table, found: SalesColumns) -> list[int]:
    """Return the columns whose header names a place, such as a warehouse."""
    return [
        j
        for j, header in enumerate(table.headers)
        if PLACES.intersection(said := tokens(header[:200])) and len(said) < 3
        if j not in found.columns.values()
    ]


def uncounted(table: Table, found: SalesColumns, name: int, options: ReadOptions) -> list[Fault]:
    """Ask for the quantity, unless nothing could hold it. The column ``name`` has the items."""
    if "quantity" in found.columns or options.columns.get("quantity") == "":
        return []
    known = {j for field, j in found.columns.items() if field != "price"}
    known |= {name, *found.kinds, *places(table, found)}
    doubtful = [
        table.headers[j]
        for j in range(len(table.headers))
        if j not in known and _may_count(table, j)
    ]
    if not doubtful:
        return []
    text = (
        f"No column is known as the quantity, but {listing([*map(repr, doubtful)])} may hold it. "
        f"Name it with {options.say('columns', 'NAME', 'quantity', doubtful)}. "
        f"If each line is one unit: {options.say('columns', '', 'quantity')}"
    )
    if len(doubtful) > 2 and table.headings[name].fields != ("item",):
        way = options.say("skip_rows", name + 1)
        text += f". If those columns are items, leave out {table.headers[name]!r} with {way}"
    return [Fault(text)]


def _may_count(table: Table, column: int) -> bool:
    header, fields = table.exported[0][column], table.headings[column].fields
    if (sales_field(header) or ("",))[0] == "quantity":
        return True
    is_known = detail_of(header) in _NO_COUNTS or (fields and fields != ("demand",))
    if is_known:
        return False
    figures = table.figures(column)  # all of it, as it may be filled in only where it is not 1
    return bool(2 * figures.is_number.sum() > (~figures.blank).sum())


def missing(table: Table, field: str, options: ReadOptions) -> Fault:
    headers = [header for header in table.headers if header]
    return Fault(
        f"No column is the {field}. Name it with {options.say('columns', 'NAME', field, headers)}. "
        f"The columns are {listing([*map(repr, headers)], 30)}"
    )
