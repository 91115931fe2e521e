"""The exact solver."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from jrd.plan import Plan
from jrd.problem import Problem
from jrd.solvers.base import Outcome, Solver
from jrd.solvers.objective import Objective


@dataclass(frozen=True)
class Exact(Solver):
    """The proven optimum at a fixed cycle, where the items are independent."""

    time_limit: float | None = None
    deterministic: ClassVar[bool] = True

    def prepare(self, problem: Problem) -> None:
        """Nothing needs compiling."""

    def search(self, objective: Objective, rng: np.random.Generator) -> Outcome:
        problem = objective.problem
        assert problem.cycle
        assert problem.max_k
        assert problem.f_limit
        k, f = np.indices((problem.max_k, problem.f_limit)).reshape(2, -1, 1) + 1
        best = problem.cost_function.items(problem.cycle, k, f).argmin(axis=0)
        plan = Plan(problem.cycle, k[best, 0], f[best, 0])
        return Outcome(plan, lower_bound=problem.cost(plan))
