"""What given plans cost, and what the optimum would save."""

import math
from collections.abc import Mapping
from typing import Any

from jrd.arrays import Floats
from jrd.planning.answer import Answer, combine, describe, proof
from jrd.planning.groups import problems_of
from jrd.planning.recommend import PLANS_SHARE, attempts, cycle_advice
from jrd.planning.search import Report, Search
from jrd.tables.items import ItemTable
from jrd.tables.plans import PlanFile

_NO_OPTIMUM = {
    **dict.fromkeys(("optimal_cost", "lower_bound", "saving", "ended_by")),
    "proven": False,
}


def evaluate(
    table: ItemTable,
    given: PlanFile,
    *,
    time_limit: float | None = None,
    progress: Report | None = None,
    **rules: Any,
) -> Answer:
    """Return what ``jrd evaluate --json`` prints."""
    search, problems = Search(time_limit, progress), problems_of(table, **rules)
    no_optimum: dict[str, str] = {}  # such a group's plan still has a cost
    optima = search.optima(problems, PLANS_SHARE if rules.get("cycle") else 1.0, no_optimum)
    answers, positions = {}, table.positions()
    for turn, (group, problem) in enumerate(problems.items()):
        plan, waiting = given.plans[group], len(problems) - turn
        broken, optimum = problem.violations(plan), _NO_OPTIMUM
        if best := optima.get(group):
            saving = problem.cost(plan) - best.cost
            optimum = {"optimal_cost": best.cost, **proof(best), "saving": saving}
        answer = answers[group] = describe(
            problem,
            plan,
            search.left / waiting,
            feasible=not broken,
            violations=broken,
            no_optimum=no_optimum.get(group),
            **optimum,
        )
        stated = {column: values[positions[group]] for column, values in given.stated.items()}
        answer["disagreements"] = disagreements(answer["items"], stated)
        answer |= cycle_advice(problem, answer, attempts(search, waiting))
    return combine(table, answers)


def disagreements(schedule: list[Answer], stated: Mapping[str, Floats]) -> list[str]:
    """Describe each item for which a plan's file states what its k, f and cycle do not give."""
    found = []
    for i, row in enumerate(schedule):
        differences = [
            f"{column} is {values[i]:,.6g}, not {row[column]:,.6g}"
            for column, values in sorted(stated.items(), reverse=True)
            if row[column] is not None and _differs(values[i], row[column])
        ]
        if differences:
            found.append(f"{row['item']!r}: " + "; ".join(differences))
    return found


def _differs(stated: float, derived: float) -> bool:
    """A figure that was only rounded to fewer decimals agrees, and so does a blank."""
    rounded = (round(derived, decimals) for decimals in (15, *range(7)))
    return not (math.isnan(stated) or any(math.isclose(stated, r, rel_tol=1e-6) for r in rounded))
