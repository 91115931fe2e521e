"""A plan in a planner's terms: days, quantities and loads."""

from typing import Any

import numpy as np

from jrd.capacity import truck_loads
from jrd.plan import Plan
from jrd.problem import Problem
from jrd.units import DAYS_PER_YEAR

#: The row of an item without demand, after its name.
NEVER_ORDERED: dict[str, Any] = {
    "k": None,
    "f": None,
    "order_every_days": None,
    "order_quantity": 0.0,
    "delivery_every_days": None,
    "delivery_quantity": 0.0,
    "truck_load": 0.0,
    "yearly_cost": 0.0,
}


def schedule(problem: Problem, plan: Plan) -> list[dict[str, Any]]:
    """Return one row an item, ready for ``pandas.DataFrame``. Costs leave out the major cost."""
    items = problem.instance
    k, f = np.maximum(plan.k, 1), np.maximum(plan.f, 1)
    days, quantity = k * plan.cycle * DAYS_PER_YEAR, k * plan.cycle * items.demand
    costs = problem.cost_function.items(plan.cycle, k, f)
    columns = (
        plan.k,
        plan.f,
        days,
        quantity,
        days / f,
        quantity / f,
        truck_loads(items, plan),
        costs,
    )
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [
        {"item": name, **(dict(zip(NEVER_ORDERED, row, strict=True)) if row[0] else NEVER_ORDERED)}
        for name, row in zip(items.names, rows, strict=True)
    ]
