"""Neighbouring problems that put a plan in perspective."""

import numpy as np

from jrd.arrays import Floats
from jrd.errors import InfeasibleError, InputError
from jrd.plan import Plan
from jrd.problem import Problem
from jrd.solvers.exact.engine import Engine
from jrd.solvers.exact.scans import LEAST
from jrd.solvers.exact.solver import Exact
from jrd.solvers.layout import lay_out
from jrd.solvers.run import COST_TOLERANCE, solve
from jrd.solvers.wellposed import require_optimum


def separate_cost(problem: Problem) -> float | None:
    """Return the least cost if each item is ordered alone, and pays the major cost each time.

    Each then has its own order interval, and a ship to itself. There is no answer under the
    ``published`` model, or where an item alone has no best interval.
    """
    items = problem.instance.select(np.flatnonzero(problem.instance.demand))
    items = items.replace(order_cost=items.order_cost + items.major_cost)
    alone = Problem(items, cycle=1.0, max_f=problem.max_f)  # the cycle plays no part
    try:
        require_optimum(alone)
    except InputError:
        return None
    if problem.model == "published":
        return None
    return float(Engine(lay_out(alone)).unshared(0.0, 0.0, np.inf)[LEAST].sum())


def binding_caps(problem: Problem, plan: Plan, solver: Exact) -> dict[str, float | None]:
    """Return the caps that cost something, with the optimum without each, if there is one."""
    binding: dict[str, float | None] = {}
    cost = problem.cost(plan)
    for cap, values in (("max_k", plan.k), ("max_f", plan.f)):
        if getattr(problem, cap) is None or (cap == "max_f" and problem.f_limit != problem.max_f):
            continue
        try:
            freed = solve(problem.replace(**{cap: None}), solver).cost
        except InputError:
            freed = None
        if freed is None or problem.model == "published":
            if values.max() == getattr(problem, cap):
                binding[cap] = None
        elif freed < cost - COST_TOLERANCE * abs(cost):
            binding[cap] = freed
    return binding


def cost_by_cycle(problem: Problem, cycles: Floats) -> Floats:
    """Return the least cost at each cycle, or NaN where no plan keeps the limits."""
    costs, solver = np.full(len(cycles), np.nan), Exact(time_limit=0.2)
    for i, cycle in enumerate(cycles):
        try:
            costs[i] = solve(problem.replace(cycle=float(cycle), cycle_step=None), solver).cost
        except InfeasibleError:
            continue
    return costs
