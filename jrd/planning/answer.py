"""A planner's answer as plain data. ``--json`` prints it, and the text is drawn from it."""

from dataclasses import asdict
from typing import Any, TypeAlias

from jrd.capacity import ship_load
from jrd.plan import Plan
from jrd.planning.schedule import NEVER_ORDERED, schedule
from jrd.problem import Problem
from jrd.tables.items import ItemTable
from jrd.units import DAYS_PER_YEAR

Answer: TypeAlias = dict[str, Any]

_SUMMED = ("total_cost", "lower_bound", "separate_cost", "optimal_cost", "saving")


def describe(problem: Problem, plan: Plan, **more: Any) -> Answer:
    items = problem.instance
    rows = schedule(problem, plan)
    for row, capacity in zip(rows, items.truck_capacity.tolist(), strict=True):
        row["truck_capacity"] = _limit(capacity)
    return {
        "total_cost": problem.cost(plan),
        **more,
        "cycle": plan.cycle,
        "cycle_days": plan.cycle * DAYS_PER_YEAR,
        "model": problem.model,
        "has_deliveries": items.has_deliveries,
        "breakdown": asdict(problem.breakdown(plan)),
        "ship_load": ship_load(items, plan),
        "ship_capacity": _limit(items.ship_capacity),
        "items": rows,
    }


def _limit(capacity: float) -> float | None:
    return capacity if capacity < float("inf") else None


def combine(table: ItemTable, answers: dict[str, Answer]) -> Answer:
    """Join the groups' answers into one, with the items in the table's order."""
    if table.groups is None:
        return answers[""]
    parts = list(answers.values())
    whole: Answer = {}
    for key in (key for key in _SUMMED if key in parts[0]):
        values = [part[key] for part in parts]
        whole[key] = None if None in values else sum(values)
    if "violations" in parts[0]:
        broken = [f"{group}: {text}" for group, a in answers.items() for text in a["violations"]]
        whole |= {"feasible": not broken, "violations": broken}
    rows = {(group, row["item"]): row for group, part in answers.items() for row in part["items"]}
    idle = NEVER_ORDERED | {"truck_capacity": None}
    return whole | {
        "cycle": None,
        "breakdown": {
            name: sum(part["breakdown"][name] for part in parts) for name in parts[0]["breakdown"]
        },
        "groups": [{"group": group, **part} for group, part in answers.items()],
        "items": [
            {"item": name, "group": group, **rows.get((group, name), idle)}
            for group, name in zip(table.groups, table.names, strict=True)
        ],
    }
