"""The columns that hold no amounts: those that name the items, and those that give a unit."""

from collections.abc import Collection, Mapping

from jrd.tables.cells.sheet import as_text
from jrd.tables.language.headers import interpret, names_a_date
from jrd.tables.language.words import tokens
from jrd.tables.layout.table import Table
from jrd.tables.meaning.fields import FIELDS, HOLDING_FIELDS
from jrd.tables.meaning.fit import after_a_number

#: Codes name an item better than names do. These are ranks among the spellings of "item".
_CODES_FIRST = (0, 10, 1, 2, 11, 12, 3, 13)
_DESCRIPTIONS = (2, 12, 3, 13)
_NEEDED = (("demand",), ("order_cost",), HOLDING_FIELDS)
_UNIT_WORDS = {"unit", "uom", "period", "currency"}
_PRICE_UNITS = {"", "1", "10", "100", "1000"}
_PRICES = ("unit_cost", "unit_price")


def name_columns(
    table: Table,
    named: list[int],
    columns: Mapping[str, int],
    chosen: Collection[str],
    free: Collection[int],
) -> list[int]:
    """Order the columns that name an item. A first column of distinct texts is one too."""
    named = [j for j in named if any(cell != "" for cell in table.cells(j))]
    is_open = 0 in free and 0 not in columns.values() and "item" not in chosen
    # Beside "Date", with the periods below it, figures are codes too.
    is_text = is_open and (
        not table.figures(0).is_number.any() or (table.across and names_a_date(table.headers[0]))
    )
    first = [0] if is_text and _is_distinct(table, 0) else []
    sure = {field for field, j in columns.items() if table.headings[j].certain or field in chosen}
    if all(sure.intersection(some) for some in _NEEDED):
        # A table that was laid out for planning is no export, and has its own choice of a name.
        named.sort(key=lambda j: table.headings[j].rank)
        certain = [j for j in named if table.headings[j].certain]
        ranked = [*certain, *first, *(j for j in named if _is_distinct(table, j))]
    else:
        ranked = [*sorted(named, key=lambda j: _CODES_FIRST.index(table.headings[j].rank)), *first]
    return list(dict.fromkeys([*([columns["item"]] if "item" in columns else []), *ranked]))


def _is_distinct(table: Table, column: int) -> bool:
    cells = table.cells(column)
    return "" not in cells and len(set(cells)) == len(cells)


def is_description(table: Table, column: int) -> bool:
    return table.headings[column].rank in _DESCRIPTIONS


def gives_unit_of(table: Table, column: int) -> tuple[str, ...]:
    """Return the fields whose unit a column such as "Weight unit" or "Currency" gives."""
    header = table.headers[column][:200]
    said = [token for token in tokens(header) if token not in "()"]
    rest = [token for token in said if token not in _UNIT_WORDS]
    if said == ["per"] or header.lower() == "preiseinheit":
        return _PRICES if table.has_numbers(column) else ()
    if header.lower() == "price unit" and set(table.coded(column).texts) <= _PRICE_UNITS:
        return _PRICES  # SAP's name for the same
    if len(rest) == len(said) or table.has_numbers(column):
        return ()
    if not rest:
        texts = [*map(as_text, dict.fromkeys(table.cells(column)))][:50]
        if said == ["currency"] and any(after_a_number(text).currency for text in texts):
            return (*_PRICES, "order_cost", "holding_cost")
        has_periods = said == ["period"] and any(after_a_number(text).period for text in texts)
        return ("demand",) if has_periods else ()
    # The word for the unit comes last: "Unit weight" is a weight, even with faulty cells.
    fields = interpret(" ".join(rest)).fields if said[-1] in _UNIT_WORDS else ()
    is_name = "per" in said or (said[-1] == "period" and "credit_period" in fields)
    return () if is_name else tuple(field for field in fields if field in FIELDS)
