"""What given plans cost, and what the optimum would save."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

from jrd.arrays import Floats
from jrd.errors import InfeasibleError, InputError
from jrd.planning.groups import blame, problems_of
from jrd.planning.plans.answer import Answer, combine, describe, proof
from jrd.planning.plans.recommend import PLANS_SHARE, attempts, cycle_advice
from jrd.planning.plans.search import Report, Search
from jrd.tables.items import ItemTable
from jrd.tables.plans import PlanFile

_NO_OPTIMUM = {
    **dict.fromkeys(("optimal_cost", "best_cost", "best_purchases", "lower_bound", "saving")),
    **dict.fromkeys(("ended_by", "why_unproven")),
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
    table = table.grouped_as(given.plans)
    search, problems = Search(time_limit, progress), problems_of(table, **rules)
    for group, problem in problems.items():
        with blame(group), contextlib.suppress(InfeasibleError):
            problem.check_model()  # a slip is an error, and not the lack of an optimum
    no_optimum: dict[str, str] = {}  # such a group's plan still has a cost
    optima = search.optima(problems, PLANS_SHARE if rules.get("cycle") else 1.0, no_optimum)
    answers, positions = {}, table.positions()
    for turn, (group, problem) in enumerate(problems.items()):
        plan, waiting = given.plans[group], len(problems) - turn
        broken, optimum = problem.violations(plan), _NO_OPTIMUM
        if not math.isfinite(problem.cost(plan)):
            with blame(group):
                raise InputError(
                    f"this plan has no cost: {'; '.join(broken[:5]) or 'it overflows'}"
                )
        if best := optima.get(group):
            saving = problem.cost(plan) - best.cost
            least = None if best.why_unproven else best.cost
            optimum = {"optimal_cost": least, "best_cost": best.cost, "saving": saving}
            optimum["best_purchases"] = (
                best.purchases if problem.instance.has_price_breaks else None
            )
            optimum |= proof(best)
        answer = answers[group] = describe(
            problem,
            plan,
            search.left / waiting,
            best.covers if best else None,
            has_history=table.history is not None,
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
