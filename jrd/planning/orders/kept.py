"""A plan that is kept from week to week, while the range of items changes."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from jrd.arrays import Ints
from jrd.errors import InputError
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.planning.orders import rhythm
from jrd.planning.plans.search import Search
from jrd.planning.plans.whole_days import Followed, plans_to_follow
from jrd.planning.wording import some_of
from jrd.tables.items import ItemTable
from jrd.tables.plans import PlanFile


def following(
    kept: PlanFile,
    table: ItemTable,
    is_auto: bool,
    rules: Mapping[str, Any],
    search: Search,
    solver: str,
    seed: int,
) -> dict[str, Followed]:
    """Return each group's plan, with notes on what has changed.

    A new item gets its best pace on the kept cycle, and a new group a plan of its own.
    """
    is_new, positions = np.ones(len(table.names), bool), table.positions()
    for group, plan in kept.plans.items():
        is_new[positions[group]] = plan.k == 0
    current = table
    if is_auto and is_new.any():
        current = rhythm.while_on_sale(table, table.history, is_new)
    return rhythm.planned(partial(_taking_in, kept, search, solver, seed), table, current, rules)


def _taking_in(
    kept: PlanFile, search: Search, solver: str, seed: int, problems: Mapping[str, Problem]
) -> dict[str, Followed]:
    plans, new = {}, []
    for group in (group for group in problems if group in kept.plans):
        items, plan = problems[group].instance, kept.plans[group]
        at = np.flatnonzero((plan.k == 0) & (items.demand > 0))
        k, f = plan.k.copy(), plan.f.copy()
        if at.size:
            k[at], f[at] = _pace(problems[group], plan.cycle, at, search)
        plans[group] = Plan(plan.cycle, k, f)
        new += [items.names[i] for i in at.tolist()]
    old = {group: problems[group] for group in plans}
    followed = plans_to_follow(old, plans, search, solver, seed)
    notes = [f"New since the plan, and added on its cycle: {some_of(new)}."] if new else []
    if others := {group: problem for group, problem in problems.items() if group not in plans}:
        followed |= plans_to_follow(others, None, search, solver, seed, share=0.9)
        notes.append(f"New since the plan, and planned afresh: {some_of(list(others))}.")
    if kept.gone:
        notes.append(f"In the plan, but no longer among the items: {some_of(kept.gone)}.")
    return rhythm.noted({group: followed[group] for group in problems}, notes)


def _pace(problem: Problem, cycle: float, at: Ints, search: Search) -> tuple[Ints, Ints]:
    """An item whose terms allow no pace on this cycle is in each order, and the plan says so."""
    items = problem.instance.select(at).replace(ship_capacity=math.inf)
    try:
        alone = problem.replace(instance=items, cycle=cycle, cycle_step=None)
        plan = search.exact(alone, search.left / 4, "planning the new items").plan
    except InputError:
        if len(at) == 1:
            return np.ones(1, np.int64), np.ones(1, np.int64)
        halves = [_pace(problem, cycle, half, search) for half in np.array_split(at, 2)]
        return np.concatenate([k for k, _ in halves]), np.concatenate([f for _, f in halves])
    return plan.k, plan.f
