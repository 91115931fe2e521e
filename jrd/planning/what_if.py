"""Neighbouring problems that put a plan in perspective."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jrd.arrays import Floats
from jrd.errors import InfeasibleError, InputError
from jrd.model.problem import Problem
from jrd.planning.search import Found, Search
from jrd.solvers.run import COST_TOLERANCE
from jrd.units import DAYS_PER_YEAR

#: Solves a neighbouring problem, or gives ``None`` when there is no time for it.
Attempt = Callable[[Problem, str], Found | None]

_VISIBLE_GAP = 5e-3  # in a plot


def caps_of(problem: Problem) -> list[str]:
    """Name the caps that restrict the plans."""
    capped = {"max_k": problem.max_k, "max_f": problem.max_f and problem.instance.has_deliveries}
    return [cap for cap, applies in capped.items() if applies]


def binding_caps(best: Found, attempt: Attempt) -> list[dict[str, Any]]:
    """List the caps that cost something, each with the cost of a better plan without it.

    That cost is ``None`` where it is unknown, and the cap is then listed if the plan reaches it.
    """
    problem, binding = best.problem, []
    margin = COST_TOLERANCE * abs(best.cost)
    for cap in caps_of(problem):
        try:
            uncapped = None if problem.model == "published" else problem.replace(**{cap: None})
            freed = uncapped and attempt(uncapped, f"lifting --{cap.replace('_', '-')}")
        except InputError:
            freed = None
        row = {"cap": cap, "value": getattr(problem, cap), "cost_without": None}
        least = best.cost if best.proven else best.lower_bound
        if freed and freed.cost < least - margin:
            binding.append(row | {"cost_without": freed.cost})
        elif not (freed and freed.proven and best.proven):
            values = best.plan.k if cap == "max_k" else best.plan.f
            binding += [row] * bool(values.max() == row["value"])
    return binding


def best_multiple(problem: Problem, attempt: Attempt) -> dict[str, Any] | None:
    """Return the best plan found with the fixed cycle as a step instead."""
    try:
        found = attempt(
            problem.replace(cycle=None, cycle_step=problem.cycle), "trying its multiples"
        )
    except InputError:
        return None
    if found is None:
        return None
    return {"cycle_days": found.plan.cycle * DAYS_PER_YEAR, "total_cost": found.cost}


def cost_by_cycle(problem: Problem, cycles: Floats, search: Search, seconds: float) -> Floats:
    """Return the least cost at each cycle.

    It is infinite where no plan keeps the limits, and NaN where ``seconds`` did not suffice. Coarse
    steps come first, so that a part of the cycles still gives the whole curve.
    """
    costs, end = np.full(len(cycles), np.nan), search.left - seconds
    # Without a ship limit, a cycle takes one pass over the items and no search.
    shares_ship = problem.instance.ship_capacity < np.inf
    most = 0.2 + len(problem.instance) / 1000 if shares_ship else np.inf
    for i in sorted(range(len(cycles)), key=lambda i: f"{i:020b}"[::-1]):
        spare = search.left - end if seconds < np.inf else np.inf
        if spare <= 0:
            break
        fixed = problem.replace(cycle=float(cycles[i]), cycle_step=None)
        try:
            found = search.exact(fixed, min(most, spare / 8), "drawing")
        except InfeasibleError:
            costs[i] = np.inf
        else:
            costs[i] = found.cost if found.gap <= _VISIBLE_GAP else np.nan
    return costs
