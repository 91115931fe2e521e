"""Refuse the problems that have no optimum, because the cost keeps falling without end."""

import numpy as np

from jrd.arrays import Flags
from jrd.errors import InputError
from jrd.model import prices, stock
from jrd.model.cost import EARLY, LATE, PER_T, PER_X, T, X
from jrd.model.problem import Problem

# In years. An optimum beyond these is an artefact of a cost that stands in for zero.
_MINUTE, _AGES = 2e-6, 1e5
# A tiny demand can make an order last for ages. Past this many years, its k cannot be counted.
AEONS = 1e9


def require_optimum(problem: Problem) -> None:
    """Raise ``InputError`` with the cause and the cure. Items without demand do not count.

    This knows Eq. (1) alone. A ``Model`` is solved within caps and a range of cycles.
    """
    if problem.bound_model:
        return
    if (items := problem.instance).has_price_breaks:  # the holding costs may differ by price
        for paid in prices.tiers(items)[1]:
            require_optimum(problem.replace(instance=prices.at_price(items, paid)))
        return
    if problem.f_limit is None:
        _require_best_f(problem)
    if problem.max_k is None:
        _require_best_k(problem)
        _require_some_demand(problem)
    if problem.cycle is None:
        _require_best_cycle(problem)


def _require_best_f(problem: Problem) -> None:
    items, weights = problem.instance, problem.cost_function.weights
    slope = np.where(items.credit_period > 0, weights[EARLY, T], weights[LATE, T])
    _refuse_any(
        problem,
        weights[EARLY, PER_T] < slope * _MINUTE**2,
        "deliveries cost nothing or next to it, so more of them are always cheaper",
        "Give a delivery cost, or cap f (--max-f)",
    )
    _refuse_any(
        problem,
        items.truck_capacity < items.demand * items.weight * _MINUTE,
        "the trucks would have to leave more than once a minute",
        "Check that the truck capacity is in the unit of the weights",
    )


def _require_best_k(problem: Problem) -> None:
    items, late = problem.instance, problem.cost_function.weights[LATE]
    endless = _stock_is_free(problem)
    if not endless.any():
        return
    if problem.f_limit == 1:  # an item that costs nothing to order has no reason to wait
        endless &= late[PER_X] + late[PER_T] > 0
    no_ship_limit = (items.ship_capacity == np.inf) | (items.weight == 0)
    _refuse_any(
        problem,
        endless & no_ship_limit & (items.demand > 0),
        "stock can be held at no cost or next to it, so larger orders are always cheaper",
        "Give a holding cost, or cap k (--max-k)",
    )


def _require_some_demand(problem: Problem) -> None:
    items, late = problem.instance, problem.cost_function.weights[LATE]
    if items.demand.min() >= 1 and not problem.has_terms:
        return
    holding = late[X] + late[T] if problem.f_limit == 1 else np.minimum(late[X], late[X] + late[T])
    lasting = (items.demand < 1) & (late[PER_X] + late[PER_T] > holding * AEONS**2) & (holding > 0)
    lasting |= stock.shortest_interval(items) > AEONS
    _refuse_any(
        problem,
        lasting & (stock.shelf_life(items) > AEONS),
        "the demand is so small that one order would last over a billion years",
        "Check the demand, or set it to 0",
    )


def _require_best_cycle(problem: Problem) -> None:
    items = problem.instance
    wanted = items.demand > 0
    shipped = items.ship_capacity < np.inf and (items.weight[wanted] > 0).any()
    if not shipped and _stock_is_free(problem)[wanted].all():
        raise InputError(
            "there is no best cycle: stock can be held at no cost, so a longer cycle is always "
            "cheaper. Give a holding cost, or fix the cycle (--cycle)"
        )
    if items.major_cost > 0 or problem.cycle_step:
        return
    weights = problem.cost_function.weights[EARLY]
    least_orders = stock.shortest_interval(items).any()
    if not (weights[PER_X] + weights[PER_T])[wanted].any() and not least_orders:
        raise InputError(
            "there is no best cycle: orders cost nothing, so a shorter cycle is always cheaper. "
            "Give an ordering cost, or a cycle step (--cycle-step 1d)"
        )
    if problem.max_k is None and wanted.sum() > 1:
        raise InputError(
            "there is no best cycle: with a major cost of 0 the items share nothing, and a shorter "
            "cycle always fits them better. Give a cycle step (--cycle-step 1d), fix the cycle "
            "(--cycle), or cap k (--max-k)"
        )


def _stock_is_free(problem: Problem) -> Flags:
    """Flag the items whose cost stays bounded however rarely they are ordered."""
    items, late = problem.instance, problem.cost_function.weights[LATE]
    # The holding cost at which the best order lasts for ages, even at a demand of 1 a year.
    free = late[PER_X] / _AGES**2 * np.minimum(items.demand, 1.0)
    at_retailer = late[X] + late[T] <= free
    if at_retailer.any():
        at_retailer &= (items.truck_capacity == np.inf) | (items.weight == 0)
    # With no cap on f, a large order can wait in the warehouse and go out in small parts.
    endless = at_retailer if problem.f_limit else at_retailer | (late[X] <= free)
    if problem.has_terms:
        endless &= stock.shelf_life(items) == np.inf
        endless &= problem.cost_function.safety <= late[PER_X] / _AGES**1.5
    return endless


def _refuse_any(problem: Problem, faulty: Flags, cause: str, cure: str) -> None:
    if faulty.any():
        names = [repr(problem.instance.names[i]) for i in np.flatnonzero(faulty).tolist()]
        more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
        raise InputError(f"there is no best plan for {', '.join(names[:3])}{more}: {cause}. {cure}")
