"""The plans behind dated orders. Those are placed, and arrive, on whole days."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from jrd.arrays import Floats
from jrd.errors import InfeasibleError, InputError
from jrd.model import stock
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.planning.groups import Plans, blame, plans_of
from jrd.planning.plans.answer import Answer, costs, family, proof
from jrd.planning.plans.search import Found, Search
from jrd.planning.wording import in_days
from jrd.units import DAYS_PER_YEAR

DAY = 1 / DAYS_PER_YEAR
LEAST_CYCLE = DAY * (1 - 1e-9)
_GIVEN = {"lower_bound": None, "proven": False, "ended_by": None, "why_unproven": None}


@dataclass(frozen=True)
class Followed:
    """A plan to order by, and its problem with lead times in whole days."""

    problem: Problem
    plan: Plan
    summary: Answer  # its cost, and what is proven about it
    notes: list[str]


def plans_to_follow(
    problems: Mapping[str, Problem],
    given: Plans | None,
    search: Search,
    solver: str,
    seed: int,
    share: float = 1.0,
) -> dict[str, Followed]:
    """Take the ``given`` plans, or search. A free cycle is searched in whole days."""
    if any(problem.model == "published" for problem in problems.values()):
        raise InputError("the published model is only for the paper's tables: use the standard one")
    if own := [problem.model_name for problem in problems.values() if problem.bound_model]:
        refuse_a_model(own[0])
    dated = {group: _with_whole_lead_times(problem) for group, problem in problems.items()}
    chosen: dict[str, tuple[Problem, Plan, Found | None]]
    if given is None:
        stepped = {group: _with_whole_cycle(group, problem) for group, problem in dated.items()}
        found, _ = search.plans(stepped, solver, seed, share)
        chosen = {group: (one.problem, one.plan, one) for group, one in found.items()}
    else:
        chosen = {g: (dated[g], plan, None) for g, plan in plans_of(given, dated).items()}
    followed = {}
    for group, (problem, plan, searched) in chosen.items():
        with blame(group):
            problem.cost(plan)  # refuses a plan for other items
            if plan.cycle < LEAST_CYCLE:
                raise InputError(
                    f"orders fall on whole days, and the cycle is only {in_days(plan.cycle)}. "
                    "Give --cycle-step 1d"
                )
        notes = list(_notes(group, problems[group], plan))
        summary = _summary(problem, plan, searched, search.left / 2 / len(chosen))
        followed[group] = Followed(problem, plan, {"group": group or None, **summary}, notes)
    return followed


def in_whole_days(problem: Problem) -> Problem:
    """Return the problem as ``plans_to_follow`` searches it."""
    return _with_whole_cycle("", _with_whole_lead_times(problem))


def refuse_a_model(name: str) -> NoReturn:
    raise InputError(
        "orders are net of stock and rounded, so they would not keep to the costs and "
        f"limits of the model {name}. To order at its pace all the same, write its plan with "
        "`jrd solve --model ... --out plan.csv`, and give --plan plan.csv without the model"
    )


def _summary(problem: Problem, plan: Plan, found: Found | None, seconds: float) -> Answer:
    return {
        "cycle_days": round(plan.cycle * DAYS_PER_YEAR, 9),
        **costs(problem, plan, seconds),
        **(proof(found) if found else _GIVEN),
        "family": family(problem),
        "fixed_cycle": problem.cycle is not None,
        "violations": problem.violations(plan),
    }


def _with_whole_lead_times(problem: Problem) -> Problem:
    items = problem.instance
    if items.lead_time is None:
        return problem
    days = np.ceil(items.lead_time * DAYS_PER_YEAR - 1e-6).clip(0)
    return problem.replace(instance=items.replace(lead_time=days / DAYS_PER_YEAR))


def _with_whole_cycle(group: str, problem: Problem) -> Problem:
    if problem.shortest_cycle:
        return problem
    stepped = problem.replace(cycle_step=DAY)
    with blame(group):
        problem.require_feasible()
        try:
            stepped.require_feasible()
        except InfeasibleError as error:
            raise InfeasibleError(f"orders fall on whole days, and then {error}") from None
    return stepped


def _notes(group: str, problem: Problem, plan: Plan) -> Iterator[str]:
    def is_whole(years: Floats | float) -> bool:
        days = np.multiply(years, DAYS_PER_YEAR)
        return bool(np.allclose(days, days.round(), rtol=0, atol=1e-6))

    if not is_whole(stock.lead_time(problem.instance)):
        yield "Lead times were rounded up to whole days."
    if not is_whole(plan.cycle):
        yield (
            f"The cycle of {in_days(plan.cycle)}{f' of {group}' * bool(group)} is no whole number "
            "of days, so each order falls on the nearest day and lasts until the next. "
            "--cycle-step 1d plans in whole days."
        )
