"""A plan in a planner's terms: days, quantities and loads."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from jrd.arrays import Floats
from jrd.model import prices, stock
from jrd.model.capacity import truck_loads
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.units import DAYS_PER_YEAR

_AMOUNTS = ("order_quantity", "delivery_quantity", "truck_load", "yearly_cost", "purchases")


def schedule(problem: Problem, plan: Plan) -> list[dict[str, Any]]:
    """Return one row an item, ready for ``pandas.DataFrame``. Costs leave out the major cost.

    Safety stock, order-up-to levels and suppliers' terms have columns if the items have them.
    With price breaks, so have the price paid and the ``purchases``, which are in ``yearly_cost``.
    """
    items = problem.instance
    k, f = np.maximum(plan.k, 1), np.maximum(plan.f, 1)
    days, quantity = k * plan.cycle * DAYS_PER_YEAR, k * plan.cycle * items.demand
    columns = {
        "k": plan.k.tolist(),
        "f": plan.f.tolist(),
        "order_every_days": days.tolist(),
        "order_quantity": quantity.tolist(),
        "delivery_every_days": (days / f).tolist(),
        "delivery_quantity": (quantity / f).tolist(),
        "truck_load": truck_loads(items, plan).tolist(),
        "yearly_cost": problem.cost_function.items(plan.cycle, k, f).tolist(),
        **_stock_and_terms(items, k * plan.cycle),
    }
    if items.has_price_breaks:
        paid = prices.unit_cost(items, quantity)
        columns |= {"price_paid": paid.tolist(), "purchases": (items.demand * paid).tolist()}
    rows, idle = zip(*columns.values(), strict=True), never_ordered(columns)
    return [
        {"item": name, **(dict(zip(columns, row, strict=True)) if row[0] else idle)}
        for name, row in zip(items.names, rows, strict=True)
    ]


def never_ordered(columns: Iterable[str]) -> dict[str, Any]:
    """Return the row of an item without demand, after its name."""
    return {key: 0.0 if key in _AMOUNTS else None for key in columns if key != "item"}


def _stock_and_terms(items: Instance, interval: Floats) -> dict[str, list[float | None]]:
    columns = {}
    if items.service_level is not None:
        columns["service_level"] = _or_none(items.service_level)
        columns["safety_stock"] = stock.safety_stock(items, interval).tolist()
    if items.lead_time is not None:
        columns["lead_time_days"] = (items.lead_time * DAYS_PER_YEAR).round(9).tolist()
    if columns:
        columns["order_up_to_level"] = stock.order_up_to_level(items, interval).tolist()
    for field in ("moq", "pack_size"):
        if getattr(items, field) is not None:
            columns[field] = _or_none(getattr(items, field))
    if items.shelf_life is not None:
        columns["shelf_life_days"] = _or_none((items.shelf_life * DAYS_PER_YEAR).round(9))
    return columns


def _or_none(terms: Floats) -> list[float | None]:
    return [term if 0 < term < np.inf else None for term in terms.tolist()]
