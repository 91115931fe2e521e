"""What a solver searches with: batch evaluation that counts, and keeps to a budget."""

import contextlib
import functools
import weakref
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from jrd.arrays import Floats, Ints
from jrd.errors import InputError, SolverError
from jrd.model.datasets import table1
from jrd.model.plan import Plan
from jrd.model.problem import ON_COST, Problem
from jrd.solvers.encoding.fallback import fallback_plan
from jrd.solvers.encoding.space import (
    Space,
    build_space,
    has_cycle_gene,
    is_modelled,
    require_space,
)

if TYPE_CHECKING:
    from jrd.solvers.base import Watcher
    from jrd.solvers.encoding.fitness import Evaluation
    from jrd.solvers.encoding.modelled import Modelled


_CYCLE_LEVELS = 2**24  # as many as a 32-bit gene tells apart
_SPARE_PLANS = 10  # a solver that decodes more plans than it evaluates must judge them somehow
_STANDARD = Problem(table1())
_BY_TABLE = Problem(table1(), model="budget", cycle=0.025)
_BY_CALLS = Problem(table1(), model="budget")
#: The problems that need not be searched for a feasible plan again before each replication.
_HAVE_A_PLAN: "weakref.WeakSet[Problem]" = weakref.WeakSet()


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

    Under a ``Model`` or with price breaks, one more gene chooses a cycle that is not fixed. A
    candidate that breaks a model's rules stands for a fallback plan, and pays a surcharge too.

    While a user's solver searches, a plan that it costs with a ``Problem`` is an evaluation too.
    """

    def __init__(self, problem: Problem, max_evaluations: int | None = None) -> None:
        self.problem = problem
        self.max_evaluations = max_evaluations
        self.evaluations = 0
        # For the exact solver, and not part of the public API.
        self.watcher: Watcher | None = None
        self.started: float | None = None  # on the monotonic clock
        # For ``solve``: what a call raised, since a solver's library may wrap it in another error.
        self.refusal: InputError | None = None
        self._best: Floats | Plan | None = None
        self._is_bypassed = False  # whether costs are known to have been computed elsewhere
        self._decoded: set[int] = set()  # the hashes of the plans that ``plan`` gave
        if isinstance(outer := getattr(ON_COST.get(), "__self__", None), Objective):
            outer._is_bypassed = True  # a search within a search
        self._curve: list[float] = []
        self._spent: list[int] = []

    @property
    def dimension(self) -> int:
        """The number of genes in a candidate."""
        return 2 * len(self.problem.instance) + has_cycle_gene(self.problem)

    @property
    def levels(self) -> Ints:
        """The number of evenly spaced values that each gene decodes to."""
        k_levels = self.space.k_span.astype(np.int64) + 1
        levels = np.concatenate([k_levels, np.full_like(k_levels, self.space.max_f)])
        return np.append(levels, _CYCLE_LEVELS) if has_cycle_gene(self.problem) else levels

    @functools.cached_property
    def space(self) -> Space:
        """The problem as the built-in kernels take it. This is not part of the public API."""
        return self._modelled.space if self._modelled else build_space(self.problem)

    @property
    def evaluation(self) -> "Evaluation":
        """What costs a population in that space. Nor is this part of the public API."""
        self._is_bypassed = True
        return self._evaluation

    @property
    def _evaluation(self) -> "Evaluation":
        from jrd.solvers.encoding.fitness import evaluate  # loads Numba

        return self._modelled.evaluation if self._modelled else evaluate

    @functools.cached_property
    def _modelled(self) -> "Modelled | None":
        if not is_modelled(self.problem):
            return None
        from jrd.solvers.encoding.modelled import Modelled, as_model  # loads Numba

        return Modelled(as_model(self.problem))

    def __call__(self, genes: ArrayLike) -> Floats:
        """Return the total cost of each row of ``genes``."""
        from jrd.solvers.encoding.fitness import costs_of  # loads Numba

        asked = self._checked(genes)
        allowed = len(asked)
        if self.max_evaluations is not None:
            allowed = min(allowed, self.max_evaluations - self.evaluations)
        try:
            costs = costs_of(self.space, self._evaluation, asked[:allowed])
        except InputError as error:
            self.refusal = error
            raise
        if allowed:
            self._record(allowed, float(costs.min()), asked[costs.argmin()].copy())
        if allowed < len(asked):
            raise BudgetSpent
        return costs

    def plan(self, genes: ArrayLike) -> Plan:
        """Return the feasible plan that one candidate stands for. This is not counted."""
        from jrd.solvers.encoding.fitness import plan_of

        row = self._checked(genes)[0]
        plan = self._modelled.plan(row) if self._modelled else plan_of(self.space, row)
        if len(self._decoded) <= self.evaluations + _SPARE_PLANS:
            self._decoded.add(_hash(plan))
        else:
            self._is_bypassed = True
        return plan

    def best_plan(self) -> Plan:
        """Return the cheapest plan evaluated so far."""
        if self._best is None:
            raise SolverError("the solver has evaluated no candidate")
        return self._best if isinstance(self._best, Plan) else self.plan(self._best)

    def history(self) -> tuple[Floats, Ints]:
        """Return the best cost and the evaluations spent, after each call."""
        return np.array(self._curve), np.array(self._spent, np.int64)

    @contextlib.contextmanager
    def counting_plans(self, active: bool) -> Iterator[None]:
        """For ``solve``: count the plans that are costed directly, or let nobody count them."""
        token = ON_COST.set(self._count if active else None)
        try:
            yield
        finally:
            ON_COST.reset(token)

    def accounts_for(self, plan: Plan, cost: float) -> bool:
        """For ``solve``: whether the evaluations that were counted can have found this plan."""
        if self._is_bypassed or not self._curve:
            return False
        return _hash(plan) in self._decoded or cost >= self._curve[-1] - 1e-9 * abs(cost)

    def _count(self, plan: Plan) -> None:
        if self.max_evaluations is not None and self.evaluations >= self.max_evaluations:
            raise BudgetSpent
        cost = np.inf
        if len(plan.k) == len(self.problem.instance) and plan.k.all() and plan.f.all():
            cost = self.problem.cost_function.total(plan)
        if cost < self._least and self.problem.violations(plan):
            cost = np.inf
        self._record(1, cost, plan)

    def _checked(self, genes: ArrayLike) -> Floats:
        rows = np.atleast_2d(np.asarray(genes, dtype=float))
        if rows.ndim != 2 or rows.shape[1] != self.dimension:
            raise SolverError(f"expected rows of {self.dimension} genes, got shape {rows.shape}")
        if not ((rows >= 0) & (rows <= 1)).all():
            raise SolverError("genes must lie in [0, 1]")
        return rows

    @property
    def _least(self) -> float:
        return self._curve[-1] if self._curve else np.inf

    def _record(self, count: int, cost: float, cheapest: Floats | Plan) -> None:
        self.evaluations += count
        if cost < self._least:
            self._best = cheapest
        if self._best is not None:
            self._curve.append(min(cost, self._least))
            self._spent.append(self.evaluations)


def _hash(plan: Plan) -> int:
    return hash((plan.cycle, plan.k.tobytes(), plan.f.tobytes()))


def require_genes(problem: Problem) -> None:
    """Raise ``InputError`` if genes can stand for no plan of ``problem``, or for no best one."""
    require_space(problem)
    model = problem.bound_model
    if model and (model.has_allowed or model.has_limits) and problem not in _HAVE_A_PLAN:
        active = problem.replace(instance=problem.intervals.instance)  # the items that have demand
        fallback_plan(active, build_space(active))
        _HAVE_A_PLAN.add(problem)


def example(problem: Problem) -> Problem:
    """Return a small problem on which a solver calls the same kernels as on ``problem``."""
    if not is_modelled(problem):
        return _STANDARD
    is_joint = problem.bound_model and problem.bound_model.has_joint_cost
    return _BY_TABLE if problem.cycle and not is_joint else _BY_CALLS


def warm_up(problem: Problem) -> None:
    """Compile or load the kernels that evaluate ``problem``."""
    _warm_up(example(problem))


@functools.cache
def _warm_up(problem: Problem) -> None:
    objective = Objective(problem)
    objective(np.ones(objective.dimension))
    objective.best_plan()
