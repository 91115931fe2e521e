"""Ordering each item by itself, which is what a joint plan has to beat."""

import numpy as np

from jrd.errors import InputError
from jrd.model import prices, stock
from jrd.model.capacity import yearly_loads
from jrd.model.instance import Instance
from jrd.model.problem import Problem
from jrd.planning.plans.search import Found, Search
from jrd.solvers.exact.solver import independent_optima
from jrd.solvers.wellposed import require_optimum
from jrd.units import DAYS_PER_YEAR


def _each_alone(items: Instance) -> Instance:
    """Return the items, each paying the major cost with every order of its own."""
    return items.replace(order_cost=items.order_cost + items.major_cost, major_cost=0.0)


def separate_costs(problem: Problem, seconds: float = np.inf) -> dict[str, float | None]:
    """Return the least cost if each item is ordered alone, and pays the major cost each time.

    Each then has its own order interval, and a ship to itself. There is no answer under the
    ``published`` model, where an item alone has no best interval, under a ``Model``, whose limits
    and joint cost are about items that are ordered together, or if ``seconds`` are too few.
    """
    answer: dict[str, float | None] = {"separate_cost": None, "separate_purchases": None}
    if seconds <= 0 or problem.model != "standard":
        return answer
    items = _each_alone(problem.instance.select(np.flatnonzero(problem.instance.demand)))
    alone = Problem(items, cycle=1.0, max_f=problem.max_f)  # the cycle plays no part
    try:
        require_optimum(alone)
    except InputError:
        return answer
    if (found := independent_optima(alone, None if seconds == np.inf else seconds)) is not None:
        costs, intervals = found
        answer["separate_cost"] = float(costs.sum())
        if items.has_price_breaks:
            paid = prices.unit_cost(items, items.demand * intervals)
            answer["separate_purchases"] = float(items.demand @ paid)
    return answer


def in_whole_days(problem: Problem, search: Search, seconds: float) -> Found | None:
    """Return the same way of ordering as a plan, whose k is each item's own interval in days."""
    items = _each_alone(problem.instance)
    with np.errstate(divide="ignore"):
        fills_ship = items.ship_capacity / yearly_loads(items)
    # A ship to itself caps an item's interval, as a shelf life does.
    longest = np.minimum(stock.shelf_life(items), fills_ship)
    items = items.replace(shelf_life=longest, ship_capacity=np.inf)
    alone = Problem(items, cycle=1 / DAYS_PER_YEAR, max_f=problem.max_f)
    try:
        return search.exact(alone, seconds, "ordering each item separately")
    except InputError:
        return None
