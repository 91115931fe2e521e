"""What purchase orders had to assume, because the items do not say."""

import datetime
from collections.abc import Iterator, Sequence

from jrd.planning.orders.catalogue import Catalogue
from jrd.planning.plans.answer import Answer
from jrd.planning.wording import some_of
from jrd.tables.items import ItemTable

_SATURDAY = 5


def unread_columns(table: ItemTable | None) -> list[Answer]:
    """Warn of the columns that are left out. One that could change an order is refused."""
    dropped = table.dropped if table else {}
    return [
        {
            "kind": "unread",
            "item": None,
            "group": None,
            "dates": [],
            "message": f"These orders ignore {field}: {why.rstrip('.')}.",
        }
        for field, why in dropped.items()
        if field in ("service_level", "unit_cost", "weight")
    ]


def assumptions(catalogues: Sequence[Catalogue], orders: Sequence[Answer]) -> Iterator[str]:
    instances = [catalogue.items for catalogue in catalogues]
    if not all(catalogue.has_stock for catalogue in catalogues):
        yield (
            "There is no stock on hand in the items, so the first order starts from none, and "
            "run-outs cannot be foreseen. Add a column on_hand."
        )
    if all(items.lead_time is None for items in instances):
        yield "There are no lead times, so orders arrive on the same day. Give --lead-time."
    if all(items.service_level is None for items in instances):
        yield "There is no safety stock, because there is no --service-level."
    lines = [line for order in orders for line in order["lines"]]
    unpriced = list(dict.fromkeys(line["item"] for line in lines if line["value"] is None))
    if unpriced and any(line["value"] is not None for line in lines):
        yield f"The values leave out what has no unit cost: {some_of(unpriced)}."
    elif unpriced:
        yield "There are no unit costs, so the orders have no value. Add a column unit_cost."
    if any(len(set(catalogue.suppliers)) > 1 for catalogue in catalogues):
        yield (
            "Several suppliers share one cycle, one major cost and one ship here. To plan each "
            "by itself, give --group-by with the column of suppliers."
        )
    dates = {datetime.date.fromisoformat(order["date"]) for order in orders}
    if any(date.weekday() >= _SATURDAY for date in dates):
        yield "Some orders fall on a weekend. With --cycle-step 1w all keep the weekday of --start."
