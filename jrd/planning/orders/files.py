"""Purchase orders as a table, and as a workbook with a sheet for each supplier."""

import datetime
from collections.abc import Sequence
from pathlib import Path

from jrd.errors import InputError
from jrd.planning.plans.answer import Answer
from jrd.tables import export

#: Written into each file of orders. It changes when a column moves or changes its meaning, so new
#: columns go after the old ones.
ORDER_FORMAT = 1

_LINE = ("item", "description", "quantity", "packs", "pack_size", "unit_cost", "value", "weight")
_ADDED = (
    *("location", "position", "expected", "level", "reason", "why"),
    *("purchase_quantity", "purchase_unit", "supplier_reason"),
)
_COLUMNS = ("date", "supplier", "status", *_LINE, "arrives", "over", "order_format", *_ADDED)
#: What a supplier gets to see.
_TITLES = {
    "date": "Order date",
    "arrives": "Delivery date",
    "status": "Status",
    "item": "Item",
    "description": "Description",
    "location": "Location",
    "quantity": "Quantity",
    "purchase_quantity": "Purchase quantity",
    "purchase_unit": "Purchase unit",
    "packs": "Packs",
    "pack_size": "Pack size",
    "unit_cost": "Unit cost",
    "value": "Value",
    "weight": "Weight",
}
_MONEY = "#,##0.00"


def has_weights(answer: Answer) -> bool:
    """Without weights a unit weighs 1, which is nothing to show."""
    lines = (line for order in answer["orders"] for line in order["lines"])
    return bool(answer["weight_unit"]) or any(line["weight"] != line["quantity"] for line in lines)


def rows(answer: Answer) -> list[Answer]:
    weighed = has_weights(answer)
    return [row for order in answer["orders"] for row in _rows_of(order, weighed)]


def _rows_of(order: Answer, weighed: bool) -> list[Answer]:
    return [
        {
            "date": datetime.date.fromisoformat(order["date"]),
            "supplier": order["supplier"],
            "status": "forecast" if order["forecast"] else "order",
            **{key: line[key] if weighed or key != "weight" else None for key in _LINE},
            "arrives": datetime.date.fromisoformat(line["arrives"]),
            "over": " ".join(line["over"]) or None,
            "order_format": ORDER_FORMAT,
            **{key: line[key] for key in _ADDED},
        }
        for line in order["lines"]
        if line["quantity"]
    ]


def write(answer: Answer, path: Path) -> None:
    lines = rows(answer) or [dict.fromkeys(_COLUMNS)]  # a file without orders still has its header
    if path.suffix.lower() != ".xlsx":
        export.write_table(path, lines)
        return
    pages = [export.Page("All orders", lines, formats={"value": _MONEY})]
    by_supplier: dict[str | None, list[Answer]] = {}
    for order in filter(_has_lines, answer["orders"]):
        by_supplier.setdefault(order["supplier"], []).append(order)
    weighed = has_weights(answer)
    pages += [_page(answer, orders, weighed) for orders in by_supplier.values()]
    export.write_workbook(path, pages)


def to_send(answer: Answer, suffix: str, supplier: str | None) -> bytes:
    """Return a file of what is to be ordered from ``supplier`` now, without the grounds."""
    now = [order for order in answer["orders"] if not order["forecast"] and _has_lines(order)]
    if not (orders := [order for order in now if order["supplier"] == supplier]):
        raise InputError(f"there is nothing to order now from {supplier or 'an unnamed supplier'}")
    page = _page(answer, orders, has_weights(answer))
    if suffix == ".xlsx":
        return export.workbook_bytes([page])
    return export.csv_bytes([line for line in page.records if line[_TITLES["date"]]])


def _has_lines(order: Answer) -> bool:
    return any(line["quantity"] for line in order["lines"])


def _page(answer: Answer, orders: Sequence[Answer], weighed: bool) -> export.Page:
    """Lay out one supplier's orders, each with its total. Nothing on it is about the others."""
    lines: list[Answer] = []
    for order in orders:
        own = _rows_of(order, weighed)
        total = {"item": "Total", "value": order["value"], "weight": weighed and order["weight"]}
        lines += [*own, {key: value or None for key, value in total.items()}, {}]
    units = {"unit_cost": answer["currency"], "value": answer["currency"]}
    units["weight"] = answer["weight_unit"]
    titles = {
        key: title + f" ({units.get(key)})" * bool(units.get(key))
        for key, title in _TITLES.items()
        if any(line.get(key) is not None for line in lines)
    }
    supplier = orders[0]["supplier"]
    heading = ["Purchase orders" + f": {supplier}" * bool(supplier)]
    if any(order["forecast"] for order in orders):
        heading.append("Lines marked forecast rest on expected demand. They are not yet orders.")
    formats = {"unit_cost": "#,##0.00###", "value": _MONEY, "weight": "#,##0.00"}
    return export.Page(
        supplier or "Purchase orders",
        [{title: line.get(key) for key, title in titles.items()} for line in lines[:-1]],
        title=heading,
        formats={titles[key]: shown for key, shown in formats.items() if key in titles},
    )
