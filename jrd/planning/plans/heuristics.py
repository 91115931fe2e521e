"""The solvers that search at random, held to a time limit of which they know nothing."""

import math
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from jrd.arrays import Floats
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.solvers.base import Outcome, Solver
from jrd.solvers.baselines.cma import CMA
from jrd.solvers.baselines.lshade import LSHADE
from jrd.solvers.evolution.solvers import DE, GA, HDESA, Evolution
from jrd.solvers.objective import BudgetSpent, Objective
from jrd.solvers.run import Result, solve

HEURISTICS: dict[str, Callable[[], Solver]] = {
    "hde_sa": HDESA,
    "de": DE,
    "ga": GA,
    "cma": CMA,
    "lshade": LSHADE,
}


def run_heuristic(problem: Problem, name: str, seed: int, seconds: float) -> tuple[Result, bool]:
    """Return the solver's result, and whether it had to search less to end within ``seconds``."""
    solver, end = HEURISTICS[name](), time.monotonic() + seconds
    if seconds == math.inf:
        return solve(problem, solver, seed=seed), False
    if isinstance(solver, Evolution):
        return _in_growing_runs(problem, solver, seed, end)
    timed = _Timed(solver, end)
    return solve(problem, timed, seed=seed), timed.hurried


def _in_growing_runs(
    problem: Problem, solver: Evolution, seed: int, end: float
) -> tuple[Result, bool]:
    """A compiled search cannot be stopped, so shorter ones measure how long the next may be."""
    wanted = solver.generations_for(int(np.count_nonzero(problem.instance.demand)))
    solver.prepare(problem)
    generations, results = 1, []
    while True:
        start = time.monotonic()
        budget = solver.population + generations * solver.evaluations_per_generation
        results.append(solve(problem, solver, seed=seed, max_evaluations=budget))
        if generations == wanted:
            return results[-1], False
        now = time.monotonic()
        affordable = int(0.8 * generations * (end - now) / max(now - start, 1e-6))
        if affordable <= generations:
            return min(results, key=lambda result: result.cost), True
        generations = min(wanted, affordable, 30 * generations)


class _Timed(Solver):
    """Runs a solver that evaluates through its objective, and ends it there."""

    def __init__(self, solver: Solver, end: float) -> None:
        self._solver, self._end = solver, end
        self.hurried = False

    def check(self, problem: Problem, max_evaluations: int | None) -> None:
        self._solver.check(problem, max_evaluations)

    def prepare(self, problem: Problem) -> None:
        self._solver.prepare(problem)

    def search(self, objective: Objective, rng: np.random.Generator) -> Plan | Outcome:
        timed = _TimedObjective(objective.problem, self._end)
        try:
            return self._solver.search(timed, rng)
        except BudgetSpent:
            self.hurried = True
            return timed.best_plan()


class _TimedObjective(Objective):
    def __init__(self, problem: Problem, end: float) -> None:
        super().__init__(problem)
        self._end = end

    def __call__(self, genes: ArrayLike) -> Floats:
        costs = super().__call__(genes)
        if time.monotonic() > self._end:
            raise BudgetSpent
        return costs
