"""A problem as plain arrays and numbers, which is how compiled code takes it."""

from typing import NamedTuple

import numpy as np

from jrd import capacity
from jrd.arrays import Floats
from jrd.problem import Problem


class Layout(NamedTuple):
    """Arrays run over the items. A limit that is not set is infinite."""

    weights: Floats  # [case, term, item] of the cost formula
    late_from: Floats
    loads: Floats  # weight ordered per year
    longest_delivery: Floats  # the delivery interval that fills a truck
    longest_order: Floats  # the order interval that the ship allows each item by itself
    shared_ship: float  # the limit on all items' weight together; the paper's rule has none
    major_cost: float
    cycle: float  # the fixed cycle, or 0
    cycle_step: float  # the cycle's step, or 0
    max_k: float
    max_f: float


def lay_out(problem: Problem) -> Layout:
    items, costs = problem.instance, problem.cost_function
    loads = capacity.yearly_loads(items)
    by_paper = problem.capacity_rule == "paper"
    # Weightless items have no limit.
    with np.errstate(divide="ignore"):
        longest_delivery = items.truck_capacity / loads
        longest_order = items.ship_capacity / (
            np.full_like(loads, loads.sum()) if by_paper else loads
        )
    return Layout(
        # Copies, because a read-only array (as Ray hands them over) would be compiled for anew.
        weights=costs.weights.copy(),
        late_from=costs.late_from.copy(),
        loads=loads,
        longest_delivery=longest_delivery,
        longest_order=longest_order,
        shared_ship=np.inf if by_paper else items.ship_capacity,
        major_cost=items.major_cost,
        cycle=problem.cycle or 0.0,
        cycle_step=problem.cycle_step or 0.0,
        max_k=float(problem.max_k or np.inf),
        max_f=float(problem.f_limit or np.inf),
    )


def longest_cycle(layout: Layout) -> float:
    """Return the cycle past which even k = 1 breaks a limit."""
    longest = min(layout.longest_order.min(), layout.longest_delivery.min() * layout.max_f)
    if load := layout.loads.sum():
        longest = min(longest, layout.shared_ship / load)
    return float(longest)
