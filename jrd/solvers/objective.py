"""What a solver searches with: batch evaluation that counts, and keeps to a budget."""

import functools
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from jrd.arrays import Floats, Ints
from jrd.errors import SolverError
from jrd.model.datasets import table1
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.solvers.encoding.space import Space, build_space

if TYPE_CHECKING:
    from jrd.solvers.base import Watcher


class BudgetSpent(BaseException):
    """Ends a search that asks for more evaluations than it may. Its best plan so far counts.

    It is no ``Exception``, so that a library that wraps errors lets it through.
    """


class Objective:
    """The cost of candidates, each a row of ``2 n`` genes in [0, 1]: first for k, then for f.

    Genes are decoded by the paper's Eq. (9), repaired to meet the capacity limits and the
    suppliers' terms and, where the cycle is not fixed, costed at their best cycle. So every
    candidate has a finite cost. One that was over the ship limit pays a surcharge on top of its
    repaired plan's cost. Each call counts as one generation of the convergence curve.
    """

    def __init__(self, problem: Problem, max_evaluations: int | None = None) -> None:
        self.problem = problem
        self.max_evaluations = max_evaluations
        self.evaluations = 0
        # For the exact solver, and not part of the public API.
        self.watcher: Watcher | None = None
        self.started: float | None = None  # on the monotonic clock
        self._best: Floats | None = None
        self._curve: list[float] = []
        self._spent: list[int] = []

    @property
    def dimension(self) -> int:
        """The number of genes in a candidate."""
        return 2 * len(self.problem.instance)

    @property
    def levels(self) -> Ints:
        """The number of evenly spaced values that each gene decodes to."""
        k_levels = self.space.k_span.astype(np.int64) + 1
        return np.concatenate([k_levels, np.full_like(k_levels, self.space.max_f)])

    @functools.cached_property
    def space(self) -> Space:
        """The problem as the built-in kernels take it. This is not part of the public API."""
        return build_space(self.problem)

    def __call__(self, genes: ArrayLike) -> Floats:
        """Return the total cost of each row of ``genes``."""
        from jrd.solvers.encoding.fitness import costs_of  # loads Numba

        asked = self._checked(genes)
        allowed = len(asked)
        if self.max_evaluations is not None:
            allowed = min(allowed, self.max_evaluations - self.evaluations)
        costs = costs_of(self.space, asked[:allowed])
        if allowed:
            self._record(asked, costs)
        if allowed < len(asked):
            raise BudgetSpent
        return costs

    def plan(self, genes: ArrayLike) -> Plan:
        """Return the feasible plan that one candidate stands for. This is not counted."""
        from jrd.solvers.encoding.fitness import plan_of

        return plan_of(self.space, self._checked(genes)[0])

    def best_plan(self) -> Plan:
        """Return the cheapest plan evaluated so far."""
        if self._best is None:
            raise SolverError("the solver has evaluated no candidate")
        return self.plan(self._best)

    def history(self) -> tuple[Floats, Ints]:
        """Return the best cost and the evaluations spent, after each call."""
        return np.array(self._curve), np.array(self._spent, np.int64)

    def _checked(self, genes: ArrayLike) -> Floats:
        rows = np.atleast_2d(np.asarray(genes, dtype=float))
        if rows.ndim != 2 or rows.shape[1] != self.dimension:
            raise SolverError(f"expected rows of {self.dimension} genes, got shape {rows.shape}")
        if not ((rows >= 0) & (rows <= 1)).all():
            raise SolverError("genes must lie in [0, 1]")
        return rows

    def _record(self, genes: Floats, costs: Floats) -> None:
        best = self._curve[-1] if self._curve else np.inf
        if costs.min() < best:
            best, self._best = float(costs.min()), genes[costs.argmin()].copy()
        self.evaluations += len(costs)
        self._curve.append(best)
        self._spent.append(self.evaluations)


@functools.cache
def warm_up() -> None:
    """Compile or load the evaluation kernels."""
    objective = Objective(Problem(table1()))
    objective(np.zeros(objective.dimension))
    objective.best_plan()
