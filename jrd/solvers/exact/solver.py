"""The exact solver's parameters and entry point."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from jrd import checks
from jrd.arrays import Floats
from jrd.plan import Plan
from jrd.problem import Problem
from jrd.solvers.base import Outcome, Solver
from jrd.solvers.exact.bounds import Bounds
from jrd.solvers.exact.engine import Engine
from jrd.solvers.exact.progress import Progress
from jrd.solvers.exact.published import solve_published
from jrd.solvers.exact.scans import LEAST
from jrd.solvers.exact.search import CycleSearch
from jrd.solvers.exact.ship import ShipBounds
from jrd.solvers.layout import lay_out
from jrd.solvers.objective import Objective
from jrd.solvers.wellposed import require_optimum


def independent_costs(problem: Problem) -> Floats:
    """Return each item's least cost at an order interval of its own, without the major cost.

    All items must have demand. Each keeps its terms and its trucks, and has the ship to itself.
    """
    return Engine(lay_out(problem)).relaxed(0.0, 0.0, np.inf)[LEAST]


@dataclass(frozen=True, kw_only=True)
class Exact(Solver):
    """The optimum, with a lower bound within 1e-9 of it, relative, or 1e-6 under a ship limit.

    After ``time_limit`` seconds it returns its best plan and the bound reached. By default it
    compiles its loops only once a problem is large enough to repay that; ``compiled`` forces the
    choice, which makes CPU times comparable and does not change the result.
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
        require_optimum(problem)

    def prepare(self, problem: Problem) -> None:
        """The engine compiles when it sees fit, and keeps that off the clock itself."""

    def search(self, objective: Objective, rng: np.random.Generator) -> Outcome:
        problem, progress = objective.problem, Progress(self.time_limit)
        layout = lay_out(problem)
        if problem.model == "published":
            plan, bound = solve_published(problem, layout, progress)
            return Outcome(plan, lower_bound=bound)
        if len(layout.loads) == 1 and not problem.shortest_cycle:
            layout = layout._replace(max_k=np.ones(1))  # a longer cycle does the same for less

        engine, shares_ship = Engine(layout, self.compiled), layout.shared_ship < np.inf
        if layout.cycle and not shares_ship:
            pick = engine.cheapest(0.0, layout.cycle)
            bound = layout.major_cost / layout.cycle + pick.cost
            return Outcome(Plan(layout.cycle, pick.k, pick.f), lower_bound=bound)

        bounds = (ShipBounds if shares_ship else Bounds)(engine, progress)
        bound = CycleSearch(layout, problem.intervals, bounds, progress).run()
        k, f = progress.choice or engine.cheapest(0.0, progress.cycle)[2:]
        return Outcome(Plan(engine.best_cycle(k, f), k, f), lower_bound=min(bound, progress.cost))
