"""Solve a problem that has a ``Model``, and say what was proven, or why nothing was."""

import contextlib
import dataclasses
import math
import time

import numpy as np

from jrd.errors import InfeasibleError, InputError
from jrd.model.problem import Problem
from jrd.solvers.base import Outcome, Watcher
from jrd.solvers.prover import guess
from jrd.solvers.prover.operations import Unbounded
from jrd.solvers.prover.scope import Scope
from jrd.solvers.prover.search import OutOfTime, Search
from jrd.solvers.prover.stand_in import PLAIN_NUMBERS

#: Without bounds, a stepped cycle is proven by trying each step: at least and at most so many.
_FEWEST_STEPS, _MOST_STEPS = 400, 5000
_GRACE = 0.1  # seconds past the time limit, to give the best plan its best cycle
_JOINT = "the model has a joint_cost, which is no sum over items"
_OPEN = "the bounds on the model's expressions did not close in on its cost"
_KEEP_X = (
    ". Leave out np.asarray, and write np.stack for np.array([a, b]), np.where for np.vectorize "
    "and scipy.special.ndtr for norm.cdf, or else give a cycle step"
)


def prove(
    problem: Problem,
    time_limit: float | None = None,
    watcher: Watcher | None = None,
    started: float | None = None,
) -> Outcome:
    """Return the best plan for items that all have demand. ``started`` is a monotonic time."""
    model = problem.bound_model
    assert model is not None
    watcher = None if model.has_joint_cost else watcher  # there will be no bound to report
    search = Search(Scope.of(problem), started or time.monotonic(), time_limit or math.inf, watcher)
    why = _JOINT if model.has_joint_cost else None
    with np.errstate(all="ignore"):
        try:
            if model.has_joint_cost:
                _search_jointly(search)
            else:
                why = _search_sum(search)
        except OutOfTime:
            search.ended_by = "time"
        search.deadline = max(search.deadline, time.monotonic()) + _GRACE
        with contextlib.suppress(OutOfTime):
            guess.polish(search)
    return _outcome(search, why)


def _search_sum(search: Search) -> str | None:
    """Search ever wider caps while the best plan reaches them. Return why there is no proof."""
    while True:
        why = _search_scope(search)
        if search.ended_by or why == _OPEN:
            return why
        guess.look_beyond(search)
        if not (wider := search.scope.wider(search.plan)):
            return why
        search.scope, search.bound = wider, -math.inf


def _search_scope(search: Search) -> str | None:
    cycles = search.scope.cycles
    if cycles.first < cycles.last:
        guess.start(search)
    try:
        closed = search.prove([(cycles.first, cycles.last)])
    except Unbounded as error:
        search.bound = -math.inf
        guess.sample(search, levels=7)
        last = 4 * int(cycles.near(search.plan.cycle)) if search.plan else 0
        if not cycles.step or last > _MOST_STEPS:
            why = f"the model uses {error}, which cannot be bounded over a range of cycles"
            return why + (_KEEP_X if PLAIN_NUMBERS in why else "")
        cycles = dataclasses.replace(cycles, last=min(cycles.last, max(last, _FEWEST_STEPS)))
        search.scope = dataclasses.replace(search.scope, cycles=cycles)
        closed = search.prove([(step, step) for step in range(1, cycles.last + 1)])
    if closed or search.ended_by:
        return None
    guess.sample(search, levels=7)
    return _OPEN


def _search_jointly(search: Search) -> None:
    """Start from the best plan for the sum. That is no bound, as a joint cost may be negative."""
    try:
        _search_sum(search)
    finally:
        search.bound = -math.inf
        search.cost = search.problem.cost(search.plan) if search.plan else math.inf
    if search.plan:
        guess.LocalSearch(search).run(search.plan)


def _outcome(search: Search, why: str | None) -> Outcome:
    scope, plan, ended_by = search.scope, search.plan, search.ended_by
    if plan is None:
        if ended_by:
            raise InputError(f"the {ended_by} limit ended the search before it found any plan")
        rules = f"the model's rules and all limits, among {scope}"
        raise InfeasibleError(f"no plan {'was found that ' if why else ''}keeps {rules}")
    bound = search.bound if -1e100 < search.bound < math.inf else None
    if scope.is_cut:
        bound, ended_by = None, ended_by or "memory"
    elif ended_by:
        bound = None if scope.own_caps_below(plan.k, plan.f) else bound
    elif edge := _edge(search):
        bound, why = None, why or f"the best plan found has {edge}, and one beyond may be cheaper"
    return Outcome(plan, None, None, bound, ended_by, str(scope), why)


def _edge(search: Search) -> str | None:
    """Say how the best plan lies at the edge of what was searched, if it does."""
    scope, plan = search.scope, search.plan
    assert plan is not None
    shortest, longest = scope.cycles.ends
    if not scope.cycles.step and plan.cycle < shortest * 1.001:
        return "the shortest cycle searched, an hour"
    if not search.problem.cycle and plan.cycle > longest / 1.001:
        return f"the longest cycle searched, {longest:.3g} years"
    for name in scope.own_caps_below(plan.k + 1, plan.f + 1):
        return f"{name}={getattr(plan, name).max():,}, at or past the caps that can be searched"
    return None
