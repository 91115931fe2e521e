"""The exact solver's parameters and entry point."""

import contextlib
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from jrd import checks
from jrd.arrays import Floats
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.solvers.base import Outcome, Solver
from jrd.solvers.exact.bounds import Bounds
from jrd.solvers.exact.deadline import Deadline, OutOfTime
from jrd.solvers.exact.engine import Engine
from jrd.solvers.exact.progress import Progress
from jrd.solvers.exact.published import solve_published
from jrd.solvers.exact.rough import most_deliveries, rough_bound, rough_plan
from jrd.solvers.exact.runner import Runner
from jrd.solvers.exact.scans import INTERVAL, LEAST
from jrd.solvers.exact.screen import ScreenedBounds
from jrd.solvers.exact.search import CycleSearch
from jrd.solvers.exact.ship import ShipBounds
from jrd.solvers.exact.tiers import tiers_of
from jrd.solvers.layout import lay_out
from jrd.solvers.objective import Objective
from jrd.solvers.prover.proof import prove
from jrd.solvers.wellposed import require_optimum

_WORTH_A_SCREEN = 500  # items
_MANY_DELIVERIES = 2000  # an order; a scan may try about as many f for that item


def independent_optima(problem: Problem, time_limit: float | None = None) -> Floats | None:
    """Return two rows: each item's least cost without the major cost, and its own interval then.

    All items must have demand. Each keeps its terms and its trucks, and has the ship to itself.
    Return ``None`` if ``time_limit`` seconds do not suffice.
    """
    layout, deadline = lay_out(problem), Deadline(time_limit)
    engine = Engine(
        layout, Runner(len(layout.loads), None, deadline), tiers_of(layout, problem.instance)
    )
    with contextlib.suppress(OutOfTime), deadline.with_grace():
        return engine.relaxed(0.0, 0.0, np.inf)[[LEAST, INTERVAL]]
    return None


@dataclass(frozen=True, kw_only=True)
class Exact(Solver):
    """The optimum, with a lower bound within 1e-9 of it, relative, or 1e-6 under a ship limit.

    After ``time_limit`` seconds, compilation included, or when its memory is full, it returns its
    best plan and the bound reached. By default it compiles its loops only once a problem is large
    enough to repay that; ``compiled`` forces the choice as far as the time limit allows, which
    makes CPU times comparable and does not change the result.

    With price breaks, those gaps are relative to the cost without the purchases.

    A problem with a ``Model`` goes to the prover. Its result says which plans the proof ``covers``,
    or why there is none.
    """

    time_limit: float | None = None
    compiled: bool | None = None
    deterministic: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            checks.number("time_limit", self.time_limit, strict=True)
        if not isinstance(self.compiled, bool | None):
            checks.refuse("compiled", self.compiled, "true, false or null")

    def check(self, problem: Problem, max_evaluations: int | None) -> None:
        if not problem.bound_model:
            require_optimum(problem)

    def prepare(self, problem: Problem) -> None:
        """The engine compiles when it sees fit, and keeps that off the clock itself."""

    def search(self, objective: Objective, rng: np.random.Generator) -> Outcome:
        if objective.problem.bound_model:
            return prove(objective.problem, self.time_limit, objective.watcher, objective.started)
        problem, deadline = objective.problem, Deadline(self.time_limit, objective.started)
        layout, items = lay_out(problem), problem.instance
        if len(layout.loads) == 1 and not problem.shortest_cycle:
            layout = layout._replace(max_k=np.ones(1))  # a longer cycle does the same for less
        tiers = tiers_of(layout, items)
        long_items = deadline.left < np.inf and most_deliveries(tiers.layout) > _MANY_DELIVERIES
        runner = Runner(len(tiers.layout.loads), self.compiled, deadline, long_items)
        engine = Engine(layout, runner, tiers)
        purchases = engine.purchases if items.has_price_breaks else None
        progress = Progress(deadline, objective.watcher, purchases)
        try:
            with deadline.with_grace():
                _search(problem, engine, progress)
        except OutOfTime:
            progress.ended_by, progress.bound = "time", max(progress.bound, rough_bound(problem))
        plan = _best_plan(problem, engine, progress)
        bound = min(progress.bound, progress.cost)
        return Outcome(plan, lower_bound=bound, ended_by=progress.ended_by)


def _search(problem: Problem, engine: Engine, progress: Progress) -> None:
    layout = engine.layout
    if problem.model == "published":
        solve_published(problem, layout, progress)
    elif layout.shared_ship < np.inf:
        CycleSearch(layout, problem.intervals, ShipBounds(engine, progress), progress).run()
    elif not layout.cycle:
        jumps = problem.has_terms or problem.instance.has_price_breaks
        kind = ScreenedBounds if jumps and engine.size >= _WORTH_A_SCREEN else Bounds
        CycleSearch(layout, problem.intervals, kind(engine, progress), progress).run()
    else:
        pick = engine.cheapest(0.0, layout.cycle)
        progress.bound = layout.major_cost / layout.cycle + pick.cost
        progress.offer(progress.bound, layout.cycle, (pick.k, pick.f))


def _best_plan(problem: Problem, engine: Engine, progress: Progress) -> Plan:
    """Turn what the search found into a plan at its best cycle, as far as time allows."""
    cycle, choice = progress.cycle, progress.choice
    if cycle and not problem.cycle:
        with contextlib.suppress(OutOfTime), progress.deadline.with_grace():
            choice = choice or engine.cheapest(0.0, cycle)[2:]
            cycle = engine.best_cycle(*choice, cycle) or cycle
    if choice:
        return Plan(cycle, *choice)
    if progress.deadline.left < 0:  # or else every cost overflowed, which the caller reports
        progress.ended_by = "time"
    return rough_plan(problem, engine.layout, cycle)
