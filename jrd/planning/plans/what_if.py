"""Neighbouring problems that put a plan in perspective."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jrd.arrays import Floats
from jrd.errors import InfeasibleError, InputError
from jrd.model.problem import Problem
from jrd.planning.plans.search import Found, Search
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
    margin = COST_TOLERANCE * abs(best.cost - best.purchases) + 1e-12 * best.purchases
    least = best.cost if best.proven else best.lower_bound
    for cap in caps_of(problem):
        try:
            can_tell = problem.model != "published" and least is not None
            uncapped = problem.replace(**{cap: None}) if can_tell else None
            freed = uncapped and attempt(uncapped, f"lifting --{cap.replace('_', '-')}")
        except InputError:
            freed = None
        row = {"cap": cap, "value": getattr(problem, cap), "cost_without": None}
        if freed and least is not None and freed.cost < least - margin:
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
    """Return the least cost at each cycle, or where a model allows no proof, the least found.

    It is infinite where no plan keeps the limits, and NaN where ``seconds`` did not suffice. Coarse
    steps come first, so that a part of the cycles still gives the whole curve.
    """
    costs, end = np.full(len(cycles), np.nan), search.left - seconds
    # Where the items share nothing, a cycle takes one pass over them and no search.
    model = problem.bound_model
    shares = model and (model.has_limits or model.has_joint_cost)
    shares = shares or problem.instance.ship_capacity < np.inf
    most = 0.2 + len(problem.instance) / 1000 if shares else np.inf
    for i in sorted(range(len(cycles)), key=lambda i: f"{i:020b}"[::-1]):
        spare = search.left - end if seconds < np.inf else np.inf
        if spare <= 0:
            break
        fixed = problem.replace(cycle=float(cycles[i]), cycle_step=None)
        try:
            found = search.exact(fixed, min(most, spare / 8), "drawing")
        except InfeasibleError:
            costs[i] = np.inf
        except InputError:  # a model's search may find no plan in time
            if not model:
                raise
        else:
            is_close = found.gap is not None and found.gap <= _VISIBLE_GAP
            costs[i] = found.cost if is_close or found.why_unproven else np.nan
    return costs
