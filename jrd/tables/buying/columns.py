"""Find the columns that only a buyer needs, among those that the figures have left."""

import dataclasses
import re
from collections.abc import Collection, Mapping

from jrd.model.fields import Kind
from jrd.tables.language import buying_words
from jrd.tables.language.headers import Vocabulary, is_by_purchase_unit
from jrd.tables.language.words import tokens
from jrd.tables.layout.table import Table
from jrd.tables.meaning.fields import FIELDS, is_per_unit
from jrd.tables.meaning.fit import after_a_number, basis
from jrd.tables.meaning.matching import Matching
from jrd.tables.options import ReadOptions
from jrd.tables.rows import texts_of, with_cells

OF_ITEMS = Vocabulary(buying_words.OF_ITEMS)
_OF_REPEATS = ("preferred", "priority", "break_quantity")  # these tell the rows of one item apart
_RANGE = re.compile(
    r"(?:>=|\u2265|from |ab )? ?(\d[\d.,]*) ?(?:\+|(?:-|\u2013|to) ?\d[\d.,]*)?", re.I
)


def claims_of(table: Table, words: Vocabulary, free: Collection[int]) -> dict[str, list[int]]:
    """Return the columns that have the best claim to each field of ``words``."""
    ranks: dict[str, dict[int, int]] = {}
    for j in free:
        if found := words.field(table.exported[0][j]) or words.field(table.headers[j]):
            ranks.setdefault(found[0], {})[j] = found[1]
    return {f: [j for j in of if of[j] == min(of.values())] for f, of in ranks.items()}


def with_buying_columns(
    table: Table, matching: Matching, periods: Collection[int], options: ReadOptions
) -> Matching:
    columns, units = dict(matching.columns), dict(matching.units)
    names = table.texts(columns["item"]) if "item" in columns else []
    repeats = len(set(names) - {""}) < len(names)
    # Beside "Supplier", "Preferred supplier" says which of an item's rows that is.
    others = [j for j, heading in enumerate(table.headings) if heading.fields == ("supplier",)]
    plain = [j for j in others if (OF_ITEMS.field(table.headers[j]) or ("",))[0] != "preferred"]
    if repeats and plain and "supplier" not in options.columns and columns["supplier"] not in plain:
        columns["supplier"] = plain[0]

    free = [j for j in range(len(table.headers)) if j not in {*columns.values(), *periods}]
    for claimed, (j, *_) in claims_of(table, OF_ITEMS, free).items():
        is_a_step = claimed == "price_breaks" and not _suits(table, j, claimed, repeats)
        field = "break_quantity" if is_a_step else claimed
        suits = _suits(table, j, field, repeats) and (field != "due" or "on_order" in columns)
        if suits and field not in {*options.columns, *columns}:
            columns[field] = j

    def header(field: str) -> list[str]:
        return tokens(table.headers[columns[field]][:200]) if field in columns else []

    if "available" in columns and "on_hand" not in {*columns, *options.columns}:
        columns["on_hand"] = columns.pop("available")
    if "moq" in options.units and "moq" not in columns and "min_order_value" in columns:
        owners = texts_of(table, columns, "supplier")
        if len({*zip(owners, table.texts(columns["min_order_value"]), strict=True)}) > len(
            {*owners}
        ):
            columns["moq"] = columns.pop("min_order_value")  # it is each line's, as the user says
    is_said = {"moq", "min_order_value"} & {*options.columns, *options.units}
    if "moq" in columns and not (is_said or "min_order_value" in columns):
        signs = table.figures(columns["moq"]).units  # as in "Minimum order: $500"
        is_money = any(after_a_number(sign).currency for sign in signs)
        if is_money and {*header("moq")} == {"minimum", "order"}:
            columns["min_order_value"] = columns.pop("moq")
    # By itself, a "Conversion factor" may be a currency's.
    is_named = "purchase_factor" in options.columns or "purchase" in header("purchase_factor")
    if not (is_named or "purchase_unit" in columns):
        columns.pop("purchase_factor", None)
    # The "Stock UOM" is that of all counts, unless the demand names its own.
    has_own = "demand" in columns and table.headings[columns["demand"]].measure.unit
    if not has_own and units.get("on_hand", -1) == columns.get("stock_unit"):
        del units["on_hand"]
    return dataclasses.replace(matching, columns=columns, units=units)


