"""Dated purchase orders, by supplier."""

import datetime
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jrd import checks
from jrd.errors import InputError
from jrd.model.fields import STOCK_FIELDS
from jrd.planning.groups import Items, Plans, problems_of, table_for, years
from jrd.planning.orders import files
from jrd.planning.orders import notes as order_notes
from jrd.planning.orders.catalogue import Catalogue, catalogues_of
from jrd.planning.orders.cautions import Warnings
from jrd.planning.orders.ordering import Calendar, Ordering, Turn
from jrd.planning.plans.answer import Answer
from jrd.planning.plans.search import Report, Search
from jrd.planning.plans.whole_days import plans_to_follow
from jrd.planning.targets import target
from jrd.tables import export
from jrd.tables.items import ItemTable
from jrd.units import DAYS_PER_YEAR

#: These change an order even where they do not change the plan.
NEEDS = ("lead_time", "pack_size", *STOCK_FIELDS)
_LONGEST_HORIZON = 10  # years


@dataclass(frozen=True)
class PurchaseOrders:
    """What ``purchase_orders`` gives. ``answer`` is what ``jrd order --json`` prints."""

    answer: Answer = field(repr=False)

    @property
    def orders(self) -> list[Answer]:
        """By date and supplier. Each has ``date``, ``supplier``, ``value`` and ``lines``."""
        return list(self.answer["orders"])

    @property
    def warnings(self) -> list[Answer]:
        """Items that run out, and limits that an order meets. Each has ``kind`` and ``message``."""
        return list(self.answer["warnings"])

    def rows(self) -> list[Answer]:
        """Return one row a line, ready for ``pandas.DataFrame``."""
        return files.rows(self.answer)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the lines as .csv, or as .xlsx with a further sheet for each supplier."""
        files.write(self.answer, target("path", path, export.SUFFIXES))


def purchase_orders(
    items: Items,
    plans: Plans | None = None,
    *,
    start: datetime.date | str | None = None,
    horizon: float | str = "90d",
    since: datetime.date | str | None = None,
    solver: str = "exact",
    seed: int = 0,
    time_limit: float | None = None,
    progress: Report | None = None,
    **rules: Any,
) -> PurchaseOrders:
    """List the orders from ``start`` (today) until ``horizon`` has passed, as ``jrd order`` does.

    The stock is that of the morning of ``start``. ``since`` is the date of the plan's first order,
    in which every item was due; by default it is ``start``. Without ``plans`` (a ``Plan``, or a
    dict of them by group), the cheapest in whole days are found. The other arguments are those of
    ``recommend``.
    """
    first, days = date_of(start or datetime.date.today(), "start"), days_of(horizon, "horizon")
    origin = date_of(since or first, "since")
    table = table_for(items, plans).needing(*NEEDS) if isinstance(items, ItemTable) else None
    warnings = order_notes.unread_columns(table)
    search, problems = Search(time_limit, progress), problems_of(table or items, **rules)
    followed = plans_to_follow(problems, plans, search, solver, seed, share=0.9)
    catalogues = catalogues_of(table, {group: one.problem for group, one in followed.items()})

    orders: list[Answer] = []
    notes: list[str] = []
    for group, one in followed.items():
        search.report("listing the orders")
        catalogue = catalogues[group]
        ordering = Ordering(catalogue.items, one.plan, (first - origin).days)
        calendar = Calendar(first, ordering)
        watch = Warnings(one, catalogue, calendar)
        for turn in ordering.turns(catalogue.position, catalogue.expected_sales, days):
            orders += _orders_of(turn, catalogue, calendar)
            watch.look_at(turn)
        warnings += watch.warnings()
        notes += [*one.notes, *watch.notes()]
    orders.sort(key=lambda order: order["date"])
    notes += order_notes.assumptions(list(catalogues.values()), orders)
    answer = {
        "orders": orders,
        "warnings": warnings,
        "notes": list(dict.fromkeys(notes)),
        "start": first.isoformat(),
        "since": origin.isoformat(),
        "horizon_days": days,
        "currency": table.currency if table else "",
        "weight_unit": table.weight_unit if table else "",
        "plans": [one.summary for one in followed.values()],
    }
    return PurchaseOrders(answer)


def date_of(given: datetime.date | str, key: str) -> datetime.date:
    if isinstance(given, datetime.date):
        return datetime.date(given.year, given.month, given.day)
    try:
        return datetime.date.fromisoformat(given)
    except (TypeError, ValueError):
        checks.refuse(key, given, "a date such as 2027-01-04")


def days_of(duration: float | str, key: str) -> int:
    span = checks.number(key, years(duration, key))
    if not 0 < span <= _LONGEST_HORIZON:
        raise InputError(f"{key}={duration}: must be from 1d to {_LONGEST_HORIZON}y")
    return max(1, math.ceil(span * DAYS_PER_YEAR - 1e-6))


def _orders_of(turn: Turn, catalogue: Catalogue, calendar: Calendar) -> Iterator[Answer]:
    """Split a joint order by supplier."""
    by_supplier: dict[str | None, list[Answer]] = {}
    for i in np.flatnonzero(turn.order.quantity).tolist():
        line = catalogue.line(i, float(turn.order.quantity[i]))
        line["arrives"] = calendar.arrival(turn.day, i)
        line["over"] = [limit for limit, flags in turn.order.over.items() if flags[i]]
        by_supplier.setdefault(catalogue.suppliers[i], []).append(line)
    for supplier, lines in by_supplier.items():
        values = [line["value"] for line in lines if line["value"] is not None]
        yield {
            "date": calendar.date(turn.day),
            "supplier": supplier,
            "group": catalogue.group or None,
            "forecast": turn.day > 0,
            "value": round(sum(values), 2) if values else None,
            "weight": round(sum(line["weight"] for line in lines), 9),
            "arrives": max(line["arrives"] for line in lines),
            "lines": lines,
        }
