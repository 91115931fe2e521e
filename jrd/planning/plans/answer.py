"""A planner's answer as plain data. ``--json`` prints it, and the text is drawn from it."""

import math
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np

from jrd.model.capacity import ship_load
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.planning.groups import Items
from jrd.planning.plans.empty_cycles import orders_placed
from jrd.planning.plans.normality import too_sparse
from jrd.planning.plans.packs import cost_of_rounding
from jrd.planning.plans.schedule import never_ordered, schedule
from jrd.planning.plans.search import Found
from jrd.planning.plans.what_if import caps_of
from jrd.planning.wording import in_days
from jrd.tables.items import ItemTable
from jrd.units import DAYS_PER_YEAR

Answer: TypeAlias = dict[str, Any]

_SUMMED = (
    "total_cost",
    "lower_bound",
    "separate_cost",
    "optimal_cost",
    "best_cost",
    "saving",
    "placed_cost",
    "cost_in_whole_packs",
    "purchases",
    "separate_purchases",
    "best_purchases",
    "safety_stock_cost",
)
_TRUE_OF_ALL = ("proven", "placed_cost_is_exact", "feasible")
_LISTED = ("violations", "disagreements")


def describe(
    problem: Problem, plan: Plan, seconds: float, covers: str | None = None, **more: Any
) -> Answer:
    """Describe one group's plan. Counting its empty cycles may take up to ``seconds``.

    ``covers`` names the plans that a search looked at, if not all of the problem's.
    """
    items, breakdown = problem.instance, problem.breakdown(plan)
    rows = schedule(problem, plan)
    for row, capacity in zip(rows, items.truck_capacity.tolist(), strict=True):
        row["truck_capacity"] = _limit(capacity)
    return {
        **costs(problem, plan, seconds),
        **more,
        "cycle": plan.cycle,
        "cycle_days": plan.cycle * DAYS_PER_YEAR,
        "family": family(problem, covers),
        "model": problem.model_name,
        **_about_the_model(problem, plan),
        "has_deliveries": items.has_deliveries,
        "breakdown": asdict(breakdown),
        "safety_stock_cost": breakdown.safety_stock_holding,
        "too_sparse": too_sparse(problem, plan),
        "ship_load": ship_load(items, plan),
        "ship_capacity": _limit(items.ship_capacity),
        "items": rows,
    }


def _about_the_model(problem: Problem, plan: Plan) -> Answer:
    if (bound := problem.bound_model) is None:
        return {}
    ordered = plan.k > 0
    uses = bound.uses(bound.view(ordered), plan.k[ordered] * plan.cycle, plan.f[ordered])
    known = getattr(bound.model, "__dict__", {})
    return {
        "model_keys": {key: _plain(value) for key, value in known.items() if key[0] != "_"},
        "limits": [
            {"limit": str(name), "used": _limit(float(use.sum())), "most": _limit(most)}
            for (name, most), use in zip(bound.most.items(), uses, strict=True)
        ],
    }


def _plain(value: Any) -> Any:
    """Return a model's key as JSON can hold it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    is_finite = isinstance(value, float) and math.isfinite(value)
    return value if is_finite or isinstance(value, int | str | None) else repr(value)


def costs(problem: Problem, plan: Plan, seconds: float) -> Answer:
    """Return the plan's cost, and that of the orders which are really placed."""
    items, rounding = problem.instance, cost_of_rounding(problem, plan)
    orders = orders_placed(problem, plan, effort=min(1.0, 2 * seconds))
    return {
        "total_cost": problem.cost(plan),
        "purchases": problem.cost_function.purchases(plan) if items.has_price_breaks else None,
        "order_share": orders.share,
        "placed_cost": orders.cost,
        "placed_cost_is_exact": orders.exact,
        "cost_in_whole_packs": None if rounding is None else orders.cost + rounding,
        "has_packs": items.pack_size is not None and bool(items.pack_size[plan.k > 0].any()),
    }


def proof(found: Found) -> Answer:
    return {
        "lower_bound": found.lower_bound,
        "proven": found.proven,
        "ended_by": found.ended_by,
        "why_unproven": found.why_unproven,
    }


def family(problem: Problem, covers: str | None = None) -> str:
    """Name the plans among which a search for ``problem`` looks, and which its bound covers."""
    name = "periodic plans on one basic cycle"
    if problem.cycle:
        name += f" of {in_days(problem.cycle)}"
    elif problem.cycle_step:
        step = in_days(problem.cycle_step)
        name += {"1 day": " in whole days", "7 days": " in whole weeks"}.get(
            step, f" that is a multiple of {step}"
        )
    caps = [f"{cap[-1]} at most {getattr(problem, cap):,}" for cap in caps_of(problem)]
    if covers:  # it has the problem's caps too
        caps = [covers.removeprefix("plans with ")]
    if problem.capacity_rule == "paper" and _limit(problem.instance.ship_capacity):
        caps.append("the paper's ship rule")
    return name + f", with {' and '.join(caps)}" * bool(caps)


def _limit(capacity: float) -> float | None:
    return capacity if capacity < float("inf") else None


def combine(items: Items, answers: dict[str, Answer]) -> Answer:
    """Join the groups' answers into one, with the items in their table's order."""
    table = items if isinstance(items, ItemTable) else None
    if list(answers) == [""] and not (table and table.groups):
        return answers[""]
    parts = list(answers.values())
    whole: Answer = {}
    for key in (key for key in parts[0] if key in _SUMMED + _TRUE_OF_ALL + _LISTED):
        values = [part[key] for part in parts]
        if key in _LISTED:
            whole[key] = [f"{g}: {text}" for g, part in answers.items() for text in part[key]]
        elif key in _TRUE_OF_ALL:
            whole[key] = all(values)
        else:
            whole[key] = None if None in values else sum(values)
    whole["has_packs"] = any(part["has_packs"] for part in parts)
    components = dict.fromkeys(name for part in parts for name in part["breakdown"])
    rows = {(group, row["item"]): row for group, part in answers.items() for row in part["items"]}
    listed = zip(table.groups, table.names, strict=True) if table and table.groups else rows
    idle = never_ordered({key: None for part in parts for key in part["items"][0]})
    return whole | {
        "cycle": None,
        "breakdown": {
            name: sum(part["breakdown"].get(name, 0.0) for part in parts) for name in components
        },
        "groups": [{"group": group, **part} for group, part in answers.items()],
        "items": [
            {"item": name, "group": group, **idle, **rows.get((group, name), {})}
            for group, name in listed
        ],
    }