def _suits(table: Table, column: int, field: str, repeats: bool) -> bool:
    if field == "price_breaks":
        texts = [text for text in table.coded(column).texts if text]
        return all(":" in text and not re.search(r"%|[^\W\d_]{2}", text) for text in texts)
    if not any(table.coded(column).texts) or (field in _OF_REPEATS and not repeats):
        return False
    if not table.has_numbers(column):
        is_a_range = field == "break_quantity" and any(
            map(_RANGE.fullmatch, table.coded(column).texts)
        )
        return is_a_range or field not in ("priority", "break_quantity", "purchase_factor")
    if field in ("active", "discontinued", "blocked"):  # or else it is so much of the stock
        return not (table.figures(column).values(table.decimal) > 1).any()
    if field == "order_day":  # "Order days" may be a duration
        return "days" not in table.headers[column].lower()
    # Figures below "Warehouse" may be the stock there.
    return repeats if field == "location" else not field.endswith("_unit")


def without_ranges(table: Table, column: int | None) -> Table:
    """Write price breaks such as ``1-499`` and ``500+`` as the quantity that they start at."""
    if column is None:
        return table
    cells = table.cells(column)
    ranges = (isinstance(cell, str) and _RANGE.fullmatch(cell.strip()) for cell in cells)
    return with_cells(table, column, [r[1] if r else c for r, c in zip(ranges, cells, strict=True)])


def with_suppliers_prices(
    table: Table, matching: Matching, options: ReadOptions
) -> tuple[Table, Matching]:
    """Beside an item's one cost, take the column that has another price on each of its rows."""
    columns = matching.columns
    if "unit_cost" in options.columns or not {"item", "unit_cost"} <= set(columns):
        return table, matching

    def varies(column: int) -> bool:
        pairs = {
            pair
            for pair in zip(table.texts(columns["item"]), table.texts(column), strict=True)
            if pair[1]
        }
        return len(pairs) > len({name for name, _ in pairs})

    for j, header in enumerate(table.headers):
        is_theirs = {"supplier", "price"} == {
            *table.headings[j].measure.names
        } or header == "seller_ids/price"
        if (
            is_theirs
            and j != columns["unit_cost"]
            and varies(j)
            and not varies(columns["unit_cost"])
        ):
            pairs = zip(table.cells(j), table.cells(columns["unit_cost"]), strict=True)
            table = with_cells(table, j, [cost if own == "" else own for own, cost in pairs])
            return table, dataclasses.replace(matching, columns={**columns, "unit_cost": j})
    return table, matching


def with_implied_units(
    table: Table, columns: Mapping[str, int], options: ReadOptions
) -> ReadOptions:
    """Take "MOQ (bags)" and "Price per bag" at their word, if the items come by the bag."""
    bought, stocked = (
        {unit_name(text) for text in table.coded(columns[field]).texts if text}
        if field in columns
        else set()
        for field in ("purchase_unit", "stock_unit")
    )
    sold = basis("demand", table.headings[columns["demand"]].measure) if "demand" in columns else ""
    implied = {"purchase_factor": "1"} if "purchase_factor" in columns else {}  # "Kg per bag"
    for field, j in columns.items():
        said = table.headings[j].measure
        is_counted = field in FIELDS and (FIELDS[field].kind is Kind.COUNT or is_per_unit(field))
        if not is_counted or field in ("demand", "weight", "purchase_factor") or said.scale != 1:
            continue
        own = {basis(field, said)} - {sold, ""}
        is_bought = is_by_purchase_unit(table.headers[j]) or (own and own == bought)
        if own and own == stocked and not sold:
            implied[field] = "1"
        elif is_bought and "purchase_factor" in columns:
            implied[field] = "per " * is_per_unit(field) + "purchase_unit"
    return dataclasses.replace(options, units={**implied, **options.units})


def unit_name(text: str) -> str:
    """Return what is the same for ``Bags``, ``bag`` and ``BAG``, or for ``pcs`` and ``Each``."""
    name = " ".join(tokens(text[:80]))
    return "unit" if name in ("no", "item") else name
