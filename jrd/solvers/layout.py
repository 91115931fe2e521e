"""A problem as plain arrays and numbers, which is how compiled code takes it."""

from typing import NamedTuple

import numpy as np

from jrd.arrays import Floats
from jrd.model import capacity, stock
from jrd.model.problem import Problem


class Layout(NamedTuple):
    """Arrays run over the items. A limit that is not set is infinite."""

    weights: Floats  # [case, term, item] of the cost formula
    late_from: Floats
    safety: Floats  # the weight of sqrt(x + L)
    lead_time: Floats
    loads: Floats  # weight ordered per year
    longest_delivery: Floats  # the delivery interval that fills a truck
    shortest_order: Floats  # the order interval that the least order lasts
    longest_order: Floats  # the one that the shelf life and the ship allow each item by itself
    min_k: Floats
    max_k: Floats
    max_f: float
    shared_ship: float  # the limit on all items' weight together; the paper's rule has none
    major_cost: float
    cycle: float  # the fixed cycle, or 0
    cycle_step: float  # the cycle's step, or 0
    has_safety_stock: bool
    has_least_orders: bool


def lay_out(problem: Problem) -> Layout:
    items, costs = problem.instance, problem.cost_function
    longest_delivery, longest_order = capacity.longest_intervals(items, problem.capacity_rule)
    none = np.zeros(len(items))
    safety = lead_time = shortest_order = none
    # Copies, because a read-only array (as Ray hands them over) would be compiled for anew.
    if problem.has_terms:
        safety, lead_time = costs.safety.copy(), costs.lead_time.copy()
        shortest_order = stock.shortest_interval(items)
        longest_order = np.minimum(longest_order, stock.shelf_life(items))
    return Layout(
        weights=costs.weights.copy(),
        late_from=costs.late_from.copy(),
        safety=safety,
        lead_time=lead_time,
        loads=capacity.yearly_loads(items),
        longest_delivery=longest_delivery,
        shortest_order=shortest_order,
        longest_order=longest_order,
        min_k=none + 1,
        max_k=none + (problem.max_k or np.inf),
        max_f=float(problem.f_limit or np.inf),
        shared_ship=np.inf if problem.capacity_rule == "paper" else items.ship_capacity,
        major_cost=items.major_cost,
        cycle=problem.cycle or 0.0,
        cycle_step=problem.cycle_step or 0.0,
        has_safety_stock=problem.has_terms and bool(safety.any()),
        has_least_orders=problem.has_terms and bool(shortest_order.any()),
    )


def longest_cycle(layout: Layout) -> float:
    """Return the cycle past which even k = 1 breaks a limit."""
    longest = min(layout.longest_order.min(), layout.longest_delivery.min() * layout.max_f)
    if load := layout.loads.sum():
        longest = min(longest, layout.shared_ship / load)
    return float(longest)


def least_k(layout: Layout, cycle: float) -> Floats:
    """Return the k that each item needs at ``cycle`` to reach its least order."""
    return np.maximum(np.ceil(layout.shortest_order / capacity.SLACK / cycle), layout.min_k)
